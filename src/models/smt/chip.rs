//! The cores in step with the memory system that they share. A core runs only the cycles in which it has work or news.

use super::chip_design::ChipDesign;
use super::core::{Core, Feed, Lent, NEVER, Thread};
use super::design::Design;
use super::team::Team;
use crate::base::error::Result;
use crate::hardware::uncore::Uncore;
use crate::hardware::units::Picoseconds;
use crate::isa::{Events, Process};

pub struct Chip {
    /// Only those that have threads. SimpleScalar's timing has one, with a memory system of its own.
    pub cores: Vec<Core>,
    /// What the user calls each of them.
    pub numbers: Vec<usize>,
    /// For each thread, the index of its core, and its own there.
    pub seats: Vec<(usize, usize)>,
    pub uncore: Lent,
    /// The run pauses when this many more instructions have committed.
    pub commits_left: u64,
    /// For each core, the next cycle that it runs without news.
    pub(super) wakes: Vec<u64>,
    pub teams: Vec<Team>,
    /// For each of the workload's threads, those that its program sees.
    pub processors: Vec<usize>,
    pub(super) cycle: Picoseconds,
    /// For each member of the run, the thread of the workload that it belongs to.
    pub inputs: Vec<usize>,
    /// Scratch space for warming.
    pub(super) events: Events,
}

impl Chip {
    pub fn new(design: &ChipDesign, seed: u64, mut feeds: Vec<Feed>) -> Result<Self> {
        let count = design.cores.iter().map(|(_, threads)| threads.len()).sum();
        let mut seats = vec![(0, 0); count];
        for (feed, &processors) in feeds.iter_mut().zip(&design.processors) {
            feed.process_mut().into_iter().for_each(|process| process.set_processors(processors));
        }
        feeds.resize_with(count, || Feed::Lent);
        let mut cores = Vec::with_capacity(design.cores.len());
        for (index, (_, threads)) in design.cores.iter().enumerate() {
            let own = threads.iter().map(|&thread| std::mem::replace(&mut feeds[thread], Feed::Lent)).collect();
            let mut core = Core::new(Design { threads: threads.len(), ..design.fullest.clone() }, seed, own);
            core.number = index;
            for (seat, &thread) in threads.iter().enumerate() {
                seats[thread] = (index, seat);
                core.threads[seat].number = thread;
            }
            if let Some(spec) = &design.uncore {
                core.memory.fetch_mask = !(spec.system.caches[spec.first_sides()[1]].line - 1);
            }
            cores.push(core);
        }
        let core_of_thread: Vec<_> = seats.iter().map(|&(core, _)| core).collect();
        let uncore = design.uncore.as_ref().map(|spec| Uncore::new(spec, &core_of_thread, seed)).transpose()?;
        let mut chip = Self {
            wakes: vec![0; cores.len()],
            cores,
            numbers: design.cores.iter().map(|&(number, _)| number).collect(),
            seats,
            uncore: uncore.map(Box::new),
            commits_left: u64::MAX,
            teams: Vec::new(),
            processors: design.processors.clone(),
            cycle: design.cycle,
            inputs: design.inputs.clone(),
            events: Events::default(),
        };
        design.teams.iter().for_each(|threads| chip.form_team(threads.clone()));
        for input in 0..design.inputs.len() {
            chip.share_addresses(&Vec::from_iter(
                (input..design.inputs.len()).filter(|&at| design.inputs[at] == input),
            ));
        }
        Ok(chip)
    }

    /// Between runs, all cores have the same time.
    pub fn now(&self) -> u64 {
        self.cores[0].now
    }

    pub fn measured_cycles(&self) -> u64 {
        self.cores[0].counts.cycles
    }

    pub fn thread(&self, thread: usize) -> &Thread {
        let (core, seat) = self.seats[thread];
        &self.cores[core].threads[seat]
    }

    pub fn thread_mut(&mut self, thread: usize) -> &mut Thread {
        let (core, seat) = self.seats[thread];
        &mut self.cores[core].threads[seat]
    }

    pub fn feed(&self, thread: usize) -> &Feed {
        let (core, seat) = self.seats[thread];
        &self.cores[core].feeds[seat]
    }

