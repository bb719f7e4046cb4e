//! ChampSim and micro-op traces as instructions, with their registers and branches.

use std::io::{BufRead, BufReader, Read};

use super::compression::{stream_error, unpack};
use super::encoding;
use super::reader::{ReadOptions, TraceReader};
use crate::base::error::{Error, Result, excerpt};
use crate::base::files::OpenFile;

const LONGEST_LINE: u64 = 4096;
const MOST_OPERATIONS: usize = 4096;
/// ChampSim's numbers for these registers.
const STACK_POINTER: u8 = 6;
const FLAGS: u8 = 25;
const INSTRUCTION_POINTER: u8 = 26;
/// Holds the condition codes of a micro-op trace, and what a ChampSim instruction passes between its operations.
const HIDDEN: u8 = 255;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    Integer,
    Multiply,
    FloatAdd,
    FloatMultiply,
    FloatDivide,
    Root,
    Load,
    Store,
    Branch { taken: bool },
    Jump { indirect: bool },
    Call { indirect: bool },
    Return,
}

/// Register 0 stands for none.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
    pub pc: u64,
    pub work: Work,
    pub sources: [u8; 5],
    pub destinations: [u8; 2],
    /// What a load or store touches, or where a taken branch goes.
    pub address: u64,
}

pub struct OperationReader {
    name: String,
    input: BufReader<Box<dyn Read>>,
    compression: Option<&'static str>,
    is_text: bool,
    /// Lines or records.
    count: u64,
    line: Vec<u8>,
    current: Vec<Operation>,
    /// The start of the next instruction, which tells where this one ends and where it jumps.
    ahead: Vec<Operation>,
}

impl OperationReader {
    /// The file is opened twice: first to learn its format.
    pub fn open(open: &dyn Fn() -> Result<OpenFile>, name: &str) -> Result<Self> {
        let format = TraceReader::open(open()?, name, ReadOptions::default())?.format_name();
        if !["champsim", "uop"].contains(&format) {
            let message = format!("a `{format}` trace has no registers or branches; it suits the memory model");
            return Err(Error::input(message).in_file(name));
        }
        let (unpacked, is_text) = (unpack(open()?.reader)?, format == "uop");
        let (compression, mut input) = (unpacked.compression, unpacked.reader);
        if is_text {
            input = encoding::decode(input).map_err(|cause| stream_error(compression, &cause).in_file(name))?.0;
        }
        let (count, line, current, ahead) = Default::default();
        let input = BufReader::with_capacity(1 << 16, input);
        let mut reader = Self { name: name.into(), input, compression, is_text, count, line, current, ahead };
        reader.next_instruction()?;
        Ok(reader)
    }

    pub fn has_ended(&self) -> bool {
        self.ahead.is_empty()
    }

    pub fn current(&self) -> &[Operation] {
        &self.current
    }

    pub fn next_instruction(&mut self) -> Result<&[Operation]> {
        std::mem::swap(&mut self.current, &mut self.ahead);
        self.ahead.clear();
        let read = if self.is_text { self.read_micro_ops() } else { self.read_record() };
        read.map_err(|error| error.in_file(&self.name))?;
        Ok(&self.current)
    }

    fn read_micro_ops(&mut self) -> Result<()> {
        while self.ahead.is_empty() {
            self.line.clear();
            self.count += 1;
            let read = self.input.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut self.line);
            if read.map_err(|cause| stream_error(self.compression, &cause))? == 0 {
                break;
            }
            let line = String::from_utf8_lossy(&self.line);
            let line = line.trim_start_matches('\u{feff}').trim();
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            let refuse = |what: &str| Error::input(format!("{what}: `{}`", excerpt(line))).at_line(self.count);
            let (first, operation) = micro_op(line).ok_or_else(|| refuse("expected the 14 fields of a micro-op"))?;
            if self.current.len() == MOST_OPERATIONS {
                return Err(refuse("an instruction has more than 4096 micro-ops"));
            }
            if first || self.current.is_empty() { &mut self.ahead } else { &mut self.current }.push(operation);
        }
        Ok(())
    }

    fn read_record(&mut self) -> Result<()> {
        self.line.clear();
        self.count += 1;
        let read = self.input.by_ref().take(64).read_to_end(&mut self.line);
        if read.map_err(|cause| stream_error(self.compression, &cause))? == 0 {
            return Ok(());
        }
        let record = &self.line;
        if record.len() < 64 || record[..8] == [0; 8] || record[8] > 1 || record[9] > 1 {
            return Err(Error::input(format!("record {} is cut short, or is not a ChampSim instruction", self.count)));
        }
        crack(record, &mut self.ahead);
        let jumps = |last: &&mut Operation| !matches!(last.work, Work::Load | Work::Store);
        if let Some(last) = self.current.last_mut().filter(jumps) {
            last.address = self.ahead[0].pc;
        }
        Ok(())
    }
}

