//! A running program: it steps, runs at full speed, and goes down wrong paths and back.

use std::rc::Rc;

use super::decode::decode;
use super::disassemble::disassemble;
use super::execute::{Flow, Machine, NO_ADDRESS};
use super::float::INITIAL_FPCR;
use super::instruction::{Class, FPCR, Instruction, Op, REGISTERS};
use super::program::{Program, System};
use super::system::Kernel;
use crate::base::error::{Error, Result};
use crate::isa::guest_files::GuestFiles;
use crate::isa::guest_memory::{GuestMemory, MOST_TOUCHED, MemoryError, PAGE};

/// The stack starts this far below the code, as it does in SimpleScalar, so that both see the same cache conflicts.
const STACK_GAP: u64 = 0x65000;
const STACK_SIZE: u64 = 512 << 20;
const ARGUMENT_ROOM: u64 = 16 << 10;
const MOST_ARGUMENT_BYTES: u64 = 1 << 20;

pub struct Process {
    machine: Machine,
    code: Vec<Instruction>,
    code_start: u64,
    kernel: Kernel,
    program: Rc<Program>,
    /// The registers as they were where the wrong path began.
    checkpoint: [u64; REGISTERS],
    /// The next instruction of the correct path.
    pub pc: u64,
    pub executed: u64,
}

impl Process {
    /// `arguments` starts with the program's name. The environment is empty.
    pub fn new(program: Rc<Program>, arguments: &[String], files: GuestFiles) -> Result<Self> {
        let text = program.text();
        let below_code = text.start.checked_sub(STACK_SIZE / 2).map(|_| (text.start & !(PAGE - 1)) - STACK_GAP);
        let stack_top = below_code.unwrap_or(0x1_2000_0000 - STACK_GAP);
        let mut memory = GuestMemory::default();
        memory.map(stack_top.saturating_sub(STACK_SIZE).max(1 << 20), stack_top, true);
        let cannot_load = |_| Error::input("the program does not fit in its address space");
        for segment in &program.segments {
            memory.map(segment.start, segment.start + segment.size, true);
            memory.write_bytes(segment.start, &segment.bytes).map_err(cannot_load)?;
        }
        // Writable segments go last, and so win a page that they share.
        for writable in [false, true] {
            let segments = program.segments.iter().filter(|segment| segment.writable == writable);
            segments.for_each(|segment| memory.map(segment.start, segment.start + segment.size, writable));
        }
        let (stack_pointer, stack) = initial_stack(&program, arguments, stack_top)?;
        memory.write_bytes(stack_pointer, &stack).map_err(cannot_load)?;

        let mut registers = [0; 256];
        (registers[29], registers[30]) = (program.global_pointer, stack_pointer);
        registers[usize::from(FPCR)] = INITIAL_FPCR;
        if program.system == System::Osf {
            (registers[16], registers[17]) = (arguments.len() as u64, stack_pointer + 8);
        }
        let mut process = Self {
            machine: Machine::new(registers, memory),
            code: Vec::new(),
            code_start: text.start,
            kernel: Kernel::new(&program, files),
            checkpoint: [0; REGISTERS],
            pc: program.entry,
            executed: 0,
            program,
        };
        process.decode_text();
        Ok(process)
    }

    pub fn exit_code(&self) -> Option<u8> {
        self.kernel.exit_code
    }

    pub fn files(&self) -> &GuestFiles {
        &self.kernel.files
    }