    pub fn feed_mut(&mut self, thread: usize) -> &mut Feed {
        let (core, seat) = self.seats[thread];
        &mut self.cores[core].feeds[seat]
    }

    /// See `Core::release`.
    pub fn release(&mut self, thread: usize, goal: u64, overrun: bool) {
        match self.team_of(thread) {
            Some(team) => self.release_team(team, goal, overrun),
            None => self.release_alone(thread, goal, overrun),
        }
    }

    pub(super) fn release_alone(&mut self, thread: usize, goal: u64, overrun: bool) {
        let (core, seat) = self.seats[thread];
        self.cores[core].release(seat, goal, overrun);
        self.wakes[core] = self.now();
    }

    /// Runs a thread's program again, which finds nothing of its last run in the caches.
    pub fn restart(&mut self, thread: usize, mut feed: Feed) {
        let (core, seat) = self.seats[thread];
        feed.process_mut().into_iter().for_each(|process| process.set_processors(self.processors[thread]));
        self.cores[core].feeds[seat] = feed;
        self.cores[core].memory.forget(seat);
        self.uncore.iter_mut().for_each(|uncore| uncore.renew(thread));
        if let Some(team) = self.team_of(thread).map(|team| &mut self.teams[team]) {
            team.counts_before = Default::default();
            if let Some(uncore) = &mut self.uncore {
                team.threads[1..].iter().for_each(|&other| uncore.renew(other));
            }
        }
        self.release(thread, u64::MAX, true);
    }

    pub fn forget_counts(&mut self) {
        let now = self.now();
        self.cores.iter_mut().for_each(Core::forget_counts);
        self.uncore.iter_mut().for_each(|uncore| uncore.start_measuring(now));
        for team in 0..self.teams.len() {
            let counts = self.feed(self.teams[team].threads[0]).process().map(Process::thread_counts);
            self.teams[team].counts_before = counts.unwrap_or_default();
        }
    }

    /// Runs about `budget` busy cycles of cores, and tells how many were left when one came to need attention.
    pub fn run(&mut self, budget: u64) -> Result<Option<u64>> {
        if self.teams.is_empty() { self.run_cores(budget) } else { self.run_teams(budget) }
    }

    pub(super) fn run_cores(&mut self, budget: u64) -> Result<Option<u64>> {
        if self.uncore.is_some() {
            return self.run_in_step(budget);
        }
        let core = &mut self.cores[0];
        core.commits_left = self.commits_left;
        let left = core.run(budget);
        self.commits_left = core.commits_left;
        left
    }

    fn run_in_step(&mut self, mut budget: u64) -> Result<Option<u64>> {
        let mut now = self.now();
        let mut needs_attention = false;
        while budget > 0 && !needs_attention {
            now = self.advance_uncore(now)?;
            budget -= 1;
            for (index, (core, wake)) in self.cores.iter_mut().zip(&mut self.wakes).enumerate() {
                if *wake > now && !self.uncore.as_ref().is_some_and(|uncore| uncore.has_news(index)) {
                    continue;
                }
                core.commits_left = self.commits_left;
                std::mem::swap(&mut core.uncore, &mut self.uncore);
                let next = core.step(now);
                std::mem::swap(&mut core.uncore, &mut self.uncore);
                *wake = next?;
                self.commits_left = core.commits_left;
                needs_attention |= core.take_need_for_attention();
                budget = budget.saturating_sub(1);
            }
            now += 1;
        }
        self.cores.iter_mut().for_each(|core| core.idle_until(now));
        Ok(needs_attention.then_some(budget))
    }

    /// To the first cycle from `earliest` on in which anything happens.
    #[inline(always)]
    fn advance_uncore(&mut self, earliest: u64) -> Result<u64> {
        let Some(uncore) = &mut self.uncore else { return Ok(earliest) };
        let mut now = self.wakes.iter().copied().fold(NEVER, u64::min);
        if now > earliest {
            now = now.min(uncore.next_event().unwrap_or(NEVER));
        }
        if now == NEVER {
            let is_running = |core: &&Core| core.threads.iter().any(|thread| thread.running);
            return Err(self.cores.iter().find(is_running).unwrap_or(&self.cores[0]).stalled());
        }
        uncore.advance(now.max(earliest));
        Ok(now.max(earliest))
    }
}
