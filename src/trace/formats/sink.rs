//! Where a format puts its records, and what it remembers from line to line.

use rustc_hash::FxHashMap;

use super::csv::Layout;
use crate::trace::cursor::{Cursor, Letters, Parsed};
use crate::trace::record::{Kind, Record};

pub const MOST_THREADS: usize = 4096;

#[derive(Default)]
pub struct Sink {
    pub records: Vec<Record>,
    /// Lines, or binary records, that have been passed.
    pub lines: u64,
    /// Lines that the format allows but seldom has, such as those with fields that it ignores.
    pub unusual_lines: u64,
    /// Instructions that no record carries yet.
    pub loose_instructions: u32,
    pub thread_ids: Vec<u64>,
    pub csv: Layout,
    thread_indexes: FxHashMap<u64, u16>,
    threaded: Option<bool>,
    last_fetch: u32,
}

impl Sink {
    #[inline(always)]
    pub fn push(&mut self, record: Record) {
        self.records.push(record);
    }

    /// For formats in which a data reference belongs to the fetch before it.
    #[inline(always)]
    pub fn push_after_fetch(&mut self, record: Record) {
        self.last_fetch =
            std::hint::select_unpredictable(record.kind == Kind::Fetch, record.address as u32, self.last_fetch);
        self.push(Record { pc: self.last_fetch, ..record });
    }

    /// Whether the trace has a thread column, in a format where its first record decides.
    pub fn has_threads(&mut self, this_record_has: bool) -> bool {
        *self.threaded.get_or_insert(this_record_has)
    }

    pub fn thread(&mut self, id: u64) -> Parsed<u16> {
        if let Some(&index) = self.thread_indexes.get(&id) {
            return Ok(index);
        }
        if self.thread_ids.len() == MOST_THREADS {
            return Err("at most 4096 different threads");
        }
        let index = self.thread_ids.len() as u16;
        self.thread_ids.push(id);
        self.thread_indexes.insert(id, index);
        Ok(index)
    }

    /// Takes the lines up to the byte `end` for as long as each is a `Cursor::plain_line`, as most traces' all are.
    #[inline(never)]
    pub fn take_plain_lines(&mut self, cursor: &mut Cursor, end: usize, meanings: &Letters) {
        // Taken out of `self`, these stay in registers.
        let (mut records, mut last_fetch, mut lines) = (std::mem::take(&mut self.records), self.last_fetch, *cursor);
        let before = records.len();
        while lines.at < end
            && let Some((kind, address)) = lines.plain_line(meanings)
        {
            last_fetch = std::hint::select_unpredictable(kind == Kind::Fetch, address as u32, last_fetch);
            records.push(Record { pc: last_fetch, ..Record::new(kind, address) });
        }
        self.lines += (records.len() - before) as u64;
        (self.records, self.last_fetch, *cursor) = (records, last_fetch, lines);
    }

    /// Parses lines up to the byte `end`. At a line that is no record it stops, with the cursor at its start.
    #[inline(always)]
    pub fn parse_lines(
        &mut self,
        cursor: &mut Cursor,
        end: usize,
        parse: impl Fn(&mut Cursor, &mut Sink) -> Parsed,
    ) -> Parsed {
        let (mut start, mut lines, mut outcome) = (*cursor, 0, Ok(()));
        while start.at < end {
            let mut line = start;
            line.skip_blanks();
            outcome = parse(&mut line, self);
            if outcome.is_err() {
                break;
            }
            (start, lines) = (line, lines + 1);
        }
        *cursor = start;
        self.lines += lines;
        outcome
    }
}
