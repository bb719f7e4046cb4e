//! What a lightweight processor runs. Every feeder lowers its input to a [`Program`] of these operations, so the
//! machine knows no instruction set.

mod access;
mod op;
mod program;

pub use access::{Action, Shape};
pub use op::{Kind, Op, Query, Registers, Special, Start, slot};
pub use program::{Flavor, Image, Origin, Program, RETURN_FROM_MAIN, RETURN_FROM_THREAD, Section};
