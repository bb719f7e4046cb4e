//! The tags of a core's data cache. A line is in it from the moment it is asked for, and cannot be replaced until it
//! has arrived.

use super::machine::Machine;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Found {
    Present,
    Coming {
        way: u32,
        arrival: u64,
    },
    /// This way can take it.
    Missing {
        way: u32,
    },
    /// Every line of its set is still on its way.
    NoRoom,
}

#[derive(Clone, Copy, Debug)]
struct Way {
    line: u64,
    used: u64,
    arrival: u64,
}

#[derive(Clone, Debug)]
pub struct L1 {
    /// Empty until the first access, as many programs make none.
    ways: Vec<Way>,
    sets: u64,
    /// The width of the index, doubled again and again.
    folds: [u8; 4],
    ways_per_set: usize,
}

impl L1 {
    pub fn new(machine: &Machine) -> Self {
        let folds = [0, 1, 2, 3].map(|step| (machine.l1_sets.ilog2().max(1) << step).min(63) as u8);
        Self { ways: Vec::new(), folds, sets: machine.l1_sets.into(), ways_per_set: machine.l1_ways as usize }
    }

    /// The line number is folded into the index, so that strides of a power of two spread out.
    #[inline]
    fn set_of(&self, line: u64) -> usize {
        let folded = self.folds.iter().fold(line, |folded, &shift| folded ^ folded >> shift);
        (folded & (self.sets - 1)) as usize
    }

    #[inline]
    pub fn find(&mut self, line: u64, now: u64) -> Found {
        if self.ways.is_empty() {
            self.ways = vec![Way { line: u64::MAX, used: 0, arrival: 0 }; self.sets as usize * self.ways_per_set];
        }
        let first = self.set_of(line) * self.ways_per_set;
        let set = &mut self.ways[first..first + self.ways_per_set];
        // At most one way matches, and a sum finds it without a branch that the host would often mispredict.
        let matched: usize = (1..).zip(&*set).map(|(number, way)| number * usize::from(way.line == line)).sum();
        if let Some(Way { used, arrival, .. }) = set.get_mut(matched.wrapping_sub(1)) {
            *used = now;
            let way = (first + matched - 1) as u32;
            return if *arrival <= now { Found::Present } else { Found::Coming { way, arrival: *arrival } };
        }
        let arrived = set.iter().enumerate().filter(|(_, way)| way.arrival <= now);
        arrived
            .min_by_key(|(_, way)| way.used)
            .map_or(Found::NoRoom, |(way, _)| Found::Missing { way: (first + way) as u32 })
    }

    #[inline]
    pub fn fill(&mut self, way: u32, line: u64, now: u64, arrival: u64) {
        self.ways[way as usize] = Way { line, used: now, arrival };
    }

    #[inline]
    pub fn arrival(&mut self, way: u32) -> &mut u64 {
        &mut self.ways[way as usize].arrival
    }
}
