//! Floating-point instructions: register formats, qualifiers, NaNs and the control register.
//!
//! No exception traps. Each sets its bit in the control register and gives the IEEE default result.

use crate::isa::float::{Arithmetic, INEXACT, INTEGER_OVERFLOW, INVALID, Mode, Rounder, UNDERFLOW};

pub const SIGN: u64 = 1 << 63;
pub const DYNAMIC_MODE: u64 = 3 << 58;
/// Rounds to nearest, with every trap disabled.
pub const INITIAL_FPCR: u64 = 0x680e_8000_0000_0000;
const DENORMALS_ARE_ZERO: u64 = 1 << 48;
const UNDERFLOW_TO_ZERO: u64 = 3 << 60;
const QUIET: u64 = 1 << 51;
const INFINITY: u64 = 0x7ff << 52;

/// The `/u` (or `/v`) and `/i` qualifiers. The two bits below them choose the rounding.
const REPORTS_RANGE: i32 = 4;
const REPORTS_INEXACT: i32 = 8;

const MODES: [Mode; 4] = [Mode::TowardZero, Mode::Down, Mode::Nearest, Mode::Up];
const NEAREST: u64 = 2;

/// The control register has the exception flags in their order, from bit 52 on.
#[inline(always)]
fn status_bits(flags: u8) -> u64 {
    u64::from(flags) << 52
}

/// From the 32 bits in memory to the register format.
#[inline]
pub fn widen(single: u64) -> u64 {
    let exponent = match single >> 23 & 0xff {
        0 => 0,
        0xff => 0x7ff,
        biased => biased + 896,
    };
    (single >> 31 & 1) << 63 | exponent << 52 | (single & 0x7f_ffff) << 29
}

#[inline]
pub fn narrow(register: u64) -> u64 {
    (register >> 62) << 30 | register >> 29 & 0x3fff_ffff
}

/// An integer that compares with zero as the register does.
#[inline]
pub fn ordinal(register: u64) -> i64 {
    if register == SIGN { 0 } else { register as i64 }
}

/// One instruction's view of the floating-point unit.
pub struct Unit<'a> {
    pub fpcr: &'a mut u64,
    pub qualifiers: i32,
}

