//! Thread columns, address spaces and run lengths.

use super::*;

fn of_files(config: &str, threads: &str, workload: &str, files: &[(&str, &[u8])]) -> Metrics {
    testing::metrics(&(with_threads(config, threads) + workload), files).remove(0)
}

#[test]
fn a_file_is_an_address_space_unless_the_workload_says_otherwise() {
    let files: [(&str, &[u8]); 3] = [("a", b"r a0\n"), ("b", b"r a0\n"), ("both", b"0 r a0\n1 r a0\n")];
    for (threads, workload, misses) in [
        ("{ file = 'a' }, { file = 'b' }", "", 2),
        ("{ file = 'a' }, { file = 'a' }", "", 1),
        ("{ file = 'both' }", "", 1),
        ("{ file = 'both' }", "[sweep]\ncopies = [3]", 3),
        ("{ file = 'both' }", "address_spaces = 'separate'", 2),
        ("{ file = 'a' }, { file = 'both' }", "address_spaces = 'shared'", 1),
    ] {
        expect(&of_files("", threads, workload, &files), &format!("l1.misses={misses}"));
    }
    expect(&run("", &["r ffffffffffff0000", "r ffffffffffff0000"]), "l1.misses=2");
    assert!(testing::error(&experiment("", &["r 10000000000000", "r 0"]), &[]).message.contains("52 bits"));
}

#[test]
fn a_thread_column_becomes_threads_in_order_of_its_values() {
    let files: [(&str, &[u8]); 1] = [("t", b"900 r a0\n5 w b0\n900 r c0\n")];
    expect(
        &of_files("", "{ file = 't' }", "", &files),
        "thread0.id=5 thread0.transactions=1 thread1.id=900 thread1.transactions=2",
    );
    expect(&of_files("ignore_threads = true", "{ file = 't' }", "", &files), "thread0.transactions=3");
    expect(&of_files("", "{ file = 't', only_thread = 900 }", "", &files), "references=2 l1.writes=0");
    let absent = testing::error(&with_threads("", "{ file = 't', only_thread = 6 }"), &files);
    assert!(absent.message.contains("no thread 6"));
}

#[test]
fn a_thread_that_starts_far_down_its_file_waits_for_the_others_to_get_near() {
    let trace = "0 r a\n".repeat((1 << 20) + 1000) + "1 r a\n";
    for timing in ["blocking", "overlapped"] {
        let metrics = of_files(
            &format!("solo_runs = false\ntiming = '{timing}'"),
            "{ file = 't' }",
            "",
            &[("t", trace.as_bytes())],
        );
        expect(&metrics, "thread1.transactions=1 references=1049577");
        assert!((1000.0..1110.0).contains(&get(&metrics, "thread1.execution_time")), "{timing}");
    }
}

#[test]
fn a_thread_that_is_held_back_all_through_the_warm_up_runs_once_after_it() {
    let trace = "0 r a\n".repeat((1 << 20) + 10) + "1 r a\n1 r a\n0 r a\n";
    let metrics = of_files("solo_runs = false\nwarm_up = 1048586", "{ file = 't' }", "", &[("t", trace.as_bytes())]);
    expect(&metrics, "thread1.transactions=2 references=3 execution_time=3");
}

#[test]
fn lengths_count_instructions_where_a_trace_has_them_and_references_where_not() {
    let fetches = "i 0;r 100;i 4;i 8;w 200;r 100;i c;r 300";
    expect(&run("max_instructions = 3", &[fetches]), "instructions=3 references=6");
    expect(&run("max_references = 4", &[fetches]), "instructions=3 references=4");
    expect(&run("fast_forward = 2", &[fetches]), "instructions=2 references=5 l1.misses=4");
    expect(&run("warm_up = 2", &[fetches]), "instructions=2 references=5 l1.misses=2 execution_time=205");
    expect(
        &run("fast_forward = 1\nwarm_up = 1\nmax_instructions = 2", &["r 0;r 40;r 0;r 40;r 80"]),
        "references=2 l1.misses=1",
    );
    let gaps = "{ source = \"# 0 a0 10\\n# 0 a0 10\" }";
    expect(
        &only_row(&with_threads("warm_up = 4\nmax_instructions = 12", gaps)),
        "instructions=12 references=1 execution_time=112",
    );
    assert!(testing::reports(&experiment("warm_up = 9", &[fetches]), &[])[0].notices[0].contains("nothing is left"));
}

#[test]
fn lengths_hold_for_each_thread_or_for_all_in_every_mode() {
    let threads = "{ builtin = 'stream', length = 100, gap = 0 }, { builtin = 'stream', length = 1000, gap = 0 }";
    for mode in ["order = 'time'", "order = 'file'", "timing = 'overlapped'"] {
        let limited = |limit: &str| only_row(&with_threads(&format!("{mode}\n{limit}"), threads));
        expect(&limited("instructions_per_thread = 300"), "thread0.instructions=100 thread1.instructions=300");
        expect(&limited("max_instructions = 150\nwarm_up = 10"), "instructions=150 l1.accesses=150");
        expect(&limited("warm_up = 40"), "references=1020 l1.accesses=1020");
        assert!((95.0..=105.0).contains(&get(&limited("stop = 'first'"), "thread1.instructions")), "{mode}");
        let restarted = limited("on_end = 'restart'");
        expect(&restarted, "thread0.instructions=100 thread1.instructions=1000");
        assert!(get(&restarted, "l1.accesses") > 1900.0, "{mode}");
    }
}

#[test]
fn arrival_cycles_hold_references_back() {
    let source = "{ source = \"0xa0 READ 500\\n0xa0 READ 510\\n0xa0 READ 1000\" }";
    for timing in ["blocking", "overlapped"] {
        expect(&only_row(&with_threads(&format!("timing = '{timing}'"), source)), "execution_time=1001 ipc=null");
        expect(
            &only_row(&with_threads(&format!("timing = '{timing}'\nfast_forward = 1"), source)),
            "execution_time=491",
        );
    }
}

#[test]
fn skipped_lines_are_counted() {
    let source = "{ source = \"r a0\\noops\\nr b0\" }";
    assert_eq!(testing::error(&with_threads("", source), &[]).line, Some(2));
    expect(&only_row(&with_threads("skip_bad_lines = true", source)), "references=2 skipped_lines=1");
}
