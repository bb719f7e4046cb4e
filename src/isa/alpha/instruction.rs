//! Decoded instructions, and the table of operations.

use crate::isa::decoded::Decoded;
use crate::isa::instruction::{Class, NO_DESTINATION, NO_SOURCE};
use crate::isa::interpreting::operations;

/// Registers are numbered in one space: R0 to R30, F0 to F30, and then these.
pub const FIRST_FLOAT: u8 = 31;
pub const FPCR: u8 = 62;
pub const UNIQUE: u8 = 63;
/// R31 and F31, and every operand that an instruction does not have.
pub const ZERO: u8 = NO_SOURCE;
/// The address of the last load-locked.
pub const LOCK: u8 = NO_DESTINATION + 1;
/// What it read there.
pub const LOCKED_VALUE: usize = LOCK as usize + 1;
pub const REGISTERS: usize = LOCKED_VALUE + 1;

/// A literal comes with the second source `ZERO`. In floating-point operations `immediate` holds the qualifiers.
pub type Instruction = Decoded<Op>;

impl Op {
    pub fn access_size(self) -> u8 {
        use Op::*;
        match self {
            Ldbu | Stb => 1,
            Ldwu | Stw => 2,
            Ldl | LdlL | Lds | Stl | StlC | Sts => 4,
            _ => 8,
        }
    }
}

operations! {
    Integer: Lda Ldah Addl S4addl S8addl Subl S4subl S8subl Addq S4addq S8addq Subq S4subq S8subq
        AddlV SublV AddqV SubqV Cmpeq Cmplt Cmple Cmpult Cmpule Cmpbge And Bic Bis Ornot Xor Eqv
        Cmovlbs Cmovlbc Cmoveq Cmovne Cmovlt Cmovge Cmovle Cmovgt Sll Srl Sra Zap Zapnot
        Mskbl Mskwl Mskll Mskql Mskwh Msklh Mskqh Extbl Extwl Extll Extql Extwh Extlh Extqh
        Insbl Inswl Insll Insql Inswh Inslh Insqh Sextb Sextw Ctpop Ctlz Cttz
        Perr Unpkbw Unpkbl Pkwb Pklb Minsb8 Minsw4 Minub8 Minuw4 Maxub8 Maxuw4 Maxsb8 Maxsw4;
    Multiply: Mull Mulq Umulh MullV MulqV;
    FloatAdd: Adds Subs Addt Subt;
    FloatMisc: Cmptun Cmpteq Cmptlt Cmptle Cvtts Cvtst Cvttq Cvtqs Cvtqt Cvtlq Cvtql
        Cpys Cpysn Cpyse MtFpcr MfFpcr Fcmoveq Fcmovne Fcmovlt Fcmovge Fcmovle Fcmovgt Itofs Itoft Ftois Ftoit;
    FloatMultiply: Muls Mult;
    SingleDivide: Divs;
    DoubleDivide: Divt;
    SingleRoot: Sqrts;
    DoubleRoot: Sqrtt;
    Hint: Amask Implver Ecb Wh64 Rpcc Rc Rs Illegal;
    Prefetch: Fetch FetchM;
    Fence: Trapb Excb Mb Wmb;
    System: Callsys Rduniq Wruniq Imb CallPal;
    Load: Ldbu Ldwu Ldl Ldq LdqU LdlL LdqL Lds Ldt;
    Store: Stb Stw Stl Stq StqU StlC StqC Sts Stt;
    Branch: Blbc Blbs Beq Bne Blt Bge Ble Bgt;
    FloatBranch: Fbeq Fbne Fblt Fbge Fble Fbgt;
    Jump: Br;
    Call: Bsr;
    IndirectJump: Jmp JsrCoroutine;
    IndirectCall: Jsr;
    Return: Ret;
}
