//! Operations on the bytes and words within a register. `width` is 1, 2, 4 or 8 bytes.

/// For each set of bytes, the mask of their bits.
static BYTE_MASKS: [u64; 256] = {
    let mut masks = [0; 256];
    let mut set = 1;
    while set < 256 {
        masks[set] = masks[set >> 1] << 8 | if set & 1 == 1 { 0xff } else { 0 };
        set += 1;
    }
    masks
};

#[inline(always)]
pub fn keep(value: u64, bytes: u64) -> u64 {
    value & BYTE_MASKS[bytes as u8 as usize]
}

#[inline(always)]
fn ones(width: u32) -> u64 {
    u64::MAX >> (64 - 8 * width)
}

#[inline(always)]
fn shift(position: u64) -> u32 {
    (position & 7) as u32 * 8
}

#[inline(always)]
pub fn extract_low(value: u64, position: u64, width: u32) -> u64 {
    (value >> shift(position)) & ones(width)
}

#[inline(always)]
pub fn extract_high(value: u64, position: u64, width: u32) -> u64 {
    value.wrapping_shl(64 - shift(position)) & ones(width)
}

#[inline(always)]
pub fn insert_low(value: u64, position: u64, width: u32) -> u64 {
    (value & ones(width)) << shift(position)
}

#[inline(always)]
pub fn insert_high(value: u64, position: u64, width: u32) -> u64 {
    (value & ones(width)) >> 1 >> (63 - shift(position))
}

#[inline(always)]
pub fn mask_low(value: u64, position: u64, width: u32) -> u64 {
    value & !insert_low(u64::MAX, position, width)
}

#[inline(always)]
pub fn mask_high(value: u64, position: u64, width: u32) -> u64 {
    value & !insert_high(u64::MAX, position, width)
}

/// Bit `n` says whether byte `n` of `a` is at least that of `b`.
pub fn compare(a: u64, b: u64) -> u64 {
    (0..8).map(|byte| u64::from(extract_low(a, byte, 1) >= extract_low(b, byte, 1)) << byte).sum()
}

pub fn pixel_error(a: u64, b: u64) -> u64 {
    (0..8).map(|byte| extract_low(a, byte, 1).abs_diff(extract_low(b, byte, 1))).sum()
}

/// Takes every `from`th byte and puts it in every `to`th place.
pub fn respace(value: u64, from: u64, to: u64) -> u64 {
    (0..8 / from.max(to)).map(|lane| insert_low(extract_low(value, lane * from, 1), lane * to, 1)).sum()
}

/// The minimum or maximum of each lane.
pub fn select(a: u64, b: u64, width: u32, signed: bool, pick: fn(u64, u64) -> u64) -> u64 {
    let bias = u64::from(signed) << (8 * width - 1);
    let lane = |at| pick(extract_low(a, at, width) ^ bias, extract_low(b, at, width) ^ bias) ^ bias;
    (0..8).step_by(width as usize).map(|at| insert_low(lane(at), at, width)).sum()
}
