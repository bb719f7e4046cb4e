//! The art, mcf and swim course traces, whose lines start with a hash mark.

use super::*;

pub const FORMAT: Format = Format::new(
    "hash",
    "#, 0 or 1, a hexadecimal address and an instruction count",
    "# 0 3019b6c8 2",
    Syntax::Text(|sink, lines, end| sink.parse_lines(lines, end, parse)),
);

const LABELS: Letters = Letters::new(&[(b'0', Kind::Read), (b'1', Kind::Write)]);

#[inline(always)]
fn parse(line: &mut Cursor, sink: &mut Sink) -> Parsed {
    line.mark(b'#', "# at the start")?;
    let kind = line.kind(&LABELS, "0 or 1")?;
    line.gap()?;
    let address = line.hex()?;
    line.gap()?;
    let instructions = count(line.decimal()?)?;
    line.end()?;
    sink.push(Record { instructions, ..Record::new(kind, address) });
    Ok(())
}

/// Tells a damaged record from a comment: it starts with a label, or ends with an address and a count.
pub fn is_meant_as_record(line: &[u8]) -> bool {
    let Some(rest) = line.strip_prefix(b"#") else { return false };
    match rest.split(u8::is_ascii_whitespace).filter(|field| !field.is_empty()).collect::<Vec<_>>()[..] {
        [[b'0'..=b'9']] | [[b'0'..=b'9'], _] | [[b'0'..=b'9'], _, _] => true,
        [[b'0'..=b'9'], address, ..] => address.iter().all(u8::is_ascii_hexdigit),
        [_, address, count] => address.iter().all(u8::is_ascii_hexdigit) && count.iter().all(u8::is_ascii_digit),
        _ => false,
    }
}
