//! Stream buffers (Jouppi, 1990), in which any entry can hit.
//!
//! An access to a buffered line moves that buffer on to the lines after it. A miss that no buffer holds starts a new
//! stream in the least recently used buffer.

use super::Access;

pub struct StreamBuffers {
    buffers: usize,
    length: u64,
    /// For each stream, most recently used first, the line before its own.
    streams: Vec<u64>,
}

impl StreamBuffers {
    pub fn new(buffers: usize, length: u64) -> Self {
        Self { buffers, length, streams: Vec::with_capacity(buffers) }
    }

    pub fn position(&self, line: u64) -> Option<usize> {
        self.streams.iter().position(|&before| line > before && line - before <= self.length)
    }

    pub fn observe(&mut self, access: &Access, wanted: &mut Vec<u64>) {
        let kept = match self.position(access.line) {
            Some(stream) => self.length - (access.line - self.streams.remove(stream)),
            None if access.missed => 0,
            None => return,
        };
        self.streams.truncate(self.buffers - 1);
        self.streams.insert(0, access.line);
        wanted.extend((kept + 1..=self.length).filter_map(|ahead| access.line.checked_add(ahead)));
    }

    pub fn forget(&mut self, line: Option<u64>) {
        let Some(line) = line else { return self.streams.clear() };
        while let Some(stream) = self.position(line) {
            self.streams.remove(stream);
        }
    }
}
