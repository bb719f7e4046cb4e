//! The settings and the metrics of sampling.

use crate::base::config::Config;
use crate::base::error::Result;
use crate::base::metric::Metric;
use crate::base::setting::{Group, Setting};
use crate::base::units::Unit;

pub fn settings() -> Group {
    let count = |name, least, help| Setting::integer(name, least..=1 << 40, help);
    let settings = vec![
        count(
            "period",
            100,
            "Each so many instructions of all threads together have one window. Unset, a million, or in a run that is \
             known to be shorter a thousandth of it, down to ten times the window and the ramp.",
        ),
        count("window", 10, "The instructions that are timed in each period.").default(5000).advanced(),
        count("ramp", 0, "Those before a window that fill the pipeline and the queues.").default(2000).advanced(),
        count("warming", 0, "Those of each thread before a ramp that warm the caches, the TLBs and the predictor.")
            .default(100_000)
            .advanced(),
        Setting::choice(
            "keep_warm",
            ["auto", "data", "nothing"],
            "What the instructions before those keep warm. auto: the data in the caches, if `warming` has fewer than 16 \
             instructions for each line of the largest; and both that and a predictor with a speculative history, while \
             mispredictions matter.",
        )
        .default("auto")
        .advanced(),
    ];
    let help = "Simulates only short windows in detail, and estimates the whole run from them.";
    Group::new("sampling", "Sampling", help, settings).optional(&[])
}

pub fn check(config: &Config) -> Result<()> {
    let Some(part) = config.part("sampling") else { return Ok(()) };
    let detailed = part.integer("window") + part.integer("ramp");
    if part.optional_integer("period").is_some_and(|period| period < detailed) {
        return Err(part.error("period", format!("a period must hold a ramp and a window, which are {detailed}")));
    } else if config.text("on_end") == "restart" {
        return Err(config.error("on_end", "under `sampling`, no thread can start again"));
    }
    Ok(())
}

pub fn declarations() -> Vec<Metric> {
    vec![
        Metric::new("ipc.ci95", Unit::None, "Under `sampling`, half the width of the 95% confidence interval of ipc."),
        Metric::new("cycles.ci95", Unit::Cycles, "The same for cycles."),
        Metric::new("sampling.windows", Unit::None, "The windows that were timed."),
        Metric::new("sampling.detailed_share", Unit::Fraction, "Instructions that passed the pipeline."),
    ]
}
