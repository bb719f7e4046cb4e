//! What a program sees of the world: its console, its files and its random numbers.

mod calls;
mod numbers;

use std::collections::BTreeMap;

pub use calls::{CALLS, Call, Outcome};

use super::launch::Launch;
use crate::base::random::Random;
use crate::isa::guest_files::{FileError, GuestFiles, Stream};

const MOST_WARNINGS: usize = 5;

#[derive(Clone, Debug, Default)]
pub struct Printed {
    pub output: Vec<u8>,
    pub errors: Vec<u8>,
    /// The bytes that came after the limit.
    pub dropped: u64,
    /// The first few things that went wrong without stopping the program, and how many there were.
    pub warnings: Vec<String>,
    pub warning_count: u64,
}

pub struct System {
    pub files: GuestFiles,
    pub printed: Printed,
    on_terminal: bool,
    /// The terminal has stopped taking output.
    broken: bool,
    limit: usize,
    /// The start of a line of input whose end is still to come.
    typed: Vec<u8>,
    random: Random,
    /// MARS's numbered generators.
    generators: BTreeMap<u32, u64>,
}

impl System {
    pub fn new(launch: &Launch, limit: usize, seed: u64, process: u16) -> Self {
        Self {
            files: launch.files.clone(),
            printed: Printed::default(),
            on_terminal: launch.on_terminal,
            broken: false,
            limit,
            typed: Vec::new(),
            random: Random::new(seed, &format!("pim program {process}")),
            generators: BTreeMap::new(),
        }
    }

    /// A program that starts again adds to what it has printed.
    pub fn continue_from(&mut self, earlier: &mut Self) {
        self.printed = std::mem::take(&mut earlier.printed);
    }

    pub fn print(&mut self, stream: Stream, bytes: &[u8]) {
        if self.on_terminal {
            self.broken |= self.files.write(if stream == Stream::Error { 2 } else { 1 }, bytes).is_err();
            return;
        }
        let kept = if stream == Stream::Error { &mut self.printed.errors } else { &mut self.printed.output };
        let room = bytes.len().min(self.limit - kept.len());
        kept.extend_from_slice(&bytes[..room]);
        self.printed.dropped += (bytes.len() - room) as u64;
    }

    pub fn warn(&mut self, warning: String) {
        self.printed.warning_count += 1;
        if self.on_terminal {
            self.print(Stream::Error, format!("{warning}\n").as_bytes());
        } else if self.printed.warnings.len() < MOST_WARNINGS {
            self.printed.warnings.push(warning);
        }
    }

    /// Console input up to and with a line feed, or `most` bytes, or its end. Nothing if more must be typed first.
    fn read_line(&mut self, most: usize) -> Option<Vec<u8>> {
        while self.typed.len() < most && self.typed.last() != Some(&b'\n') {
            match self.files.read(0, 1) {
                Err(FileError::WouldBlock) => return None,
                Ok(byte) if !byte.is_empty() => self.typed.extend(byte),
                _ => break,
            }
        }
        Some(std::mem::take(&mut self.typed))
    }

    pub fn close(&mut self) -> Result<(), String> {
        self.files.flush().map_err(|_| "a file that the program wrote could not be saved".into())
    }
}
