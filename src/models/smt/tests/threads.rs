//! Several threads: policies, run lengths and the comparison with solo runs.

use super::*;
use crate::isa::alpha::testing::*;

/// One thread that misses the caches with every load, and one that only computes.
fn with_a_hog(config: &str) -> Metrics {
    let misses = [&[ldq(1, -4096, SP), lda(2, -128, 1), addq(SP, 2, SP)][..], &[addq(3, 3, 4); 10]].concat();
    let files = [("hog", binary(&repeat(30_000, &misses))), ("busy", binary(&repeat(30_000, &[addq(1, 1, 2); 14])))];
    let files = files.each_ref().map(|(name, bytes)| (*name, &bytes[..]));
    let config = format!("max_instructions = 60_000\nruu_size = 64\nlsq_size = 64\nmemory.latency = 200\n{config}");
    run("{ file = 'hog' }, { file = 'busy' }", &config, &files)
}

#[test]
fn each_policy_protects_the_busy_thread_better_than_the_last() {
    let [turns, icount, stall, flush] =
        ["round-robin", "icount", "stall", "flush"].map(|policy| with_a_hog(&format!("fetch_policy = '{policy}'")));
    let hog_entries = [&turns, &icount, &stall, &flush].map(|metrics| number(metrics, "thread0.ruu.occupancy"));
    assert!(hog_entries[0] > 50.0 && hog_entries[1] < 20.0 && hog_entries[3] < 3.0, "{hog_entries:?}");
    assert!(number(&turns, "thread1.ipc") < 0.5 && number(&turns, "dispatch_stall.ruu_full") > 0.9);
    assert!([&icount, &stall, &flush].iter().all(|metrics| number(metrics, "thread1.ipc") > 3.0));
    assert!(number(&stall, "flushes") == 0.0 && number(&flush, "thread0.flushes") > 50.0);
    for policy in ["brcount", "misscount"] {
        assert!(number(&with_a_hog(&format!("fetch_policy = '{policy}'")), "ipc") > number(&turns, "ipc"), "{policy}");
    }
}

#[test]
fn a_partition_caps_what_a_thread_can_hold() {
    let metrics = with_a_hog("fetch_policy = 'round-robin'\nqueues = 'partitioned'");
    assert!((28.0..=32.0).contains(&number(&metrics, "thread0.ruu.occupancy")));
    assert!(number(&metrics, "thread1.ipc") > 3.0);
}

#[test]
fn only_simultaneous_multithreading_fills_the_slots_of_one_cycle_from_several_threads() {
    let chain = binary(&repeat(300, &[addq(1, 1, 1); 62]));
    let ipc = |kind| {
        let config = format!("ideal_memory = true\nruu_size = 64\nmultithreading = '{kind}'");
        number(&run(&["{ file = 'a' }"; 3].join(","), &config, &[("a", &chain)]), "ipc")
    };
    assert_near(ipc("simultaneous"), 3.0 * 64.0 / 62.0, 0.02);
    assert_near(ipc("fine-grained"), 64.0 / 62.0, 0.02);
    assert_near(ipc("coarse-grained"), 64.0 / 62.0, 0.02);
    let coarse = with_a_hog("multithreading = 'coarse-grained'\nswitch_quantum = 300");
    assert!(number(&coarse, "switches") > 50.0 && number(&coarse, "ipc") > 3.0);
}

const PAIR: &str = "{ builtin = 'parse', size = 2 }, { builtin = 'nbody', size = 16 }";

#[test]
fn speedups_follow_from_runs_of_each_thread_alone() {
    let solos = |config| PAIR.split_inclusive('}').map(move |one| run(one.trim_start_matches(','), config, &[]));
    let together = run(PAIR, "", &[]);
    let alone: Vec<_> = solos("").map(|solo| number(&solo, "cycles")).collect();
    let slowdowns = [0, 1].map(|index| number(&together, &format!("thread{index}.cycles")) / alone[index]);
    assert_near(number(&together, "speedup_sequential"), (alone[0] + alone[1]) / number(&together, "cycles"), 1e-12);
    assert_near(number(&together, "weighted_speedup"), 1.0 / slowdowns[0] + 1.0 / slowdowns[1], 1e-12);
    assert_near(number(&together, "max_slowdown"), slowdowns[0].max(slowdowns[1]), 1e-12);

    let limited = run(PAIR, "max_instructions = 10_000", &[]);
    let cycles: f64 = solos("instructions_per_thread = 5000").map(|solo| number(&solo, "cycles")).sum();
    assert_near(number(&limited, "sequential_ipc"), 10_000.0 / cycles, 1e-12);
}

#[test]
fn limits_are_met_exactly_and_skipped_instructions_are_not_counted() {
    let counts = |config| {
        let metrics = run(PAIR, config, &[]);
        ["thread0.instructions", "thread1.instructions"].map(|name| number(&metrics, name))
    };
    assert_eq!(counts("fast_forward = 700\nwarm_up = 300"), counts("").map(|count| count - 1000.0));
    assert_eq!(counts("instructions_per_thread = 4321\nwarm_up = 99"), [4321.0; 2]);
    assert_eq!(counts("max_instructions = 4321").iter().sum::<f64>(), 4321.0);
    let misses = |config| number(&run(PAIR, &format!("max_instructions = 4000\n{config}"), &[]), "il1.misses");
    assert!(misses("warm_up = 9000") < misses("fast_forward = 9000"));
}

#[test]
fn a_thread_that_ends_early_idles_restarts_or_ends_the_run() {
    let (short, long) = (binary(&repeat(10, &[])), binary(&repeat(2000, &[])));
    let run = |config| run("{ file = 's' }, { file = 'l' }", config, &[("s", &short), ("l", &long)]);
    let (idle, first, restart) = (run(""), run("stop = 'first'"), run("on_end = 'restart'"));
    assert_eq!([number(&idle, "thread0.instructions"), number(&idle, "thread1.instructions")], [23.0, 4003.0]);
    assert!(number(&first, "thread1.instructions") < 100.0 && first.get("thread1.exit_status").is_null());
    assert_eq!(number(&restart, "thread1.instructions"), 4003.0);
    assert!(number(&restart, "thread0.instructions") > 200.0 && number(&restart, "thread0.il1.invalidations") > 10.0);
}

#[test]
fn copies_share_no_line_and_make_progress_even_in_one_line_of_instruction_cache() {
    let program = binary(&repeat(20, &[ldq(1, 0, SP); 20]));
    let config = "il1 = { size = 32, line = 32 }\ndl1.ways = 8\nthread_stagger = 0";
    let metrics = run(&["{ file = 'a' }"; 8].join(","), config, &[("a", &program)]);
    assert_eq!([number(&metrics, "instructions"), number(&metrics, "dl1.misses")], [8.0 * 443.0, 8.0]);
}
