//! Sampling: in each period, one short window at a random place is simulated in detail. The gap before it only warms the
//! caches and the predictor; then a ramp fills the pipeline, and after the window the pipeline drains.

mod estimate;

use super::chip::Chip;
use super::core::Warmth;
use super::member::Member;
use crate::base::config::Config;
use crate::base::error::Result;
use crate::base::random::Random;

/// In a gap, the threads together run so many instructions before each has its turn again.
const TURN: u64 = 4096;
/// Warming so many instructions costs the host about as much as simulating one cycle.
const WARMED_PER_STEP: u64 = 8;
/// In multiples of `warming`. A large predictor that saw only a part of the run would take far too long to learn.
const HEAD_START: u64 = 200;
/// For each line of the largest cache. After so many instructions, what it held before hardly matters.
const REFILLING: u64 = 16;
/// A predictor that loses less of the time than this cannot bias the estimate much, however little it is trained.
const NEGLIGIBLE_MISPREDICTIONS: f64 = 0.005;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// With the instructions that are left of it.
    Gap(u64),
    Ramp,
    Window,
    Drain,
}

#[derive(Clone, Copy)]
struct Sample {
    instructions: u64,
    cycles: u64,
}

pub struct Sampler {
    period: u64,
    window: u64,
    ramp: u64,
    warming: u64,
    /// The periods that end within so many instructions are warmed throughout.
    head_start: u64,
    keeps_data: bool,
    may_keep_predictor: bool,
    /// Of all threads together, as all instructions here are.
    most: u64,
    random: Random,
    stage: Stage,
    /// Where the next period starts.
    next_period: u64,
    /// For each member, the instructions that it has run in gaps.
    in_gaps: Vec<u64>,
    /// For each member, its commits: before the window while that is open, and then in it.
    commits: Vec<u64>,
    window_start: u64,
    samples: Vec<Sample>,
}

impl Sampler {
    pub fn new(config: &Config, seed: u64, chip: &Chip, members: &[Member]) -> Option<Self> {
        let part = config.part("sampling")?;
        let [window, ramp, warming] = ["window", "ramp", "warming"].map(|key| part.integer(key));
        let most = config.optional_integer("max_instructions").unwrap_or(u64::MAX);
        let length_of = |(index, member): (usize, &Member)| {
            member.limit().min(member.whole_length(chip.feed(index)).unwrap_or(u64::MAX))
        };
        let length = members.iter().enumerate().map(length_of).fold(0, u64::saturating_add).min(most);
        let members = members.len();
        Some(Self {
            period: part.optional_integer("period").unwrap_or((length / 1000).min(1_000_000).max(10 * (window + ramp))),
            window,
            ramp,
            warming: warming.saturating_mul(chip.seats.len() as u64),
            head_start: HEAD_START * warming,
            keeps_data: match part.text("keep_warm") {
                "auto" => warming < REFILLING * chip.lines_of_largest_cache(),
                choice => choice == "data",
            },
            may_keep_predictor: part.text("keep_warm") == "auto" && chip.cores[0].learns_slowly(),
            most,
            random: Random::new(seed, "sampling"),
            stage: Stage::Drain,
            next_period: 0,
            in_gaps: vec![0; members],
            commits: vec![1; members],
            window_start: 0,
            samples: Vec::new(),
        })
    }

    pub fn is_in_gap(&self) -> bool {
        matches!(self.stage, Stage::Gap(1..))
    }

    /// A member's measured instructions so far, in detail or not.
    pub fn progress_of(&self, chip: &Chip, member: usize) -> u64 {
        self.in_gaps[member] + chip.committed_by(member)
    }

    fn progress(&self, chip: &Chip) -> u64 {
        (0..self.in_gaps.len()).map(|member| self.progress_of(chip, member)).sum()
    }

    pub fn is_at_limit(&self, chip: &Chip) -> bool {
        self.progress(chip) >= self.most
    }

    /// Tells the threads that have exited in a gap or run their share from those that only wait for the next window.
    pub fn mark_ends(&self, chip: &mut Chip, members: &[Member]) {
        for (index, member) in members.iter().enumerate() {
            chip.thread_mut(index).reached_goal = self.progress_of(chip, index) >= member.limit();
            if chip.feed(index).exit_code().is_some() && !chip.thread(index).running {
                chip.thread_mut(index).exited_at = Some(chip.now());
            }
        }
    }

