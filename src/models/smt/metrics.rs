//! The metrics: each is declared once, with its formula, and reported for the core and for every thread.

use std::collections::BTreeSet;

use super::chip::Chip;
use super::core::branch::{RIGHT_DIRECTION, RIGHT_TARGET};
use super::core::{BranchCounts, Stall, ThreadCounts};
use super::memory::{CacheCounts, Level};
use super::registers::RegisterCounts;
use super::uncore_metrics;
use crate::base::metric::{Metric, Metrics};
use crate::base::summable::Summable;
use crate::base::units::Unit::{self, Cycles, Fraction};
use crate::base::value::Value;
use crate::hardware::branch::AnyPredictor;
use crate::hardware::fetch::AnyFetchPolicy;
use crate::hardware::policy;
use crate::hardware::uncore::UncoreCounts;
use crate::isa::instruction::Class;
use crate::models::views::{Probe, Reading};
use crate::workload;

const COUNT: Unit = Unit::None;
/// With more threads, the Timeline shows only their sum.
const MOST_THREADS_CHARTED: usize = 16;

/// The counts of one thread, or of all together.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub pipeline: ThreadCounts,
    pub caches: [CacheCounts; Level::COUNT],
    pub uncore: UncoreCounts,
    registers: RegisterCounts,
    /// Of the whole run.
    pub cycles: u64,
    pub active_cycles: u64,
    pub issuing_cycles: u64,
    issue_width: u64,
    /// The cycles of the run, times the cores that the counts are of.
    core_cycles: u64,
}

impl Tally {
    pub fn of_thread(chip: &Chip, thread: usize, active_cycles: u64) -> Self {
        let (core, index) = chip.seats[thread];
        let core = &chip.cores[core];
        let issuing = core.counts.issuing.iter().enumerate().filter(|(threads, _)| threads >> index & 1 == 1);
        Self {
            pipeline: core.threads[index].counts.clone(),
            caches: core.memory.counts[index],
            registers: core.registers.as_ref().map(|file| file.counts[index]).unwrap_or_default(),
            uncore: chip.uncore.as_ref().map(|uncore| uncore.counts(thread, core.now)).unwrap_or_default(),
            cycles: core.counts.cycles,
            core_cycles: core.counts.cycles,
            active_cycles,
            issuing_cycles: issuing.map(|(_, cycles)| cycles).sum(),
            issue_width: core.design.issue_width.into(),
        }
    }

    pub fn total(chip: &Chip, threads: &[Tally]) -> Self {
        let mut total = threads[0].clone();
        for thread in &threads[1..] {
            total.pipeline.add(&thread.pipeline);
            total.caches.add(&thread.caches);
            total.uncore.add(&thread.uncore);
            total.registers.add(&thread.registers);
        }
        let issuing = chip.cores.iter().map(|core| core.counts.issuing[1..].iter().sum::<u64>().min(total.cycles));
        let (issuing_cycles, core_cycles) = (issuing.sum(), total.cycles * chip.cores.len() as u64);
        Self { active_cycles: total.cycles, core_cycles, issuing_cycles, ..total }
    }

    pub fn instructions(&self) -> u64 {
        self.pipeline.instructions()
    }

    pub fn committed(&self, wanted: fn(Class) -> bool) -> u64 {
        of_classes(&self.pipeline.committed, wanted)
    }

    pub fn executed(&self, wanted: fn(Class) -> bool) -> u64 {
        of_classes(&self.pipeline.dispatched, wanted)
    }

    pub fn branches(&self) -> &BranchCounts {
        &self.pipeline.branches
    }

    fn slots(&self) -> u64 {
        self.core_cycles * self.issue_width
    }

    fn horizontal_waste(&self) -> u64 {
        self.issuing_cycles * self.issue_width - self.pipeline.issued
    }
}

