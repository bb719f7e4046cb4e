//! ChampSim's instruction records: a fetch, then up to four loads, then up to two stores.

use super::*;

pub const FORMAT: Format =
    Format::new("champsim", "64 bytes for each instruction", "", Syntax::Binary { bytes: 64, parse });

fn parse(record: &[u8], sink: &mut Sink) -> Parsed {
    if !starts_like_a_record(record) {
        return Err("an instruction address other than 0, and branch flags of 0 or 1");
    }
    let words = record.as_chunks::<8>().0;
    for (kind, slots) in [(Kind::Fetch, 0..1), (Kind::Read, 4..8), (Kind::Write, 2..4)] {
        for address in words[slots].iter().map(|&word| u64::from_le_bytes(word)).filter(|&address| address != 0) {
            sink.push_after_fetch(Record::new(kind, address));
        }
    }
    Ok(())
}

fn starts_like_a_record(record: &[u8]) -> bool {
    record[..8] != [0; 8] && record[8] <= 1 && record[9] <= 1
}

/// Forks add fields and keep the file names. Their records still start alike, which gives their length away.
pub fn fork_record_length(start: &[u8]) -> Option<usize> {
    let repeats =
        |&bytes: &usize| start.len() >= 4 * bytes && start.chunks_exact(bytes).take(256).all(starts_like_a_record);
    (64..=1024).step_by(4).find(repeats).filter(|&bytes| bytes != 64)
}
