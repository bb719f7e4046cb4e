//! The `cycle` engine: every busy core's pipeline, FPU and cache, one cycle at a time. It computes no values.
//!
//! Nothing that one FPU's cores do can reach the others sooner than a memory access or a family operation takes. So
//! time passes in rounds of a few cycles, and each cluster runs a whole round while it is in the host's cache.

mod banks;
mod context;
mod core;
mod fpu;
mod latch;
mod memory;
mod pipeline;
mod ring;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use self::banks::Banks;
use self::context::{Backlog, Context};
use self::core::Core;
use self::fpu::Fpu;
use self::latch::Latch;
use self::memory::Errand;
use super::engine::{Engine, Halt};
use super::grid::{Grid, Signal};
use super::metrics::{Totals, Traffic};
use super::program::Program;
use super::program::instruction::Instruction;
use crate::base::error::{Error, Result};

/// The shortest family operation of the default machine.
const LONGEST_ROUND: u64 = 12;

pub struct Cycle {
    chip: Chip,
    clusters: Vec<Cluster>,
    /// The clusters that have something to do in this round, in order.
    awake: Vec<usize>,
    /// When memory next answers a sleeping cluster.
    alarms: BinaryHeap<Reverse<(u64, usize)>>,
    round_length: u64,
}

/// What all the cores work on.
struct Chip {
    round_start: u64,
    round_end: u64,
    /// The cycle of the cluster that is running.
    now: u64,
    grid: Grid,
    program: Rc<Program>,
    /// For each instruction.
    instructions: Box<[Instruction]>,
    templates: Box<[Latch]>,
    /// For each of the grid's threads.
    contexts: Vec<Context>,
    backlogs: Vec<Backlog>,
    banks: Banks,
    /// For each cycle of the round.
    errands: [Vec<Errand>; LONGEST_ROUND as usize],
    fresh_lines: u64,
    /// By class. There is an entry for every value of the latch's two bits.
    executed: [u64; 4],
    /// The thread-cycles spent waiting, by the class of their cause.
    waits: [u64; 3],
    misses: u64,
    busy_cycles: u64,
    thread_cycles: u64,
    /// Of the present budget.
    spent: u64,
    fault: Option<Error>,
}

/// An FPU and its cores.
struct Cluster {
    cores: Box<[Core]>,
    fpu: Fpu,
    /// The first cycle that it has not run.
    clock: u64,
}

impl Chip {
    #[inline]
    fn instruction(&self, latch: Latch) -> &Instruction {
        &self.instructions[latch.instruction()]
    }

    /// Ends the round in time for the protocol's next message.
    fn heed_events(&mut self) {
        self.round_end = self.round_end.min((self.grid.next_event_time() as u64).max(self.now + 1));
    }
}

impl Cluster {
    /// The first cycle in which it has anything to do, as far as it knows.
    #[inline]
    fn next_work(&self) -> u64 {
        let is_busy = self.fpu.is_busy() || self.cores.iter().any(Core::is_busy);
        if is_busy { 0 } else { self.cores.iter().map(|core| core.next_answer).min().unwrap_or(u64::MAX) }
    }

    fn run_round(&mut self, chip: &mut Chip) {
        chip.now = self.clock.max(chip.round_start).max(self.next_work());
        while chip.now < chip.round_end {
            for core in &mut self.cores {
                core.begin_cycle(chip, &mut self.fpu);
            }
            if self.fpu.is_busy() {
                self.fpu.step(chip.now, |seat, destination| self.cores[seat].receive_from_fpu(chip, destination));
            }
            for core in &mut self.cores {
                core.end_cycle(chip);
            }
            self.clock = chip.now + 1;
            chip.now = self.clock.max(self.next_work());
        }
    }
}

impl Cycle {
    pub fn new(grid: Grid) -> Self {
        let machine = &grid.machine;
        let cluster = |first: u32| {
            let numbers = first..(first + machine.cores_per_fpu).min(machine.cores);
            let fpu = Fpu::new(machine, numbers.len());
            Cluster { cores: numbers.map(|number| Core::new(machine, number)).collect(), fpu, clock: 0 }
        };
        let clusters = (0..machine.cores).step_by(machine.cores_per_fpu as usize).map(cluster).collect();
        let (instructions, round_length) = (&grid.program.instructions, LONGEST_ROUND.min(machine.miss_latency()));
        let chip = Chip {
            round_start: 0,
            round_end: 0,
            now: 0,
            program: Rc::clone(&grid.program),
            instructions: instructions[..].into(),
            templates: instructions.iter().enumerate().map(|(number, it)| Latch::template(number, it)).collect(),
            contexts: Vec::new(),
            backlogs: Vec::new(),
            banks: Banks::new(machine),
            grid,
            errands: Default::default(),
            fresh_lines: 0,
            executed: [0; 4],
            waits: [0; 3],
            misses: 0,
            busy_cycles: 0,
            thread_cycles: 0,
            spent: 0,
            fault: None,
        };
        Self { chip, clusters, awake: Vec::new(), alarms: BinaryHeap::new(), round_length }
    }

