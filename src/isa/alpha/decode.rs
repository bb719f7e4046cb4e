//! From instruction words to [`Instruction`]s.

use super::instruction::Op::{self, *};
use super::instruction::{FIRST_FLOAT, FPCR, Instruction, UNIQUE, ZERO};
use crate::isa::instruction::NO_DESTINATION;

/// A word that is no user instruction gives `Illegal`, with the word as its immediate.
pub fn decode(word: u32) -> Instruction {
    known(word).unwrap_or(build(Illegal, ZERO, ZERO, ZERO, word as i32))
}

/// No word is decoded so.
pub fn breakpoint() -> Instruction {
    build(Illegal, ZERO, ZERO, ZERO, -1)
}

fn build(op: Op, a: u8, b: u8, c: u8, immediate: i32) -> Instruction {
    let destination = if c == ZERO { NO_DESTINATION } else { c };
    Instruction {
        op,
        size: op.access_size(),
        class: op.class(),
        sources: [a, b, ZERO],
        destination,
        length: 4,
        immediate,
    }
}

fn float(register: u8) -> u8 {
    if register == ZERO { ZERO } else { FIRST_FLOAT + register }
}

fn known(word: u32) -> Option<Instruction> {
    let opcode = word >> 26;
    let [ra, rb, rc] =
        [21, 16, 0].map(|shift| (word >> shift & 31) as u8).map(|field| if field == 31 { ZERO } else { field });
    let displacement = i32::from(word as i16);
    let distance = 4 + ((word << 11) as i32 >> 9);
    let load = |op, to| build(op, ZERO, rb, to, displacement);
    let store = |op, from| build(op, from, rb, ZERO, displacement);
    let branch = |op, tested| build(op, tested, ZERO, ZERO, distance);
    let bare = |op| build(op, ZERO, ZERO, ZERO, 0);
    Some(match opcode {
        0x00 => match word {
            0x83 => bare(Callsys),
            0x86 => bare(Imb),
            0x9e => build(Rduniq, UNIQUE, ZERO, 0, 0),
            0x9f => build(Wruniq, 16, ZERO, UNIQUE, 0),
            _ => build(CallPal, ZERO, ZERO, ZERO, word as i32),
        },
        0x08 => load(Lda, ra),
        0x09 => build(Ldah, ZERO, rb, ra, displacement << 16),
        0x0a..=0x0c => load([Ldbu, LdqU, Ldwu][opcode as usize - 0x0a], ra),
        0x0d..=0x0f => store([Stw, Stb, StqU][opcode as usize - 0x0d], ra),
        0x10..=0x13 | 0x1c => match integer_operation(opcode, word >> 5 & 0x7f)? {
            op @ (Ftois | Ftoit) => build(op, float(ra), ZERO, rc, 0),
            op if word & 0x1000 != 0 => build(op, ra, ZERO, rc, (word >> 13 & 0xff) as i32),
            op => build(op, ra, rb, rc, 0),
        },
        0x14 | 0x16 | 0x17 => match float_operation(opcode, word >> 5 & 0x7ff)? {
            op @ (Itofs | Itoft) => build(op, ra, ZERO, float(rc), 0),
            MtFpcr => build(MtFpcr, float(ra), ZERO, FPCR, 0),
            MfFpcr => build(MfFpcr, FPCR, ZERO, float(ra), 0),
            op => build(op, float(ra), float(rb), float(rc), (word >> 11 & 31) as i32),
        },
        0x18 => match word & 0xffff {
            0x0000 => bare(Trapb),
            0x0400 => bare(Excb),
            0x4000 => bare(Mb),
            0x4400 => bare(Wmb),
            0x8000 => bare(Fetch),
            0xa000 => bare(FetchM),
            0xc000 => build(Rpcc, ZERO, ZERO, ra, 0),
            0xe000 => build(Rc, ZERO, ZERO, ra, 0),
            0xe800 => bare(Ecb),
            0xf000 => build(Rs, ZERO, ZERO, ra, 0),
            0xf800 | 0xfc00 => bare(Wh64),
            _ => return None,
        },
        0x1a => build([Jmp, Jsr, Ret, JsrCoroutine][(word >> 14 & 3) as usize], ZERO, rb, ra, 0),
        0x22 | 0x23 => load([Lds, Ldt][opcode as usize - 0x22], float(ra)),
        0x26 | 0x27 => store([Sts, Stt][opcode as usize - 0x26], float(ra)),
        0x28..=0x2b => load([Ldl, Ldq, LdlL, LdqL][opcode as usize - 0x28], ra),
        0x2c..=0x2f => store([Stl, Stq, StlC, StqC][opcode as usize - 0x2c], ra),
        0x30 => build(Br, ZERO, ZERO, ra, distance),
        0x34 => build(Bsr, ZERO, ZERO, ra, distance),
        0x31..=0x33 => branch([Fbeq, Fblt, Fble][opcode as usize - 0x31], float(ra)),
        0x35..=0x37 => branch([Fbne, Fbge, Fbgt][opcode as usize - 0x35], float(ra)),
        0x38..=0x3f => branch([Blbc, Beq, Blt, Ble, Blbs, Bne, Bge, Bgt][opcode as usize - 0x38], ra),
        _ => return None,
    })
}

