//! The PARSEC course traces, a file for each core. Label 2 gives cycles of computation, taken as instructions.

use super::*;

pub const FORMAT: Format = Format {
    evidence,
    ..Format::new(
        "per-core",
        "0 or 1 and an address, or 2 and cycles of computation",
        "2 0x1b",
        Syntax::Text(|sink, lines, end| sink.parse_lines(lines, end, parse)),
    )
};

const LABELS: Letters = Letters::new(&[(b'0', Kind::Read), (b'1', Kind::Write), (b'2', Kind::Compute)]);

#[inline(always)]
fn parse(line: &mut Cursor, sink: &mut Sink) -> Parsed {
    let kind = line.kind(&LABELS, "a label from 0 to 2")?;
    line.gap()?;
    let value = line.hex()?;
    let record = match kind {
        Kind::Compute => Record::compute(count(value)?),
        _ => Record { instructions: 1, ..Record::new(kind, value) },
    };
    line.end()?;
    sink.push(record);
    Ok(())
}

/// Against din, where label 2 is a fetch: spells of computation are mostly tiny beside addresses, and stand alone.
fn evidence(records: &[Record]) -> i32 {
    let is_spell = |record: &&Record| record.kind == Kind::Compute;
    let spells = records.iter().filter(is_spell).count();
    let tiny = records.iter().filter(is_spell).filter(|record| record.instructions < 0x1000).count();
    let in_runs = records.windows(2).filter(|pair| pair.iter().all(|record| is_spell(&record))).count();
    let has_large_addresses = records.iter().any(|record| record.address >= 0x10000);
    match (tiny * 2 > spells, in_runs * 4 > spells) {
        (false, _) => -2,
        (true, true) => -1,
        (true, false) => i32::from(has_large_addresses),
    }
}
