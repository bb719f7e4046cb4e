//! A running program of any instruction set: it steps, runs at full speed, and goes down wrong paths and back.

use std::rc::Rc;

use super::guest::files::GuestFiles;
use super::guest::kernel::Kernel;
use super::instruction::{Executed, NO_SOURCE, Path, SystemUse};
use super::program::{BUILD_FOR_ALPHA, InstructionSet, Program, System};
use super::region::Watch;
use super::threads::Threads;
use super::{alpha, riscv};
use crate::base::error::{Error, Result};

/// A clone is a snapshot.
#[derive(Clone)]
pub struct Process {
    program: Rc<Program>,
    pub(super) interpreter: Interpreter,
    pub(super) threads: Threads,
    pub(super) watch: Option<Box<Watch>>,
}

/// Each has the methods that `Process` passes on. Those that can fault give the cause, and leave the PC at the
/// instruction.
#[derive(Clone)]
#[allow(clippy::large_enum_variant)]
pub(super) enum Interpreter {
    Alpha(alpha::Interpreter),
    RiscV(riscv::Interpreter),
}

/// The instruction set is chosen once for a call, and each interpreter's loop is compiled into the caller.
macro_rules! dispatch {
    ($interpreter:expr, $name:ident => $call:expr) => {
        match $interpreter {
            Interpreter::Alpha($name) => $call,
            Interpreter::RiscV($name) => $call,
        }
    };
}

pub(super) use dispatch;

impl Process {
    /// `arguments` starts with the program's name. The environment is empty.
    #[cfg(test)]
    pub fn new(program: Rc<Program>, arguments: &[String], files: GuestFiles) -> Result<Self> {
        Self::with_environment(program, arguments, &[], files)
    }

    /// Each item of `environment` is `NAME=VALUE`.
    pub fn with_environment(
        program: Rc<Program>,
        arguments: &[String],
        environment: &[String],
        files: GuestFiles,
    ) -> Result<Self> {
        let interpreter = match program.instruction_set {
            InstructionSet::Alpha => {
                Interpreter::Alpha(alpha::Interpreter::new(&program, arguments, environment, files)?)
            }
            InstructionSet::RiscV(xlen) => {
                Interpreter::RiscV(riscv::Interpreter::new(&program, xlen, arguments, environment, files)?)
            }
        };
        let mut process = Self { program, interpreter, threads: Threads::default(), watch: None };
        process.kernel_mut().variables = process.program.variables.clone();
        Ok(process)
    }

    #[inline(always)]
    pub(super) fn kernel(&self) -> &Kernel {
        dispatch!(&self.interpreter, it => it.kernel())
    }

    #[inline]
    pub(super) fn kernel_mut(&mut self) -> &mut Kernel {
        dispatch!(&mut self.interpreter, it => it.kernel_mut())
    }

    /// The next instruction of the correct path.
    #[inline]
    pub fn pc(&self) -> u64 {
        dispatch!(&self.interpreter, it => it.pc)
    }

    /// Counts the instructions of the correct path.
    #[inline]
    pub fn executed(&self) -> u64 {
        dispatch!(&self.interpreter, it => it.executed)
    }

    #[inline]
    pub fn exit_code(&self) -> Option<u8> {
        dispatch!(&self.interpreter, it => it.exit_code())
    }

    pub fn files(&self) -> &GuestFiles {
        dispatch!(&self.interpreter, it => it.files())
    }

