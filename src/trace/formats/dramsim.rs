//! DRAMSim2 and DRAMsim3. A word that names neither a write nor a fetch is a read.

use super::*;

pub const FORMAT: Format = Format::new(
    "dramsim",
    "a hexadecimal address, a word and an arrival cycle",
    "0x2000D5C0 READ 30",
    Syntax::Text(|sink, lines, end| sink.parse_lines(lines, end, parse)),
);

#[inline(always)]
fn parse(line: &mut Cursor, sink: &mut Sink) -> Parsed {
    let prefixed = line.at_hex_prefix();
    let address = line.hex()?;
    line.gap()?;
    let word = line.word();
    let is_word =
        word.iter().all(|&byte| byte.is_ascii_alphabetic() || byte == b'_') && !word.iter().all(u8::is_ascii_hexdigit);
    if !is_word || (word.len() == 1 && !prefixed) {
        return Err("a word such as READ or WRITE");
    }
    let among = |words: &[&str]| words.iter().any(|known| word.eq_ignore_ascii_case(known.as_bytes()));
    let kind = if among(&["write", "w", "p_mem_wr", "boff"]) {
        Kind::Write
    } else if among(&["ifetch"]) {
        Kind::Fetch
    } else {
        Kind::Read
    };
    line.gap()?;
    let cycle = line.decimal()?;
    if cycle >= 1 << 44 {
        return Err("an arrival cycle below 2^44");
    }
    line.end()?;
    sink.push(Record::new(Kind::WaitUntil, cycle));
    // These fetches are the few that missed a cache, so they do not count instructions.
    sink.push(Record { instructions: 0, ..Record::new(kind, address) });
    Ok(())
}
