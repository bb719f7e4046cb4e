//! What each instruction does to registers and memory.

use super::bytes;
use super::float::{self, SIGN, Unit};
use super::instruction::Op::{self, *};
use super::instruction::{FPCR, Instruction, LOCK, LOCKED_VALUE, ZERO};
use crate::isa::decoded::Execute;
use crate::isa::float::Arithmetic::{Add, Divide, Multiply, Root, Subtract};
use crate::isa::guest::memory::{GuestMemory, MemoryError};
use crate::isa::instruction::{NO_ADDRESS, NO_DESTINATION};
use crate::isa::interpreting::Flow;

/// BWX, FIX, CIX, MVI, precise traps and prefetch with intent to modify: an EV67.
const FEATURES: u64 = 0x1307;

#[derive(Clone)]
pub struct Machine {
    /// It has room for every `u8`, so that indexing needs no bounds check.
    pub registers: [u64; 256],
    pub memory: GuestMemory,
    /// A bad access then reads zero or is dropped, and stores can be undone.
    pub on_wrong_path: bool,
    /// Why the last access that trapped did so.
    pub refusal: MemoryError,
}

impl Machine {
    pub fn new(registers: [u64; 256], memory: GuestMemory) -> Self {
        Self { registers, memory, on_wrong_path: false, refusal: MemoryError::Unmapped }
    }