fn of_classes(counts: &[u64; Class::COUNT], wanted: fn(Class) -> bool) -> u64 {
    Class::ALL.into_iter().zip(counts).filter(|&(class, _)| wanted(class)).map(|(_, count)| count).sum()
}

pub fn any(_: Class) -> bool {
    true
}

fn ratio(part: u64, whole: u64) -> Value {
    (part as f64 / whole as f64).into()
}

type Formula<T> = (&'static str, Unit, fn(&T) -> Value, &'static str);

#[rustfmt::skip]
const PIPELINE: &[Formula<Tally>] = &[
    ("ipc", COUNT, |t| ratio(t.instructions(), t.cycles),
        "Committed instructions over the cycles of the whole run, so that the threads' figures add up."),
    ("instructions", COUNT, |t| t.instructions().into(), "Committed instructions."),
    ("cycles", Cycles, |t| t.active_cycles.into(), "Measured cycles; for a thread, until it fell idle."),
    ("cpi", COUNT, |t| ratio(t.active_cycles, t.instructions()), "cycles over instructions."),
    ("loads", COUNT, |t| t.committed(Class::reads_memory).into(), "Committed loads, with prefetches and unop."),
    ("stores", COUNT, |t| t.committed(Class::writes_memory).into(), "Committed stores."),
    ("branches", COUNT, |t| t.committed(Class::is_control).into(), "Committed branches, jumps, calls and returns."),
    ("executed.instructions", COUNT, |t| t.executed(any).into(), "Dispatched instructions, squashed ones included."),
    ("executed.loads", COUNT, |t| t.executed(Class::reads_memory).into(), "Dispatched loads."),
    ("executed.stores", COUNT, |t| t.executed(Class::writes_memory).into(), "Dispatched stores."),
    ("executed.branches", COUNT, |t| t.executed(Class::is_control).into(), "Dispatched branches of every kind."),
    ("executed.per_cycle", COUNT, |t| ratio(t.executed(any), t.cycles), "Dispatched instructions over cycles."),
    ("fetched", COUNT, |t| t.pipeline.fetched.into(), "Instructions that entered the fetch queue."),
    ("direction_accuracy", Fraction, |t| ratio(t.branches().with(RIGHT_DIRECTION), t.branches().updates()),
        "Branches of every kind for which taken or not was predicted, over those that the predictor learnt from."),
    ("target_accuracy", Fraction, |t| ratio(t.branches().with(RIGHT_TARGET), t.branches().updates()),
        "The same share for the address of the next instruction."),
    ("mispredictions", COUNT, |t| t.pipeline.mispredictions.into(), "Squashes that a branch caused at writeback."),
    ("branch_mpki", COUNT, |t| ratio(1000 * (t.branches().updates() - t.branches().with(RIGHT_TARGET)), t.instructions()),
        "Branches after which fetch went the wrong way, in 1000 committed instructions."),
    ("flushes", COUNT, |t| t.pipeline.flushes.into(), "Squashes that a slow load caused."),
    ("issue_utilization", Fraction, |t| ratio(t.pipeline.issued, t.slots()),
        "Issue slots that were used, on any path. A load or store uses two. With both wastes it adds up to 1."),
    ("horizontal_waste", Fraction, |t| ratio(t.horizontal_waste(), t.slots()),
        "Issue slots left unused in cycles in which something issued; for a thread, unused by that thread."),
    ("vertical_waste", Fraction, |t| ratio(t.core_cycles - t.issuing_cycles, t.core_cycles),
        "Cycles in which nothing issued; for a thread, nothing of its own."),
    ("fetch_queue.occupancy", COUNT, |t| ratio(t.pipeline.fetch_queue_occupancy, t.core_cycles), "Mean entries at a cycle's end."),
    ("ruu.occupancy", COUNT, |t| ratio(t.pipeline.ruu_occupancy, t.core_cycles), "Mean entries at a cycle's end."),
    ("lsq.occupancy", COUNT, |t| ratio(t.pipeline.lsq_occupancy, t.core_cycles), "Mean entries at a cycle's end."),
];

