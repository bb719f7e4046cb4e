//! Overlapped timing.

use super::*;

fn overlapped(config: &str, traces: &[&str]) -> Metrics {
    run(&format!("timing = 'overlapped'\n{config}"), traces)
}

const EIGHT_MISSES: &str = "r 0;r 40;r 80;r c0;r 100;r 140;r 180;r 1c0";

#[test]
fn one_thread_with_one_miss_at_a_time_is_the_blocking_model() {
    let trace = random_trace(&mut Random::new(1, "trace"), 2000, 8192);
    let config =
        "l1 = { size = 512, line = 16, comparators = 4 }\nl2 = { size = 2048, line = 32 }\noutstanding_misses = 1";
    let reads = trace.replace('w', "r");
    assert_eq!(overlapped(config, &[&reads]), run(config, &[&reads]));
}

#[test]
fn misses_overlap_up_to_the_threads_limit_and_the_caches() {
    for (config, time) in [
        ("outstanding_misses = 8", 108),
        ("outstanding_misses = 4", 205),
        ("outstanding_misses = 8\nl1.queue = 2", 402),
    ] {
        expect(&overlapped(config, &[EIGHT_MISSES]), &format!("execution_time={time}"));
    }
}

#[test]
fn fetches_and_dependent_loads_do_not_overlap() {
    expect(&overlapped("", &[&EIGHT_MISSES.replace('r', "i")]), "execution_time=808");
    let chase = with_threads("timing = 'overlapped'", "{ builtin = 'pointer-chase', length = 8, gap = 0 }");
    expect(&only_row(&chase), "execution_time=808");
}

#[test]
fn threads_hide_each_others_latency_only_here() {
    expect(&overlapped("outstanding_misses = 1", &[EIGHT_MISSES; 4]), "execution_time=811 thread3.queueing_time=3");
    expect(&run("", &[EIGHT_MISSES; 4]), "execution_time=3232");
}

#[test]
fn a_hit_on_a_line_in_flight_waits_for_it() {
    expect(
        &overlapped("outstanding_misses = 2", &["r 0;r 4;r 8;r 40"]),
        "l1.misses=2 execution_time=104 mean_access_time=100.25",
    );
    let late_prefetch = overlapped(
        "outstanding_misses = 1\nl1 = { prefetcher = 'next-line', prefetch_degree = 1 }",
        &["r 0;r 40;r 80"],
    );
    expect(&late_prefetch, "l1.misses=1 execution_time=202");
}

#[test]
fn nothing_is_still_in_flight_at_the_end() {
    let config = "timing = 'overlapped'\nl1 = { size = 512, prefetcher = 'next-line' }\ndram.enabled = true";
    let metrics = only_row(&with_threads(config, "{ builtin = 'random', length = 500, write_share = 0.5 }"));
    let (reads, writes) = (get(&metrics, "l1.misses") + get(&metrics, "l1.prefetches"), get(&metrics, "l1.writebacks"));
    expect(&metrics, &format!("memory.reads={reads} memory.writes={writes} dram.column_accesses={}", reads + writes));
}

#[test]
fn a_write_behind_a_read_of_the_same_line_ends_under_every_scheduler() {
    for scheduler in ["fcfs", "fr-fcfs", "par-bs", "atlas", "bliss"] {
        let config = format!("l1.enabled = false\ndram = {{ queue = 1, scheduler = '{scheduler}' }}");
        expect(
            &overlapped(&config, &[&vec!["r 0;w 0"; 100].join(";")]),
            "memory.reads=100 memory.writes=100 dram.row_hits=199",
        );
    }
}

#[test]
fn buffered_writes_cannot_pile_up_without_end() {
    let config = "timing = 'overlapped'\nl1.write_through = true\ndram.enabled = true";
    let metrics = only_row(&with_threads(
        config,
        "{ builtin = 'stream', footprint = 64, length = 5000, write_share = 1, gap = 0 }",
    ));
    assert!(get(&metrics, "execution_time") > 4900.0 * 4.0 * 0.833);
}
