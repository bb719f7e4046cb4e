//! Sixteen bytes read as hexadecimal digits at once, with the vector instructions that every target's baseline has.
//!
//! `leading_hex` gives how many of the bytes are digits before one that is not, and a number whose top digits they are.
//! `line_feeds` gives a bit for each byte that is one.

#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn leading_hex(bytes: &[u8; 16]) -> (u32, u64) {
    use std::arch::x86_64::*;
    // SAFETY: every x86-64 processor has SSE2, and the one load reads the array's own 16 bytes.
    unsafe {
        let all = |byte: u8| _mm_set1_epi8(byte as i8);
        let text = _mm_loadu_si128(bytes.as_ptr().cast());
        // The comparison is signed, so each range is first moved to the lowest values.
        let within =
            |text, first: u8, count: u8| _mm_cmplt_epi8(_mm_add_epi8(text, all(0x80 - first)), all(0x80 + count));
        let letters = within(_mm_or_si128(text, all(0x20)), b'a', 6);
        let digits = _mm_movemask_epi8(_mm_or_si128(within(text, b'0', 10), letters));
        let values = _mm_add_epi8(_mm_and_si128(text, all(0x0f)), _mm_and_si128(letters, all(9)));
        let pairs =
            _mm_and_si128(_mm_or_si128(_mm_slli_epi16::<4>(values), _mm_srli_epi16::<8>(values)), _mm_set1_epi16(0xff));
        (digits.trailing_ones(), (_mm_cvtsi128_si64(_mm_packus_epi16(pairs, pairs)) as u64).swap_bytes())
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn line_feeds(bytes: &[u8; 16]) -> u32 {
    use std::arch::x86_64::*;
    // SAFETY: as in `leading_hex`.
    unsafe { _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_loadu_si128(bytes.as_ptr().cast()), _mm_set1_epi8(10))) as u32 }
}

#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
#[inline(always)]
pub fn line_feeds(bytes: &[u8; 16]) -> u32 {
    use std::arch::wasm32::*;
    // SAFETY: the load reads the array's own 16 bytes, and needs no alignment.
    let text = unsafe { v128_load(bytes.as_ptr().cast()) };
    u8x16_bitmask(u8x16_eq(text, u8x16_splat(b'\n'))).into()
}

#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
#[inline(always)]
pub fn leading_hex(bytes: &[u8; 16]) -> (u32, u64) {
    use std::arch::wasm32::*;
    // SAFETY: the load reads the array's own 16 bytes, and needs no alignment.
    let text = unsafe { v128_load(bytes.as_ptr().cast()) };
    // As for x86-64, where a browser needs four instructions for a comparison without a sign.
    let within =
        |text, first: u8, count: u8| i8x16_lt(u8x16_add(text, u8x16_splat(0x80 - first)), u8x16_splat(0x80 + count));
    let letters = within(v128_or(text, u8x16_splat(0x20)), b'a', 6);
    let digits = u8x16_bitmask(v128_or(within(text, b'0', 10), letters));
    let values = u8x16_add(v128_and(text, u8x16_splat(0x0f)), v128_and(letters, u8x16_splat(9)));
    let pairs = v128_or(u16x8_shl(values, 4), u16x8_shr(values, 8));
    let packed = u8x16_shuffle::<14, 12, 10, 8, 6, 4, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0>(pairs, pairs);
    (digits.trailing_ones(), u64x2_extract_lane::<0>(packed))
}

#[cfg(not(any(target_arch = "x86_64", all(target_arch = "wasm32", target_feature = "simd128"))))]
pub use by_words::{leading_hex, line_feeds};

/// The same in two 64-bit words, for other targets.
#[cfg(any(test, not(any(target_arch = "x86_64", all(target_arch = "wasm32", target_feature = "simd128")))))]
mod by_words {
    const ONES: u64 = u64::MAX / 0xff;

    #[inline(always)]
    pub fn leading_hex(bytes: &[u8; 16]) -> (u32, u64) {
        let both = u128::from_le_bytes(*bytes);
        let first = both as u64;
        let second = (both >> 64) as u64;
        let strangers = u128::from(not_hex(first)) | (u128::from(not_hex(second)) << 64);
        (strangers.trailing_zeros() / 8, (pack_digits(first) << 32) | pack_digits(second))
    }

    #[inline(always)]
    pub fn line_feeds(bytes: &[u8; 16]) -> u32 {
        bytes.iter().rfold(0, |bits, &byte| bits << 1 | u32::from(byte == b'\n'))
    }

    /// The top bit of each byte that is no digit.
    #[inline(always)]
    fn not_hex(word: u64) -> u64 {
        let within = |bytes: u64, low: u64, high: u64| (bytes + (0x80 - low) * ONES) & !(bytes + (0x7f - high) * ONES);
        let ascii = word & (0x7f * ONES);
        (word | !(within(ascii, 0x30, 0x39) | within(ascii | (0x20 * ONES), 0x61, 0x66))) & (0x80 * ONES)
    }

    #[inline(always)]
    fn pack_digits(word: u64) -> u64 {
        let digits = (((word & (0x0f * ONES)) + 9 * ((word >> 6) & ONES)) & (0x0f * ONES)).swap_bytes();
        let pairs = (digits | (digits >> 4)) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs | (pairs >> 8)) & 0x0000_ffff_0000_ffff;
        (fours | (fours >> 16)) & 0xffff_ffff
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_byte_in_every_place_is_read_as_the_standard_library_reads_it() {
        for (place, byte) in (1..16).flat_map(|place| (0..=255).map(move |byte| (place, byte))) {
            let mut bytes = *b"9aF01b2C3d4E5678";
            bytes[place] = byte;
            let digits = if byte.is_ascii_hexdigit() { 16 } else { place };
            let expected = u64::from_str_radix(str::from_utf8(&bytes[..digits]).unwrap(), 16).unwrap();
            for (counted, value) in [super::leading_hex(&bytes), super::by_words::leading_hex(&bytes)] {
                assert_eq!((counted as usize, value >> (64 - 4 * digits)), (digits, expected));
            }
            let line_feed = u32::from(byte == b'\n') << place;
            assert_eq!([super::line_feeds(&bytes), super::by_words::line_feeds(&bytes)], [line_feed; 2]);
        }
    }
}