    #[inline(always)]
    pub fn execute(&mut self, op: Op, instruction: &Instruction, pc: u64, touched: &mut u64) -> Flow {
        let (a, register_b, b) = instruction.operands(&self.registers);

        macro_rules! or_trap {
            ($value:expr) => {
                match $value {
                    Some(value) => value as u64,
                    None => return Flow::Trap,
                }
            };
        }
        macro_rules! load {
            ($size:literal, $address:expr) => {
                or_trap!(self.load::<$size>($address, instruction, touched))
            };
        }
        macro_rules! store {
            ($size:literal, $address:expr, $value:expr) => {{
                *touched = $address;
                return self.store::<$size>($address, $value);
            }};
        }
        macro_rules! branch_if {
            ($taken:expr) => {
                return if $taken { Flow::Jump(instruction.target(pc)) } else { Flow::Passed }
            };
        }
        macro_rules! jump {
            ($target:expr) => {{
                self.registers[usize::from(instruction.destination)] = pc.wrapping_add(4);
                return Flow::Jump($target);
            }};
        }
        macro_rules! move_if {
            ($condition:expr, $value:expr) => {
                std::hint::select_unpredictable(
                    $condition,
                    $value,
                    self.registers[usize::from(instruction.destination)],
                )
            };
        }
        macro_rules! unit {
            () => {
                Unit { fpcr: &mut self.registers[usize::from(FPCR)], qualifiers: instruction.immediate }
            };
        }

        let long = |value: u64| value as i32 as u64;
        let result = match op {
            Lda | Ldah => b,
            Addl => long(a.wrapping_add(b)),
            S4addl => long((a << 2).wrapping_add(b)),
            S8addl => long((a << 3).wrapping_add(b)),
            Subl => long(a.wrapping_sub(b)),
            S4subl => long((a << 2).wrapping_sub(b)),
            S8subl => long((a << 3).wrapping_sub(b)),
            Addq => a.wrapping_add(b),
            S4addq => (a << 2).wrapping_add(b),
            S8addq => (a << 3).wrapping_add(b),
            Subq => a.wrapping_sub(b),
            S4subq => (a << 2).wrapping_sub(b),
            S8subq => (a << 3).wrapping_sub(b),
            Mull => long(a.wrapping_mul(b)),
            Mulq => a.wrapping_mul(b),
            Cmpeq => (a == b).into(),
            Cmplt => ((a as i64) < b as i64).into(),
            Cmple => (a as i64 <= b as i64).into(),
            Cmpult => (a < b).into(),
            Cmpule => (a <= b).into(),

            And => a & b,
            Bic => a & !b,
            Bis => a | b,
            Ornot => a | !b,
            Xor => a ^ b,
            Eqv => a ^ !b,
            Cmovlbs => move_if!(a & 1 == 1, b),
            Cmovlbc => move_if!(a & 1 == 0, b),
            Cmoveq => move_if!(a == 0, b),
            Cmovne => move_if!(a != 0, b),
            Cmovlt => move_if!((a as i64) < 0, b),
            Cmovge => move_if!(a as i64 >= 0, b),
            Cmovle => move_if!(a as i64 <= 0, b),
            Cmovgt => move_if!(a as i64 > 0, b),
            Sll => a << (b & 63),
            Srl => a >> (b & 63),
            Sra => (a as i64 >> (b & 63)) as u64,

            Zap => bytes::keep(a, !b),
            Zapnot => bytes::keep(a, b),
            Mskbl => bytes::mask_low(a, b, 1),
            Mskwl => bytes::mask_low(a, b, 2),
            Mskll => bytes::mask_low(a, b, 4),
            Mskql => bytes::mask_low(a, b, 8),
            Mskwh => bytes::mask_high(a, b, 2),
            Msklh => bytes::mask_high(a, b, 4),
            Mskqh => bytes::mask_high(a, b, 8),
            Extbl => bytes::extract_low(a, b, 1),
            Extwl => bytes::extract_low(a, b, 2),
            Extll => bytes::extract_low(a, b, 4),
            Extql => bytes::extract_low(a, b, 8),
            Extwh => bytes::extract_high(a, b, 2),
            Extlh => bytes::extract_high(a, b, 4),
            Extqh => bytes::extract_high(a, b, 8),
            Insbl => bytes::insert_low(a, b, 1),
            Inswl => bytes::insert_low(a, b, 2),
            Insll => bytes::insert_low(a, b, 4),
            Insql => bytes::insert_low(a, b, 8),
            Inswh => bytes::insert_high(a, b, 2),
            Inslh => bytes::insert_high(a, b, 4),
            Insqh => bytes::insert_high(a, b, 8),
            Sextb => b as i8 as u64,
            Sextw => b as i16 as u64,
            Ctpop => b.count_ones().into(),
            Ctlz => b.leading_zeros().into(),
            Cttz => b.trailing_zeros().into(),

            Adds => unit!().arithmetic(Add, true, a, register_b),
            Subs => unit!().arithmetic(Subtract, true, a, register_b),
            Muls => unit!().arithmetic(Multiply, true, a, register_b),
            Divs => unit!().arithmetic(Divide, true, a, register_b),
            Addt => unit!().arithmetic(Add, false, a, register_b),
            Subt => unit!().arithmetic(Subtract, false, a, register_b),
            Mult => unit!().arithmetic(Multiply, false, a, register_b),
            Divt => unit!().arithmetic(Divide, false, a, register_b),
            Cmptun => unit!().compare(a, register_b, |_, _| false, true, false),
            Cmpteq => unit!().compare(a, register_b, f64::eq, false, false),
            Cmptlt => unit!().compare(a, register_b, f64::lt, false, true),
            Cmptle => unit!().compare(a, register_b, f64::le, false, true),
            Cvtlq => long(float::narrow(register_b)),
            Cpys => a & SIGN | register_b & !SIGN,
            Cpysn => !a & SIGN | register_b & !SIGN,
            Cpyse => a & 0xfff << 52 | register_b & !(0xfff << 52),
            Fcmoveq => move_if!(float::ordinal(a) == 0, register_b),
            Fcmovne => move_if!(float::ordinal(a) != 0, register_b),
            Fcmovlt => move_if!(float::ordinal(a) < 0, register_b),
            Fcmovge => move_if!(float::ordinal(a) >= 0, register_b),
            Fcmovle => move_if!(float::ordinal(a) <= 0, register_b),
            Fcmovgt => move_if!(float::ordinal(a) > 0, register_b),
            Itofs => float::widen(a),
            Ftois => long(float::narrow(a)),
            MtFpcr => a >> 32 << 32,
            Itoft | Ftoit | MfFpcr | Rduniq | Wruniq => a,

            Ldbu => load!(1, b),
            Ldwu => load!(2, b),
            Ldl => long(load!(4, b)),
            Ldq | Ldt => load!(8, b),
            LdqU => load!(8, b & !7),
            Lds => float::widen(load!(4, b)),
            LdlL | LdqL => {
                self.registers[usize::from(LOCK)] = b;
                let value = if op == LdlL { load!(4, b) } else { load!(8, b) };
                self.registers[LOCKED_VALUE] = value;
                if op == LdlL { long(value) } else { value }
            }
            Stb => store!(1, b, a),
            Stw => store!(2, b, a),
            Stl => store!(4, b, a),
            Stq | Stt => store!(8, b, a),
            StqU => store!(8, b & !7, a),
            Sts => store!(4, b, float::narrow(a)),

            Blbc => branch_if!(a & 1 == 0),
            Blbs => branch_if!(a & 1 == 1),
            Beq => branch_if!(a == 0),
            Bne => branch_if!(a != 0),
            Blt => branch_if!((a as i64) < 0),
            Bge => branch_if!(a as i64 >= 0),
            Ble => branch_if!(a as i64 <= 0),
            Bgt => branch_if!(a as i64 > 0),
            Fbeq => branch_if!(float::ordinal(a) == 0),
            Fbne => branch_if!(float::ordinal(a) != 0),
            Fblt => branch_if!(float::ordinal(a) < 0),
            Fbge => branch_if!(float::ordinal(a) >= 0),
            Fble => branch_if!(float::ordinal(a) <= 0),
            Fbgt => branch_if!(float::ordinal(a) > 0),
            Br | Bsr => jump!(instruction.target(pc)),
            Jmp | Jsr | Ret | JsrCoroutine => jump!(b & !3),

            Amask => b & !FEATURES,
            Implver => 2,
            Trapb | Excb | Mb | Wmb | Fetch | FetchM | Ecb | Wh64 | Rc | Rs => 0,
            Callsys | Imb | CallPal | Rpcc | Illegal => return Flow::Trap,
            Umulh | AddlV | SublV | MullV | AddqV | SubqV | MulqV | Cmpbge | Perr | Unpkbw | Unpkbl | Pkwb | Pklb
            | Minsb8 | Minub8 | Minsw4 | Minuw4 | Maxsb8 | Maxub8 | Maxsw4 | Maxuw4 | Sqrts | Sqrtt | Cvtts | Cvtst
            | Cvtqs | Cvtqt | Cvttq | Cvtql | StlC | StqC => {
                *touched = if instruction.class.is_memory() { b } else { NO_ADDRESS };
                return if self.execute_rare(instruction).is_some() { Flow::Next } else { Flow::Trap };
            }
        };
        self.registers[usize::from(instruction.destination)] = result;
        Flow::Next
    }

