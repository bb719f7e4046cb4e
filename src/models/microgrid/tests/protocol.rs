//! Families: their costs, places, limits and ways of going wrong, on every engine.

use super::*;
use crate::base::error::Fault;

#[track_caller]
fn assert_everywhere(config: &str, workload: &str, expected: &[(&str, f64)]) {
    for (engine, metrics) in ENGINES.iter().zip(on_every_engine(config, workload)) {
        for &(name, value) in expected {
            assert_eq!(number(&metrics, name), value, "{name} on {engine}");
        }
    }
}

#[track_caller]
fn assert_fails(config: &str, workload: &str, said: &[&str]) {
    for engine in ENGINES {
        let error = error(&format!("engine = \"{engine}\"\n{config}"), workload);
        assert!(error.fault == Fault::RunFailed && said.iter().all(|words| error.message.contains(words)), "{error}");
    }
}

#[test]
fn the_operations_cost_what_was_measured_on_mgsim() {
    for (first, cores, total) in
        [(0, 1, 47.0), (1, 1, 53.0), (2, 2, 60.0), (4, 4, 74.0), (16, 16, 158.0), (64, 64, 494.0)]
    {
        let workload = format!("{}place = {{ first = {first}, cores = {cores} }}", family(cores, "nop"));
        let found = on_every_engine("", &workload).map(|metrics| number(&metrics, "cycles"));
        assert_eq!(found, [total + 1.0, total + 1.0, total, total]);
    }
    for (cores, total) in [(1, 147.0), (2, 104.0), (4, 93.0), (8, 109.0), (16, 160.0), (32, 270.0), (64, 494.0)] {
        let workload = format!("{}place = {{ first = {cores}, cores = {cores} }}", family(100, "nop"));
        assert_near(cycles("engine = \"cycle\"", &workload), total, 0.01);
    }
}

#[test]
fn families_run_in_turn_unless_detached_and_copies_repeat_them() {
    let two = |detach| {
        format!(
            "family = [{{ signature = [500, 0, 0], place.first = 1, detach = {detach} }}, {{ signature = [300, 0, 0] }}]"
        )
    };
    let config = "cores = 2\nprotocol_costs = false";
    assert_eq!([false, true].map(|detach| cycles(config, &two(detach))), [800.0, 500.0]);
    assert_eq!(cycles(config, &format!("{}\n[sweep]\ncopies = [3]", two(false))), 2400.0);
    assert_everywhere(config, "family = [{ count = 0, body = 'nop' }]", &[("threads", 0.0), ("families", 1.0)]);
}

const FIBONACCI: &str = r#"
    parameters = { depth = 10 }
    [[workload.family]]
    body = "let n = depth + 1; create fib; sync fib"
    [[workload.family]]
    name = "fib"
    count = "1 + (n <= depth)"
    body = "let n = n - 1 - i; if n < 2 { nop }; if n >= 2 { create fib; sync fib }"
"#;

#[test]
fn full_tables_fall_back_to_loops_that_do_the_same_work() {
    // The recursion has fib(11) leaves, and one call fewer that is not a leaf, besides the first.
    for config in ["cores = 1\nfamily_table = 4", "cores = 4\nthread_table = 6", "cores = 2\nregisters.integer = 128"] {
        for metrics in on_every_engine(config, FIBONACCI) {
            assert_eq!(number(&metrics, "instructions"), 89.0);
            assert_eq!(number(&metrics, "families") + number(&metrics, "families.sequential"), 90.0);
        }
    }
    assert_everywhere("cores = 1\nfamily_table = 3", FIBONACCI, &[("families", 1.0), ("families.sequential", 89.0)]);
    assert_everywhere("cores = 1\nfamily_table = 200", FIBONACCI, &[("families.sequential", 0.0)]);
}