#[rustfmt::skip]
pub const CACHE: &[Formula<CacheCounts>] = &[
    ("accesses", COUNT, |c| c.accesses.into(), "Lookups on any path. With SimpleScalar's timing, fetch makes one for each instruction."),
    ("hits", COUNT, |c| (c.accesses - c.misses).into(), "Lookups that found the line, even if still on its way."),
    ("misses", COUNT, |c| c.misses.into(), "Lookups that had to fetch the line."),
    ("replacements", COUNT, |c| c.replacements.into(), "Misses that displaced a line, of whichever thread."),
    ("writebacks", COUNT, |c| c.writebacks.into(), "Misses that displaced a dirty line."),
    ("invalidations", COUNT, |c| c.invalidations.into(), "Lines dropped because their program started again; under overlapped timing, for another core's write."),
    ("miss_rate", Fraction, |c| ratio(c.misses, c.accesses), "Misses over accesses."),
    ("replacement_rate", Fraction, |c| ratio(c.replacements, c.accesses), "Replacements over accesses."),
    ("writeback_rate", Fraction, |c| ratio(c.writebacks, c.accesses), "Writebacks over accesses."),
    ("invalidation_rate", Fraction, |c| ratio(c.invalidations, c.accesses), "Invalidations over accesses."),
];

/// The first is reported for any register file, and the rest with a register cache.
#[rustfmt::skip]
const REGISTERS: &[Formula<RegisterCounts>] = &[
    ("registers.bypass_rate", Fraction, |r| ratio(r.bypassed, r.operands),
        "Operands that came from the bypass network."),
    ("register_cache.reads", COUNT, |r| r.reads().into(), "Operands that did not, and were sought in the cache."),
    ("register_cache.hit_rate", Fraction, |r| ratio(r.reads() - r.misses, r.reads()), "Those reads that found their value."),
    ("register_cache.operand_hit_rate", Fraction, |r| ratio(r.operands - r.misses, r.operands),
        "Operands that came from the bypass network or the cache."),
    ("register_cache.misses", COUNT, |r| r.misses.into(), "Reads that waited for the register file."),
    ("register_cache.miss_latency", Unit::Cycles, |r| ratio(r.miss_cycles, r.misses),
        "Their mean wait, for a read port and for the read."),
    ("use_predictor.hit_rate", Fraction, |r| ratio(r.prediction_hits, r.predictions),
        "Dispatched results for which both tag and signature matched."),
    ("use_predictor.accuracy", Fraction, |r| ratio(r.correct, r.verified),
        "Of those hits whose value has been overwritten since, the ones that gave its exact number of uses."),
];

const QUEUES: [&str; 3] = ["fetch_queue", "ruu", "lsq"];

fn stall_help(stall: Stall) -> &'static str {
    match stall {
        Stall::FetchQueueEmpty => "Cycles in which dispatch stopped short because nothing more had been fetched.",
        Stall::RuuFull => "Cycles in which dispatch stopped short at a full RUU; for a thread, at its instruction.",
        Stall::LsqFull => "Cycles in which dispatch stopped short at a full LSQ.",
        Stall::IssueQueueFull => "Cycles in which dispatch stopped short at a full issue queue.",
        Stall::NoRegister => "Cycles in which dispatch stopped short because no physical register was free.",
        Stall::Drain => "Cycles in which a system call or barrier waited for its thread to drain.",
        Stall::InOrder => "Cycles in which in-order dispatch waited for the operands of the previous instruction.",
        Stall::WrongPath => "Cycles in which dispatch waited for a mispredicted branch, with wrong_path off.",
    }
}

