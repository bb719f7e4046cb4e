//! A process on Alpha: its decoded code, the loops that run it, and its traps. `Process` documents the methods.

use std::ops::Range;

use super::decode::{breakpoint, decode};
use super::disassemble::{disassemble, register_name};
use super::execute::Machine;
use super::float::INITIAL_FPCR;
use super::instruction::{FPCR, Instruction, LOCK, Op, REGISTERS, UNIQUE, ZERO};
use super::system::{CLONE, SystemCalls};
use crate::base::error::Result;
use crate::isa::decoded::DecodedText;
use crate::isa::guest::files::GuestFiles;
use crate::isa::guest::kernel::{Child, Kernel};
use crate::isa::guest::memory::GuestMemory;
use crate::isa::instruction::{Class, Executed, NO_ADDRESS, Path};
use crate::isa::interpreting::{Flow, SavedThread, Watcher};
use crate::isa::program::{Program, System};
use crate::isa::startup::initial_memory;

/// The stack starts this far below the code, as it does in SimpleScalar, so that both see the same cache conflicts.
const STACK_GAP: u64 = 0x65000;
const STACK_SIZE: u64 = 512 << 20;

type Code = DecodedText<Op, 4>;

#[derive(Clone)]
pub struct Interpreter {
    machine: Machine,
    code: Code,
    text: Range<u64>,
    system: SystemCalls,
    /// The registers as they were where the wrong path began.
    checkpoint: [u64; REGISTERS],
    pub pc: u64,
    pub executed: u64,
}

impl Interpreter {
    pub fn new(program: &Program, arguments: &[String], environment: &[String], files: GuestFiles) -> Result<Self> {
        let text = program.text();
        let first_page = text.start - text.start % program.architecture().page_size;
        let stack_top = if text.start >= STACK_SIZE / 2 { first_page } else { 0x1_2000_0000 } - STACK_GAP;
        let stack = stack_top.saturating_sub(STACK_SIZE).max(1 << 20)..stack_top;
        let (memory, stack_pointer) = initial_memory(program, arguments, environment, stack)?;

        let mut registers = [0; 256];
        registers[29] = program.global_pointer;
        registers[30] = stack_pointer;
        registers[usize::from(FPCR)] = INITIAL_FPCR;
        if program.system == System::Osf {
            registers[16] = arguments.len() as u64;
            registers[17] = stack_pointer + 8;
        }
        let mut interpreter = Self {
            machine: Machine::new(registers, memory),
            code: Code::new(text.start, Vec::new()),
            text,
            system: SystemCalls::new(program, files),
            checkpoint: [0; REGISTERS],
            pc: program.entry,
            executed: 0,
        };
        interpreter.decode_text();
        Ok(interpreter)
    }

    pub fn exit_code(&self) -> Option<u8> {
        self.system.kernel.exit_code
    }

    pub fn files(&self) -> &GuestFiles {
        &self.system.kernel.files
    }

    #[inline(always)]
    pub fn kernel(&self) -> &Kernel {
        &self.system.kernel
    }

    #[inline]
    pub fn kernel_mut(&mut self) -> &mut Kernel {
        &mut self.system.kernel
    }

    pub fn save(&self, thread: &mut SavedThread) {
        thread.save(self.pc, &self.machine.registers, self.machine.on_wrong_path.then_some(&self.checkpoint[..]));
    }

    pub fn restore(&mut self, thread: &SavedThread) {
        self.pc = thread.pc;
        self.machine.on_wrong_path = thread.restore(&mut self.machine.registers, &mut self.checkpoint);
    }

    /// Right after the parent's call. The child's second result is 1.
    pub fn save_as_child(&self, child: Child, thread: &mut SavedThread) {
        self.save(thread);
        let changes = [(0, Some(0)), (20, Some(1)), (30, child.stack), (UNIQUE, child.thread_pointer), (LOCK, Some(0))];
        for (register, value) in changes {
            value.inspect(|&value| thread.registers[usize::from(register)] = value);
        }
    }

    /// Whether its code names the call that starts a thread or a process.
    pub fn names_clone(&self) -> bool {
        let sets_number = |it: &Instruction| {
            it.op == Op::Lda && it.destination == 0 && it.sources[1] == ZERO && it.immediate as u64 == CLONE
        };
        let calls = |rest: &[Instruction]| rest.iter().any(|it| it.op == Op::Callsys);
        self.code.instructions().windows(12).any(|window| sets_number(&window[0]) && calls(window))
    }

    #[inline(always)]
    fn instruction_at(&self, pc: u64) -> Option<Instruction> {
        self.code.at(pc).copied()
    }

    #[inline(always)]
    pub fn peek(&self, pc: u64) -> Option<Executed> {
        Some(self.instruction_at(pc)?.executed(pc, NO_ADDRESS))
    }

    #[inline]
    pub fn branch_target(&self, pc: u64) -> Option<u64> {
        Some(self.instruction_at(pc)?.target(pc))
    }

    pub fn set_breakpoint(&mut self, pc: u64, is_set: bool) {
        if self.code.at(pc).is_some() {
            let word = self.machine.memory.load::<4>(pc).unwrap_or(0) as u32;
            self.code.replace(pc, if is_set { breakpoint() } else { decode(word) });
        }
    }

