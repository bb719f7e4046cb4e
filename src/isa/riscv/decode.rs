//! From the bits of an instruction to its form, and to what the interpreter runs.

use super::Xlen;
use super::compressed::{expand, is_compressed};
use super::field::Field::*;
use super::instruction::{Instruction, Op};
use super::registers::{FIRST_FLOAT, RA, T0, ZERO};
use super::table::{Form, forms};
use crate::isa::instruction::{Class, NO_DESTINATION};

const FUNCT3: u32 = 7 << 12;

#[derive(Clone)]
pub struct Decoder {
    xlen: Xlen,
    /// The forms and their masks, by opcode and `funct3`.
    groups: Vec<Vec<(u32, &'static Form)>>,
}

fn group_of(word: u32) -> usize {
    ((word >> 2 & 31) | (word & FUNCT3) >> 7) as usize
}

impl Decoder {
    pub fn new(xlen: Xlen) -> Self {
        let mut groups = vec![Vec::new(); 256];
        for form in forms(xlen) {
            let mask = form.mask(xlen);
            let values_of_funct3 = if mask & FUNCT3 == 0 { 8 } else { 1 };
            (0..values_of_funct3).for_each(|funct3| groups[group_of(form.bits | funct3 << 12)].push((mask, form)));
        }
        Self { xlen, groups }
    }

    /// The form of the instruction that starts `bits`, and its word once it is expanded.
    pub fn identify(&self, bits: u32) -> Option<(&'static Form, u32)> {
        let word = if is_compressed(bits) { expand(bits as u16, self.xlen)? } else { bits };
        self.groups[group_of(word)].iter().find(|(mask, form)| word & mask == form.bits).map(|&(_, form)| (form, word))
    }

    pub fn decode(&self, bits: u32) -> Instruction {
        let mut instruction = Instruction {
            op: Op::Illegal,
            class: Op::Illegal.class(),
            sources: [ZERO; 3],
            destination: NO_DESTINATION,
            length: if is_compressed(bits) { 2 } else { 4 },
            size: 0,
            immediate: bits as i32,
        };
        if let Some((form, word)) = self.identify(bits) {
            instruction.op = form.op(self.xlen);
            read_operands(&mut instruction, form, word);
            classify(&mut instruction, word);
        }
        instruction
    }
}

fn read_operands(instruction: &mut Instruction, form: &Form, word: u32) {
    let source = |number: i32| if number == 0 { ZERO } else { number as u8 };
    let is_integer = matches!(instruction.op.class(), Class::Integer | Class::Multiply | Class::Divide);
    instruction.immediate = if is_integer { 0 } else { word as i32 };
    for &field in form.fields {
        let value = field.extract(word);
        match field {
            Rd if value != 0 => instruction.destination = value as u8,
            Fd => instruction.destination = FIRST_FLOAT + value as u8,
            Rs1 => instruction.sources[0] = source(value),
            Rs2 => instruction.sources[1] = source(value),
            Fs1 => instruction.sources[0] = FIRST_FLOAT + value as u8,
            Fs2 => instruction.sources[1] = FIRST_FLOAT + value as u8,
            Fs3 => instruction.sources[2] = FIRST_FLOAT + value as u8,
            Upper => instruction.immediate = value << 12,
            Immediate | LoadAddress | StoreAddress | BranchTarget | JumpTarget | Shift | WordShift => {
                instruction.immediate = value;
            }
            _ => {}
        }
        if field.is_address() {
            instruction.sources = [instruction.sources[1], source(Rs1.extract(word)), ZERO];
        }
    }
}

/// Calls and returns are known by their registers, as the specification has it for a return address stack.
fn classify(instruction: &mut Instruction, word: u32) {
    let is_link = |register| register == RA || register == T0;
    instruction.class = match instruction.op {
        Op::Jal if is_link(instruction.destination) => Class::Call,
        Op::Jalr if is_link(instruction.destination) => Class::IndirectCall,
        Op::Jalr if is_link(instruction.sources[1]) => Class::Return,
        op => op.class(),
    };
    if instruction.class.is_memory() {
        instruction.size = 1 << (word >> 12 & 3);
    }
    if instruction.op == Op::Jal && instruction.immediate == 0 && instruction.destination == NO_DESTINATION {
        instruction.op = Op::Spin;
    }
}
