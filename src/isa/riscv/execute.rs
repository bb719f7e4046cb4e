//! What each instruction does to a hart's registers and to memory.

use super::Xlen;
use super::float::{NAN_BOX, Unit};
use super::instruction::Instruction;
use super::instruction::Op::{self, *};
use super::registers::{FCSR, RESERVATION, RESERVED_VALUE};
use crate::isa::decoded::Execute;
use crate::isa::float::Arithmetic;
use crate::isa::guest::memory::{GuestMemory, MemoryError};
use crate::isa::instruction::NO_ADDRESS;
use crate::isa::interpreting::Flow;

/// One hardware thread. Memory and code are its process's.
#[derive(Clone)]
pub struct Hart {
    /// It has room for every `u8`, so that indexing needs no bounds check.
    pub registers: [u64; 256],
    pub xlen: Xlen,
    /// The bits of a register that make an address.
    pub address_mask: u64,
    /// A bad access then reads zero or is dropped, and stores can be undone.
    pub on_wrong_path: bool,
    /// Why the last access that trapped did so. Nothing means an atomic one that is misaligned.
    pub refusal: Option<MemoryError>,
}

impl Hart {
    pub fn new(xlen: Xlen) -> Self {
        let address_mask = u64::MAX >> (64 - xlen as u32);
        Self { registers: [0; 256], xlen, address_mask, on_wrong_path: false, refusal: None }
    }

    /// An integer as a register holds it.
    #[inline(always)]
    pub fn narrow(&self, value: u64) -> u64 {
        if self.xlen == Xlen::Rv32 { word(value) } else { value }
    }

    /// An integer register, zero-extended.
    pub fn get(&self, register: u8) -> u64 {
        self.registers[usize::from(register)] & self.address_mask
    }

    pub fn set(&mut self, register: u8, value: u64) {
        self.registers[usize::from(register)] = self.narrow(value);
    }