    /// All that needs a call. With such calls in its loop, a browser would keep every operand on the stack.
    #[inline(never)]
    fn execute_rare(&mut self, instruction: &Instruction) -> Option<()> {
        let op = instruction.op;
        let (a, register_b, b) = instruction.operands(&self.registers);
        let unit = Unit { fpcr: &mut self.registers[usize::from(FPCR)], qualifiers: instruction.immediate };
        self.registers[usize::from(instruction.destination)] = match op {
            Umulh => ((u128::from(a) * u128::from(b)) >> 64) as u64,
            AddlV => (a as i32).checked_add(b as i32)? as u64,
            SublV => (a as i32).checked_sub(b as i32)? as u64,
            MullV => (a as i32).checked_mul(b as i32)? as u64,
            AddqV => (a as i64).checked_add(b as i64)? as u64,
            SubqV => (a as i64).checked_sub(b as i64)? as u64,
            MulqV => (a as i64).checked_mul(b as i64)? as u64,
            Cmpbge => bytes::compare(a, b),
            Perr => bytes::pixel_error(a, b),
            Unpkbw => bytes::respace(b, 1, 2),
            Unpkbl => bytes::respace(b, 1, 4),
            Pkwb => bytes::respace(b, 2, 1),
            Pklb => bytes::respace(b, 4, 1),
            Minsb8 | Minub8 => bytes::select(a, b, 1, op == Minsb8, u64::min),
            Minsw4 | Minuw4 => bytes::select(a, b, 2, op == Minsw4, u64::min),
            Maxsb8 | Maxub8 => bytes::select(a, b, 1, op == Maxsb8, u64::max),
            Maxsw4 | Maxuw4 => bytes::select(a, b, 2, op == Maxsw4, u64::max),
            Sqrts => unit.arithmetic(Root, true, 0, register_b),
            Sqrtt => unit.arithmetic(Root, false, 0, register_b),
            Cvtts | Cvtst => unit.change_precision(register_b, op == Cvtts),
            Cvtqs | Cvtqt => unit.convert_integer(register_b, op == Cvtqs),
            Cvttq => unit.round_to_integer(register_b),
            Cvtql => unit.shorten_integer(register_b),
            StlC => return self.store_conditional::<4>(b, instruction.sources[0]),
            StqC => return self.store_conditional::<8>(b, instruction.sources[0]),
            _ => unreachable!("`execute` serves {op:?}"),
        };
        Some(())
    }

