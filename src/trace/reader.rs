//! A trace file as a stream of records.

use std::io::Read;

use super::compression::{Unpacked, peek, stream_error, unpack};
use super::cursor::{Cursor, PADDING};
use super::detect::{self, Aside};
use super::encoding;
use super::formats::Sink;
use super::formats::{self, Format, Syntax};
use super::record::{Record, Trace};
use crate::base::error::{Error, Result, excerpt};
use crate::base::files::OpenFile;

/// Also the longest line, and the part of the file from which its format is detected.
const BUFFER: usize = 128 << 10;
/// The input behind one batch of records, small enough for them to stay in the host's cache.
const BATCH_BYTES: usize = 8 << 10;

#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions<'a> {
    /// A format's name. Without one, or with `auto`, it is detected.
    pub format: Option<&'a str>,
    pub skip_bad_lines: bool,
}

pub struct TraceReader {
    name: String,
    stored_size: u64,
    input: Unpacked,
    format: &'static Format,
    skip_bad_lines: bool,
    buffer: Vec<u8>,
    /// `at..whole` is whole lines or records not yet parsed, and `whole..filled` the start of the next.
    at: usize,
    whole: usize,
    filled: usize,
    ended: bool,
    /// Unpacked bytes that have left the buffer.
    passed: u64,
    sink: Sink,
    /// Lines that were blank, comments, titles or skipped.
    other_lines: u64,
    past_header: bool,
    skipped: u64,
    first_skipped: u64,
    notices: Vec<String>,
}

impl TraceReader {
    /// `name` is what messages call the file.
    pub fn open(file: OpenFile, name: &str, options: ReadOptions) -> Result<Self> {
        Self::start(file, name, options).map_err(|error| error.in_file(name))
    }

    fn start(file: OpenFile, name: &str, options: ReadOptions) -> Result<Self> {
        let Unpacked { reader, compression, consumed } = unpack(file.reader)?;
        let failed = |cause| stream_error(compression, &cause);
        let named = options.format.filter(|name| *name != "auto").map(formats::find).transpose()?;
        let (start, reader) = peek(reader, 512).map_err(failed)?;
        if start.get(257..262) == Some(b"ustar") {
            return Err(Error::input("this is a tar archive; extract the trace from it first"));
        }
        let (reader, is_text) = match named {
            Some(Format { syntax: Syntax::Binary { .. }, .. }) => (reader, false),
            _ => encoding::decode(reader).map_err(failed)?,
        };
        let mut trace = Self {
            name: name.into(),
            stored_size: file.size,
            input: Unpacked { reader, compression, consumed },
            format: if is_text { &formats::din::FORMAT } else { &formats::champsim::FORMAT },
            skip_bad_lines: options.skip_bad_lines,
            buffer: vec![0; BUFFER + 1 + PADDING],
            at: 0,
            whole: 0,
            filled: 0,
            ended: false,
            passed: 0,
            sink: Sink::default(),
            other_lines: 0,
            past_header: false,
            skipped: 0,
            first_skipped: 0,
            notices: Vec::new(),
        };
        trace.refill()?;
        while is_text && named.is_none() && !trace.ended && trace.skip_preamble() {
            trace.refill()?;
        }
        let found = if is_text {
            detect::text(&trace.buffer, trace.whole, named).map_err(|mut error| {
                error.line = error.line.map(|line| line + trace.sink.lines);
                error
            })?
        } else {
            detect::binary(&trace.buffer[..trace.filled], named)?
        };
        (trace.format, trace.sink.csv) = (found.format, found.csv);
        trace.notices.extend(found.notice);
        trace.find_whole()?;
        Ok(trace)
    }