/// Whether it is the first of its instruction, and the operation.
fn micro_op(line: &str) -> Option<(bool, Operation)> {
    let mut words = line.split_ascii_whitespace();
    let fields: [&str; 14] = std::array::from_fn(|_| words.next().unwrap_or_default());
    let [index, pc, first, second, result, flags, branch, memory, _, address, _, target, whole, name] = fields;
    if name.is_empty() || words.next().is_some() || !["R", "W", "-"].contains(&flags) {
        return None;
    }
    let hex = |text: &str| u64::from_str_radix(text.trim_start_matches("0x"), 16).ok();
    let register = |text: &str| u8::try_from(text.parse::<i32>().ok()?.checked_add(1)?).ok().filter(|&n| n != HIDDEN);
    let (float, indirect) = (name.starts_with("FP_"), name.contains("REG"));
    let work = match (memory, branch) {
        ("L" | "l", "-") => Work::Load,
        ("S" | "s", "-") => Work::Store,
        ("-", "T") if whole.starts_with("CALL") => Work::Call { indirect },
        ("-", "T") if whole.starts_with("RET") => Work::Return,
        ("-", "T") if flags != "R" => Work::Jump { indirect },
        ("-", "T" | "N") => Work::Branch { taken: branch == "T" },
        ("-", "-") if name.contains("SQRT") => Work::Root,
        ("-", "-") if float && name.contains("DIV") => Work::FloatDivide,
        ("-", "-") if float && name.contains("MUL") => Work::FloatMultiply,
        ("-", "-") if float => Work::FloatAdd,
        ("-", "-") if name.contains("MUL") || name.contains("DIV") => Work::Multiply,
        ("-", "-") => Work::Integer,
        _ => return None,
    };
    let codes = |letter| if flags == letter { HIDDEN } else { 0 };
    let operation = Operation {
        pc: hex(pc)?,
        work,
        sources: [register(first)?, register(second)?, codes("R"), 0, 0],
        destinations: [register(result)?, codes("W")],
        address: hex(if branch == "-" { address } else { target })?,
    };
    Some((index.parse::<u32>().ok()? == 1, operation))
}

/// An operation for each load, then for each store, then for a branch; an integer one if there is nothing else, or
/// if only stores would be left to write its registers.
fn crack(record: &[u8], operations: &mut Vec<Operation>) {
    let words: [u64; 8] = std::array::from_fn(|index| u64::from_le_bytes(record.as_chunks().0[index]));
    let value = |register: u8| if register == INSTRUCTION_POINTER { 0 } else { register };
    let (written, read) = ([record[10], record[11]], [record[12], record[13], record[14], record[15]]);
    let mut sources = [read[0], read[1], read[2], read[3], 0].map(value);
    let mut add = |work, sources, destinations, address| {
        operations.push(Operation { pc: words[0], work, sources, destinations, address });
    };
    let used = |addresses: &[u64]| addresses.iter().filter(|&&address| address != 0).count();
    let (loads, stores, is_branch) = (used(&words[4..]), used(&words[2..4]), record[8] == 1);
    let only_loads = stores == 0 && !is_branch;
    for &address in words[4..].iter().filter(|&&address| address != 0) {
        add(Work::Load, sources, if only_loads { written.map(value) } else { [HIDDEN, 0] }, address);
    }
    sources[4] = if loads > 0 { HIDDEN } else { 0 };
    for &address in words[2..4].iter().filter(|&&address| address != 0) {
        add(Work::Store, sources, [0; 2], address);
    }
    if is_branch {
        let indirect = read.iter().any(|register| ![0, STACK_POINTER, FLAGS, INSTRUCTION_POINTER].contains(register));
        let work = match (written.contains(&STACK_POINTER), read.contains(&INSTRUCTION_POINTER)) {
            (true, true) => Work::Call { indirect },
            (true, false) => Work::Return,
            _ if record[9] == 0 || read.contains(&FLAGS) => Work::Branch { taken: record[9] == 1 },
            (false, true) if indirect => Work::Branch { taken: true },
            (false, _) => Work::Jump { indirect },
        };
        add(work, sources, written.map(value), words[0]);
    } else if loads + stores == 0 || (stores > 0 && written != [0; 2]) {
        add(Work::Integer, sources, written.map(value), 0);
    }
}
