//! Threads, frames, futures, scheduling and the length of a run.

use super::*;

#[test]
fn every_built_in_finds_its_result_right_on_many_machines() {
    let entries = [
        "'producer-consumer', items = 20",
        "'reduction', workers = 13, words = 300",
        "'reduction', workers = 5, words = 2",
        "'fibonacci', n = 11",
        "'fibonacci', n = 0",
        "'wavefront', side = 9",
        "'wavefront', side = 1",
        "'random-updates', workers = 7, updates = 300, words = 5",
        "'list-walk', stretches = 7, nodes = 3",
        "'list-walk', stretches = 7, nodes = 3, method = 'migration'",
        "'neural-network', inputs = 5, samples = 12",
        "'barrier', workers = 7, rounds = 5, method = 'spin'",
        "'barrier', workers = 7, rounds = 5, method = 'full-empty'",
        "'barrier', workers = 7, rounds = 5, method = 'dissemination'",
        "'barrier', workers = 1, rounds = 2",
        "'lock', workers = 7, rounds = 4, method = 'spin'",
        "'lock', workers = 7, rounds = 4, method = 'ticket'",
        "'lock', workers = 7, rounds = 4, method = 'full-empty'",
    ];
    let sweep =
        "[sweep]\nmode = ['functional', 'cycle-accurate']\nchips = [1, 3, 8]\nscheduling = ['priority', 'random']";
    for entry in entries {
        let text = experiment("frame_cache.frames = 2, lwps = 2", &format!("{{ builtin = {entry} }}"))
            .replace("config", "preset = 'salt'\nconfig");
        for report in testing::reports(&(text + sweep), &[]) {
            assert!(text_of(&report, "thread0.stdout").ends_with(" is right"), "{entry}: {report:?}");
        }
    }
}

#[test]
fn a_built_in_notices_a_broken_lock() {
    let source = super::super::builtins::source("lock", &job("", "{ builtin = 'lock' }").threads[0].options).unwrap();
    let report = run("", &source.replace("readfe  r17, (r10)", "readff  r17, (r10)"));
    assert!(text_of(&report, "thread0.stdout").ends_with("is WRONG"));
    assert_eq!(number(&report.metrics, "exit_status"), 1.0);
}

#[test]
fn a_chip_without_a_free_frame_queues_refuses_or_faults() {
    let source = ".data; w: .sync; .text; fork child, r16; fork child, r17; fill w; seq r17, r17, r16; show r17; quit
        child: readff r5, w; quit";
    for mode in BOTH_MODES {
        let config = |policy| format!("{mode}, frames = 2, out_of_frames = '{policy}'");
        let queued = run(&config("queue"), source);
        assert_eq!(text_of(&queued, "thread0.stdout"), "1", "the second child has the first one's frame");
        assert_eq!([number(&queued.metrics, "threads"), number(&queued.metrics, "frame_shortages")], [3.0, 1.0]);
        assert_eq!(number(&run(&config("refuse"), source).metrics, "threads"), 2.0);
        assert!(failure(&config("fault"), source).message.contains("chip 0 has no free frame"));
    }
    assert!(failure("frames = 1", "child: fork child, r16; quit").message.contains("a free frame on chip 0"));
    assert!(failure("chips = 256, frames = 5000", "quit").message.contains("do not fit"));
}

#[test]
fn a_program_can_manage_the_pool_itself() {
    let source = "takeframe r16; show r16; takeframe r16; show r16; fork child, r17; show r17
        mov r5, 256; alloc r6, r5, 0; giveframe (r6); fork child, r17; sub r17, r17, r6; show r17
        child: quit";
    assert_eq!(printed("frames = 2, out_of_frames = 'refuse'", source), format!("{} 0 0 0", (12 << 10) + 256));
    assert!(failure("", "frame r5; giveframe (r5)").message.contains("is a frame already"));
    assert!(failure("", "mov r5, 256; alloc r6, r5, 1; giveframe (r6)").message.contains("this chip's own memory"));
}

#[test]
fn touch_runs_a_future_that_nobody_has_begun_and_waits_for_one_that_somebody_has() {
    let source = ".data; w: .word 0; .text; mov r5, w; mov r6, 20; mov r20, 3
        future body, (r5); touch r7, w; show r7; show r20; readff r7, w; show r7; quit
        body: mov r20, 99; tid r2; add r2, r2, r6; quit";
    for mode in BOTH_MODES {
        assert_eq!(printed(&format!("{mode}, frames = 1"), source), "20 3 20");
        assert_eq!(printed(&format!("{mode}, frames = 2"), source), "21 3 21");
        assert!(failure(mode, ".data; w: .sync; .text; touch r5, w; quit").message.contains("no future"));
    }
}

