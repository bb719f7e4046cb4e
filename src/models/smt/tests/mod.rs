mod any_machine;
mod overlapped;
mod parallel;
mod pipeline;
mod programs;
mod regions;
mod registers;
mod sampling;
mod settled;
mod threads;
mod timing;
mod traces;

use crate::base::metric::Metrics;
use crate::experiment::testing;

/// An experiment with one workload. `config` may go on with further tables.
fn experiment(threads: &str, config: &str) -> String {
    format!("model = \"smt\"\n[[workload]]\nname = \"w\"\nthreads = [{threads}]\n[config]\n{config}")
}

fn run(threads: &str, config: &str, files: &[(&str, &[u8])]) -> Metrics {
    testing::metrics(&experiment(threads, config), files).remove(0)
}

#[track_caller]
fn number(metrics: &Metrics, name: &str) -> f64 {
    metrics.number(name).unwrap_or_else(|| panic!("{name} has no value"))
}

#[track_caller]
fn assert_near(measured: f64, expected: f64, tolerance: f64) {
    assert!((measured - expected).abs() <= tolerance * expected.abs(), "{measured} is not near {expected}");
}