    /// Saves the files of a program that is left unfinished.
    pub fn flush_files(&mut self) -> Result<()> {
        self.kernel.flush()
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Nothing outside the code, or between instructions.
    #[inline(always)]
    pub fn instruction_at(&self, pc: u64) -> Option<Instruction> {
        code_from(&self.code, self.code_start, pc, 1).first().copied()
    }

    pub fn disassemble(&self, pc: u64) -> Option<String> {
        Some(disassemble(self.instruction_at(pc)?, pc, |target| self.program.name_of(target)))
    }

    /// Runs `budget` instructions, or fewer if the program exits.
    pub fn run(&mut self, budget: u64) -> Result<()> {
        let goal = self.executed.saturating_add(budget);
        while self.executed < goal && self.exit_code().is_none() {
            let left;
            (self.pc, left) =
                run_to_trap(&mut self.machine, &self.code, self.code_start, self.pc, goal - self.executed);
            self.executed = goal - left;
            if left > 0 {
                self.step()?;
            }
        }
        Ok(())
    }

    /// Executes an instruction for each of `records` from `start` on, ending after a branch or before one that needs
    /// `step`. Shows `visit` each, with its PC and the address that it touched or went to, and gives their number.
    #[inline(always)]
    pub fn run_block<T>(
        &mut self,
        start: u64,
        records: &mut [T],
        mut visit: impl FnMut(&mut T, &Instruction, u64, u64),
    ) -> u64 {
        let (mut pc, mut branched) = (start, None);
        for (instruction, record) in code_from(&self.code, self.code_start, start, u64::MAX).iter().zip(records) {
            let mut address = NO_ADDRESS;
            let target = match self.machine.execute(instruction, pc, &mut address) {
                Flow::Next => {
                    visit(record, instruction, pc, address);
                    pc += 4;
                    continue;
                }
                Flow::Passed => pc + 4,
                Flow::Jump(target) => target,
                Flow::Trap => break,
            };
            visit(record, instruction, pc, target);
            (pc, branched) = (pc + 4, Some(target));
            break;
        }
        let count = (pc - start) / 4;
        if !self.machine.on_wrong_path {
            (self.pc, self.executed) = (branched.unwrap_or(pc), self.executed + count);
        }
        count
    }

    /// Executes one instruction of any kind, and gives it with the address that it touched.
    #[inline(never)]
    pub fn step(&mut self) -> Result<(Instruction, u64)> {
        let instruction = self.instruction_at(self.pc).ok_or_else(|| self.wild_jump())?;
        let mut address = NO_ADDRESS;
        self.pc = match self.machine.execute(&instruction, self.pc, &mut address) {
            Flow::Next | Flow::Passed => self.pc + 4,
            Flow::Jump(target) => target,
            Flow::Trap => self.handle_trap(instruction, address)?,
        };
        self.executed += 1;
        Ok((instruction, address))
    }

    pub fn enter_wrong_path(&mut self) {
        self.machine.on_wrong_path = true;
        self.checkpoint.copy_from_slice(&self.machine.registers[..REGISTERS]);
    }

    pub fn leave_wrong_path(&mut self) {
        self.machine.on_wrong_path = false;
        self.machine.registers[..REGISTERS].copy_from_slice(&self.checkpoint);
        while let Some((address, word)) = self.machine.overwritten.pop() {
            let restored = self.machine.memory.store::<8>(address, word);
            debug_assert!(restored.is_ok(), "the page was writable a moment ago");
        }
    }

    /// Alpha asks a program that changes its code to say so with `imb`, so the code is read only then.
    fn decode_text(&mut self) {
        let mut word_at = |pc| self.machine.memory.load::<4>(pc).unwrap_or(0) as u32;
        self.code = self.program.text().step_by(4).map(|pc| decode(word_at(pc))).collect();
    }

    /// Gives the next PC.
    #[cold]
    fn handle_trap(&mut self, instruction: Instruction, address: u64) -> Result<u64> {
        let (word, mut next_pc) = (instruction.immediate as u32, self.pc + 4);
        let served = match instruction.op {
            _ if instruction.class().is_memory() => {
                Err(describe_access(instruction.class(), address, self.machine.refusal))
            }
            _ if matches!(instruction.class(), Class::Integer | Class::Multiply) => Err("integer overflow trap".into()),
            Op::Callsys => self.kernel.call(&mut self.machine, self.executed, &mut next_pc),
            Op::Imb => {
                self.decode_text();
                Ok(())
            }
            Op::Rpcc => {
                self.machine.registers[usize::from(instruction.c)] = self.executed & 0xffff_ffff;
                Ok(())
            }
            Op::CallPal => Err(describe_pal_call(word, self.machine.registers[16] as i64)),
            _ if matches!(word >> 26, 0x15 | 0x20 | 0x21 | 0x24 | 0x25) => {
                Err(format!("unknown instruction {word:#010x}: VAX floating point is not supported"))
            }
            _ => Err(format!("unknown instruction {word:#010x} (opcode {:#04x})", word >> 26)),
        };
        served.map(|()| next_pc).map_err(|cause| self.fault(&cause))
    }

    #[cold]
    fn wild_jump(&self) -> Error {
        let caller = self.machine.registers[26];
        self.fault(&format!("wild jump: there is no code here (the return address register holds {caller:#x})"))
    }

    fn fault(&self, cause: &str) -> Error {
        let (number, name) = (format!("{:#x}", self.pc), self.program.name_of(self.pc));
        let place = if name == number { number } else { format!("{number} ({name})") };
        Error::failed(format!("at PC {place}: {cause}"))
    }
}

/// Up to `most` instructions from `pc` on.
#[inline(always)]
fn code_from(code: &[Instruction], start: u64, pc: u64, most: u64) -> &[Instruction] {
    // The rotation sends a misaligned address out of range.
    let index = pc.wrapping_sub(start).rotate_right(2);
    if index >= code.len() as u64 {
        return &[];
    }
    let rest = &code[index as usize..];
    &rest[..most.min(rest.len() as u64) as usize]
}

/// Gives the next PC and what is left of the budget.
#[inline(never)]
fn run_to_trap(machine: &mut Machine, code: &[Instruction], start: u64, mut pc: u64, mut budget: u64) -> (u64, u64) {
    'jumps: loop {
        let stretch = code_from(code, start, pc, budget);
        let mut rest = stretch.iter();
        while let Some(instruction) = rest.next() {
            let done = (stretch.len() - rest.len()) as u64;
            match machine.execute(instruction, pc + 4 * (done - 1), &mut 0) {
                Flow::Next | Flow::Passed => {}
                Flow::Jump(target) => {
                    (pc, budget) = (target, budget - done);
                    continue 'jumps;
                }
                Flow::Trap => return (pc + 4 * (done - 1), budget - (done - 1)),
            }
        }
        return (pc + 4 * stretch.len() as u64, budget - stretch.len() as u64);
    }
}