pub fn declarations() -> Vec<Metric> {
    let mut all = Vec::new();
    for prefix in ["", "thread#."] {
        let mut declare = |name: &str, unit, help| all.push(Metric::new(format!("{prefix}{name}"), unit, help));
        PIPELINE.iter().for_each(|&(name, unit, _, help)| declare(name, unit, help));
        REGISTERS.iter().for_each(|&(name, unit, _, help)| declare(name, unit, help));
        declare("issue_queue.occupancy", COUNT, "Mean instructions that wait for issue, if a queue size is set.");
        for stall in Stall::ALL.into_iter().filter(|&stall| prefix.is_empty() || stall != Stall::FetchQueueEmpty) {
            declare(&format!("dispatch_stall.{}", stall.name()), Fraction, stall_help(stall));
        }
        for level in Level::ALL {
            CACHE.iter().for_each(|&(name, unit, _, help)| declare(&format!("{}.{name}", level.name()), unit, help));
        }
    }
    all.extend(QUEUES.map(|name| Metric::new(format!("{name}.full"), Fraction, "Cycles at whose end it was full.")));
    all.push(Metric::new("thread_count", COUNT, "The threads of the workload, with their copies."));
    all.push(Metric::new("switches", COUNT, "Changes of thread under coarse-grained multithreading."));
    all.push(Metric::new("thread#.exit_status", COUNT, "The status with which the program exited, if it did."));
    let help = "Where a program can start threads, or a recording has several: the thread of the workload whose program this hardware thread runs.";
    all.push(Metric::new("thread#.input", COUNT, help));
    all.extend(workload::threads::declarations());
    all.push(Metric::new(
        "thread#.skipped",
        COUNT,
        "The instructions before its measurement, with those of the warm-up.",
    ));
    let help = "Its measured instructions over all that its program or trace has. Null if the run has not learnt how many \
                those are.";
    all.push(Metric::new("thread#.measured_share", Fraction, help));
    all.extend(super::sampling_schema::declarations());
    all.extend(policy::metrics::<AnyPredictor>("predictor"));
    all.extend(policy::metrics::<AnyFetchPolicy>("fetch"));
    all.extend(super::solo::declarations());
    let mut further = uncore_metrics::declarations();
    let mut names: BTreeSet<_> = all.iter().map(|metric| metric.name.clone()).collect();
    further.retain(|metric| names.insert(metric.name.clone()));
    all.extend(further);
    all
}

pub fn measure(chip: &Chip, threads: &[Tally]) -> Metrics {
    let mut metrics = Metrics::default();
    let total = Tally::total(chip, threads);
    report(&mut metrics, "", &total, chip);
    let starved = total.pipeline.stalls[Stall::FetchQueueEmpty as usize];
    metrics.set_ratio("dispatch_stall.fetch_queue_empty", starved, total.core_cycles);
    let full: Vec<_> = chip.cores.iter().map(|core| core.counts.full()).collect();
    for (name, full) in QUEUES.iter().zip(<[u64; 3]>::sum(full.iter())) {
        metrics.set_ratio(format!("{name}.full"), full, total.core_cycles);
    }
    let inputs = chip.inputs.iter().max().map_or(0, |last| last + 1);
    metrics.set("thread_count", inputs);
    let programs =
        chip.teams.iter().filter_map(|team| Some((chip.feed(team.threads[0]).process()?, team.counts_before)));
    workload::threads::report(&mut metrics, programs);
    let recorded = (0..chip.inputs.len()).filter_map(|member| chip.feed(member).replay());
    workload::threads::report_recorded(&mut metrics, recorded.filter(|replay| replay.recording.threads() > 1).count());
    metrics.set("switches", chip.cores.iter().map(|core| core.counts.switches).sum::<u64>());
    let design = &chip.cores[0].design;
    let counted = |policy: usize, index: usize| -> u64 {
        chip.cores.iter().map(|core| core.policy_counts()[policy][index]).sum()
    };
    for (index, name) in design.predictor.directions.counter_names().enumerate() {
        metrics.set(format!("predictor.{name}"), counted(0, index));
    }
    for (index, name) in design.fetch_policy.counter_names().enumerate() {
        metrics.set(format!("fetch.{name}"), counted(1, index));
    }
    uncore_metrics::report_system(&mut metrics, chip, threads);
    for (index, tally) in threads.iter().enumerate() {
        report(&mut metrics, &format!("thread{index}."), tally, chip);
        if !chip.teams.is_empty() || inputs < chip.inputs.len() {
            metrics.set(format!("thread{index}.input"), chip.inputs[chip.owner(index)]);
        }
    }
    metrics
}