#[test]
fn round_robin_alternates_and_priority_does_not() {
    let order = |scheduling| {
        let config = format!("{FUNCTIONAL}, lwps = 1, output.trace = 99, scheduling = '{scheduling}'");
        let trace =
            text_of(&run(&config, "fork child; priority 3; nop; nop; quit; child: nop; nop; nop; quit"), "trace.txt");
        trace.lines().skip(1).map(|line| line.split_whitespace().nth(1).unwrap()).collect::<String>()
    };
    assert_eq!([order("round-robin"), order("priority")], ["010101010", "010000111"]);
}

#[test]
fn the_three_levels_of_output() {
    let config = format!("{FUNCTIONAL}, chips = 2, output = {{ trace = 2, trace_from = 1, threads = 9, limit = 3 }}");
    let report = run(
        &config,
        "base r5, 1\nspawn child, (r5) # off it goes\nquit\nchild: mov r4, 12345\nmov r2, 1\nsyscall\nquit",
    );
    assert_eq!(text_of(&report, "thread0.stdout"), "123");
    assert!(report.notices[0].contains("2 bytes more"));
    let trace = text_of(&report, "trace.txt");
    assert_eq!(
        trace.lines().skip(1).map(str::trim).collect::<Vec<_>>(),
        ["1      0 0x60000004     2 spawn child, (r5)", "2      0 0x60000008     3 quit"]
    );
    assert_eq!(text_of(&report, "threads.csv"), "cycle,chip,active,total\n0,0,1,1\n0,1,0,0\n1,1,1,1\n2,0,0,0\n5,1,0,0");
    assert_eq!(
        ["cycles", "parcels", "chip1.total_threads"].map(|name| number(&report.metrics, name)),
        [6.0, 2.0, 4.0 / 6.0]
    );
}

#[test]
fn run_length_counts_a_program_with_all_its_threads_as_one() {
    let (endless, brief) = (
        inline("fork again; again: ld r5, 0x4004000; jump again"),
        inline("fork child; child: readff r5, 0x4004000; quit"),
    );
    for mode in BOTH_MODES {
        let instructions = |config: &str, entries: &str| {
            number(&testing::metrics(&experiment(&format!("{mode}, {config}"), entries), &[])[0], "instructions")
        };
        let (two, mixed) = (format!("{endless}, {endless}"), format!("{endless}, {brief}"));
        assert_eq!(instructions("max_instructions = 777", &endless), 777.0);
        assert_eq!(instructions("max_instructions = 777, fast_forward = 50, warm_up = 60", &two), 777.0);
        assert_eq!(instructions("instructions_per_thread = 300, warm_up = 7", &two), 600.0);
        assert_eq!(instructions("instructions_per_thread = 3000", &mixed), 3005.0);
        assert!(instructions("instructions_per_thread = 3000, on_end = 'restart'", &mixed) > 3100.0);
        assert!(instructions("stop = 'first'", &mixed) < 1000.0);
        assert_eq!(instructions("fast_forward = 2", &brief), 3.0);
        assert!(
            testing::error(&experiment("warm_up = 9", &brief), &[]).message.contains("before anything is measured")
        );
    }
}

#[test]
fn copies_have_their_own_memory_and_share_the_processors() {
    let source = inline(".data; w: .word 0; .text; mov r5, 1; amoadd r6, r5, w; show r6; quit");
    let text = experiment(&format!("{FUNCTIONAL}, chips = 1, lwps = 1"), &source) + "[sweep]\ncopies = [1, 3]";
    let reports = testing::reports(&text, &[]);
    assert_eq!(text_of(&reports[1], "thread2.stdout"), "0");
    assert_eq!(number(&reports[1].metrics, "cycles"), 3.0 * number(&reports[0].metrics, "cycles"));
}

#[test]
fn a_hundred_thousand_threads_can_wait_on_one_word() {
    let source = ".data; gate: .sync; count: .word 0; .text; mov r1, 1
        next: base r6, r5; spawn child, (r6); add r5, r5, 1; blt r5, 100000, next
        fill gate; poll: ld r7, count; blt r7, 100000, poll; show r7; quit
        child: readff r7, gate; amoadd r7, r1, count; quit";
    let report = run(&format!("{FUNCTIONAL}, frames = 25001"), source);
    assert_eq!(text_of(&report, "thread0.stdout"), "100000");
    assert!(number(&report.metrics, "peak_threads") > 100_000.0);
}
