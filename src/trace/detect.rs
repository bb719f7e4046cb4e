//! Finds a trace's format by reading its start in every one.
//!
//! The format that reads the most lines wins. If another reads as many and understands them differently, evidence
//! must decide and the user is told; without evidence the user is asked.

use std::cmp::Reverse;

use super::cursor::Cursor;
use super::formats::Sink;
use super::formats::csv::{self, Layout};
use super::formats::{ALL, Format, Syntax, champsim, hash};
use super::record::Record;
use crate::base::error::{Error, Result, excerpt};

/// Lines of prose that may stand before the first record.
pub const MOST_TITLES: usize = 8;
const LINES_TRIED: u64 = 2000;

pub struct Found {
    pub format: &'static Format,
    pub csv: Layout,
    pub notice: Option<String>,
}

pub enum Aside {
    /// A blank line or a comment.
    Silent,
    Title,
}

/// What a line is, if it is not meant as a record.
pub fn aside(line: &[u8], format: &Format, may_be_title: bool) -> Option<Aside> {
    let line = line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(line).trim_ascii();
    if format.name == hash::FORMAT.name && hash::is_meant_as_record(line) {
        return None;
    }
    let is_comment =
        ["#", "//", "==", "--", "**", "%", "; ", ";;", "\x1a"].iter().any(|mark| line.starts_with(mark.as_bytes()));
    if line.is_empty()
        || (is_comment && format.name != csv::FORMAT.name)
        || line.starts_with(b"#")
        || line.starts_with(b"//")
    {
        return Some(Aside::Silent);
    }
    (may_be_title && is_prose(line)).then_some(Aside::Title)
}

/// More words than numbers, which a mistyped record does not have.
fn is_prose(line: &[u8]) -> bool {
    let tokens =
        || line.split(|byte| byte.is_ascii() && !byte.is_ascii_alphanumeric()).filter(|token| !token.is_empty());
    let is_word = |token: &&[u8]| {
        token.len() > 2 && !token[0].is_ascii_digit() && token.iter().any(|byte| !byte.is_ascii_hexdigit())
    };
    let starts_with_word = tokens().next().is_none_or(|first| is_word(&first));
    let has_address = tokens().any(|token| token.len() > 2 && token[..2].eq_ignore_ascii_case(b"0x"));
    let names_address = tokens().any(|token| token.get(..4).is_some_and(|start| start.eq_ignore_ascii_case(b"addr")));
    !has_address && (starts_with_word || names_address || tokens().filter(is_word).count() >= 2)
}

pub fn empty() -> Error {
    Error::input("the trace is empty: it holds no references")
}

/// The start of a trace as one format reads it.
struct Trial {
    format: &'static Format,
    sink: Sink,
    good: u64,
    bad: u64,
    /// The first line that is neither blank nor a comment, and no record either.
    first_stranger: Option<(u64, String)>,
}

impl Trial {
    fn new(format: &'static Format, text: &[u8], end: usize, layout: Layout) -> Option<Self> {
        let Syntax::Text(parse) = format.syntax else { return None };
        let mut trial = Self { format, sink: Sink::default(), good: 0, bad: 0, first_stranger: None };
        trial.sink.csv = layout;
        let (mut cursor, mut number) = (Cursor { text, at: 0 }, 0);
        while cursor.at < end && trial.good + trial.bad < LINES_TRIED {
            number += 1;
            let one_line = cursor.at + 1;
            if parse(&mut trial.sink, &mut cursor, one_line).is_ok() {
                trial.good += 1;
                continue;
            }
            let line = cursor.skip_line();
            let aside = aside(line, format, trial.good + trial.bad == 0);
            trial.bad += u64::from(aside.is_none() && !trial.sink.csv.is_furniture(line));
            if !matches!(aside, Some(Aside::Silent))
                && (trial.first_stranger.is_none() || (trial.bad == 1 && aside.is_none()))
            {
                trial.first_stranger = Some((number, excerpt(&String::from_utf8_lossy(line))));
            }
        }
        Some(trial)
    }

    fn reads_like(&self, other: &Self) -> bool {
        let essence = |record: &Record| (record.kind, record.span(), record.thread);
        self.sink.records.iter().map(essence).eq(other.sink.records.iter().map(essence))
    }

