//! ChampSim and micro-op traces as threads.

use super::*;

fn record(pc: u64, branch: [u8; 2], written: [u8; 2], read: [u8; 4], [store, load]: [u64; 2]) -> Vec<u8> {
    let addresses = [store, 0, load, 0, 0, 0].map(u64::to_le_bytes).concat();
    [&pc.to_le_bytes()[..], &branch, &written, &read, &addresses].concat()
}

/// Each trip calls a function that adds to memory, with instructions of odd lengths.
fn champsim_calls(trips: usize) -> Vec<u8> {
    let trip = [
        record(0x40_1000, [1, 1], [6, 26], [6, 26, 0, 0], [0x7000, 0]),
        record(0x40_2003, [0, 0], [25, 0], [3, 0, 0, 0], [0x9000, 0x9000]),
        record(0x40_2009, [1, 1], [6, 26], [6, 0, 0, 0], [0, 0x7000]),
        record(0x40_1005, [1, 1], [26, 0], [26, 25, 0, 0], [0, 0]),
    ];
    trip.concat().repeat(trips)
}

#[test]
fn a_champsim_trace_keeps_its_counts_on_any_machine_and_its_returns_are_predicted() {
    let trace = champsim_calls(500);
    for config in ["", "fetch_policy = 'flush'\nslow_load = 1", "registers.latency = 2\nregister_cache = {}\nwidth = 1"]
    {
        let metrics = run("{ file = 't' }, { builtin = 'lu', size = 16 }", config, &[("t", &trace)]);
        let counts =
            ["instructions", "loads", "stores", "branches"].map(|name| number(&metrics, &format!("thread0.{name}")));
        assert_eq!(counts, [2000.0, 1000.0, 1000.0, 1500.0]);
        assert!(number(&metrics, "thread0.target_accuracy") > 0.99);
    }
    let part = run("{ file = 't' }", "fast_forward = 10\nwarm_up = 7\ninstructions_per_thread = 101", &[("t", &trace)]);
    assert_eq!(number(&part, "instructions"), 101.0);
}

#[test]
fn micro_ops_wait_for_their_registers_and_condition_codes() {
    let cycles = |flags: &str, trips: usize| {
        let trip = format!(
            "1 4005c0 1 -1 2 {flags} - - 0 0 4005c3 0 IMUL MUL\n2 4005c0 -1 -1 3 - - - 0 0 4005c3 0 IMUL ADD\n\
             1 4005c3 -1 -1 1 R - - 0 0 4005c6 0 SET ADD\n"
        );
        let metrics = run("{ file = 't' }", "", &[("t", trip.repeat(trips).as_bytes())]);
        assert_eq!(number(&metrics, "instructions"), 2.0 * trips as f64);
        number(&metrics, "cycles")
    };
    assert_eq!([cycles("W", 200) - cycles("W", 100), cycles("-", 200) - cycles("-", 100)], [400.0, 100.0]);
}

#[test]
fn a_trace_without_instructions_or_with_a_damaged_end_is_refused() {
    let message = |bytes: &[u8]| testing::error(&experiment("{ file = 't' }", ""), &[("t", bytes)]).to_string();
    assert!(message(&b"2 400abc\n0 7ffe10\n".repeat(9)).contains("memory model"));
    assert!(message(&champsim_calls(2000)[..64 * 7000 + 5]).contains("record 7001 is cut short"));
    let good = "1 4005c0 1 -1 2 - - - 0 0 4005c3 0 ADD ADD\n".repeat(5000);
    assert!(message(format!("{good}1 4005c0 oops\n").as_bytes()).contains("line 5001"));
}
