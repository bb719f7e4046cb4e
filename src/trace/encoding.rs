//! Tells text from binary data, and turns UTF-16 into UTF-8 as a stream.

use std::io::{self, Cursor, Read};

use super::compression::peek;

/// The stream without a byte-order mark and in UTF-8, and whether it is text at all.
pub fn decode(reader: Box<dyn Read>) -> io::Result<(Box<dyn Read>, bool)> {
    let (start, mut reader) = peek(reader, 512)?;
    let is_text = |byte: &u8| *byte >= b' ' || b"\t\n\r\x0c\x1a\x1b".contains(byte);
    let ascii_at = |place: usize| {
        start.len() >= 4 && start.chunks_exact(2).all(|unit| is_text(&unit[place]) && unit[1 - place] == 0)
    };
    let marked_text = start.len() < 4 || start.chunks_exact(2).all(|unit| unit != [0, 0]);
    let (mark, big_endian) = match start[..] {
        [0xef, 0xbb, 0xbf, ..] => (3, None),
        [0xff, 0xfe, ..] if marked_text => (2, Some(false)),
        [0xfe, 0xff, ..] if marked_text => (2, Some(true)),
        _ if ascii_at(0) => (0, Some(false)),
        _ if ascii_at(1) => (0, Some(true)),
        _ => return Ok((reader, start.iter().filter(|byte| !is_text(byte)).count() * 8 <= start.len())),
    };
    reader.read_exact(&mut [0; 3][..mark])?;
    match big_endian {
        Some(big_endian) => Ok((Box::new(Utf16 { reader, big_endian, decoded: Cursor::default() }), true)),
        None => Ok((reader, true)),
    }
}

/// Characters outside the basic plane can stand only in comments, so they are replaced.
struct Utf16 {
    reader: Box<dyn Read>,
    big_endian: bool,
    decoded: Cursor<String>,
}

impl Read for Utf16 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.decoded.position() == self.decoded.get_ref().len() as u64 {
            let mut bytes = Vec::new();
            self.reader.by_ref().take(64 << 10).read_to_end(&mut bytes)?;
            let (units, odd) = bytes.as_chunks::<2>();
            if !odd.is_empty() {
                return Err(io::Error::other("its UTF-16 text ends in the middle of a character"));
            }
            let character = |&unit| {
                let code = if self.big_endian { u16::from_be_bytes(unit) } else { u16::from_le_bytes(unit) };
                char::from_u32(code.into()).unwrap_or(char::REPLACEMENT_CHARACTER)
            };
            self.decoded = Cursor::new(units.iter().map(character).collect());
        }
        self.decoded.read(buffer)
    }
}