    /// Above zero if the records speak for this format, and below if they speak against it.
    fn evidence(&self) -> i32 {
        let mostly_unusual = self.sink.unusual_lines * 2 > self.good;
        (self.format.evidence)(&self.sink.records) + self.sink.csv.evidence() - i32::from(mostly_unusual)
    }
}

/// `text[..end]` is whole lines, padded for a cursor.
pub fn text(text: &[u8], end: usize, named: Option<&'static Format>) -> Result<Found> {
    let layout = Layout::infer(text, end);
    if let Some(format) = named {
        let csv = if format.name == csv::FORMAT.name { layout? } else { Layout::default() };
        return Ok(Found { format, notice: csv.notice(), csv });
    }
    let trial = |format: &&'static Format| {
        let layout = if format.name == csv::FORMAT.name { layout.clone().ok()? } else { Layout::default() };
        Trial::new(format, text, end, layout)
    };
    let mut trials: Vec<Trial> = ALL.iter().filter_map(trial).collect();
    trials.sort_by_key(|trial| (Reverse((trial.good, trial.evidence())), trial.good == 0 && trial.bad > 0));
    let best = &trials[0];
    if best.good == 0 && !best.sink.csv.has_header() {
        return Err(match (&best.first_stranger, layout) {
            (None, _) => empty(),
            (Some((_, line)), Err(error)) if line.contains([',', ';']) => error,
            (Some((number, line)), _) => {
                let names = ALL.iter().map(|format| format.name).collect::<Vec<_>>().join(", ");
                let lead = if best.bad == 0 { "the trace is empty: " } else { "" };
                Error::input(format!("{lead}`{line}` is no record of a known format; the formats are {names}"))
                    .at_line(*number)
            }
        });
    }
    // A few bad lines must not hand a file to another format unnoticed, so near misses are rivals too.
    let is_rival = |other: &&Trial| other.good > 0 && other.good * 10 >= best.good * 9 && !other.reads_like(best);
    let notice =
        match trials[1..].iter().filter(is_rival).find(|other| other.good == best.good || other.evidence() >= 0) {
            Some(rival) if rival.good == best.good && rival.evidence() == best.evidence() => {
                return Err(ambiguous(best.format, rival.format));
            }
            Some(rival) if rival.evidence() >= -1 => Some(format!(
                "read as {}; it could also be {}, which gives other results. Set `format` to choose",
                best.format.name, rival.format.name
            )),
            _ => best.sink.csv.notice(),
        };
    Ok(Found { format: best.format, csv: best.sink.csv.clone(), notice })
}

fn ambiguous(one: &Format, other: &Format) -> Error {
    Error::input(format!(
        "the trace fits both {} ({}) and {} ({}), which give different results; set `format` to one of them",
        one.name, one.shape, other.name, other.shape
    ))
}

pub fn binary(start: &[u8], named: Option<&'static Format>) -> Result<Found> {
    let fits = |format: &&'static Format| {
        let Syntax::Binary { bytes, parse } = format.syntax else { return false };
        let mut sink = Sink::default();
        let good = start.chunks_exact(bytes).take(256).take_while(|record| parse(record, &mut sink).is_ok()).count();
        good > 0 && good == (start.len() / bytes).min(256)
    };
    let fitting: Vec<&'static Format> = ALL.iter().copied().filter(fits).collect();
    let is_champsim = |format: &Format| format.name == champsim::FORMAT.name;
    let format = match (named, &fitting[..]) {
        _ if start.is_empty() => return Err(empty()),
        (Some(Format { syntax: Syntax::Text(_), name, .. }), _) => {
            let guess = fitting.first().map(|format| format!("; it looks like {}", format.name)).unwrap_or_default();
            return Err(Error::input(format!("the file is binary, but {name} is a text format{guess}")));
        }
        (Some(named), _) if !is_champsim(named) || fits(&named) => named,
        (None, [only]) => only,
        (None, [one, other, ..]) => return Err(ambiguous(one, other)),
        _ => match (champsim::fork_record_length(start), named) {
            (Some(bytes), _) => {
                return Err(Error::input(format!(
                    "this looks like the trace of a ChampSim fork, with records of {bytes} bytes; only the stock \
                     layout of 64 bytes can be read"
                )));
            }
            (None, Some(named)) => named,
            (None, None) => return Err(Error::input("the file is binary, but neither champsim nor din-binary")),
        },
    };
    Ok(Found { format, csv: Layout::default(), notice: None })
}
