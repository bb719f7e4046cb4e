//! Dinero's counting rules, and the faults that users have found in other simulators.

use super::*;

const TWO_LINES: &str = "l1 = { size = 32, line = 16, ways = 1, classify_misses = true }";

#[test]
fn addresses_keep_all_64_bits() {
    expect(&run("", &["r 1000;r 100001000;r ffffffff00001000;r 1000"]), "l1.misses=3 l1.hits=1");
    expect(&run("l1.line = 1", &["r ffffffffffffffff 1;r ffffffffffffffff 1"]), "l1.misses=1 l1.hits=1");
}

#[test]
fn a_write_miss_is_no_read_at_its_level_but_fetches_unless_it_covers_the_line() {
    let config = format!("{TWO_LINES}\nl2.line = 16");
    expect(&run(&config, &["w 0"]), "l1.reads=0 l1.write_misses=1 l1.bytes_from_below=16 l2.reads=1");
    expect(&run(&config, &["w 0 10"]), "l1.write_misses=1 l1.bytes_from_below=0 l2.accesses=0");
    expect(&run(&format!("fetch_on_full_write = true\n{config}"), &["w 0 10"]), "l2.reads=1");
}

#[test]
fn tag_zero_misses_in_an_empty_cache() {
    expect(&run("", &["r 0"]), "l1.misses=1 l1.evictions=0");
}

#[test]
fn lru_ages_never_tie_and_a_write_hit_refreshes_them() {
    let hammer = vec!["r 10"; 70_000].join(";");
    let trace = format!("r 0;r 10;r 20;r 30;w 0;{hammer};r 40;r 0;r 30;r 10;r 20");
    expect(&run("l1 = { size = 64, line = 16, ways = 4 }", &[&trace]), "l1.misses=6 l1.writebacks=0");
}

#[test]
fn rates_over_nothing_are_null() {
    let metrics = run("warm_up = 1\nl1.classify_misses = true\nl2.enabled = true\ndram.enabled = true", &["r 0;r 0"]);
    expect(&metrics, "l1.miss_rate=0 miss_penalty=null l1.conflict_share=null l2.miss_rate=null dram.latency=null");
    expect(&metrics, "ipc=null instructions=null");
}

#[test]
fn a_reference_across_lines_is_an_access_to_each() {
    expect(&run(TWO_LINES, &["r c 18"]), "references=1 l1.reads=3 l1.misses=3");
    expect(&run(&format!("ignore_sizes = true\n{TWO_LINES}"), &["r c 18"]), "l1.reads=1");
}

#[test]
fn writes_go_around_or_through_with_their_own_bytes() {
    let around = run("l1 = { write_allocate = false, classify_misses = true }", &["w 0 2;r 0;w 0"]);
    expect(&around, "l1.compulsory=1 l1.capacity=1 l1.bytes_to_below=2 l1.overhead_writes=1");
    expect(
        &run("l1.write_through = true", &["w 0 2;w 0 8"]),
        "l1.bytes_to_below=10 l1.overhead_writes=2 l1.writebacks=0",
    );
}

#[test]
fn misses_are_classified_one_by_one() {
    expect(&run(TWO_LINES, &["r 0;r 20;r 0;r 10;r 20"]), "l1.compulsory=3 l1.conflict=1 l1.capacity=1");
}

#[test]
fn the_final_flush_is_counted_but_takes_no_time() {
    let [plain, flushed] =
        [false, true].map(|flush| run(&format!("final_flush = {flush}\nl2.line = 128"), &["w 0;w 40"]));
    expect(&plain, "l1.writebacks=0 execution_time=122");
    expect(&flushed, "l1.writebacks=2 l2.writes=2 l2.final_flush_bytes=128 memory.writes=1 execution_time=122");
}

#[test]
fn the_victim_follows_the_fetch_unless_told_otherwise() {
    let config = "l1 = { size = 16, line = 16, ways = 1 }\nl2 = { size = 16, line = 16, ways = 1 }";
    expect(&run(config, &["w 0;r 10"]), "l2.write_misses=1");
    expect(&run(&format!("writeback_first = true\n{config}"), &["w 0;r 10"]), "l2.write_misses=0");
}

#[test]
fn copy_backs_and_invalidations_are_not_accesses() {
    expect(&run(TWO_LINES, &["w 0;w 10;c 0 1;r 0"]), "references=3 l1.writebacks=1 l1.misses=2");
    expect(&run(TWO_LINES, &["w 0;w 10;c 0 0;c 0 0"]), "l1.writebacks=2 execution_time=202");
    expect(
        &run(&format!("final_flush = true\n{TWO_LINES}"), &["w 0;w 10;v 0 0;r 0"]),
        "l1.writebacks=0 l1.compulsory=3",
    );
}

#[test]
fn access_time_and_ipc_follow_the_textbook() {
    let source = "{ source = \"# 0 a00 5\\n# 0 a00 1\\n# 0 b00 2\\n# 0 a00 2\" }";
    let config =
        "clock_period = 0.5\nmemory.latency = 40\nl1 = { size = 64, ways = 1, latency = 2 }\nl2.clock_period = 1";
    let metrics = only_row(&with_threads(config, source));
    // 1 + 3/4 x (10 + 2/3 x 40), and 6 other instructions of half a nanosecond.
    expect(
        &metrics,
        &format!(
            "mean_access_time=28.5 execution_time=117 cycles=234 ipc={} miss_penalty={}",
            10.0 / 234.0,
            110.0 / 3.0
        ),
    );
    expect(&metrics, &format!("l1.effective_bandwidth={} l1.wasted_bandwidth={}", 4.0 / 117.0, 12.0 / 117.0));
}

#[test]
fn without_a_write_buffer_the_access_waits_for_its_write_back() {
    expect(&run("l1 = { size = 64, ways = 1 }", &["w 0;r 40"]), "execution_time=202");
    expect(&run("l1 = { size = 64, ways = 1, write_buffer = false }", &["w 0;r 40"]), "execution_time=302");
}

#[test]
fn settings_that_do_not_fit_name_their_key() {
    for (config, key) in [
        ("l1.size = 256", "l1.size"),
        ("l1 = { size = '1 GiB', line = 4 }", "l1.size"),
        ("l1 = { size = 192, ways = 3, replacement = 'tree-plru' }", "l1.ways"),
        ("l2i.size = 1024", "l2i"),
        ("l2.private = true", "l2.private"),
        ("l1.inclusion = 'inclusive'", "l1.inclusion"),
        ("l2 = { line = 32, inclusion = 'inclusive' }", "l2.line"),
        ("l2 = { line = 128, inclusion = 'exclusive' }", "l2.line"),
        ("l1.partition = [8, 8]", "l1.partition"),
        ("l1.partition = [8]", "l1.partition"),
        ("l1.replacement = 'optimal'", "l1.replacement"),
        ("l1.line = 256\ndram.page_size = 128", "dram.page_size"),
        ("baseline = { l1.sise = 1 }", "baseline"),
    ] {
        let error = testing::error(&experiment(config, &["r 0", "r 0"]), &[]);
        assert_eq!(error.key.as_deref(), Some(key), "{error}");
    }
}