    /// The return address and the stack pointer.
    pub fn call_frame(&self) -> [u64; 2] {
        [self.machine.registers[26], self.machine.registers[30]]
    }

    pub fn written_bytes(&self) -> u64 {
        self.machine.memory.written_bytes()
    }

    pub fn disassemble(&self, pc: u64, program: &Program) -> Option<String> {
        Some(disassemble(self.instruction_at(pc)?, pc, |target| program.name_of(target)))
    }

    pub fn register(&self, number: u8) -> (String, u64) {
        (register_name(number), self.register_value(number))
    }

    pub fn register_value(&self, number: u8) -> u64 {
        self.machine.registers[usize::from(number)]
    }

    pub fn offset(&self, pc: u64) -> i64 {
        self.instruction_at(pc).map_or(0, |it| it.immediate.into())
    }

    pub fn memory(&mut self) -> &mut GuestMemory {
        &mut self.machine.memory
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
        let (pc, left) = self.code.run_to_trap(&mut self.machine, watcher, self.pc, budget);
        self.pc = pc;
        self.executed += budget - left;
        budget - left
    }

    #[inline(always)]
    pub fn follow(&mut self, start: u64, path: &mut impl Path) -> (u64, u64) {
        let (pc, count) = self.code.follow(start, path, &mut self.machine);
        if !self.machine.on_wrong_path {
            self.pc = pc;
            self.executed += count;
        }
        (pc, count)
    }

    #[inline(never)]
    pub fn step(&mut self) -> Result<Executed, String> {
        let pc = self.pc;
        let instruction = self.instruction_at(pc).ok_or_else(|| self.wild_jump())?;
        let mut touched = NO_ADDRESS;
        self.pc = match self.machine.execute(instruction.op, &instruction, pc, &mut touched) {
            Flow::Next | Flow::Passed => pc + 4,
            Flow::Jump(target) => target,
            Flow::Trap => self.handle_trap(instruction, touched)?,
        };
        self.executed += 1;
        Ok(instruction.executed(pc, if instruction.class.is_memory() { touched } else { self.pc }))
    }

    pub fn enter_wrong_path(&mut self) {
        self.machine.on_wrong_path = true;
        self.checkpoint.copy_from_slice(&self.machine.registers[..REGISTERS]);
    }

    pub fn leave_wrong_path(&mut self) {
        self.machine.on_wrong_path = false;
        self.machine.registers[..REGISTERS].copy_from_slice(&self.checkpoint);
        self.machine.memory.undo_wrong_path();
    }

    /// Alpha asks a program that changes its code to say so with `imb`, so the code is read only then.
    fn decode_text(&mut self) {
        let mut word_at = |pc| self.machine.memory.load::<4>(pc).unwrap_or(0) as u32;
        let mut code: Vec<_> = self.text.clone().step_by(4).map(|pc| decode(word_at(pc))).collect();
        let breakpoints = code.iter_mut().zip(self.code.instructions()).filter(|(_, old)| **old == breakpoint());
        breakpoints.for_each(|(new, old)| *new = *old);
        self.code = Code::new(self.text.start, code);
    }

    /// Gives the next PC.
    #[cold]
    fn handle_trap(&mut self, instruction: Instruction, address: u64) -> Result<u64, String> {
        let word = instruction.immediate as u32;
        let mut next_pc = self.pc + 4;
        let served = match instruction.op {
            _ if instruction.class.is_memory() => {
                Err(self.machine.refusal.describe(address, instruction.class == Class::Store))
            }
            _ if matches!(instruction.class, Class::Integer | Class::Multiply) => Err("integer overflow trap".into()),
            Op::Callsys => self.system.call(&mut self.machine, self.executed, &mut next_pc),
            Op::Imb => {
                self.decode_text();
                Ok(())
            }
            Op::Rpcc => {
                self.machine.registers[usize::from(instruction.destination)] = self.executed & 0xffff_ffff;
                Ok(())
            }
            Op::CallPal => Err(describe_pal_call(word, self.machine.registers[16] as i64)),
            _ if matches!(word >> 26, 0x15 | 0x20 | 0x21 | 0x24 | 0x25) => {
                Err(format!("unknown instruction {word:#010x}: VAX floating point is not supported"))
            }
            _ => Err(format!("unknown instruction {word:#010x} (opcode {:#04x})", word >> 26)),
        };
        served.map(|()| next_pc)
    }

    #[cold]
    fn wild_jump(&self) -> String {
        let caller = self.machine.registers[26];
        format!("wild jump: there is no code here (the return address register holds {caller:#x})")
    }
}

fn describe_pal_call(function: u32, argument: i64) -> String {
    match (function, argument) {
        (0, _) => "unknown instruction 0x00000000 (halt, which is privileged)".into(),
        (0x80 | 0x81, _) => "the program reached a breakpoint or bug check".into(),
        (0xaa, -2) => "integer division by zero".into(),
        (0xaa, _) => format!("the program raised software trap {argument}"),
        _ => format!("unknown instruction: PAL call {function:#x}"),
    }
}