#[rustfmt::skip]
fn integer_operation(opcode: u32, function: u32) -> Option<Op> {
    Some(match opcode << 8 | function {
        0x1000 => Addl,    0x1002 => S4addl,  0x1009 => Subl,    0x100b => S4subl,  0x100f => Cmpbge,
        0x1012 => S8addl,  0x101b => S8subl,  0x101d => Cmpult,  0x1020 => Addq,    0x1022 => S4addq,
        0x1029 => Subq,    0x102b => S4subq,  0x102d => Cmpeq,   0x1032 => S8addq,  0x103b => S8subq,
        0x103d => Cmpule,  0x1040 => AddlV,   0x1049 => SublV,   0x104d => Cmplt,   0x1060 => AddqV,
        0x1069 => SubqV,   0x106d => Cmple,

        0x1100 => And,     0x1108 => Bic,     0x1114 => Cmovlbs, 0x1116 => Cmovlbc, 0x1120 => Bis,
        0x1124 => Cmoveq,  0x1126 => Cmovne,  0x1128 => Ornot,   0x1140 => Xor,     0x1144 => Cmovlt,
        0x1146 => Cmovge,  0x1148 => Eqv,     0x1161 => Amask,   0x1164 => Cmovle,  0x1166 => Cmovgt,
        0x116c => Implver,

        0x1202 => Mskbl,   0x1206 => Extbl,   0x120b => Insbl,   0x1212 => Mskwl,   0x1216 => Extwl,
        0x121b => Inswl,   0x1222 => Mskll,   0x1226 => Extll,   0x122b => Insll,   0x1230 => Zap,
        0x1231 => Zapnot,  0x1232 => Mskql,   0x1234 => Srl,     0x1236 => Extql,   0x1239 => Sll,
        0x123b => Insql,   0x123c => Sra,     0x1252 => Mskwh,   0x1257 => Inswh,   0x125a => Extwh,
        0x1262 => Msklh,   0x1267 => Inslh,   0x126a => Extlh,   0x1272 => Mskqh,   0x1277 => Insqh,
        0x127a => Extqh,

        0x1300 => Mull,    0x1320 => Mulq,    0x1330 => Umulh,   0x1340 => MullV,   0x1360 => MulqV,

        0x1c00 => Sextb,   0x1c01 => Sextw,   0x1c30 => Ctpop,   0x1c31 => Perr,    0x1c32 => Ctlz,
        0x1c33 => Cttz,    0x1c34 => Unpkbw,  0x1c35 => Unpkbl,  0x1c36 => Pkwb,    0x1c37 => Pklb,
        0x1c38 => Minsb8,  0x1c39 => Minsw4,  0x1c3a => Minub8,  0x1c3b => Minuw4,  0x1c3c => Maxub8,
        0x1c3d => Maxuw4,  0x1c3e => Maxsb8,  0x1c3f => Maxsw4,  0x1c70 => Ftoit,   0x1c78 => Ftois,
        _ => return None,
    })
}

/// The low six bits of `function` name the operation, and the rest are its qualifiers.
#[rustfmt::skip]
fn float_operation(opcode: u32, function: u32) -> Option<Op> {
    Some(match opcode << 8 | function & 0x3f {
        0x162c if function & 0x3ff == 0x2ac => Cvtst,
        0x1404 => Itofs,   0x140b => Sqrts,   0x1424 => Itoft,   0x142b => Sqrtt,

        0x1600 => Adds,    0x1601 => Subs,    0x1602 => Muls,    0x1603 => Divs,    0x1620 => Addt,
        0x1621 => Subt,    0x1622 => Mult,    0x1623 => Divt,    0x1624 => Cmptun,  0x1625 => Cmpteq,
        0x1626 => Cmptlt,  0x1627 => Cmptle,  0x162c => Cvtts,   0x162f => Cvttq,   0x163c => Cvtqs,
        0x163e => Cvtqt,

        0x1710 => Cvtlq,   0x1720 => Cpys,    0x1721 => Cpysn,   0x1722 => Cpyse,   0x1724 => MtFpcr,
        0x1725 => MfFpcr,  0x172a => Fcmoveq, 0x172b => Fcmovne, 0x172c => Fcmovlt, 0x172d => Fcmovge,
        0x172e => Fcmovle, 0x172f => Fcmovgt, 0x1730 => Cvtql,
        _ => return None,
    })
}
