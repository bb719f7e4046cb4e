//! From the windows of a sampled run to the metrics of a whole one.

use super::{Sample, Sampler};
use crate::base::metric::Metrics;
use crate::base::statistics::student_975;
use crate::base::value::Value;
use crate::models::smt::chip::Chip;

const FEWEST_WINDOWS: usize = 10;
/// With fewer, the mean is too far from normal for its interval to be trusted.
const ENOUGH_WINDOWS: usize = 100;
/// What partial warming adds to the interval, as a share of the CPI: about twice the deviation of its bias over the built-in
/// programs on the default machine. The windows cannot show that error, since all of them share it.
const WARMING_ALLOWANCE: f64 = 0.007;
/// The last steps of the names of whole numbers that are not counts of the detailed instructions.
const NOT_COUNTS: [&str; 8] =
    ["thread_count", "core", "input", "software_threads", "futex_waits", "preemptions", "max_latency", "bits"];

/// The CPI, and half the width of its interval as a share of it.
///
/// Each period has one window, so phases that last longer add no error. The scatter is therefore taken from the
/// differences between neighbours, which have about two thirds of the degrees of freedom.
fn cpi_of(samples: &[Sample]) -> (f64, Option<f64>) {
    let total = |part: fn(&Sample) -> u64| samples.iter().map(part).sum::<u64>() as f64;
    let cycles = total(|sample| sample.cycles);
    let cpi = cycles / total(|sample| sample.instructions);
    let residual = |sample: &Sample| sample.cycles as f64 - cpi * sample.instructions as f64;
    let differences = samples.windows(2).map(|pair| residual(&pair[1]) - residual(&pair[0]));
    let count = samples.len() as f64;
    let variance = differences.map(|difference| difference * difference).sum::<f64>() / (2.0 * (count - 1.0));
    let reach = || student_975(2 * samples.len() / 3) * (variance * count).sqrt() / cycles;
    (cpi, (samples.len() >= FEWEST_WINDOWS).then(reach))
}

/// The thread that a metric is of, and the rest of its name.
fn of_thread(name: &str) -> Option<(usize, &str)> {
    let (number, rest) = name.strip_prefix("thread")?.split_once('.')?;
    Some((number.parse().ok()?, rest))
}

impl Sampler {
    /// Scales what the detailed instructions have counted up to all instructions, and to the cycles that the windows
    /// give for them.
    pub fn extrapolate(&self, chip: &Chip, metrics: &mut Metrics) {
        let (cpi, reach) = cpi_of(&self.samples);
        let is_all_warm = self.warming >= self.period || self.next_period <= self.head_start;
        let reach = reach.map(|reach| if is_all_warm { reach } else { libm::hypot(reach, WARMING_ALLOWANCE) });
        let members = 0..self.in_gaps.len();
        let instructions = self.progress(chip) as f64;
        let detailed = members.clone().map(|member| chip.committed_by(member)).sum::<u64>() as f64;
        let of_time = instructions * cpi / chip.measured_cycles() as f64;
        let of_member = |member| self.progress_of(chip, member) as f64 / chip.committed_by(member) as f64;
        let of_members: Vec<f64> = members.map(of_member).collect();
        for (name, value) in &mut metrics.0 {
            let thread = of_thread(name);
            let of_work = thread.map_or(instructions / detailed, |(thread, _)| of_members[chip.owner(thread)]);
            let name = thread.map_or(name.as_str(), |(_, rest)| rest);
            let last = name.rsplit('.').next().unwrap_or(name);
            let is_count = matches!(value, Value::Int(_));
            let factor = match last {
                "cycles" => of_time,
                "ipc" => of_work / of_time,
                _ if name == "cpi" || name.starts_with("cpi.") => of_time / of_work,
                _ if name.contains("energy") && !name.contains("per_") => of_work,
                _ if is_count && !NOT_COUNTS.contains(&last) => of_work,
                _ => continue,
            };
            let scaled = value.as_f64().map(|number| number * factor).filter(|number| number.is_finite());
            *value = if is_count { scaled.map(|count| count.round() as u64).into() } else { scaled.into() };
        }
        metrics.set("instructions", self.progress(chip));
        metrics.set("ipc.ci95", reach.map(|reach| reach / cpi));
        metrics.set("cycles.ci95", reach.map(|reach| reach * cpi * instructions));
        metrics.set("sampling.windows", self.samples.len());
        metrics.set("sampling.detailed_share", detailed / instructions);
    }

    pub fn notices(&self, chip: &Chip) -> Vec<String> {
        let few = (self.samples.len() < ENOUGH_WINDOWS).then(|| {
            format!(
                "`sampling` has fewer than {ENOUGH_WINDOWS} windows, so its estimates and their interval are rough, or \
                 missing. Shorten `sampling.period`, or run without it."
            )
        });
        let shares = chip.teams.iter().any(|team| team.threads.len() > 1).then(|| {
            "Between the windows of `sampling`, a program's threads all run at one pace, so they wait for each other \
             less or more than in a full run. The interval does not cover that."
                .into()
        });
        few.into_iter().chain(shares).collect()
    }
}

#[test]
fn the_interval_covers_the_mean_of_a_drifting_population_as_often_as_it_claims() {
    let mut random = crate::base::random::Random::new(1, "windows");
    // The CPI climbs from 1 to 3, with a noise of 0 to 2 on top.
    let covers = |_: &u32| {
        let sample = |period: u64| Sample { instructions: 1000, cycles: 1000 + 10 * period + random.below(2001) };
        let (cpi, reach) = cpi_of(&Vec::from_iter((0..=200).map(sample)));
        (cpi - 3.0).abs() <= reach.unwrap() * cpi
    };
    let covered = (0..2000).filter(covers).count();
    assert!((1870..=1930).contains(&covered), "{covered} of 2000");
}
