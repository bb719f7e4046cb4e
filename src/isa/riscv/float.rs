//! Floating-point instructions: NaN boxing, rounding modes and exception flags.
//!
//! The host rounds to nearest and reports no flags. So its result will do once the inexact flag is set, which is
//! sticky, or where the result is plainly exact. Everything else is computed in integers.

use super::registers::DYNAMIC_ROUNDING;
use crate::isa::float::{Arithmetic, INEXACT, INVALID, Mode, Rounder};

/// A register holds a single with these bits set above it.
pub const NAN_BOX: u64 = 0xffff_ffff << 32;
const SINGLE_NAN: u64 = NAN_BOX | 0x7fc0_0000;
const DOUBLE_NAN: u64 = 0x7ff8 << 48;
const MODES: [Mode; 5] = [Mode::Nearest, Mode::TowardZero, Mode::Down, Mode::Up, Mode::NearestAway];

/// `fflags` has the exceptions in the opposite order.
#[inline(always)]
fn fflags(flags: u8) -> u64 {
    (flags.reverse_bits() >> 3).into()
}

/// One instruction's view of the floating-point unit. What rounds gives nothing if the mode is a reserved one.
pub struct Unit<'a> {
    pub fcsr: &'a mut u64,
    pub word: u32,
}

impl Unit<'_> {
    #[inline(always)]
    pub fn arithmetic(self, operation: Arithmetic, single: bool, a: u64, b: u64) -> Option<u64> {
        // A double has over twice the bits of a single, so rounding to double first cannot change the result.
        if self.host_will_do()
            && let Some(result) = if_normal(operation.on_host(value(a, single), value(b, single)), single)
        {
            return Some(result);
        }
        self.arithmetic_in_full(operation, a, b)
    }

    pub fn root(self, a: u64) -> Option<u64> {
        let single = self.is_single();
        self.arithmetic(Arithmetic::Root, single, a, a)
    }

    #[cold]
    #[inline(never)]
    fn arithmetic_in_full(mut self, operation: Arithmetic, a: u64, b: u64) -> Option<u64> {
        let (single, mode) = (self.is_single(), self.mode()?);
        let (x, y) = (value(a, single), value(b, single));
        let result = operation.on_host(x, y);
        let is_exact = match operation {
            Arithmetic::Add => is_exact_sum(x, y, result),
            Arithmetic::Subtract => is_exact_sum(x, -y, result),
            Arithmetic::Multiply => is_exact_product(x, y, result),
            Arithmetic::Divide | Arithmetic::Root => false,
        };
        if is_exact && mode == Mode::Nearest && fits(result, single) {
            return Some(register(result, single));
        } else if x.is_nan() || y.is_nan() {
            self.signal_nans(&[a, b], single);
            return Some(register(f64::NAN, single));
        }
        self.round(|rounder| rounder.compute(operation, x, y))
    }

    pub fn fused<const SINGLE: bool>(self, a: u64, b: u64, c: u64) -> Option<u64> {
        let [x, y, z] = self.terms(a, b, c, SINGLE);
        if self.host_will_do() {
            let result = if SINGLE { libm::fmaf(x as f32, y as f32, z as f32).into() } else { libm::fma(x, y, z) };
            if let Some(result) = if_normal(result, SINGLE) {
                return Some(result);
            }
        }
        self.fused_in_full(a, b, c)
    }

    /// Two bits of the opcode negate the product and the addend.
    #[inline(always)]
    fn terms(&self, a: u64, b: u64, c: u64, single: bool) -> [f64; 3] {
        let signed = |bits, bit: u32| if self.word & bit == 0 { value(bits, single) } else { -value(bits, single) };
        [signed(a, 8), value(b, single), signed(c, 4)]
    }

    #[inline(never)]
    fn fused_in_full(mut self, a: u64, b: u64, c: u64) -> Option<u64> {
        let (single, mode) = (self.is_single(), self.mode()?);
        let [x, y, z] = self.terms(a, b, c, single);
        let product = x * y;
        let result = product + z;
        let is_exact = is_exact_product(x, y, product) && is_exact_sum(product, z, result);
        if is_exact && mode == Mode::Nearest && fits(result, single) {
            return Some(register(result, single));
        } else if x.is_nan() || y.is_nan() || z.is_nan() {
            // Zero times infinity is invalid even beside a quiet NaN.
            self.raise_if(product.is_nan() && !x.is_nan() && !y.is_nan(), INVALID);
            self.signal_nans(&[a, b, c], single);
            return Some(register(f64::NAN, single));
        }
        self.round(|rounder| rounder.fuse(x, y, z))
    }

    #[inline(always)]
    pub fn inject_sign(self, a: u64, b: u64) -> u64 {
        let (a, b, sign) = if self.is_single() { (boxed(a), boxed(b), 1 << 31) } else { (a, b, 1 << 63) };
        let source = match self.funct3() {
            0 => b,
            1 => !b,
            _ => a ^ b,
        };
        a & !sign | source & sign
    }

    pub fn min_or_max(mut self, a: u64, b: u64) -> u64 {
        let single = self.is_single();
        let (x, y) = (value(a, single), value(b, single));
        self.signal_nans(&[a, b], single);
        let is_first = y.is_nan() || (!x.is_nan() && x.total_cmp(&y).is_lt() == (self.funct3() == 0));
        register(if is_first { x } else { y }, single)
    }

    pub fn compare(mut self, a: u64, b: u64) -> u64 {
        let single = self.is_single();
        let (x, y) = (value(a, single), value(b, single));
        if x.is_nan() || y.is_nan() {
            let is_equality = self.funct3() == 2;
            self.raise_if(!is_equality, INVALID);
            self.signal_nans(&[a, b], single);
        }
        u64::from([x <= y, x < y, x == y, false][self.funct3() as usize & 3])
    }

    pub fn classify(self, a: u64) -> u64 {
        let single = self.is_single();
        let x = value(a, single);
        if x.is_nan() {
            return if is_signaling(a, single) { 1 << 8 } else { 1 << 9 };
        }
        let steps = [x != 0.0, x.abs() >= least_normal(single), x.is_infinite()];
        let from_zero = steps.into_iter().map(u32::from).sum::<u32>();
        1 << if x.is_sign_negative() { 3 - from_zero } else { 4 + from_zero }
    }

    /// What is out of range gives the nearest integer that is not.
    pub fn round_to_integer(mut self, a: u64) -> Option<u64> {
        let (x, mode) = (value(a, self.is_single()), self.mode()?);
        let (least, most) = match self.integer_type() {
            0 => (i32::MIN.into(), i32::MAX.into()),
            1 => (0, u32::MAX.into()),
            2 => (i64::MIN.into(), i64::MAX.into()),
            _ => (0, u64::MAX.into()),
        };
        let rounded: i128 = match x.abs() {
            size if size < 9e18 && mode == Mode::TowardZero => (x as i64).into(),
            size if size < u64::MAX as f64 => self.rounder(mode).nearby_integer(x),
            _ if x < 0.0 => i128::MIN,
            _ => i128::MAX,
        };
        let result = rounded.clamp(least, most);
        self.raise_if(result != rounded, INVALID);
        self.raise_if(result == rounded && x.abs() < 9e18 && x as i64 as f64 != x, INEXACT);
        Some(if self.integer_type() < 2 { result as i32 as u64 } else { result as u64 })
    }

    pub fn convert_integer(self, a: u64) -> Option<u64> {
        let number: i128 = match self.integer_type() {
            0 => (a as i32).into(),
            1 => (a as u32).into(),
            2 => (a as i64).into(),
            _ => a.into(),
        };
        if number.unsigned_abs() < 1 << if self.is_single() { 24 } else { 53 } {
            return self.mode().map(|_| register(number as i64 as f64, self.is_single()));
        }
        self.round(|rounder| rounder.convert_integer(number))
    }

    pub fn change_precision(mut self, a: u64) -> Option<u64> {
        let to_single = self.is_single();
        let x = value(a, !to_single);
        if let Some(result) = if_normal(x, to_single).filter(|_| self.host_will_do()) {
            return Some(result);
        }
        self.signal_nans(&[a], !to_single);
        if to_single { self.round(|rounder| rounder.convert(x)) } else { self.mode().map(|_| register(x, false)) }
    }

    #[inline(always)]
    fn is_single(&self) -> bool {
        self.word >> 25 & 1 == 0
    }

    #[inline(always)]
    fn funct3(&self) -> u32 {
        self.word >> 12 & 7
    }

    /// Of a conversion: `w`, `wu`, `l` or `lu`.
    fn integer_type(&self) -> u32 {
        self.word >> 20 & 3
    }

    #[inline(always)]
    fn mode(&self) -> Option<Mode> {
        let code = if self.funct3() == DYNAMIC_ROUNDING { *self.fcsr as u32 >> 5 } else { self.funct3() };
        MODES.get(code as usize).copied()
    }

    #[inline(always)]
    fn host_will_do(&self) -> bool {
        let frm = 7 << 5;
        let inexact = fflags(INEXACT);
        match self.funct3() {
            DYNAMIC_ROUNDING => *self.fcsr & (frm | inexact) == inexact,
            code => code == 0 && *self.fcsr & inexact != 0,
        }
    }

    fn rounder(&self, mode: Mode) -> Rounder {
        Rounder { mode, single: self.is_single(), flush: false, raised: 0 }
    }

    fn round(self, work: impl FnOnce(&mut Rounder) -> f64) -> Option<u64> {
        let mut rounder = self.rounder(self.mode()?);
        let result = work(&mut rounder);
        *self.fcsr |= fflags(rounder.raised);
        Some(register(result, rounder.single))
    }

    fn raise_if(&mut self, condition: bool, flag: u8) {
        *self.fcsr |= if condition { fflags(flag) } else { 0 };
    }

    fn signal_nans(&mut self, operands: &[u64], single: bool) {
        self.raise_if(operands.iter().any(|&bits| is_signaling(bits, single)), INVALID);
    }
}

