//! The micro-op course traces. Only loads and stores are references; a first micro-op begins an instruction.

use super::*;

pub const FORMAT: Format = Format::new(
    "uop",
    "14 fields for each micro-op",
    "1 4005c0 -1 1 44 - - L 0 482204 4005c3 0 MOVSX LOAD",
    Syntax::Text(|sink, lines, end| sink.parse_lines(lines, end, parse)),
);

const LETTERS: Letters = Letters::new(&[(b'l', Kind::Read), (b's', Kind::Write), (b'-', Kind::Compute)]);

#[inline(always)]
fn parse(line: &mut Cursor, sink: &mut Sink) -> Parsed {
    let begins_instruction = line.decimal()? == 1;
    line.gap()?;
    let pc = line.hex()? as u32;
    skip_fields(line, 5)?;
    line.gap()?;
    let kind = line.kind(&LETTERS, "L, S or - in field 8")?;
    skip_fields(line, 1)?;
    line.gap()?;
    let address = line.hex()?;
    skip_fields(line, 4)?;
    line.end()?;
    sink.loose_instructions += u32::from(begins_instruction);
    if kind != Kind::Compute || sink.loose_instructions == 1 << 30 {
        let instructions = std::mem::take(&mut sink.loose_instructions);
        sink.push(Record { pc, instructions, ..Record::new(kind, address) });
    }
    Ok(())
}

fn skip_fields(line: &mut Cursor, fields: usize) -> Parsed {
    (0..fields).try_for_each(|_| if line.gap().is_ok() && !line.word().is_empty() { Ok(()) } else { Err("14 fields") })
}
