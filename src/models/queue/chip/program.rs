//! The workload of a chip: each thread's phases, the locks that they take, and the packets that set them going.

use super::code::{Code, FORMS, Form, Scopes};
use super::hardware::{Hardware, is_reserved};
use super::traffic::{Packet, SourceSpec};
use crate::base::config::Config;
use crate::base::error::Result;
use crate::models::job::MOST_THREADS;

const MOST_PHASES: usize = 1024;
const MOST_WRITTEN: usize = 1_000_000;
const MOST_SOURCES: usize = 64;
const USUAL_LENGTH: f64 = 1000.0;

#[derive(Default)]
pub struct Workload {
    /// As listed; a placement with more threads goes round the list again.
    pub threads: Vec<Program>,
    pub phases: Vec<Phase>,
    pub locks: Vec<String>,
    /// The flows that phases ask for, each with the key that first does.
    pub flows: Vec<(String, String)>,
    pub sources: Vec<SourceSpec>,
    /// The instructions of all sequences.
    written: usize,
}

#[derive(Clone)]
pub struct Program {
    pub phases: std::ops::Range<usize>,
    pub priority: u64,
}

pub struct Phase {
    pub code: Code,
    length: f64,
    length_per_byte: f64,
    pub lock: Option<usize>,
    flow: Option<usize>,
    sizes: std::ops::RangeInclusive<f64>,
}

impl Workload {
    pub fn read(config: &Config, hardware: &Hardware) -> Result<Self> {
        let sources = config.records("packets");
        if sources.len() > MOST_SOURCES {
            return Err(config.error("packets", format!("there can be {MOST_SOURCES} sources of packets at most")));
        }
        let sources = sources.into_iter().map(|source| SourceSpec::read(source, hardware.hertz));
        let mut workload = Self { sources: sources.collect::<Result<_>>()?, ..Self::default() };
        let listed = config.records("threads");
        if listed.is_empty() {
            workload.add_program(&[config], hardware)?;
        }
        for thread in &listed {
            workload.add_program(&[thread, config], hardware)?;
        }
        Ok(workload)
    }

    fn add_program(&mut self, scopes: &[&Config], hardware: &Hardware) -> Result<()> {
        let gives_code = |scope: &&&Config| FORMS.iter().chain(&["phases"]).any(|key| !scope.get(key).is_null());
        let listed = scopes.iter().find(gives_code).map_or_else(Vec::new, |scope| scope.records("phases"));
        let first = self.phases.len();
        if first + listed.len().max(1) > MOST_PHASES {
            return Err(scopes[0].error("", format!("the threads can have {MOST_PHASES} phases among them")));
        }
        if listed.is_empty() {
            self.add_phase(Scopes(scopes), self.sources.is_empty(), hardware)?;
        }
        for phase in &listed {
            self.add_phase(Scopes(&[&[phase], scopes].concat()), false, hardware)?;
        }
        let count = scopes[0].optional_integer("count").unwrap_or(1);
        if self.threads.len() as u64 + count > MOST_THREADS {
            return Err(scopes[0].error("count", format!("a workload can have {MOST_THREADS} threads")));
        }
        let program =
            Program { phases: first..self.phases.len(), priority: scopes[0].optional_integer("priority").unwrap_or(0) };
        self.threads.extend(std::iter::repeat_n(program, count as usize));
        Ok(())
    }

    fn add_phase(&mut self, scopes: Scopes, is_endless: bool, hardware: &Hardware) -> Result<()> {
        let own = scopes.0[0];
        let of_packets =
            ["length_per_byte", "flow", "min_size", "max_size"].into_iter().filter(|_| self.sources.is_empty());
        if let Some(key) = of_packets.chain(is_endless.then_some("length")).find(|key| !own.get(key).is_null()) {
            return Err(own.error(key, "this describes the work on a packet, and the workload has no `packets`"));
        }
        let code = Code::read(scopes, hardware)?;
        let written = if let Form::Sequence(sequence) = &code.form { Some(sequence.len()) } else { None };
        self.written += written.unwrap_or(0);
        if self.written > MOST_WRITTEN {
            return Err(
                own.error("", format!("the sequences of all phases can have {MOST_WRITTEN} instructions together"))
            );
        }
        let usual = written.map_or(USUAL_LENGTH, |count| count as f64);
        let length_per_byte = scopes.number("length_per_byte");
        let length = scopes.number("length").unwrap_or(if length_per_byte.is_some() { 0.0 } else { usual });
        let lock = own.optional_text("lock").map(|name| self.lock_named(name, own, hardware)).transpose()?;
        let flow = own.optional_text("flow").map(|name| {
            self.flow_named(name).unwrap_or_else(|| {
                self.flows.push((name.into(), own.key("flow")));
                self.flows.len() - 1
            })
        });
        self.phases.push(Phase {
            code,
            length: if is_endless { f64::INFINITY } else { length },
            length_per_byte: length_per_byte.unwrap_or(0.0),
            lock,
            flow,
            sizes: own.optional_number("min_size").unwrap_or(0.0)
                ..=own.optional_number("max_size").unwrap_or(f64::INFINITY),
        });
        Ok(())
    }

    fn lock_named(&mut self, name: &str, phase: &Config, hardware: &Hardware) -> Result<usize> {
        let is_plain = !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '-');
        if !is_plain || is_reserved(name) || hardware.units.iter().any(|unit| unit.station.name == name) {
            return Err(
                phase.error("lock", "a lock needs a name of letters, digits and `_` that no part of the chip has")
            );
        }
        Ok(self.locks.iter().position(|known| known == name).unwrap_or_else(|| {
            self.locks.push(name.into());
            self.locks.len() - 1
        }))
    }

    pub fn flow_named(&self, name: &str) -> Option<usize> {
        self.flows.iter().position(|(known, _)| known.eq_ignore_ascii_case(name))
    }

    pub fn program_of(&self, thread: usize) -> &Program {
        &self.threads[thread % self.threads.len()]
    }

    /// All packets come from files, so the run has an end of its own.
    pub fn is_finite(&self) -> bool {
        !self.sources.is_empty() && self.sources.iter().all(SourceSpec::is_file)
    }
}

impl Phase {
    pub fn applies_to(&self, packet: &Packet) -> bool {
        self.sizes.contains(&packet.size) && (self.flow.is_none() || self.flow == packet.flow)
    }

    pub fn length(&self, packet: Option<&Packet>) -> u64 {
        ((self.length + self.length_per_byte * packet.map_or(0.0, |packet| packet.size)).round() as u64).max(1)
    }
}