    /// Another thread's store shows in the value, so that ordinary stores need not look for locks.
    fn store_conditional<const SIZE: u64>(&mut self, address: u64, register: u8) -> Option<()> {
        let is_locked = self.registers[usize::from(LOCK)] == address
            && (!self.memory.is_shared || self.memory.load::<SIZE>(address) == Ok(self.registers[LOCKED_VALUE]));
        if is_locked {
            self.store_slowly::<SIZE>(address, self.registers[usize::from(register)])?;
        }
        self.registers[usize::from(register)] = is_locked.into();
        self.registers[usize::from(ZERO)] = 0;
        self.registers[usize::from(LOCK)] = 0;
        Some(())
    }

    #[inline(always)]
    fn load<const SIZE: u64>(&mut self, address: u64, instruction: &Instruction, touched: &mut u64) -> Option<u64> {
        *touched = address;
        if let Some(value) = self.memory.load_quickly::<SIZE>(address) {
            return Some(value);
        }
        let value = self.load_slowly::<SIZE>(address);
        if value.is_none() && (self.on_wrong_path || instruction.destination == NO_DESTINATION) {
            *touched = NO_ADDRESS;
            return Some(0);
        }
        value
    }

    #[cold]
    #[inline(never)]
    fn load_slowly<const SIZE: u64>(&mut self, address: u64) -> Option<u64> {
        if self.on_wrong_path {
            return self.memory.load_on_wrong_path::<SIZE>(address);
        }
        self.memory.load::<SIZE>(address).map_err(|error| self.refusal = error).ok()
    }

    #[inline(always)]
    fn store<const SIZE: u64>(&mut self, address: u64, value: u64) -> Flow {
        if !self.on_wrong_path && self.memory.store_quickly::<SIZE>(address, value) {
            return Flow::Next;
        }
        if self.store_slowly::<SIZE>(address, value).is_some() { Flow::Next } else { Flow::Trap }
    }

    #[cold]
    #[inline(never)]
    fn store_slowly<const SIZE: u64>(&mut self, address: u64, value: u64) -> Option<()> {
        if self.on_wrong_path {
            self.memory.store_on_wrong_path::<SIZE>(address, value);
            return Some(());
        }
        self.memory.store::<SIZE>(address, value).map_err(|error| self.refusal = error).ok()
    }
}

impl Execute<Op> for &mut Machine {
    #[inline(always)]
    fn execute(&mut self, op: Op, instruction: &Instruction, pc: u64, touched: &mut u64) -> Flow {
        Machine::execute(self, op, instruction, pc, touched)
    }
}