impl Unit<'_> {
    #[inline(always)]
    pub fn arithmetic(self, operation: Arithmetic, single: bool, a: u64, b: u64) -> u64 {
        if self.host_will_do() {
            let (x, y) = (value(a, single), value(b, single));
            // A double has over twice the bits of a single, so rounding to double first cannot change the result.
            let result = operation.on_host(x, y);
            let (result, least) = match single {
                true => (f64::from(result as f32), f32::MIN_POSITIVE.into()),
                false => (result, f64::MIN_POSITIVE),
            };
            let cannot_underflow = matches!(operation, Arithmetic::Add | Arithmetic::Subtract) || x == 0.0 || y == 0.0;
            if (result.abs() > least && result.is_finite()) || (result == 0.0 && cannot_underflow) {
                return result.to_bits();
            }
        }
        self.arithmetic_in_full(operation, single, a, b)
    }

    #[cold]
    #[inline(never)]
    fn arithmetic_in_full(mut self, operation: Arithmetic, single: bool, a: u64, b: u64) -> u64 {
        let [a, b] = [a, b].map(|bits| if single { widen(narrow(bits)) } else { bits });
        if is_nan(a) || is_nan(b) {
            return self.pass_on_nan(a, b);
        }
        let (x, y) = (self.operand(a, single), self.operand(b, single));
        register(self.with_rounder(single, |rounder| rounder.compute(operation, x, y)), single)
    }

    /// `holds` sees numbers. With a NaN the answer is `unordered`, and `signals` makes even a quiet one invalid.
    #[inline(always)]
    pub fn compare(mut self, a: u64, b: u64, holds: fn(&f64, &f64) -> bool, unordered: bool, signals: bool) -> u64 {
        let answer = if is_nan(a) || is_nan(b) {
            *self.fpcr |= if signals { status_bits(INVALID) } else { 0 };
            self.pass_on_nan(a, b);
            unordered
        } else {
            holds(&self.operand(a, false), &self.operand(b, false))
        };
        if answer { 2f64.to_bits() } else { 0 }
    }

    /// To single precision from double, or else the other way.
    pub fn change_precision(mut self, bits: u64, to_single: bool) -> u64 {
        let bits = if to_single { bits } else { widen(narrow(bits)) };
        if is_nan(bits) {
            return widen(narrow(self.pass_on_nan(0, bits)));
        }
        let number = self.operand(bits, !to_single);
        register(self.with_rounder(to_single, |rounder| rounder.convert(number)), to_single)
    }

    pub fn convert_integer(self, bits: u64, single: bool) -> u64 {
        if (bits as i64).unsigned_abs() < 1 << if single { 24 } else { 53 } {
            return (bits as i64 as f64).to_bits();
        }
        self.with_rounder(single, |rounder| rounder.convert_integer((bits as i64).into())).to_bits()
    }

    pub fn round_to_integer(self, bits: u64) -> u64 {
        let number = self.operand(bits, false);
        if self.mode() == Mode::TowardZero && self.qualifiers & REPORTS_INEXACT == 0 && number.abs() < 9e18 {
            return number as i64 as u64;
        }
        self.with_rounder(false, |rounder| rounder.round_to_integer(number))
    }

    /// `cvtql`: a longword in the layout of a single.
    pub fn shorten_integer(self, bits: u64) -> u64 {
        if bits as i32 as u64 != bits {
            self.with_rounder(false, |rounder| rounder.raised = INTEGER_OVERFLOW | INEXACT);
        }
        (bits & 0xc000_0000) << 32 | (bits & 0x3fff_ffff) << 29
    }

    /// Its place in `MODES`.
    #[inline(always)]
    fn mode_code(&self) -> u64 {
        if self.qualifiers & 3 == 3 { *self.fpcr >> 58 & 3 } else { self.qualifiers as u64 & 3 }
    }

    fn mode(&self) -> Mode {
        MODES[self.mode_code() as usize]
    }

    #[inline(always)]
    fn host_will_do(&self) -> bool {
        let is_plain = self.qualifiers & (REPORTS_INEXACT | 3) == NEAREST as i32;
        let watches_inexact = || self.qualifiers & REPORTS_INEXACT != 0 && *self.fpcr & status_bits(INEXACT) == 0;
        *self.fpcr & DENORMALS_ARE_ZERO == 0 && (is_plain || (self.mode_code() == NEAREST && !watches_inexact()))
    }

    #[inline(always)]
    fn operand(&self, bits: u64, single: bool) -> f64 {
        let flushed = *self.fpcr & DENORMALS_ARE_ZERO != 0 && bits & INFINITY == 0;
        value(if flushed { bits & SIGN } else { bits }, single)
    }

    fn with_rounder<T>(self, single: bool, work: impl FnOnce(&mut Rounder) -> T) -> T {
        let reports_range = self.qualifiers & REPORTS_RANGE != 0;
        let flush = !reports_range || *self.fpcr & UNDERFLOW_TO_ZERO == UNDERFLOW_TO_ZERO;
        let mut rounder = Rounder { mode: self.mode(), single, flush, raised: 0 };
        let result = work(&mut rounder);
        let unreported = if reports_range { 0 } else { UNDERFLOW | INTEGER_OVERFLOW }
            | if self.qualifiers & REPORTS_INEXACT != 0 { 0 } else { INEXACT };
        *self.fpcr |= status_bits(rounder.raised & !unreported);
        result
    }

    /// Of two NaNs the quiet one wins, then the larger fraction, then the positive one.
    #[cold]
    fn pass_on_nan(&mut self, a: u64, b: u64) -> u64 {
        if [a, b].iter().any(|&bits| is_nan(bits) && bits & QUIET == 0) {
            *self.fpcr |= status_bits(INVALID);
        }
        std::cmp::max_by_key(a, b, |&bits| (bits & !SIGN, !bits)) | QUIET
    }
}

#[inline(always)]
fn is_nan(bits: u64) -> bool {
    bits & !SIGN > INFINITY
}

#[inline(always)]
fn value(bits: u64, single: bool) -> f64 {
    if single { f32::from_bits(narrow(bits) as u32).into() } else { f64::from_bits(bits) }
}

/// Hosts differ in the NaN that they make, so it is never theirs.
fn register(number: f64, single: bool) -> u64 {
    match (number.is_nan(), single) {
        (true, _) => INFINITY | QUIET,
        (false, true) => widen((number as f32).to_bits().into()),
        (false, false) => number.to_bits(),
    }
}