    /// A core's cluster, and its seat there.
    fn locate(&self, core: u32) -> (usize, usize) {
        let sharers = self.chip.grid.machine.cores_per_fpu;
        ((core / sharers) as usize, (core % sharers) as usize)
    }

    fn rouse(&mut self, cluster: usize) {
        if let Err(at) = self.awake.binary_search(&cluster) {
            self.awake.insert(at, cluster);
        }
    }

    fn deliver(&mut self, signal: Signal) {
        let (number, seat) = self.locate(match signal {
            Signal::Admit(core) => core,
            Signal::Resume(thread) => self.chip.grid.threads[thread as usize].core,
        });
        self.rouse(number);
        let cluster = &mut self.clusters[number];
        self.chip.now = self.chip.round_start.max(cluster.clock);
        match signal {
            Signal::Admit(_) => cluster.cores[seat].may_admit = true,
            Signal::Resume(thread) => cluster.cores[seat].resume(&mut self.chip, thread),
        }
    }

    fn run_round(&mut self, end: u64) {
        while let Some(&Reverse((time, cluster))) = self.alarms.peek()
            && time < end
        {
            self.alarms.pop();
            self.rouse(cluster);
        }
        let chip = &mut self.chip;
        chip.round_end = end;
        chip.spent += 1 + self.awake.len() as u64 * (end - chip.round_start);
        for &cluster in &self.awake {
            self.clusters[cluster].run_round(chip);
        }
        for (sent, errands) in (chip.round_start..).zip(&mut chip.errands) {
            for errand in errands.drain(..) {
                self.clusters[errand.cluster as usize].cores[errand.seat as usize].run_errand(
                    &mut chip.banks,
                    errand,
                    sent,
                );
            }
        }
        chip.round_start = chip.round_end;
        self.awake.retain(|&cluster| {
            let next = self.clusters[cluster].next_work();
            if (chip.round_start + 1..u64::MAX).contains(&next) {
                self.alarms.push(Reverse((next, cluster)));
            }
            next <= chip.round_start
        });
    }
}

impl Engine for Cycle {
    fn run(&mut self, budget: u64, until: f64) -> Result<Halt> {
        self.chip.spent = 0;
        while self.chip.spent < budget {
            let event = self.chip.grid.next_event_time() as u64;
            if self.awake.is_empty() {
                let next = self.alarms.peek().map_or(event, |alarm| event.min(alarm.0.0));
                if next == u64::MAX {
                    return self.chip.grid.check_finished().map(|()| Halt::Finished);
                }
                self.chip.round_start = self.chip.round_start.max(next);
            }
            let start = self.chip.round_start;
            if start > until as u64 {
                return Ok(Halt::Reached);
            } else if event > start {
                self.run_round(event.min(start + self.round_length).min((until as u64).saturating_add(1)));
            } else if let Some(signal) = self.chip.grid.take_event()? {
                self.chip.spent += 1;
                self.deliver(signal);
            }
            if let Some(fault) = self.chip.fault.take() {
                return Err(fault);
            }
        }
        Ok(Halt::OutOfBudget)
    }

    fn grid(&self) -> &Grid {
        &self.chip.grid
    }

    fn totals(&self) -> Totals {
        let chip = &self.chip;
        let mut totals = Totals {
            instructions: [0, 1, 2].map(|class| chip.executed[class]),
            busy_cycles: chip.busy_cycles as f64,
            thread_cycles: chip.thread_cycles as f64,
            issued: chip.executed.iter().sum::<u64>() as f64,
            memory: Some(Traffic { misses: chip.misses as f64, requests: chip.banks.requests as f64 }),
            ..chip.grid.totals()
        };
        for core in self.clusters.iter().flat_map(|cluster| &cluster.cores).filter(|core| core.at_work > 0) {
            let elapsed = chip.round_start.saturating_sub(core.at_work_since) as f64;
            totals.busy_cycles += elapsed;
            totals.thread_cycles += elapsed * f64::from(core.at_work);
        }
        if chip.grid.has_threads() {
            totals.cycles = chip.round_start as f64;
        }
        totals.charge_by_waits(chip.waits.map(|wait| wait as f64));
        totals
    }

    fn active_threads(&self, core: u32) -> u32 {
        let (cluster, seat) = self.locate(core);
        self.clusters[cluster].cores[seat].at_work
    }
}
