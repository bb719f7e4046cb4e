//! A process on RISC-V: the loops that run it, and its traps. `Process` documents the methods.

use super::Xlen;
use super::code::Code;
use super::compressed::is_compressed;
use super::disassemble::disassemble;
use super::execute::Hart;
use super::field::Field;
use super::instruction::{Instruction, Op};
use super::registers::{self, A0, A7, RA, REGISTERS, RESERVATION, SP, TP, ZERO};
use super::system::{self, ControlRegisters, SystemCalls};
use crate::base::error::Result;
use crate::isa::guest::files::GuestFiles;
use crate::isa::guest::kernel::{Child, Kernel};
use crate::isa::guest::memory::GuestMemory;
use crate::isa::instruction::{Class, Executed, NO_ADDRESS, Path, SystemUse};
use crate::isa::interpreting::{Flow, SavedThread, Watcher};
use crate::isa::program::{BUILD_FOR_RISCV, Program, System};

#[derive(Clone)]
pub struct Interpreter {
    hart: Hart,
    control: ControlRegisters,
    /// The registers as they were where the wrong path began.
    checkpoint: [u64; REGISTERS],
    pub pc: u64,
    pub executed: u64,

    // What the threads of a process share.
    memory: GuestMemory,
    code: Code,
    calls: SystemCalls,
    system: System,
    /// It has announced new code, so what lies outside its text may be code too.
    generates_code: bool,
}

impl Interpreter {
    pub fn new(
        program: &Program,
        xlen: Xlen,
        arguments: &[String],
        environment: &[String],
        files: GuestFiles,
    ) -> Result<Self> {
        let (hart, mut memory) = system::start(program, xlen, arguments, environment)?;
        Ok(Self {
            hart,
            control: ControlRegisters::default(),
            checkpoint: [0; REGISTERS],
            pc: program.entry,
            executed: 0,
            code: Code::new(xlen, program.text(), &mut memory),
            memory,
            calls: SystemCalls::new(program, xlen, arguments, files),
            system: program.system,
            generates_code: false,
        })
    }

    pub fn exit_code(&self) -> Option<u8> {
        self.calls.kernel.exit_code
    }

    pub fn files(&self) -> &GuestFiles {
        &self.calls.kernel.files
    }

    #[inline(always)]
    pub fn kernel(&self) -> &Kernel {
        &self.calls.kernel
    }

    #[inline]
    pub fn kernel_mut(&mut self) -> &mut Kernel {
        &mut self.calls.kernel
    }

    pub fn save(&self, thread: &mut SavedThread) {
        thread.save(self.pc, &self.hart.registers, self.hart.on_wrong_path.then_some(&self.checkpoint[..]));
    }

    pub fn restore(&mut self, thread: &SavedThread) {
        self.pc = thread.pc;
        self.hart.on_wrong_path = thread.restore(&mut self.hart.registers, &mut self.checkpoint);
    }

    /// Right after the parent's call.
    pub fn save_as_child(&self, child: Child, thread: &mut SavedThread) {
        self.save(thread);
        thread.registers[RESERVATION] = 0;
        for (register, value) in [(A0, Some(0)), (SP, child.stack), (TP, child.thread_pointer)] {
            value.inspect(|&value| thread.registers[usize::from(register)] = self.hart.narrow(value));
        }
    }

    /// Whether its code names the call that starts a thread or a process.
    pub fn names_clone(&self) -> bool {
        self.code.decoded.instructions().iter().any(|it| {
            let sets_number =
                matches!(it.op, Op::Add | Op::Addw) && it.destination == A7 && it.sources[..2] == [ZERO; 2];
            sets_number && it.immediate as u64 == system::CLONE
        })
    }

    #[inline]
    pub fn set_cycle(&mut self, cycle: u64) {
        self.control.cycle = Some(cycle);
    }

    #[inline(always)]
    pub fn peek(&self, pc: u64) -> Option<Executed> {
        Some(self.code.at(pc)?.executed(pc, NO_ADDRESS))
    }