    /// Whenever the chip has paused or a gap has ended, and the run goes on.
    pub fn move_on(&mut self, chip: &mut Chip, members: &[Member]) {
        let left = self.most - self.progress(chip);
        let is_running = |chip: &Chip| (0..members.len()).any(|index| chip.thread(index).running);
        loop {
            match self.stage {
                Stage::Gap(0) => {
                    for (index, member) in members.iter().enumerate().filter(|(_, member)| !member.ended) {
                        chip.release(index, member.limit() - self.progress_of(chip, index), false);
                    }
                    self.enter(Stage::Ramp, chip, self.ramp.min(left));
                }
                Stage::Ramp if chip.commits_left == 0 => {
                    self.commits = (0..members.len()).map(|index| chip.committed_by(index)).collect();
                    self.window_start = chip.measured_cycles();
                    self.enter(Stage::Window, chip, self.window.min(left));
                }
                Stage::Window if chip.commits_left == 0 => {
                    self.close_window(chip);
                    (0..members.len()).for_each(|index| chip.wind_down(index));
                    self.enter(Stage::Drain, chip, left);
                }
                Stage::Drain if !is_running(chip) => {
                    let start = self.next_period + self.random.below(self.period - self.ramp - self.window + 1);
                    self.next_period += self.period;
                    self.stage = Stage::Gap(start.saturating_sub(self.progress(chip)).min(left));
                }
                _ => return,
            }
        }
    }

    fn enter(&mut self, stage: Stage, chip: &mut Chip, commits: u64) {
        self.stage = stage;
        chip.go_on_for(commits);
    }

    /// At the end of the run too, if one is open.
    pub fn close_window(&mut self, chip: &Chip) {
        if self.stage == Stage::Window {
            for (member, commits) in self.commits.iter_mut().enumerate() {
                *commits = chip.committed_by(member) - *commits;
            }
            let cycles = chip.measured_cycles() - self.window_start;
            self.samples.push(Sample { instructions: self.commits.iter().sum(), cycles });
        }
    }

    /// Runs until the gap is over, a thread has ended or the budget is spent, and gives what is left of that.
    pub fn pass_gap(&mut self, chip: &mut Chip, members: &[Member], mut budget: u64) -> Result<u64> {
        let counts = chip.counts_before_warming();
        let keeps_predictor = self.may_keep_predictor && chip.misprediction_share() > NEGLIGIBLE_MISPREDICTIONS;
        let mut has_news = false;
        while let Stage::Gap(mut left @ 1..) = self.stage
            && budget > 0
            && !has_news
        {
            let warms = left <= self.warming || self.next_period <= self.head_start;
            let turn = if warms { TURN.min(left) } else { (4 * TURN).min(left - self.warming) };
            let going = || members.iter().enumerate().filter(|(_, member)| !member.ended);
            // The threads keep the pace that they had in the latest window.
            let pace = |index: usize| self.commits[index].max(1) as f64;
            let whole: f64 = going().map(|(index, _)| pace(index)).sum();
            for (index, member) in going() {
                let own_left = member.limit() - self.progress_of(chip, index);
                let count = ((turn as f64 * (pace(index) / whole)).ceil() as u64).min(left).min(own_left);
                let before = chip.feed(index).executed();
                let ran = match warms {
                    true => chip.warm(index, count, Warmth::Everything),
                    false if keeps_predictor => chip.warm(index, count, Warmth::DataAndPredictor),
                    false if self.keeps_data => chip.warm(index, count, Warmth::Data),
                    false => chip.feed_mut(index).skip(count),
                };
                ran.map_err(|error| member.launch.blame(error))?;
                let count = chip.feed(index).executed() - before;
                self.in_gaps[index] += count;
                left -= count;
                has_news |= count == own_left || chip.feed(index).exit_code().is_some();
            }
            self.stage = Stage::Gap(left);
            budget = budget.saturating_sub(turn.div_ceil(WARMED_PER_STEP));
        }
        chip.discount_warming(counts);
        Ok(budget)
    }
}
