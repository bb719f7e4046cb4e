//! A process's code, decoded at every halfword, since a jump may land on any.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Xlen;
use super::compressed::is_compressed;
use super::decode::Decoder;
use super::instruction::{Instruction, Op};
use crate::isa::decoded::DecodedText;
use crate::isa::guest::memory::GuestMemory;

#[derive(Clone)]
pub struct Code {
    pub decoder: Decoder,
    text: Range<u64>,
    pub decoded: DecodedText<Op, 2>,
    /// What they were decoded from.
    bytes: Vec<u8>,
}

impl Code {
    pub fn new(xlen: Xlen, text: Range<u64>, memory: &mut GuestMemory) -> Self {
        let bytes = read(&text, memory);
        let decoder = Decoder::new(xlen);
        // Three halfwords in four read as compressed instructions, and those repeat.
        let mut known = FxHashMap::default();
        let decode = |bits: u32| match is_compressed(bits) {
            true => *known.entry(bits as u16).or_insert_with(|| decoder.decode(bits & 0xffff)),
            false => decoder.decode(bits),
        };
        let instructions = bytes.windows(4).step_by(2).map(word).map(decode).collect();
        Self { decoder, decoded: DecodedText::new(text.start, instructions), text, bytes }
    }

    /// A program that changes its code must say so with `fence.i`, so the code is read again only then.
    pub fn synchronize(&mut self, memory: &mut GuestMemory) {
        let bytes = read(&self.text, memory);
        if bytes == self.bytes {
            return;
        }
        let pairs = bytes.windows(4).zip(self.bytes.windows(4)).step_by(2);
        for (instruction, (new, old)) in self.decoded.instructions_mut().iter_mut().zip(pairs) {
            if new != old {
                *instruction = self.decoder.decode(word(new));
            }
        }
        self.bytes = bytes;
    }

    /// A breakpoint is an unknown instruction of the same length.
    pub fn set_breakpoint(&mut self, pc: u64, is_set: bool) {
        let Some(instruction) = self.bits_at(pc).map(|bits| self.decoder.decode(bits)) else { return };
        let breakpoint = Instruction { op: Op::Illegal, class: Op::Illegal.class(), ..instruction };
        self.decoded.replace(pc, if is_set { breakpoint } else { instruction });
    }

    pub fn end(&self) -> u64 {
        self.text.end
    }

    #[inline(always)]
    pub fn at(&self, pc: u64) -> Option<&Instruction> {
        self.decoded.at(pc)
    }

    pub fn bits_at(&self, pc: u64) -> Option<u32> {
        self.at(pc).map(|_| word(&self.bytes[(pc - self.text.start) as usize..]))
    }
}

/// With a halfword more, so that every instruction has four bytes. Gaps between segments read as zero.
fn read(text: &Range<u64>, memory: &mut GuestMemory) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut address = text.start;
    while address < text.end {
        let length = memory.round_up(address + 1).min(text.end) - address;
        bytes.extend(memory.read_bytes(address, length).unwrap_or_else(|_| vec![0; length as usize]));
        address += length;
    }
    bytes.extend([0, 0]);
    bytes
}

fn word(bytes: &[u8]) -> u32 {
    u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]])
}