    #[inline]
    pub fn branch_target(&self, pc: u64) -> Option<u64> {
        Some(self.code.at(pc)?.target(pc))
    }

    pub fn set_breakpoint(&mut self, pc: u64, is_set: bool) {
        self.code.set_breakpoint(pc, is_set);
    }

    /// The return address and the stack pointer.
    pub fn call_frame(&self) -> [u64; 2] {
        [self.hart.get(RA), self.hart.get(SP)]
    }

    pub fn written_bytes(&self) -> u64 {
        self.memory.written_bytes()
    }

    pub fn disassemble(&self, pc: u64, program: &Program) -> Option<String> {
        let bits = self.code.bits_at(pc)?;
        Some(match self.code.decoder.identify(bits) {
            Some((form, word)) => disassemble(form, word, pc, &|target| program.name_of(target)),
            None => format!("{} {}", if is_compressed(bits) { ".half" } else { ".word" }, in_hex(bits)),
        })
    }

    pub fn register(&self, number: u8) -> (String, u64) {
        (registers::name(number).into(), self.register_value(number))
    }

    pub fn register_value(&self, number: u8) -> u64 {
        if number >= registers::FIRST_FLOAT { self.hart.registers[usize::from(number)] } else { self.hart.get(number) }
    }

    pub fn offset(&self, pc: u64) -> i64 {
        self.code.at(pc).filter(|it| !matches!(it.op, Op::Lr | Op::Sc | Op::Amo)).map_or(0, |it| it.immediate.into())
    }

    pub fn memory(&mut self) -> &mut GuestMemory {
        &mut self.memory
    }

    pub fn system_use(&self, pc: u64) -> SystemUse {
        match self.code.at(pc).map(|it| (it.op, it.immediate as u32)) {
            Some((Op::Ebreak, _)) => SystemUse::Breakpoint,
            Some((Op::FenceI, _)) => SystemUse::Fence,
            // Setting or clearing no bits only reads.
            Some((Op::Csr, word)) if word >> 12 & 3 != 1 && Field::Rs1.extract(word) == 0 => SystemUse::ReadsRegister,
            Some((Op::Csr, _)) => SystemUse::WritesRegister,
            _ => SystemUse::Call,
        }
    }

    pub fn run(&mut self, budget: u64) -> Result<(), String> {
        let goal = self.executed.saturating_add(budget);
        while self.executed < goal && !self.kernel().interrupts() {
            self.run_to_trap(goal - self.executed, ());
            if self.executed < goal {
                self.step()?;
            }
        }
        Ok(())
    }

    /// Gives the number of instructions.
    pub fn run_to_trap(&mut self, budget: u64, watcher: impl Watcher) -> u64 {
        let (pc, left) = self.code.decoded.run_to_trap((&mut self.hart, &mut self.memory), watcher, self.pc, budget);
        self.pc = pc;
        self.executed += budget - left;
        budget - left
    }

    #[inline(always)]
    pub fn follow(&mut self, start: u64, path: &mut impl Path) -> (u64, u64) {
        let (pc, count) = self.code.decoded.follow(start, path, (&mut self.hart, &mut self.memory));
        if !self.hart.on_wrong_path {
            self.pc = pc;
            self.executed += count;
        }
        (pc, count)
    }

    #[inline(never)]
    pub fn step(&mut self) -> Result<Executed, String> {
        let pc = self.pc;
        let instruction = match self.code.at(pc).copied() {
            Some(instruction) => instruction,
            None if self.ends_by_leaving_text() => return Ok(Executed::blank(pc, Class::System, 4)),
            None => self.fetch_generated()?,
        };
        let mut touched = NO_ADDRESS;
        self.pc = match self.hart.execute(&mut self.memory, instruction.op, &instruction, pc, &mut touched) {
            Flow::Next | Flow::Passed => instruction.fall_through(pc),
            Flow::Jump(target) => target,
            Flow::Trap => self.handle_trap(&instruction, touched)?,
        };
        self.executed += 1;
        Ok(instruction.executed(pc, if instruction.class.is_memory() { touched } else { self.pc }))
    }

