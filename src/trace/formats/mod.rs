//! The list of trace formats.

mod addr_op;
pub mod champsim;
pub mod csv;
pub mod din;
mod din_binary;
mod dramsim;
pub mod hash;
mod lackey;
mod ls;
mod per_core;
mod pin;
mod ramulator2;
mod ramulator_cpu;
mod rw;
mod sink;
mod thread_din;
mod thread_rw;
mod uop;
mod usimm;
mod xdin;

pub use sink::Sink;

use super::cursor::{Cursor, Letters, Parsed, count, size};
use super::record::{Kind, Record};
use crate::base::error::{Error, Result, suggest};
use crate::base::setting::Setting;

/// Of formats that read a file alike, the first is named.
pub const ALL: &[&Format] = &[
    &din::FORMAT,
    &xdin::FORMAT,
    &din_binary::FORMAT,
    &lackey::FORMAT,
    &pin::FORMAT,
    &rw::FORMAT,
    &rw::DECIMAL_FORMAT,
    &ls::FORMAT,
    &hash::FORMAT,
    &uop::FORMAT,
    &champsim::FORMAT,
    &ramulator_cpu::FORMAT,
    &ramulator2::FORMAT,
    &addr_op::FORMAT,
    &dramsim::FORMAT,
    &usimm::FORMAT,
    &thread_rw::FORMAT,
    &thread_din::FORMAT,
    &per_core::FORMAT,
    &csv::FORMAT,
];

pub struct Format {
    pub name: &'static str,
    /// Its fields, in words.
    pub shape: &'static str,
    pub example: &'static str,
    pub syntax: Syntax,
    /// Settles a tie with another format: 1 if the records are typical, -1 if they are odd, -2 if they are absurd.
    pub evidence: fn(&[Record]) -> i32,
}

/// A parser pushes records only when it succeeds.
#[derive(Clone, Copy)]
pub enum Syntax {
    /// `Sink::parse_lines`, with the format's parser compiled into it.
    Text(fn(&mut Sink, &mut Cursor, usize) -> Parsed),
    Binary {
        bytes: usize,
        parse: fn(&[u8], &mut Sink) -> Parsed,
    },
}

impl Format {
    const fn new(name: &'static str, shape: &'static str, example: &'static str, syntax: Syntax) -> Self {
        Self { name, shape, example, syntax, evidence: |_| 0 }
    }
}

const READ_OR_WRITE: Letters = Letters::new(&[(b'r', Kind::Read), (b'w', Kind::Write)]);

fn format_names() -> impl Iterator<Item = &'static str> {
    ALL.iter().map(|format| format.name)
}

/// The `format` option of a thread.
pub fn format_setting() -> Setting {
    let help = "The format of the trace. auto detects it, and asks if two formats fit equally well.";
    Setting::choice("format", ["auto"].into_iter().chain(format_names()), help).default("auto")
}

pub fn find(name: &str) -> Result<&'static Format> {
    let unknown = || Error::input(format!("there is no format `{name}`; {}", suggest(name, format_names())));
    ALL.iter().copied().find(|format| format.name == name).ok_or_else(unknown)
}