    /// Roughly the bytes that a clone takes.
    pub fn footprint(&self) -> u64 {
        let text = self.program.text();
        dispatch!(&self.interpreter, it => it.written_bytes()) + 7 * (text.end - text.start) + self.files().footprint()
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    /// In bytes.
    #[inline]
    pub fn shortest_instruction(&self) -> u8 {
        self.program.architecture().alignment as u8
    }

    /// The instruction at `pc`, without an address since it is not executed. Nothing outside the code, or where no
    /// instruction can start.
    #[inline(always)]
    pub fn peek(&self, pc: u64) -> Option<Executed> {
        dispatch!(&self.interpreter, it => it.peek(pc))
    }

    /// Where the direct branch at `pc` goes when it is taken.
    #[inline]
    pub fn branch_target(&self, pc: u64) -> Option<u64> {
        dispatch!(&self.interpreter, it => it.branch_target(pc))
    }

    pub fn disassemble(&self, pc: u64) -> Option<String> {
        dispatch!(&self.interpreter, it => it.disassemble(pc, &self.program))
    }

    /// The name and the value of an architectural register, by the number that it has in an [`Executed`].
    pub fn register(&self, number: u8) -> (String, u64) {
        dispatch!(&self.interpreter, it => it.register(number))
    }

    /// As `register`, without the name.
    pub fn register_value(&self, number: u8) -> u64 {
        dispatch!(&self.interpreter, it => it.register_value(number))
    }

    /// What the memory access at `pc` adds to its base.
    pub fn offset(&self, pc: u64) -> i64 {
        dispatch!(&self.interpreter, it => it.offset(pc))
    }

    /// Up to eight bytes, as a number. Nothing where there is no memory.
    pub fn read(&mut self, address: u64, bytes: u64) -> Option<u64> {
        let memory = dispatch!(&mut self.interpreter, it => it.memory());
        (0..bytes)
            .rev()
            .try_fold(0, |bits, index| Some(bits << 8 | memory.load::<1>(address.checked_add(index)?).ok()?))
    }

    pub fn files_mut(&mut self) -> &mut GuestFiles {
        &mut self.kernel_mut().files
    }

    /// For an instruction of the class `System`.
    pub fn system_use(&self, pc: u64) -> SystemUse {
        match &self.interpreter {
            Interpreter::RiscV(it) => it.system_use(pc),
            Interpreter::Alpha(_) => SystemUse::Call,
        }
    }

    /// Tells the time of a model that has one, for the counters that the next `step` may read.
    #[inline]
    pub fn set_cycle(&mut self, cycle: u64) {
        if let Interpreter::RiscV(it) = &mut self.interpreter {
            it.set_cycle(cycle);
        }
    }

    /// Runs `budget` instructions, or fewer if the program exits.
    pub fn run(&mut self, budget: u64) -> Result<()> {
        self.stop_steering();
        let goal = self.executed().saturating_add(budget);
        while self.executed() < goal && self.exit_code().is_none() {
            let count = self.left_of_turn().min(goal - self.executed());
            if let Err(cause) = dispatch!(&mut self.interpreter, it => it.run(count)) {
                self.pass_breakpoint(&cause)?;
            }
            self.attend_to_threads();
        }
        Ok(())
    }

    /// Executes the next instruction of the correct path, of whatever kind.
    #[inline]
    pub fn step(&mut self) -> Result<Executed> {
        let mut instruction =
            dispatch!(&mut self.interpreter, it => it.step()).or_else(|cause| self.pass_breakpoint(&cause))?;
        let scheduler = &self.kernel().scheduler;
        if scheduler.has_company() || scheduler.has_news {
            self.attend_after(&mut instruction);
        }
        Ok(instruction)
    }

    /// Executes from `start` on for as long as `path` wants, or up to an instruction that needs `step`: a system call or
    /// a fault. Gives the next PC, and the number of instructions.
    #[inline(always)]
    pub fn follow(&mut self, start: u64, path: &mut impl Path) -> (u64, u64) {
        dispatch!(&mut self.interpreter, it => it.follow(start, path))
    }

    /// As `follow`, until it has filled the `records` or passed a branch. Gives how many it has filled.
    #[inline(always)]
    pub fn run_block(&mut self, start: u64, records: &mut [Executed]) -> usize {
        self.follow(start, &mut Block(records.iter_mut())).1 as usize
    }

    /// Until `leave_wrong_path`, `follow` may start anywhere, no access faults, and all that it does is undone.
    pub fn enter_wrong_path(&mut self) {
        dispatch!(&mut self.interpreter, it => it.enter_wrong_path());
    }

    pub fn leave_wrong_path(&mut self) {
        dispatch!(&mut self.interpreter, it => it.leave_wrong_path());
    }

    #[cold]
    pub(super) fn fault(&self, cause: &str) -> Error {
        let number = format!("{:#x}", self.pc());
        let name = self.program.name_of(self.pc());
        let place = if name == number { number } else { format!("{number} ({name})") };
        let line = self.program.line_of(self.pc()).map(|line| format!(", line {line}")).unwrap_or_default();
        let advice = self.advice_on_linking(cause).unwrap_or_default();
        let scheduler = &self.kernel().scheduler;
        let thread = if scheduler.has_company() {
            format!(" of the program's thread {}", scheduler.current_number())
        } else {
            String::new()
        };
        Error::failed(format!(
            "at PC {place}{line}{thread}: {cause}{}{advice}",
            self.faulting_access().unwrap_or_default()
        ))
    }

    /// GNU ld's relaxation breaks static glibc for Alpha, which then fails at its first thread-local variable.
    fn advice_on_linking(&self, cause: &str) -> Option<String> {
        let program = &self.program;
        let is_at_start = match program.symbols.is_empty() {
            true => self.executed() < 20_000 && program.text().end - program.text().start > 256 << 10,
            false => program.name_of(self.pc()).starts_with("__ctype_init"),
        };
        let is_for_alpha = program.instruction_set == InstructionSet::Alpha && program.system == System::Linux;
        (is_for_alpha && is_at_start && cause.starts_with("wild load"))
            .then(|| format!("; the C library starts only if it is linked with `--no-relax`: `{BUILD_FOR_ALPHA}`"))
    }

    /// Tells which register held a wild address.
    fn faulting_access(&self) -> Option<String> {
        let [_, base, _] = self.peek(self.pc()).filter(|instruction| instruction.class.is_memory())?.sources;
        let (name, value) = (base != NO_SOURCE).then(|| self.register(base))?;
        Some(format!(" (`{}`, with {name} = {value:#x})", self.disassemble(self.pc())?))
    }
}

/// The records that are still to fill.
struct Block<'a>(std::slice::IterMut<'a, Executed>);

impl Path for Block<'_> {
    #[inline(always)]
    fn admits(&mut self, _pc: u64, _length: u8) -> bool {
        self.0.len() > 0
    }

    #[inline(always)]
    fn take(&mut self, instruction: Executed) -> bool {
        self.0.next().map(|record| *record = instruction).is_some()
    }

    #[inline(always)]
    fn take_branch(&mut self, branch: Executed) -> bool {
        self.take(branch);
        false
    }
}
