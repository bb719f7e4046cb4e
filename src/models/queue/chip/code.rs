//! What a thread runs: an instruction mix, a fixed sequence, or instructions that arrive by themselves.

use super::hardware::{Hardware, HitRate, Role};
use crate::base::config::Config;
use crate::base::error::{Error, Result, excerpt};
use crate::base::value::{Table, Value};
use crate::models::queue::choice::{Chance, Choice, read_shares};
use crate::models::queue::distribution::Distribution;
use crate::models::queue::station::find;

/// How far back an instruction can reach for a result.
pub const REACH: usize = 32;
pub const FORMS: [&str; 3] = ["mix", "sequence", "arrivals"];
const LONGEST_SEQUENCE: usize = 100_000;
const TYPICAL_MIX: [(&str, f64); 4] = [("alu", 0.55), ("load", 0.2), ("store", 0.1), ("branch", 0.15)];

pub struct Code {
    pub form: Form,
    pub taken: Chance,
    pub dependence: Chance,
    pub read_after_write: Option<Chance>,
    /// By unit.
    pub hits: Vec<Chance>,
}

pub enum Form {
    Mix(Choice<u8>),
    Sequence(Vec<Written>),
    /// Types, each with the time from one to the next.
    Arrivals(Vec<(u8, Distribution)>),
}

/// An instruction of a sequence.
#[derive(Clone, Copy, Debug, Default)]
pub struct Written {
    pub kind: u8,
    /// How far back the instructions are whose results it uses, or 0.
    pub uses: [u8; 2],
    pub taken: Option<bool>,
}

/// A phase, its thread and the workload, from the innermost out. The first to set a key decides it.
#[derive(Clone, Copy)]
pub struct Scopes<'a>(pub &'a [&'a Config]);

impl Scopes<'_> {
    pub fn number(self, key: &str) -> Option<f64> {
        self.0.iter().find_map(|scope| scope.optional_number(key))
    }
}

impl Code {
    pub fn read(scopes: Scopes, hardware: &Hardware) -> Result<Self> {
        let rate = |key| scopes.number(key).unwrap_or(0.0);
        let hits = hardware.units.iter().map(|unit| match unit.hit_rate {
            HitRate::Fixed(rate) => Chance::new(rate),
            HitRate::OfWorkload(key) => Chance::new(rate(key)),
        });
        Ok(Self {
            form: read_form(scopes, hardware)?,
            taken: Chance::new(rate("taken")),
            dependence: Chance::new(rate("dependence")),
            read_after_write: Some(rate("read_after_write")).filter(|rate| *rate > 0.0).map(Chance::new),
            hits: hits.collect(),
        })
    }
}

fn read_form(scopes: Scopes, hardware: &Hardware) -> Result<Form> {
    for scope in scopes.0 {
        let mut given = FORMS.into_iter().filter(|key| !scope.get(key).is_null());
        let Some(key) = given.next() else { continue };
        if let Some(second) = given.next() {
            return Err(scope.error(second, format!("give either `{key}` or `{second}`, not both")));
        }
        let form = match (key, scope.get(key)) {
            ("sequence", text) => read_sequence(&text.to_string(), hardware).map(Form::Sequence),
            ("mix", Value::Table(table)) => read_shares(table).and_then(|shares| mix_of(&shares, hardware)),
            (_, Value::Table(table)) if !table.is_empty() => read_arrivals(table, hardware),
            _ => Err(Error::input("expected a table by type of instruction, such as { alu = ..., load = ... }")),
        };
        return form.map_err(|error| error.at_key(scope.key(key)));
    }
    mix_of(&TYPICAL_MIX, hardware).map_err(|_| scopes.0[0].error("", "give a `mix` of this chip's instructions"))
}

fn find_type(name: &str, hardware: &Hardware) -> Result<u8> {
    find("type of instruction", name, hardware.types.iter().map(|kind| kind.name.as_str())).map(|kind| kind as u8)
}

fn mix_of(shares: &[(&str, f64)], hardware: &Hardware) -> Result<Form> {
    let kinds = shares.iter().map(|&(name, share)| Ok((find_type(name, hardware)?, share)));
    Ok(Form::Mix(Choice::new(&kinds.collect::<Result<Vec<_>>>()?)))
}

fn read_arrivals(table: &Table, hardware: &Hardware) -> Result<Form> {
    let stream = |(name, value): (&String, &Value)| match Distribution::read(value)? {
        gaps if gaps.mean > 0.0 => Ok((find_type(name, hardware)?, gaps)),
        _ => Err(Error::out_of_range(format!("the mean time from one `{name}` to the next must be more than 0"))),
    };
    table.iter().map(stream).collect::<Result<_>>().map(Form::Arrivals)
}

fn read_sequence(text: &str, hardware: &Hardware) -> Result<Vec<Written>> {
    let uncommented = text.lines().map(|line| line.split('#').next().unwrap_or_default());
    let words = uncommented.flat_map(|line| line.split(|c: char| c.is_whitespace() || c == ',' || c == ';'));
    let mut sequence = Vec::new();
    for word in words.filter(|word| !word.is_empty()) {
        let (written, times) = read_word(word, hardware)?;
        if times > LONGEST_SEQUENCE - sequence.len() {
            return Err(Error::input(format!("a sequence can have {LONGEST_SEQUENCE} instructions at most")));
        }
        sequence.extend(std::iter::repeat_n(written, times));
    }
    if sequence.is_empty() { Err(Error::input("the sequence has no instructions")) } else { Ok(sequence) }
}

/// Reads `TYPE[:taken][@BACK[@BACK]][*TIMES]`.
fn read_word(word: &str, hardware: &Hardware) -> Result<(Written, usize)> {
    let refuse = |cause: &str| Error::input(format!("cannot read `{}`: {cause}", excerpt(word)));
    let (rest, times) = word.split_once('*').unwrap_or((word, "1"));
    let times = times.parse::<u32>().map_err(|_| refuse("`*` is followed by a count, as in alu*3"))?;
    let mut pieces = rest.split('@');
    let head = pieces.next().unwrap_or_default();
    let (name, outcome) = head.split_once(':').map_or((head, None), |(name, outcome)| (name, Some(outcome)));
    let kind = find_type(name, hardware)?;
    let taken = match outcome {
        None => None,
        Some(outcome @ ("taken" | "not-taken")) if hardware.types[usize::from(kind)].role == Role::Branch => {
            Some(outcome == "taken")
        }
        Some(_) => return Err(refuse("only a branch has an outcome, which is `:taken` or `:not-taken`")),
    };
    let mut uses = [0; 2];
    for (place, back) in pieces.enumerate() {
        let back = back.parse().ok().filter(|&back: &u8| (1..=REACH).contains(&back.into()) && place < uses.len());
        uses[place] =
            back.ok_or_else(|| refuse(&format!("it can use two results, each from @1 to @{REACH} instructions back")))?;
    }
    Ok((Written { kind, uses, taken }, times as usize))
}
