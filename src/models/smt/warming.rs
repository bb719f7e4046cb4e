//! What the chip does for runs that are detailed only in parts.

use super::chip::Chip;
use super::core::Warmth;
use crate::base::error::Result;
use crate::base::line_filter::LineFilter;
use crate::hardware::hierarchy::CountsBefore;
use crate::hardware::policy::CounterOrigin;

/// The largest cache has so many lines for each that the filter holds back. A line in use thus passes the filter again
/// before that cache would drop it, but for one time in fifty.
const LINES_PER_FILTERED: u64 = 4;

/// Warming counts for nothing, so these are put back after it.
pub struct ChipCounts {
    predictors: Vec<CounterOrigin>,
    caches: Option<CountsBefore>,
}

impl Chip {
    /// Runs so many instructions of a member whose pipelines are empty, or as many as it has.
    pub fn warm(&mut self, member: usize, instructions: u64, warmth: Warmth) -> Result<()> {
        let goal = self.feed(member).executed() + instructions;
        while self.feed(member).executed() < goal && self.feed(member).exit_code().is_none() {
            self.warm_briefly(member, goal - self.feed(member).executed(), warmth)?;
        }
        Ok(())
    }

    /// In detail, a program's threads would not come to its region after the instructions that they took without.
    pub fn warm_to_region(&mut self, member: usize) -> Result<()> {
        while self.feed(member).process().is_some_and(|it| !it.is_at_region() && it.exit_code().is_none()) {
            self.warm_briefly(member, u64::MAX, Warmth::Everything)?;
        }
        Ok(())
    }

    /// Some thousand instructions at most. It stops before a breakpoint, unless it starts at one.
    fn warm_briefly(&mut self, member: usize, most: u64, warmth: Warmth) -> Result<()> {
        let (core, seat) = self.seats[member];
        if warmth != Warmth::Everything && self.events.filter.is_none() {
            self.events.filter = Some(self.new_filter());
        }
        self.events.wants_branches = warmth != Warmth::Data;
        self.events.filtered_space = (warmth != Warmth::Everything).then_some(member);
        self.cores[core].feeds[seat].run_for_events(most, &mut self.events)?;
        let thread = self.team_of(member).map_or(member, |team| self.teams[team].threads[self.events.processor]);
        let (core, seat) = self.seats[thread];
        self.cores[core].warm(seat, self.events.list(), warmth, &mut self.uncore);
        Ok(())
    }

    fn new_filter(&self) -> LineFilter {
        let memory = &self.cores[0].design.memory;
        let own = memory.data_path.first().and_then(|&level| Some(memory.shapes[level as usize].as_ref()?.line));
        let line = self.uncore.as_ref().map(|uncore| uncore.spec.system.caches[0].line).or(own);
        let lines = (self.lines_of_largest_cache() / LINES_PER_FILTERED).clamp(256, 1 << 20);
        LineFilter::new(line.unwrap_or(8), lines as usize)
    }

    /// The share of the threads' measured cycles in which fetch has waited after a misprediction. It is less than what
    /// mispredictions cost.
    pub fn misprediction_share(&self) -> f64 {
        let mispredictions: u64 = (0..self.seats.len()).map(|thread| self.thread(thread).counts.mispredictions).sum();
        let lost = mispredictions * (1 + self.cores[0].design.mispredict_penalty);
        lost as f64 / (self.measured_cycles() * self.seats.len() as u64).max(1) as f64
    }

    pub fn lines_of_largest_cache(&self) -> u64 {
        let own = self.cores[0].design.memory.shapes.iter().flatten().map(|shape| shape.sets * shape.ways);
        let of_uncore = self.uncore.iter().flat_map(|uncore| &uncore.spec.system.caches).map(|cache| cache.lines());
        own.chain(of_uncore).max().unwrap_or(0)
    }

    pub fn counts_before_warming(&self) -> ChipCounts {
        let predictors = self.cores.iter().map(|core| core.predictor_counters()).collect();
        ChipCounts { predictors, caches: self.uncore.as_ref().map(|uncore| uncore.system.counts_before_warming()) }
    }

    pub fn discount_warming(&mut self, before: ChipCounts) {
        self.cores.iter_mut().zip(&before.predictors).for_each(|(core, counters)| core.discount_warming(counters));
        if let (Some(uncore), Some(counts)) = (&mut self.uncore, before.caches) {
            uncore.system.discount_warming(counts);
        }
    }

    /// The measured instructions that a member's hardware threads have committed.
    pub fn committed_by(&self, member: usize) -> u64 {
        let of_thread = |&thread: &usize| self.thread(thread).counts.instructions();
        self.team_of(member).map_or(of_thread(&member), |team| self.teams[team].threads.iter().map(of_thread).sum())
    }

    /// Until so many more instructions have committed, which is a pause and not the end of the run.
    pub fn go_on_for(&mut self, commits: u64) {
        self.commits_left = commits;
        self.cores.iter_mut().for_each(|core| core.only_pauses = true);
        let now = self.now();
        self.wakes.fill(now);
    }

    /// A member fetches no more, and stops once what it has fetched has committed.
    pub fn wind_down(&mut self, member: usize) {
        let (core, seat) = self.seats[member];
        match self.team_of(member) {
            Some(team) => self.wind_team_down(team),
            None => self.cores[core].wind_down(seat),
        }
    }
}
