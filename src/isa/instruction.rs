//! An instruction as models see it, whichever instruction set or trace it comes from.

/// A thread's architectural registers are numbered from 0 up to this, in an order that its instruction set chooses.
/// A register that always reads zero has no number.
pub const ARCHITECTURAL_REGISTERS: u8 = 64;
/// An operand that is absent or always zero. It is never a destination, so nothing waits for it.
pub const NO_SOURCE: u8 = ARCHITECTURAL_REGISTERS;
/// The destination of a result that is thrown away. It is never a source.
pub const NO_DESTINATION: u8 = NO_SOURCE + 1;
/// The address of an instruction that reaches no memory, such as a wrong-path load from an unmapped page.
pub const NO_ADDRESS: u64 = u64::MAX;

macro_rules! classes {
    ($($(#[$about:meta])* $class:ident,)*) => {
        /// What an instruction asks of a pipeline. Classes that are tested together are neighbours.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub enum Class { $($(#[$about])* $class,)* }

        impl Class {
            pub const COUNT: usize = [$(Self::$class),*].len();
            pub const ALL: [Self; Self::COUNT] = [$(Self::$class),*];
        }
    };
}

classes! {
    #[default]
    Integer,
    Multiply,
    /// Integer division and remainder.
    Divide,
    /// Addition and subtraction.
    FloatAdd,
    /// Comparison, conversion and moves.
    FloatMisc,
    FloatMultiply,
    FusedMultiplyAdd,
    SingleDivide,
    DoubleDivide,
    SingleRoot,
    DoubleRoot,
    /// Needs no functional unit.
    Hint,
    /// A hint about an address.
    Prefetch,
    Load,
    Store,
    /// Reads and writes one address indivisibly, and has a result. A store-conditional that has a destination is one.
    Atomic,
    /// Orders memory accesses or exceptions.
    Fence,
    /// Calls the kernel or the firmware.
    System,
    Branch,
    FloatBranch,
    Jump,
    Call,
    IndirectJump,
    IndirectCall,
    Return,
}

impl Class {
    #[inline]
    pub fn is_memory(self) -> bool {
        matches!(self, Self::Load | Self::Store | Self::Atomic)
    }

    pub fn reads_memory(self) -> bool {
        matches!(self, Self::Load | Self::Atomic)
    }

    pub fn writes_memory(self) -> bool {
        matches!(self, Self::Store | Self::Atomic)
    }

    /// It waits until every older instruction has committed.
    #[inline]
    pub fn is_serializing(self) -> bool {
        matches!(self, Self::Atomic | Self::Fence | Self::System)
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

/// One execution of an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Executed {
    pub pc: u64,
    /// What a memory access touches, or where execution goes on after a branch or a system call.
    pub address: u64,
    pub class: Class,
    /// A memory access has two at most: the value that it stores, and then the base of its address.
    pub sources: [u8; 3],
    pub destination: u8,
    /// Of the instruction, in bytes.
    pub length: u8,
    /// The bytes that a memory access moves.
    pub size: u8,
}

impl Executed {
    /// An instruction that reads, writes and touches nothing.
    pub fn blank(pc: u64, class: Class, length: u8) -> Self {
        Self { pc, address: NO_ADDRESS, class, sources: [NO_SOURCE; 3], destination: NO_DESTINATION, length, size: 0 }
    }

    #[inline(always)]
    pub fn fall_through(&self) -> u64 {
        self.pc.wrapping_add(self.length.into())
    }

    /// A load whose value is thrown away is padding or a hint.
    pub fn is_unused_load(&self) -> bool {
        self.class == Class::Load && self.destination == NO_DESTINATION
    }
}

/// What a model is shown while a process runs for it, and how it stops the process.
pub trait Path {
    /// Whether the instruction of `length` bytes at `pc` is to be executed.
    #[inline(always)]
    fn admits(&mut self, _pc: u64, _length: u8) -> bool {
        true
    }

    /// After an instruction that is no branch: whether to go on.
    fn take(&mut self, instruction: Executed) -> bool;

    /// After a branch: whether to go on where it has really gone.
    fn take_branch(&mut self, branch: Executed) -> bool;
}

/// What an instruction wants of the system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SystemUse {
    Call,
    Breakpoint,
    /// Of the control registers.
    ReadsRegister,
    WritesRegister,
    /// It announces new code.
    Fence,
}