fn describe_access(class: Class, address: u64, error: MemoryError) -> String {
    let access = if class == Class::Store { "store to" } else { "load from" };
    match error {
        MemoryError::Unmapped => format!("wild {access} address {address:#x}, which is not mapped"),
        MemoryError::ReadOnly => format!("wild {access} address {address:#x}, which is read-only"),
        MemoryError::Exhausted => format!("the program has used up its {} MiB of memory", MOST_TOUCHED >> 20),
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

/// The stack pointer and what lies above it: the count of arguments, their addresses, the vectors, and their text.
fn initial_stack(program: &Program, arguments: &[String], top: u64) -> Result<(u64, Vec<u8>)> {
    let text_size: u64 = arguments.iter().map(|argument| argument.len() as u64 + 9).sum();
    if text_size > MOST_ARGUMENT_BYTES {
        return Err(Error::input("the arguments are longer than the limit of 1 MiB"));
    }
    let pointer = top - (text_size + 512).next_multiple_of(ARGUMENT_ROOM);
    let mut vectors = vec![0, 0];
    if program.system == System::Linux {
        // Page size, entry point, the user and group, sixteen "random" bytes, and the end.
        let fixed = [[6, PAGE], [9, program.entry], [11, 0], [12, 0], [13, 0], [14, 0], [25, pointer], [0, 0]];
        vectors.extend(program.auxiliary.iter().chain(&fixed).flatten());
    }
    let text_start = pointer + 8 * (1 + arguments.len() + vectors.len()) as u64;
    let mut words = vec![arguments.len() as u64];
    let mut text = Vec::new();
    for argument in arguments {
        words.push(text_start + text.len() as u64);
        text.extend(argument.bytes().chain([0]));
    }
    Ok((pointer, words.iter().chain(&vectors).flat_map(|word| word.to_le_bytes()).chain(text).collect()))
}