    /// A memory access sets `touched`.
    #[inline(always)]
    pub fn execute(
        &mut self,
        memory: &mut GuestMemory,
        op: Op,
        instruction: &Instruction,
        pc: u64,
        touched: &mut u64,
    ) -> Flow {
        let (a, register_b, b) = instruction.operands(&self.registers);

        macro_rules! or_trap {
            ($value:expr) => {
                match $value {
                    Some(value) => value,
                    None => return Flow::Trap,
                }
            };
        }
        macro_rules! load {
            ($size:literal) => {
                or_trap!(self.load::<$size>(memory, b & self.address_mask, touched))
            };
        }
        macro_rules! store {
            ($size:literal) => {{
                *touched = b & self.address_mask;
                or_trap!(self.store::<$size>(memory, *touched, a));
                return Flow::Next;
            }};
        }
        macro_rules! branch_if {
            ($taken:expr) => {
                return if $taken { Flow::Jump(instruction.target(pc)) } else { Flow::Passed }
            };
        }
        macro_rules! jump {
            ($target:expr) => {{
                self.set(instruction.destination, instruction.fall_through(pc));
                return Flow::Jump($target);
            }};
        }
        macro_rules! unit {
            () => {
                Unit { fcsr: &mut self.registers[FCSR], word: instruction.immediate as u32 }
            };
        }
        macro_rules! arithmetic {
            ($operation:ident, $single:literal) => {
                or_trap!(unit!().arithmetic(Arithmetic::$operation, $single, a, register_b))
            };
        }

        let unsigned = |value: u64| u64::from(value as u32);
        let result = match op {
            Add => a.wrapping_add(b),
            Sub => a.wrapping_sub(b),
            Sll => a << (b & 63),
            Srl => a >> (b & 63),
            Sra => (a as i64 >> (b & 63)) as u64,
            Slt => ((a as i64) < b as i64).into(),
            Sltu => (a < b).into(),
            And => a & b,
            Or => a | b,
            Xor => a ^ b,
            Auipc => self.narrow(pc.wrapping_add(b)),
            Addw => word(a.wrapping_add(b)),
            Subw => word(a.wrapping_sub(b)),
            Sllw => word(a << (b & 31)),
            Srlw => word(unsigned(a) >> (b & 31)),
            Sraw => (a as i32 >> (b & 31)) as u64,

            Mul => a.wrapping_mul(b),
            Mulw => word(a.wrapping_mul(b)),
            Mulh32 => word(a.wrapping_mul(b) >> 32),
            Mulhsu32 => word(a.wrapping_mul(unsigned(b)) >> 32),
            Mulhu32 => word((unsigned(a) * unsigned(b)) >> 32),
            Div if b == 0 => u64::MAX,
            Div => (a as i64).wrapping_div(b as i64) as u64,
            Divu => a.checked_div(b).unwrap_or(u64::MAX),
            Rem if b == 0 => a,
            Rem => (a as i64).wrapping_rem(b as i64) as u64,
            Remu => a.checked_rem(b).unwrap_or(a),
            Divw if b as i32 == 0 => u64::MAX,
            Divw => (a as i32).wrapping_div(b as i32) as u64,
            Divuw => (a as u32).checked_div(b as u32).unwrap_or(u32::MAX) as i32 as u64,
            Remw if b as i32 == 0 => word(a),
            Remw => (a as i32).wrapping_rem(b as i32) as u64,
            Remuw => (a as u32).checked_rem(b as u32).unwrap_or(a as u32) as i32 as u64,

            Sh1add => self.narrow((a << 1).wrapping_add(b)),
            Sh2add => self.narrow((a << 2).wrapping_add(b)),
            Sh3add => self.narrow((a << 3).wrapping_add(b)),
            AddUw => unsigned(a).wrapping_add(b),
            Sh1addUw => (unsigned(a) << 1).wrapping_add(b),
            Sh2addUw => (unsigned(a) << 2).wrapping_add(b),
            Sh3addUw => (unsigned(a) << 3).wrapping_add(b),
            SlliUw => unsigned(a) << (b & 63),
            Andn => a & !b,
            Orn => a | !b,
            Xnor => a ^ !b,
            Max => (a as i64).max(b as i64) as u64,
            Maxu => a.max(b),
            Min => (a as i64).min(b as i64) as u64,
            Minu => a.min(b),
            SextB => a as i8 as u64,
            SextH => a as i16 as u64,
            ZextH => a & 0xffff,
            Rol => a.rotate_left(b as u32),
            Ror => a.rotate_right(b as u32),
            Rolw => (a as u32).rotate_left(b as u32) as i32 as u64,
            Rorw => (a as u32).rotate_right(b as u32) as i32 as u64,

            Lb => load!(1) as i8 as u64,
            Lbu => load!(1),
            Lh => load!(2) as i16 as u64,
            Lhu => load!(2),
            Lw => word(load!(4)),
            Lwu => load!(4),
            Ld => load!(8),
            Flw => NAN_BOX | load!(4),
            Sb => store!(1),
            Sh => store!(2),
            Sw => store!(4),
            Sd => store!(8),
            Fence => return Flow::Next,

            Beq => branch_if!(a == register_b),
            Bne => branch_if!(a != register_b),
            Blt => branch_if!((a as i64) < register_b as i64),
            Bge => branch_if!(a as i64 >= register_b as i64),
            Bltu => branch_if!(a < register_b),
            Bgeu => branch_if!(a >= register_b),
            Jal => jump!(instruction.target(pc)),
            Jalr => jump!(b & !1 & self.address_mask),

            FaddS => arithmetic!(Add, true),
            FaddD => arithmetic!(Add, false),
            FsubS => arithmetic!(Subtract, true),
            FsubD => arithmetic!(Subtract, false),
            FmulS => arithmetic!(Multiply, true),
            FmulD => arithmetic!(Multiply, false),
            FdivS => arithmetic!(Divide, true),
            FdivD => arithmetic!(Divide, false),
            Fsgnj => unit!().inject_sign(a, register_b),
            FmvXW => word(a),
            FmvWX => NAN_BOX | a,
            FmvD => a,

            Ecall | Ebreak | FenceI | Csr | Mret | Wfi | Spin | Illegal => return Flow::Trap,
            Mulh | Mulhsu | Mulhu | FsqrtS | FsqrtD | FmaddS | FmaddD | FminMax | Fcompare | Fclass | FcvtToInteger
            | FcvtFromInteger | FcvtPrecision | Clz | Clzw | Ctz | Ctzw | Cpop | Cpopw | OrcB | Rev8 | Bclr | Bext
            | Binv | Bset | Lr | Sc | Amo => {
                *touched = if instruction.class.is_memory() { register_b & self.address_mask } else { NO_ADDRESS };
                or_trap!(self.compute_rare(memory, instruction))
            }
        };
        self.registers[usize::from(instruction.destination)] = result;
        Flow::Next
    }

    /// All that needs a call. With such calls in its loop, a browser would keep every operand on the stack.
    #[inline(never)]
    fn compute_rare(&mut self, memory: &mut GuestMemory, instruction: &Instruction) -> Option<u64> {
        let (a, register_b, b) = instruction.operands(&self.registers);
        let c = self.registers[usize::from(instruction.sources[2])];
        let unit = Unit { fcsr: &mut self.registers[FCSR], word: instruction.immediate as u32 };
        Some(match instruction.op {
            Mulh => ((i128::from(a as i64) * i128::from(b as i64)) >> 64) as u64,
            Mulhsu => ((i128::from(a as i64) * i128::from(b)) >> 64) as u64,
            Mulhu => ((u128::from(a) * u128::from(b)) >> 64) as u64,
            FsqrtS | FsqrtD => unit.root(a)?,
            FmaddS => unit.fused::<true>(a, register_b, c)?,
            FmaddD => unit.fused::<false>(a, register_b, c)?,
            FminMax => unit.min_or_max(a, register_b),
            Fcompare => unit.compare(a, register_b),
            Fclass => unit.classify(a),
            FcvtToInteger => unit.round_to_integer(a)?,
            FcvtFromInteger => unit.convert_integer(a)?,
            FcvtPrecision => unit.change_precision(a)?,
            Lr | Sc | Amo => self.atomic(memory, instruction, register_b & self.address_mask, a)?,
            _ => self.manipulate_bits(instruction, a, b),
        })
    }