    pub fn enter_wrong_path(&mut self) {
        self.hart.on_wrong_path = true;
        self.checkpoint.copy_from_slice(&self.hart.registers[..REGISTERS]);
    }

    pub fn leave_wrong_path(&mut self) {
        self.hart.on_wrong_path = false;
        self.hart.registers[..REGISTERS].copy_from_slice(&self.checkpoint);
        self.memory.undo_wrong_path();
    }

    /// A program in assembly may end by running past its last instruction, or by returning.
    #[cold]
    fn ends_by_leaving_text(&mut self) -> bool {
        self.calls.kernel.exit_code = match self.pc {
            _ if self.system != System::Assembly => return false,
            pc if pc == self.code.end() => Some(0),
            system::RETURN_FROM_MAIN => Some(self.hart.get(A0) as u8),
            _ => return false,
        };
        true
    }

    #[cold]
    fn fetch_generated(&mut self) -> Result<Instruction, String> {
        let first = self.memory.load::<2>(self.pc).ok().filter(|_| self.generates_code).ok_or_else(|| {
            let caller = self.hart.get(RA);
            format!("wild jump: there is no code here (the return address register holds {caller:#x})")
        })?;
        let second = self.memory.load::<2>(self.pc + 2).unwrap_or(0);
        Ok(self.code.decoder.decode((second << 16 | first) as u32))
    }

    /// Gives the next PC.
    #[cold]
    fn handle_trap(&mut self, instruction: &Instruction, address: u64) -> Result<u64, String> {
        let bits = instruction.immediate as u32;
        match instruction.op {
            _ if instruction.class.is_memory() => Err(match self.hart.refusal {
                Some(refusal) => refusal.describe(address, instruction.class.writes_memory()),
                None => format!("atomic access to address {address:#x}, which is misaligned"),
            })?,
            Op::Ecall if self.calls.flushes_instructions(&self.hart) => {
                self.synchronize_code();
                self.hart.set(A0, 0);
            }
            Op::Ecall => {
                let cycle = self.control.read_cycle(self.executed);
                if !self.calls.ecall(&mut self.hart, &mut self.memory, self.executed, cycle)? {
                    return Ok(self.pc);
                }
            }
            Op::Ebreak => self.calls.ebreak(&mut self.hart, &mut self.memory, self.executed, self.pc)?,
            Op::FenceI => self.synchronize_code(),
            Op::Csr => {
                let retired = self.kernel().scheduler.own_instructions(self.executed);
                self.control.access(&mut self.hart, instruction, self.executed, retired)?;
            }
            Op::Mret => return Ok(self.control.exception_pc()),
            Op::Wfi => {}
            Op::Spin => {
                // Without a system to call, this is how a program stops.
                if self.system != System::Linux {
                    self.calls.kernel.files.add_notice("jumped to its own address, which is taken as its end".into());
                    self.calls.kernel.exit_code = Some(0);
                }
                return Ok(self.pc);
            }
            Op::Illegal if is_vector(bits) => Err(system::no_vectors(&format!("instruction {}", in_hex(bits))))?,
            Op::Illegal => Err(format!(
                "unknown instruction {}; to use no other extensions, build with `{BUILD_FOR_RISCV}`",
                in_hex(bits)
            ))?,
            _ => Err("this floating-point instruction has a reserved rounding mode")?,
        }
        Ok(instruction.fall_through(self.pc))
    }

    fn synchronize_code(&mut self) {
        self.code.synchronize(&mut self.memory);
        self.generates_code = true;
    }
}

fn in_hex(bits: u32) -> String {
    if is_compressed(bits) { format!("{:#06x}", bits as u16) } else { format!("{bits:#010x}") }
}

/// Vector loads and stores are those of floating point, with other widths.
fn is_vector(word: u32) -> bool {
    matches!((word & 0x7f, word >> 12 & 7), (0x57, _) | (0x07 | 0x27, 0 | 5..))
}
