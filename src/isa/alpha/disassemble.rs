//! Instructions as text, with the register names of the calling standard.

use super::instruction::Op::*;
use super::instruction::{FIRST_FLOAT, FPCR, Instruction, UNIQUE, ZERO};
use crate::isa::instruction::{Class, NO_DESTINATION};

const NAMES: [&str; 31] = [
    "v0", "t0", "t1", "t2", "t3", "t4", "t5", "t6", "t7", "s0", "s1", "s2", "s3", "s4", "s5", "fp", "a0", "a1", "a2",
    "a3", "a4", "a5", "t8", "t9", "t10", "t11", "ra", "t12", "at", "gp", "sp",
];

/// `name_of` spells the target of a branch.
pub fn disassemble(instruction: Instruction, pc: u64, name_of: impl Fn(u64) -> String) -> String {
    let Instruction { op, immediate, .. } = instruction;
    let [a, b, c] = [instruction.sources[0], instruction.sources[1], instruction.destination].map(register_name);
    let no_a = instruction.sources[0] == ZERO;
    let no_b = instruction.sources[1] == ZERO;
    let no_c = instruction.destination == NO_DESTINATION;
    let second = if no_b && immediate != 0 { immediate.to_string() } else { b.clone() };
    let operands = match (op, instruction.class) {
        (LdqU, _) if no_c => return "unop".into(),
        (Bis, _) if no_c => return "nop".into(),
        (Cpys, _) if no_c => return "fnop".into(),
        (Bis, _) if no_a => return format!("mov {second}, {c}"),
        (Illegal, _) => return format!(".long {immediate:#010x}"),
        (CallPal, _) => format!("{immediate:#x}"),
        (Ldah, _) => format!("{c}, {}({b})", immediate >> 16),
        (Lda, _) | (_, Class::Load) => format!("{c}, {immediate}({b})"),
        (_, Class::Store) => format!("{a}, {immediate}({b})"),
        (_, Class::Branch | Class::FloatBranch) => format!("{a}, {}", name_of(instruction.target(pc))),
        (Br, _) if no_c => name_of(instruction.target(pc)),
        (Br | Bsr, _) => format!("{c}, {}", name_of(instruction.target(pc))),
        (Jmp | Ret, _) if no_c => format!("({b})"),
        (Jmp | Jsr | Ret | JsrCoroutine, _) => format!("{c}, ({b})"),
        (MtFpcr, _) => a,
        (MfFpcr | Rpcc | Rc | Rs | Implver, _) => c,
        (Itofs | Itoft | Ftois | Ftoit, _) => format!("{a}, {c}"),
        (Amask | Sextb | Sextw | Ctpop | Ctlz | Cttz | Unpkbw | Unpkbl | Pkwb | Pklb, _) => format!("{second}, {c}"),
        (Sqrts | Sqrtt | Cvtts | Cvtst | Cvttq | Cvtqs | Cvtqt | Cvtlq | Cvtql, _) => format!("{b}, {c}"),
        (_, Class::Fence | Class::System | Class::Hint | Class::Prefetch) => return mnemonic(instruction),
        (_, Class::Integer | Class::Multiply) => format!("{a}, {second}, {c}"),
        _ => format!("{a}, {b}, {c}"),
    };
    format!("{} {operands}", mnemonic(instruction))
}

/// `LdqU` is written `ldq_u`, `AddqV` is `addq/v`, and arithmetic shows its qualifiers.
fn mnemonic(instruction: Instruction) -> String {
    let mut name = String::new();
    for letter in format!("{:?}", instruction.op).chars() {
        if letter.is_ascii_uppercase() && !name.is_empty() {
            name.push(if letter == 'V' { '/' } else { '_' });
        }
        name.push(letter.to_ascii_lowercase());
    }
    if matches!(instruction.op, Adds | Subs | Muls | Divs | Addt | Subt | Mult | Divt | Sqrts | Sqrtt)
        || matches!(instruction.op, Cmptun | Cmpteq | Cmptlt | Cmptle | Cvtts | Cvttq | Cvtqs | Cvtqt)
    {
        let flag = |bit: i32, letter| if instruction.immediate & bit != 0 { letter } else { "" };
        let range = flag(4, if instruction.op == Cvttq { "v" } else { "u" });
        let rounding = ["c", "m", "", "d"][instruction.immediate as usize & 3];
        let qualifiers = [flag(16, "s"), range, flag(8, "i"), rounding].concat();
        if !qualifiers.is_empty() {
            name = format!("{name}/{qualifiers}");
        }
    }
    name
}

pub fn register_name(register: u8) -> String {
    match register {
        ..FIRST_FLOAT => NAMES[usize::from(register)].into(),
        FIRST_FLOAT..FPCR => format!("f{}", register - FIRST_FLOAT),
        FPCR => "fpcr".into(),
        UNIQUE => "unique".into(),
        _ => "zero".into(),
    }
}
