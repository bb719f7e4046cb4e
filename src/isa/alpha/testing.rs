//! Instruction words and whole binaries, written out for tests.

pub const ENTRY: u64 = 0x1_2000_0078;
pub const CALLSYS: u32 = 0x83;
pub const SP: u32 = 30;

pub fn memory(opcode: u32, a: u32, displacement: i16, b: u32) -> u32 {
    opcode << 26 | a << 21 | b << 16 | u32::from(displacement as u16)
}

/// `code` is the opcode and the function, as in `0x10_020` for `addq`.
pub fn operate(code: u32, a: u32, b: u32, c: u32) -> u32 {
    (code >> 12) << 26 | a << 21 | b << 16 | (code & 0x7ff) << 5 | c
}

/// `distance` counts instructions from the next one.
pub fn branch(opcode: u32, a: u32, distance: i32) -> u32 {
    opcode << 26 | a << 21 | distance as u32 & 0x1f_ffff
}

pub fn lda(a: u32, displacement: i16, b: u32) -> u32 {
    memory(0x08, a, displacement, b)
}

pub fn ldq(a: u32, displacement: i16, b: u32) -> u32 {
    memory(0x29, a, displacement, b)
}

pub fn stq(a: u32, displacement: i16, b: u32) -> u32 {
    memory(0x2d, a, displacement, b)
}

pub fn addq(a: u32, b: u32, c: u32) -> u32 {
    operate(0x10_020, a, b, c)
}

pub fn system_call(number: i16) -> [u32; 2] {
    [lda(0, number, 31), CALLSYS]
}

/// Runs `body` so many times, counting in register 15.
pub fn repeat(times: i16, body: &[u32]) -> Vec<u32> {
    [&[lda(15, times, 31)], body, &[lda(15, -1, 15), branch(0x3d, 15, -(body.len() as i32) - 2)]].concat()
}

/// A static Linux binary that runs `code` and exits with the value of register 16.
pub fn binary(code: &[u32]) -> Vec<u8> {
    let size = 120 + 4 * (code.len() as u64 + 2);
    let header = [0x0001_0102_464c_457f, 0, 0x0001_9026_0002, ENTRY, 64, 0, 0x0038_0040_0000_0000, 1];
    let segment = [0x5_0000_0001, 0, ENTRY - 120, 0, size, size, 0x2000];
    let words = code.iter().copied().chain(system_call(1)).flat_map(u32::to_le_bytes);
    header.into_iter().chain(segment).flat_map(u64::to_le_bytes).chain(words).collect()
}

/// Copies up to 64 bytes from standard input, or from the file that its argument names, to standard output. With a
/// file, it also appends them to it.
pub fn copier(from_file: bool) -> Vec<u8> {
    let open = [&[ldq(16, 16, SP), lda(17, 2, 31)], &system_call(45)[..], &[lda(9, 0, 0)]].concat();
    let transfer = |number, descriptor: u32, length: u32| {
        [&[descriptor, lda(17, -64, SP), length], &system_call(number)[..]].concat()
    };
    let read = [transfer(3, lda(16, 0, 9), lda(18, 64, 31)), vec![lda(10, 0, 0)]].concat();
    let print = transfer(4, lda(16, 1, 31), lda(18, 0, 10));
    let append = transfer(4, lda(16, 0, 9), lda(18, 0, 10));
    let parts = if from_file { vec![open, read, print, append] } else { vec![read, print] };
    binary(&[parts.concat(), vec![lda(16, 0, 31)]].concat())
}