fn report(metrics: &mut Metrics, prefix: &str, tally: &Tally, chip: &Chip) {
    let core = &chip.cores[0];
    let mut set = |name: &str, value: Value| metrics.set(format!("{prefix}{name}"), value);
    PIPELINE.iter().for_each(|(name, _, formula, _)| set(name, formula(tally)));
    for level in Level::ALL.into_iter().filter(|&level| core.design.memory.shapes[level as usize].is_some()) {
        for (name, _, formula, _) in CACHE {
            set(&format!("{}.{name}", level.name()), formula(&tally.caches[level as usize]));
        }
        set(&format!("{}.mpki", level.name()), ratio(1000 * tally.caches[level as usize].misses, tally.instructions()));
    }
    let reported = core.design.registers.map_or(0, |file| if file.cache.is_some() { REGISTERS.len() } else { 1 });
    REGISTERS[..reported].iter().for_each(|(name, _, formula, _)| set(name, formula(&tally.registers)));
    if core.design.issue_queue_sizes != [None; 2] {
        set("issue_queue.occupancy", ratio(tally.pipeline.issue_queue_occupancy, tally.core_cycles));
    }
    for stall in Stall::ALL.into_iter().filter(|&stall| stall != Stall::FetchQueueEmpty) {
        set(
            &format!("dispatch_stall.{}", stall.name()),
            ratio(tally.pipeline.stalls[stall as usize], tally.core_cycles),
        );
    }
    if let Some(uncore) = &chip.uncore {
        uncore_metrics::report_threads(metrics, prefix, tally, &uncore.spec);
    }
}

pub fn probe(chip: &Chip, threads: &[Tally]) -> Probe {
    let core = &chip.cores[0];
    let total = Tally::total(chip, threads);
    let mut readings = Vec::new();
    let mut read = |chart, name: &str, unit, part: u64, whole: u64| {
        readings.push(Reading { chart, name: name.into(), unit, part: part as f64, whole: whole as f64 });
    };
    let each = threads.iter().enumerate().filter(|_| (2..=MOST_THREADS_CHARTED).contains(&threads.len()));
    for (name, tally) in [("all".into(), &total)].into_iter().chain(each.map(|(at, own)| (format!("thread{at}"), own)))
    {
        read("IPC", &name, COUNT, tally.instructions(), total.cycles);
        read("RUU entries", &name, COUNT, tally.pipeline.ruu_occupancy, tally.core_cycles);
    }
    read("Issue slots", "used", Fraction, total.pipeline.issued, total.slots());
    read("Issue slots", "horizontal waste", Fraction, total.horizontal_waste(), total.slots());
    read("Issue slots", "vertical waste", Fraction, total.core_cycles - total.issuing_cycles, total.core_cycles);
    for level in [Level::Il1, Level::Dl1, Level::L2] {
        let counts = total.caches[level as usize];
        if core.design.memory.shapes[level as usize].is_some() {
            read("Miss rate", level.name(), Fraction, counts.misses, counts.accesses);
        }
    }
    read(
        "Branch prediction",
        "direction",
        Fraction,
        total.branches().with(RIGHT_DIRECTION),
        total.branches().updates(),
    );
    readings.extend(uncore_metrics::readings(chip, &total));
    Probe { time: total.cycles as f64, time_unit: Cycles, readings }
}
