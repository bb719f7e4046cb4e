//! The common instructions. This is compiled into the cycle's loop; whatever is rare is in `services`.

use super::{Machine, ThreadId};
use crate::base::error::Result;
use crate::isa::lwp::{Action, Kind, Op, Shape, slot};
use crate::isa::mips::settled;
use crate::models::pim::memory::EVERYWHERE;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flow {
    /// The thread is still first in its ring.
    Next,
    /// It has ended or changed rings.
    Left,
    /// It has not issued, for want of console input.
    Input,
}

impl Machine {
    /// With `direct`, an ordinary access to a plain word needs no request.
    #[inline(always)]
    pub(super) fn execute(&mut self, id: ThreadId, pc: u32, direct: bool) -> Result<Flow> {
        let (thread, op) = (&mut self.threads[id], &self.code[pc as usize]);
        thread.go_to(thread.after);
        let (a, b) = (thread.registers[usize::from(op.a) % 64], thread.registers[usize::from(op.b) % 64]);
        let (x, d) = (b.wrapping_add(op.imm as u64), usize::from(op.d) % 64);
        let word = |value: u32| value as i32 as u64;
        let float = |operation: fn(f64, f64) -> f64| settled(operation(f64::from_bits(a), f64::from_bits(x)));
        macro_rules! branch {
            ($taken:expr) => {{
                if $taken {
                    thread.branch(op.target.unwrap_or(0), op.delayed);
                }
                return Ok(Flow::Next);
            }};
        }
        macro_rules! or_rare {
            ($result:expr) => {
                match $result {
                    Some(result) => result as u64,
                    None => return self.execute_rare(id, pc),
                }
            };
        }
        thread.registers[d] = match op.kind {
            Kind::Add => a.wrapping_add(x),
            Kind::Sub => a.wrapping_sub(x),
            Kind::Mul => a.wrapping_mul(x),
            Kind::Div => or_rare!((x != 0).then(|| (a as i64).wrapping_div(x as i64))),
            Kind::Rem => or_rare!((x != 0).then(|| (a as i64).wrapping_rem(x as i64))),
            Kind::DivUnsigned => or_rare!(a.checked_div(x)),
            Kind::RemUnsigned => or_rare!(a.checked_rem(x)),
            Kind::And => a & x,
            Kind::Or => a | x,
            Kind::Xor => a ^ x,
            Kind::Nor => !(a | x),
            Kind::ShiftLeft => a << (x % 64),
            Kind::ShiftRight => a >> (x % 64),
            Kind::ShiftSigned => (a as i64 >> (x % 64)) as u64,
            Kind::Less => ((a as i64) < x as i64).into(),
            Kind::LessUnsigned => (a < x).into(),
            Kind::Equal => (a == x).into(),
            Kind::Min => (a as i64).min(x as i64) as u64,
            Kind::Max => (a as i64).max(x as i64) as u64,
            Kind::MoveIfZero => {
                if x == 0 {
                    a
                } else {
                    thread.registers[d]
                }
            }
            Kind::MoveUnlessZero => {
                if x != 0 {
                    a
                } else {
                    thread.registers[d]
                }
            }
            Kind::Add32 => word(a.wrapping_add(x) as u32),
            Kind::Sub32 => word(a.wrapping_sub(x) as u32),
            Kind::AddChecked32 => or_rare!((a as i32).checked_add(x as i32)),
            Kind::SubChecked32 => or_rare!((a as i32).checked_sub(x as i32)),
            Kind::Mul32 => {
                // SPIM and MARS leave the whole product in HI and LO.
                let product = i64::from(a as i32) * i64::from(x as i32);
                thread.registers[slot::HI] = (product >> 32) as u64;
                thread.registers[slot::LO] = word(product as u32);
                word(product as u32)
            }
            Kind::ShiftLeft32 => word((a as u32) << (x % 32)),
            Kind::ShiftRight32 => word(a as u32 >> (x % 32)),
            Kind::ShiftSigned32 => (a as i32 >> (x % 32)) as u64,
            Kind::FloatAdd => float(|a, x| a + x),
            Kind::FloatSub => float(|a, x| a - x),
            Kind::FloatMul => float(|a, x| a * x),
            Kind::FloatDiv => float(|a, x| a / x),
            Kind::FloatRoot => float(|a, _| a.sqrt()),
            Kind::FloatLess => (f64::from_bits(a) < f64::from_bits(x)).into(),
            Kind::FloatEqual => (f64::from_bits(a) == f64::from_bits(x)).into(),
            Kind::ToFloat => (a as i64 as f64).to_bits(),
            Kind::ToInteger => f64::from_bits(a) as i64 as u64,
            Kind::BranchEqual => branch!(a == x),
            Kind::BranchUnequal => branch!(a != x),
            Kind::BranchLess => branch!((a as i64) < x as i64),
            Kind::BranchAtLeast => branch!(a as i64 >= x as i64),
            Kind::BranchGreater => branch!(a as i64 > x as i64),
            Kind::BranchAtMost => branch!(a as i64 <= x as i64),
            Kind::BranchBelow => branch!(a < x),
            Kind::BranchNotBelow => branch!(a >= x),
            Kind::Jump => {
                thread.branch(op.target.unwrap_or(0), op.delayed);
                op.imm as u64
            }
            Kind::JumpRegister => {
                let target = or_rare!(self.processes[usize::from(thread.process)].index_of(a & thread.address_mask));
                thread.branch(target as u32, op.delayed);
                op.imm as u64
            }
            Kind::Access(action @ (Action::Read | Action::Write), shape) if direct => {
                let (op, address) = (*op, a.wrapping_add(op.imm as u64) & thread.address_mask);
                let is_done = match shape {
                    Shape::Whole => self.access_directly(id, &op, address, action, Shape::Whole),
                    Shape::I32 => self.access_directly(id, &op, address, action, Shape::I32),
                    _ => self.access_directly(id, &op, address, action, shape),
                };
                return if is_done { Ok(Flow::Next) } else { self.access(id, pc, action, shape) };
            }
            Kind::Access(action, shape) => return self.access(id, pc, action, shape),
            Kind::Mips(special) => return self.execute_mips(id, pc, special),
            _ => return self.execute_rare(id, pc),
        };
        Ok(Flow::Next)
    }

    /// Tells whether the word was plain enough.
    #[inline(always)]
    fn access_directly(&mut self, id: ThreadId, op: &Op, address: u64, action: Action, shape: Shape) -> bool {
        let thread = &mut self.threads[id];
        let page = self.processes[usize::from(thread.process)].memory.present(address);
        let Some(page) = page.filter(|page| page.plain && address & shape.misalignment() == 0) else { return false };
        let register = usize::from(op.d) % 64;
        if action == Action::Read {
            thread.registers[register] = shape.load(*page.word(address), address, thread.registers[register]);
        } else if page.writable && !page.is_extended(address) {
            let (mask, value) = shape.store(address, thread.registers[usize::from(op.b) % 64]);
            *page.word(address) = *page.word(address) & !mask | value & mask;
            thread.registers[register] = 1;
        } else {
            return false;
        }
        let home = page.home(address);
        self.counts.accesses += 1;
        self.counts.remote_accesses += u64::from((home != thread.chip) & (home != EVERYWHERE));
        true
    }
}
