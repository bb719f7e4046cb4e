//! The stages are compiled three times, so that a machine pays only for what it has.

use crate::models::smt::design::MOST_THREADS;

pub trait Mode {
    /// With false, everything that `Design::is_plain` rules out is left out.
    const FULL: bool = false;
    const ALONE: bool = false;

    /// The same index, in a form that the compiler knows to be in range.
    #[inline(always)]
    fn thread(index: usize) -> usize {
        if Self::ALONE { 0 } else { index % MOST_THREADS }
    }
}

pub struct Alone;
pub struct Plain;
pub struct Full;

impl Mode for Alone {
    const ALONE: bool = true;
}

impl Mode for Plain {}

impl Mode for Full {
    const FULL: bool = true;
}
