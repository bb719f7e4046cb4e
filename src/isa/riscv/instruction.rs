//! Decoded instructions, and the operations that the interpreter tells apart.

use crate::isa::decoded::Decoded;
use crate::isa::instruction::Class;
use crate::isa::interpreting::operations;

/// `addi` and `lui` are `Add`. Floating-point, system and atomic operations have their whole word in `immediate`.
pub type Instruction = Decoded<Op>;

// RV32 keeps its registers sign-extended, and so runs the word operations of RV64. Those ending in 32 are its own.
operations! {
    Integer: Add Sub Sll Srl Sra Slt Sltu And Or Xor Auipc Addw Subw Sllw Srlw Sraw
        Sh1add Sh2add Sh3add AddUw Sh1addUw Sh2addUw Sh3addUw SlliUw
        Andn Orn Xnor Clz Clzw Ctz Ctzw Cpop Cpopw Max Maxu Min Minu SextB SextH ZextH Rol Rolw Ror Rorw OrcB Rev8
        Bclr Bext Binv Bset;
    Multiply: Mul Mulw Mulh Mulhsu Mulhu Mulh32 Mulhsu32 Mulhu32;
    Divide: Div Divu Rem Remu Divw Divuw Remw Remuw;
    FloatAdd: FaddS FaddD FsubS FsubD;
    FloatMisc: Fsgnj FminMax Fcompare Fclass FcvtToInteger FcvtFromInteger FcvtPrecision FmvXW FmvWX FmvD;
    FloatMultiply: FmulS FmulD;
    FusedMultiplyAdd: FmaddS FmaddD;
    SingleDivide: FdivS;
    DoubleDivide: FdivD;
    SingleRoot: FsqrtS;
    DoubleRoot: FsqrtD;
    Hint: Illegal;
    Fence: Fence;
    System: Ecall Ebreak FenceI Csr Mret Wfi;
    Load: Lb Lbu Lh Lhu Lw Lwu Ld Flw Lr;
    Store: Sb Sh Sw Sd;
    Atomic: Sc Amo;
    Branch: Beq Bne Blt Bge Bltu Bgeu;
    // `Spin` is a jump to itself.
    Jump: Jal Spin;
    IndirectJump: Jalr;
}