#[test]
fn the_strategies_differ_when_a_core_of_the_place_is_full() {
    let blocker = "{ signature = [5000, 0, 0], place.first = 7, detach = true }";
    let workload = |keys| {
        format!(
            "family = [{blocker}, {blocker}, {{ count = 8, body = 'nop', place = {{ first = 4, cores = 4 }}, {keys} }}]"
        )
    };
    let config = "cores = 8\nfamily_table = 3";
    assert_everywhere(config, &workload("strategy = 'normal'"), &[("cores_used", 3.0)]);
    assert_everywhere(config, &workload("strategy = 'single'"), &[("cores_used", 2.0)]);
    assert_everywhere(config, &workload("strategy = 'exact'"), &[("families.sequential", 1.0)]);
    assert_everywhere(config, &workload("strategy = 'exact', mode = 'wait'"), &[("cores_used", 4.0)]);
    let spread = "{ signature = [5000, 0, 0], strategy = 'balanced', detach = true }";
    assert_everywhere(
        "cores = 4",
        &format!("family = [{spread}, {spread}, {spread}]"),
        &[("cores_used", 3.0), ("peak_threads", 1.0)],
    );
}

#[test]
fn an_exclusive_place_is_a_mutex() {
    let workload = |mode| {
        format!(
            "{}{}name = 'section'\nplace.first = 0\nmode = '{mode}'",
            family(16, "create section; sync section"),
            family(1, "work 0, 100, 0")
        )
    };
    for (engine, alone) in [("signature", 800.0), ("refined", 900.0), ("cycle", 900.0)] {
        let config = format!("engine = '{engine}'\ncores = 4\nprotocol_costs = false");
        assert_near(cycles(&config, &workload("exclusive")), 16.0 * alone, 0.03);
        assert!(cycles(&config, &workload("wait")) < 3.0 * alone);
    }
}

#[test]
fn shareds_keep_a_family_on_one_core_and_in_order() {
    let workload = family(200, "work 50, 0, 0; addt $df0, $f31, $sf0");
    assert_everywhere("cores = 8", &workload, &[("cores_used", 1.0), ("instructions", 200.0 * 51.0)]);
    // Each add waits for the one before: the FPU's three cycles, and six to wake the reader.
    for engine in ["refined", "cycle"] {
        let config = format!("engine = '{engine}'\nprotocol_costs = false");
        assert_near(cycles(&config, &family(1000, "addt $df0, $f31, $sf0")), 9000.0, 0.02);
    }
}

#[test]
fn break_stops_its_own_core_and_later_ones() {
    let workload = family(4000, "work 1000, 0, 0; if i == 1002 { break }");
    for metrics in on_every_engine("cores = 4\nwindow = 1", &workload) {
        assert!((1009.0..=1011.0).contains(&number(&metrics, "threads")), "{metrics:?}");
        assert_eq!(number(&metrics, "families.broken"), 1.0);
    }
    let in_a_loop = format!("{}mode = 'sequential'", family(100, "nop; if i == 6 { break }"));
    assert_everywhere("", &in_a_loop, &[("instructions", 7.0), ("families.broken", 1.0)]);
}

#[test]
fn a_program_that_cannot_finish_says_who_waits_for_what() {
    let lock = "name = 'lock'\nmode = 'exclusive'\nplace.first = 2";
    let never_freed = format!("{}name = 'worker'\n{}{lock}", family(3, "create lock"), family(1, "nop"));
    let said = ["thread 1 of `worker`", "allocate `lock` on core 2", "exclusive context", "never synced or detached"];
    assert_fails(
        "cores = 4\nwindow = 1",
        &format!("{never_freed}\n").replace("count = 3", "count = 3\nplace.cores = 1"),
        &said,
    );
    let unwritten = family(5, "mov $d0, $1; if i != 2 { mov $1, $s0 }");
    assert_fails("", &unwritten, &["thread 3 of family 0", "waits for $d0, which thread 2 ended without writing"]);
    let endless = format!("{}name = 'again'\n", family(1, "create again; sync again"));
    assert_fails("", &endless, &["nested 1000 deep"]);
    assert_fails("", &format!("{endless}mode = 'wait'"), &["waits to allocate `again`", "is held by `again`"]);
    assert_fails("", &format!("{}name = 'me'", family(1, "sync me")), &["line 1", "`create` it first"]);
    assert_fails("", &family(3, "nop\nrepeat 4 / (2 - i) { nop }"), &["line 2", "divides by zero"]);
}

#[test]
fn a_million_threads_pass_through_a_few_entries() {
    let metrics = run("cores = 2\nwindow = 4", "family = [{ count = '1M', signature = [1, 0, 0] }]");
    assert_eq!(["threads", "peak_threads"].map(|name| number(&metrics, name)), [1e6, 4.0]);
}