    pub fn format_name(&self) -> &'static str {
        self.format.name
    }

    pub fn compression(&self) -> Option<&'static str> {
        self.input.compression
    }

    /// Passes the buffer by if it holds nothing but comments, which say nothing of the format.
    fn skip_preamble(&mut self) -> bool {
        let (mut cursor, mut lines) = (Cursor { text: &self.buffer, at: 0 }, 0);
        while cursor.at < self.whole {
            if detect::aside(cursor.skip_line(), &formats::hash::FORMAT, false).is_none() {
                return false;
            }
            lines += 1;
        }
        (self.at, self.sink.lines, self.other_lines) = (self.whole, self.sink.lines + lines, self.other_lines + lines);
        true
    }

    fn refill(&mut self) -> Result<()> {
        self.buffer.copy_within(self.at..self.filled, 0);
        (self.passed, self.filled, self.at) = (self.passed + self.at as u64, self.filled - self.at, 0);
        while self.filled < BUFFER && !self.ended {
            match self.input.reader.read(&mut self.buffer[self.filled..BUFFER]) {
                Ok(bytes) => (self.filled, self.ended) = (self.filled + bytes, bytes == 0),
                Err(cause) if cause.kind() == std::io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(stream_error(self.input.compression, &cause)),
            }
        }
        self.find_whole()
    }

    fn find_whole(&mut self) -> Result<()> {
        self.whole = match self.format.syntax {
            Syntax::Binary { bytes, .. } => self.filled - self.filled % bytes,
            Syntax::Text(_) if self.ended => {
                self.buffer[self.filled..self.filled + 2].copy_from_slice(b"\n\0");
                self.filled
            }
            // A carriage return in the last place may have its line feed still to come.
            Syntax::Text(_) => match memchr::memrchr2(b'\n', b'\r', &self.buffer[..self.filled - 1]) {
                Some(end) => end + if self.buffer[end..].starts_with(b"\r\n") { 2 } else { 1 },
                None => {
                    let message = format!("the line is longer than {} KiB; this is not a trace", BUFFER >> 10);
                    return Err(Error::input(message).at_line(self.sink.lines + 1));
                }
            },
        };
        Ok(())
    }

    /// Parses one batch, and tells whether more may follow.
    fn parse_batch(&mut self) -> Result<bool> {
        if self.at >= self.whole {
            if self.ended {
                return self.finish().map(|()| false);
            }
            self.refill()?;
        }
        let end = self.whole.min(self.at + BATCH_BYTES);
        while self.at < end {
            match self.format.syntax {
                Syntax::Text(parse) => {
                    let mut cursor = Cursor { text: &self.buffer, at: self.at };
                    let outcome = parse(&mut self.sink, &mut cursor, end);
                    self.at = cursor.at;
                    outcome.or_else(|expected| self.pass_line(expected))?;
                }
                Syntax::Binary { bytes, parse } => {
                    let outcome = parse(&self.buffer[self.at..self.at + bytes], &mut self.sink);
                    (self.at, self.sink.lines) = (self.at + bytes, self.sink.lines + 1);
                    if let Err(expected) = outcome {
                        let (name, number) = (self.format.name, self.sink.lines);
                        self.skip(Error::input(format!("record {number} is not {name}: expected {expected}")))?;
                    }
                }
            }
        }
        Ok(true)
    }

    /// Deals with a line that is no record.
    fn pass_line(&mut self, expected: &str) -> Result<()> {
        let mut cursor = Cursor { text: &self.buffer, at: self.at };
        let line = cursor.skip_line();
        let may_be_title = self.sink.lines == self.other_lines && self.skipped == 0 && !self.past_header;
        self.past_header |= self.sink.csv.is_header(line);
        (self.at, self.sink.lines) = (cursor.at, self.sink.lines + 1);
        let quoted = || excerpt(&String::from_utf8_lossy(line));
        match detect::aside(line, self.format, may_be_title && self.notices.len() < detect::MOST_TITLES) {
            Some(Aside::Silent) => {}
            _ if self.sink.csv.is_furniture(line) => {}
            Some(Aside::Title) => {
                self.notices.push(format!("line {} is taken for a title: `{}`", self.sink.lines, quoted()))
            }
            None if self.skip_bad_lines => return self.skip(Error::input("")),
            None => {
                let Format { name, example, .. } = self.format;
                let message = format!(
                    "cannot read `{}` as {name}: expected {expected}. A line looks like `{example}`. Correct it, \
                     choose another `format`, or set `skip_bad_lines = true`",
                    quoted()
                );
                return Err(Error::input(message).at_line(self.sink.lines));
            }
        }
        self.other_lines += 1;
        Ok(())
    }

    fn skip(&mut self, otherwise: Error) -> Result<()> {
        if !self.skip_bad_lines {
            return Err(otherwise);
        }
        if self.skipped == 0 {
            self.first_skipped = self.sink.lines;
        }
        (self.skipped, self.other_lines) = (self.skipped + 1, self.other_lines + 1);
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        let name = self.format.name;
        if self.filled > self.whole {
            let (number, left) = (self.sink.lines + 1, self.filled - self.whole);
            return Err(Error::input(format!("the file is truncated: {name} record {number} has only {left} bytes")));
        }
        if self.sink.lines == self.other_lines {
            let cause = format!("the trace is empty: nothing in it is a {name} record");
            return Err(if self.skipped > 0 || !self.notices.is_empty() {
                Error::input(cause)
            } else {
                detect::empty()
            });
        }
        if self.sink.loose_instructions > 0 {
            let rest = Record::compute(std::mem::take(&mut self.sink.loose_instructions));
            self.sink.push(rest);
        }
        Ok(())
    }
}

impl Trace for TraceReader {
    fn read(&mut self, records: &mut Vec<Record>) -> Result<bool> {
        std::mem::swap(records, &mut self.sink.records);
        let more = self.parse_batch();
        std::mem::swap(records, &mut self.sink.records);
        more.map_err(|error| error.in_file(&self.name))
    }

    fn progress(&self) -> Option<f64> {
        let of_unpacked = (self.passed + self.at as u64) as f64 / (self.passed + self.filled as u64).max(1) as f64;
        (self.stored_size > 0)
            .then(|| (of_unpacked * self.input.consumed.get() as f64 / self.stored_size as f64).min(1.0))
    }

    fn thread_ids(&self) -> &[u64] {
        &self.sink.thread_ids
    }

    fn skipped_lines(&self) -> u64 {
        self.skipped
    }

    fn notices(&self) -> Vec<String> {
        let skipped = match self.skipped {
            0 => None,
            1 => Some(format!("1 bad line was skipped, line {}", self.first_skipped)),
            many => Some(format!("{many} bad lines were skipped, the first at line {}", self.first_skipped)),
        };
        self.notices.iter().chain(&skipped).map(|notice| format!("{}: {notice}", self.name)).collect()
    }
}
