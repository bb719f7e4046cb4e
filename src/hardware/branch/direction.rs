//! Taken or not: two-bit counters, found by address, by history, or by whichever of the two has done better.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Taken,
    NotTaken,
    Bimodal,
    TwoLevel,
    Combining,
}

/// Every count of entries or registers is a power of two.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DirectionShape {
    pub kind: Direction,
    pub bimodal_entries: u64,
    pub history_registers: u64,
    pub history_bits: u64,
    pub pattern_entries: u64,
    pub xor: bool,
    pub chooser_entries: u64,
    pub history_per_thread: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Vote {
    /// Only conditional branches are voted on.
    pub was_held: bool,
    pub taken: bool,
    pub chose_two_level: bool,
    bimodal_said: bool,
    two_level_said: bool,
    /// The history may have moved on by the time of learning.
    pattern: u32,
}

struct Counters(Vec<u8>);

impl Counters {
    /// They start weak, leaning each way in turn.
    fn new(entries: u64) -> Self {
        Self((0..entries).map(|index| 1 + (index & 1) as u8).collect())
    }

    #[inline(always)]
    fn wrap(&self, index: u64) -> usize {
        index as usize & (self.0.len() - 1)
    }

    #[inline(always)]
    fn is_high(&self, index: u64) -> bool {
        self.0[self.wrap(index)] >= 2
    }

    #[inline(always)]
    fn nudge(&mut self, index: u64, up: bool) {
        let index = self.wrap(index);
        self.0[index] = [[0, 0, 1, 2], [1, 2, 3, 3]][usize::from(up)][usize::from(self.0[index] % 4)];
    }
}

pub struct DirectionPredictor {
    shape: DirectionShape,
    bimodal: Counters,
    patterns: Counters,
    chooser: Counters,
    histories: Vec<u32>,
}

impl DirectionPredictor {
    pub fn new(shape: &DirectionShape, threads: usize) -> Self {
        Self {
            shape: *shape,
            bimodal: Counters::new(shape.bimodal_entries),
            patterns: Counters::new(shape.pattern_entries),
            chooser: Counters::new(shape.chooser_entries),
            histories: vec![0; shape.history_registers as usize * threads],
        }
    }

    #[inline(always)]
    pub fn vote(&self, thread: usize, address: u64) -> Vote {
        let (kind, held) = (self.shape.kind, Vote { was_held: true, ..Vote::default() });
        if kind == Direction::Bimodal {
            return Vote { taken: self.bimodal.is_high(fold(address)), ..held };
        } else if matches!(kind, Direction::Taken | Direction::NotTaken) {
            return Vote { taken: kind == Direction::Taken, ..held };
        }
        let pattern = self.pattern(thread, address);
        let two_level_said = self.patterns.is_high(pattern.into());
        if kind == Direction::TwoLevel {
            return Vote { taken: two_level_said, pattern, ..held };
        }
        let (bimodal_said, chose_two_level) =
            (self.bimodal.is_high(fold(address)), self.chooser.is_high(fold(address)));
        let taken = if chose_two_level { two_level_said } else { bimodal_said };
        Vote { taken, chose_two_level, bimodal_said, two_level_said, pattern, ..held }
    }

    #[inline(always)]
    pub fn learn(&mut self, thread: usize, address: u64, vote: &Vote, taken: bool) {
        if matches!(self.shape.kind, Direction::Bimodal | Direction::Combining) {
            self.bimodal.nudge(fold(address), taken);
        }
        if matches!(self.shape.kind, Direction::TwoLevel | Direction::Combining) {
            self.patterns.nudge(vote.pattern.into(), taken);
            let register = self.register(thread, address);
            self.histories[register] = (self.histories[register] << 1 | u32::from(taken)) & self.history_mask();
        }
        if vote.bimodal_said != vote.two_level_said {
            self.chooser.nudge(fold(address), vote.two_level_said == taken);
        }
    }

    #[inline(always)]
    fn register(&self, thread: usize, address: u64) -> usize {
        let count = self.shape.history_registers as usize;
        let first = if self.shape.history_per_thread { thread * count } else { 0 };
        first + ((address >> 2) as usize & (count - 1))
    }

    #[inline(always)]
    fn history_mask(&self) -> u32 {
        (1 << self.shape.history_bits) - 1
    }

    /// The history in the low bits, and the address above them.
    #[inline(always)]
    fn pattern(&self, thread: usize, address: u64) -> u32 {
        let word = (address >> 2) as u32;
        let mixed = if self.shape.xor { word & self.history_mask() } else { 0 };
        (self.histories[self.register(thread, address)] ^ mixed) | word << self.shape.history_bits
    }
}

/// Distant parts of a program do not line up in the table.
#[inline(always)]
fn fold(address: u64) -> u64 {
    address >> 19 ^ address >> 2
}
