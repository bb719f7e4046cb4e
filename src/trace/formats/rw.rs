//! A read or a write and its address, as in NC State's cache project; in one variant the address is decimal.

use super::*;

pub const FORMAT: Format = Format::new(
    "rw",
    "r or w and a hexadecimal address",
    "r 4235591c",
    Syntax::Text(|sink, lines, end| sink.parse_lines(lines, end, parse::<true>)),
);

pub const DECIMAL_FORMAT: Format = Format {
    evidence: decimal_evidence,
    ..Format::new(
        "rw-decimal",
        "r or w and a decimal address",
        "W 3212859348",
        Syntax::Text(|sink, lines, end| sink.parse_lines(lines, end, parse::<false>)),
    )
};

#[inline(always)]
fn parse<const HEX: bool>(line: &mut Cursor, sink: &mut Sink) -> Parsed {
    if HEX && let Some((kind, address)) = line.plain_line(&READ_OR_WRITE) {
        sink.push(Record::new(kind, address));
        return Ok(());
    }
    let kind = line.kind(&READ_OR_WRITE, "r or w")?;
    line.gap()?;
    let address = if HEX { line.hex()? } else { line.decimal()? };
    line.end()?;
    sink.push(Record::new(kind, address));
    Ok(())
}

/// Many different addresses without a letter are decimal if they also fall on words more often when read so.
fn decimal_evidence(records: &[Record]) -> i32 {
    let mut addresses: Vec<u64> = records.iter().map(|record| record.address).collect();
    addresses.sort_unstable();
    addresses.dedup();
    let as_decimal = addresses.iter().filter(|&address| address % 4 == 0).count();
    let as_hex = addresses.iter().filter(|&address| address % 10 % 4 == 0).count();
    i32::from(addresses.len() >= 16 && as_decimal > as_hex + addresses.len() / 8)
}
