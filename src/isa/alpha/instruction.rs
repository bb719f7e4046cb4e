//! Decoded instructions, and the table of operations.

/// Registers are numbered in one space: the integer ones, then the floating-point ones, then these.
pub const FPCR: u8 = 64;
pub const UNIQUE: u8 = 65;
/// Takes the results that nobody wants, so that `ZERO` is never written.
pub const NO_DESTINATION: u8 = 66;
/// The address of the last load-locked.
pub const LOCK: u8 = 67;
pub const REGISTERS: usize = 68;
/// R31 and F31, and every operand that an instruction does not have.
pub const ZERO: u8 = 31;
pub const FIRST_FLOAT: u8 = 32;

/// What an instruction asks of a pipeline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Class {
    #[default]
    Integer,
    Multiply,
    FloatAdd,
    FloatMultiply,
    FloatDivide,
    SingleRoot,
    DoubleRoot,
    /// Needs no functional unit.
    Hint,
    /// Waits until every older instruction has committed.
    Barrier,
    Load,
    Store,
    Branch,
    FloatBranch,
    Jump,
    Call,
    IndirectJump,
    IndirectCall,
    Return,
}

impl Class {
    pub const COUNT: usize = Self::Return as usize + 1;
    #[rustfmt::skip]
    pub const ALL: [Self; Self::COUNT] = [
        Self::Integer, Self::Multiply, Self::FloatAdd, Self::FloatMultiply, Self::FloatDivide, Self::SingleRoot,
        Self::DoubleRoot, Self::Hint, Self::Barrier, Self::Load, Self::Store, Self::Branch, Self::FloatBranch,
        Self::Jump, Self::Call, Self::IndirectJump, Self::IndirectCall, Self::Return,
    ];

    #[inline]
    pub fn is_memory(self) -> bool {
        matches!(self, Self::Load | Self::Store)
    }

    #[inline]
    pub fn is_control(self) -> bool {
        self as u8 >= Self::Branch as u8
    }

    #[inline]
    pub fn is_conditional(self) -> bool {
        matches!(self, Self::Branch | Self::FloatBranch)
    }

    /// The target is written in the instruction.
    #[inline]
    pub fn is_direct(self) -> bool {
        matches!(self, Self::Branch | Self::FloatBranch | Self::Jump | Self::Call)
    }
}

/// Reads `a` and `b` and writes `c`, whichever fields of the word named them.
///
/// The second operand is always `b + immediate`: a literal comes with `b = ZERO`. A store writes `a` to that address.
/// In floating-point operations `immediate` holds the qualifiers instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Instruction {
    pub op: Op,
    pub a: u8,
    pub b: u8,
    pub c: u8,
    pub immediate: i32,
}

impl Instruction {
    #[inline]
    pub fn class(self) -> Class {
        CLASSES[self.op as usize]
    }

    /// Where a direct branch at `pc` goes when it is taken.
    #[inline]
    pub fn target(self, pc: u64) -> u64 {
        pc.wrapping_add(4).wrapping_add(self.immediate as u64)
    }

    /// The bytes that a load or store moves.
    pub fn access_size(self) -> u8 {
        use Op::*;
        match self.op {
            Ldbu | Stb => 1,
            Ldwu | Stw => 2,
            Ldl | LdlL | Lds | Stl | StlC | Sts => 4,
            _ => 8,
        }
    }
}

macro_rules! operations {
    ($($class:ident: $($op:ident)*;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        pub enum Op { $($($op,)*)* }

        static CLASSES: [Class; 256] = {
            let mut classes = [Class::Integer; 256];
            $($(classes[Op::$op as usize] = Class::$class;)*)*
            classes
        };
    };
}

operations! {
    Integer: Lda Ldah Addl S4addl S8addl Subl S4subl S8subl Addq S4addq S8addq Subq S4subq S8subq
        AddlV SublV AddqV SubqV Cmpeq Cmplt Cmple Cmpult Cmpule Cmpbge And Bic Bis Ornot Xor Eqv
        Cmovlbs Cmovlbc Cmoveq Cmovne Cmovlt Cmovge Cmovle Cmovgt Sll Srl Sra Zap Zapnot
        Mskbl Mskwl Mskll Mskql Mskwh Msklh Mskqh Extbl Extwl Extll Extql Extwh Extlh Extqh
        Insbl Inswl Insll Insql Inswh Inslh Insqh Sextb Sextw Ctpop Ctlz Cttz
        Perr Unpkbw Unpkbl Pkwb Pklb Minsb8 Minsw4 Minub8 Minuw4 Maxub8 Maxuw4 Maxsb8 Maxsw4;
    Multiply: Mull Mulq Umulh MullV MulqV;
    FloatAdd: Adds Subs Addt Subt Cmptun Cmpteq Cmptlt Cmptle Cvtts Cvtst Cvttq Cvtqs Cvtqt Cvtlq Cvtql
        Cpys Cpysn Cpyse MtFpcr MfFpcr Fcmoveq Fcmovne Fcmovlt Fcmovge Fcmovle Fcmovgt Itofs Itoft Ftois Ftoit;
    FloatMultiply: Muls Mult;
    FloatDivide: Divs Divt;
    SingleRoot: Sqrts;
    DoubleRoot: Sqrtt;
    Hint: Amask Implver Fetch FetchM Ecb Wh64 Rpcc Rc Rs Illegal;
    Barrier: Trapb Excb Mb Wmb Callsys Rduniq Wruniq Imb CallPal;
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