    fn manipulate_bits(&self, instruction: &Instruction, a: u64, b: u64) -> u64 {
        let bit = 1 << (b % self.xlen as u64);
        self.narrow(match instruction.op {
            Clz => a.leading_zeros().into(),
            Clzw => (a as u32).leading_zeros().into(),
            Ctz => a.trailing_zeros().into(),
            Ctzw => (a as u32).trailing_zeros().into(),
            Cpop => a.count_ones().into(),
            Cpopw => (a as u32).count_ones().into(),
            OrcB => u64::from_le_bytes(a.to_le_bytes().map(|byte| if byte == 0 { 0 } else { 0xff })),
            Rev8 => a.swap_bytes() >> (64 - self.xlen as u32),
            Bclr => a & !bit,
            Bext => (a & bit != 0).into(),
            Binv => a ^ bit,
            _ => a | bit,
        })
    }

    /// Gives what the destination gets.
    #[inline(never)]
    fn atomic(&mut self, memory: &mut GuestMemory, instruction: &Instruction, address: u64, value: u64) -> Option<u64> {
        if !address.is_multiple_of(instruction.size.into()) {
            self.refusal = None;
            return self.on_wrong_path.then_some(0);
        }
        let is_word = instruction.size == 4;
        let (old, value) = match is_word {
            true => (word(self.load::<4>(memory, address, &mut 0)?), word(value)),
            false => (self.load::<8>(memory, address, &mut 0)?, value),
        };
        let new = match (instruction.op, instruction.immediate as u32 >> 27) {
            (Lr, _) => {
                self.registers[RESERVATION] = !address;
                self.registers[RESERVED_VALUE] = old;
                return Some(old);
            }
            (Sc, _) if std::mem::take(&mut self.registers[RESERVATION]) != !address => return Some(1),
            // Another thread's store shows in the value, so that ordinary stores need not look for reservations.
            (Sc, _) if memory.is_shared && old != self.registers[RESERVED_VALUE] => return Some(1),
            (_, 0) => old.wrapping_add(value),
            (_, 4) => old ^ value,
            (_, 8) => old | value,
            (_, 12) => old & value,
            (_, 16) => (old as i64).min(value as i64) as u64,
            (_, 20) => (old as i64).max(value as i64) as u64,
            (_, 24) => old.min(value),
            (_, 28) => old.max(value),
            _ => value,
        };
        if is_word { self.store::<4>(memory, address, new) } else { self.store::<8>(memory, address, new) }?;
        Some(if instruction.op == Sc { 0 } else { old })
    }

    #[inline(always)]
    fn load<const SIZE: u64>(&mut self, memory: &mut GuestMemory, address: u64, touched: &mut u64) -> Option<u64> {
        *touched = address;
        if let Some(value) = memory.load_quickly::<SIZE>(address) {
            return Some(value);
        }
        let value = self.load_slowly::<SIZE>(memory, address);
        if value.is_none() && self.on_wrong_path {
            *touched = NO_ADDRESS;
            return Some(0);
        }
        value
    }

    #[cold]
    #[inline(never)]
    fn load_slowly<const SIZE: u64>(&mut self, memory: &mut GuestMemory, address: u64) -> Option<u64> {
        if self.on_wrong_path {
            return memory.load_on_wrong_path::<SIZE>(address);
        }
        memory.load::<SIZE>(address).map_err(|refusal| self.refusal = Some(refusal)).ok()
    }

    #[inline(always)]
    fn store<const SIZE: u64>(&mut self, memory: &mut GuestMemory, address: u64, value: u64) -> Option<()> {
        if !self.on_wrong_path && memory.store_quickly::<SIZE>(address, value) {
            return Some(());
        }
        self.store_slowly::<SIZE>(memory, address, value)
    }

    #[cold]
    #[inline(never)]
    fn store_slowly<const SIZE: u64>(&mut self, memory: &mut GuestMemory, address: u64, value: u64) -> Option<()> {
        if self.on_wrong_path {
            memory.store_on_wrong_path::<SIZE>(address, value);
            return Some(());
        }
        memory.store::<SIZE>(address, value).map_err(|refusal| self.refusal = Some(refusal)).ok()
    }
}

impl Execute<Op> for (&mut Hart, &mut GuestMemory) {
    #[inline(always)]
    fn execute(&mut self, op: Op, instruction: &Instruction, pc: u64, touched: &mut u64) -> Flow {
        self.0.execute(self.1, op, instruction, pc, touched)
    }
}

/// The low 32 bits, sign-extended.
#[inline(always)]
fn word(value: u64) -> u64 {
    value as i32 as u64
}