/// A single that is not boxed counts as a NaN.
#[inline(always)]
fn boxed(bits: u64) -> u64 {
    if bits >= NAN_BOX { bits } else { SINGLE_NAN }
}

#[inline(always)]
pub fn value(bits: u64, single: bool) -> f64 {
    if single { f32::from_bits(boxed(bits) as u32).into() } else { f64::from_bits(bits) }
}

/// Every NaN that is computed is the canonical one.
#[inline(always)]
pub fn register(number: f64, single: bool) -> u64 {
    match (number.is_nan(), single) {
        (true, true) => SINGLE_NAN,
        (true, false) => DOUBLE_NAN,
        (false, true) => NAN_BOX | u64::from((number as f32).to_bits()),
        (false, false) => number.to_bits(),
    }
}

fn is_signaling(bits: u64, single: bool) -> bool {
    let quiet = if single { boxed(bits) & 1 << 22 } else { bits & 1 << 51 };
    value(bits, single).is_nan() && quiet == 0
}

fn least_normal(single: bool) -> f64 {
    if single { f32::MIN_POSITIVE.into() } else { f64::MIN_POSITIVE }
}

/// The register for a result that can have raised no flag but inexact. The least normal number may have underflowed.
#[inline(always)]
fn if_normal(number: f64, single: bool) -> Option<u64> {
    if single {
        let bits = (number as f32).to_bits();
        (f32::MIN_POSITIVE.to_bits() + 1..=f32::MAX.to_bits())
            .contains(&(bits << 1 >> 1))
            .then_some(NAN_BOX | bits as u64)
    } else {
        let bits = number.to_bits();
        (f64::MIN_POSITIVE.to_bits() + 1..=f64::MAX.to_bits()).contains(&(bits << 1 >> 1)).then_some(bits)
    }
}

fn fits(number: f64, single: bool) -> bool {
    number.is_finite() && (!single || f64::from(number as f32) == number)
}

/// Taking the larger term from a rounded sum is exact, and so shows any error.
fn is_exact_sum(x: f64, y: f64, sum: f64) -> bool {
    sum - x == y && sum - y == x
}

/// It may miss some: it asks only whether the factors have 53 significant bits between them.
fn is_exact_product(x: f64, y: f64, product: f64) -> bool {
    let unused_bits = |factor: f64| factor.to_bits().trailing_zeros().min(52);
    x == 0.0 || y == 0.0 || (product.abs() > f64::MIN_POSITIVE && unused_bits(x) + unused_bits(y) >= 53)
}
