//! Cycle-accurate mode against formulas.

use super::*;

/// The cycles that each further round of a loop takes. r6 is local and r7 remote.
fn cycles_per_round(config: &str, threads: u32, body: &str) -> f64 {
    let cycles = |rounds: u32| {
        let forks = "fork work; ".repeat(threads as usize - 1);
        let source = format!(
            "mov r5, 1 << 20; alloc r6, r5, 0; alloc r7, r5, 1; {forks}
             work: {body}; add r16, r16, 1; blt r16, {rounds}, work; quit"
        );
        number(&run(config, &source).metrics, "cycles")
    };
    (cycles(600) - cycles(200)) / 400.0
}

#[test]
fn a_load_takes_the_router_the_bank_and_two_parcels() {
    let config = "router.latency = 3, cache.latency = 5, parcel.latency = 70";
    assert_eq!(cycles_per_round(config, 1, "ld r8, (r6); wait r8"), 3.0 + 5.0 + 3.0);
    assert_eq!(cycles_per_round(config, 1, "ld r8, (r7); wait r8"), 3.0 + 5.0 + 2.0 * 70.0 + 3.0);
    // The request is 8 bytes and the reply 16; the first byte of each needs no cycle of its own.
    let narrow = format!("{config}, parcel.bandwidth = 1");
    assert_eq!(cycles_per_round(&narrow, 1, "ld r8, (r7); wait r8"), 3.0 + 5.0 + 2.0 * 70.0 + 7.0 + 15.0 + 3.0);
}

#[test]
fn threads_hide_latency_until_the_processor_is_full() {
    let round = |threads| cycles_per_round("lwps = 1, parcel.latency = 50", threads, "ld r8, (r7); wait r8");
    assert!((round(8) / 106.0 - 1.0).abs() < 0.05, "{}", round(8));
    assert!((round(60) / (60.0 * 4.0) - 1.0).abs() < 0.01, "{}", round(60));
}

#[test]
fn bandwidth_limits_parcels_the_bus_and_a_bank() {
    assert_eq!(cycles_per_round("parcel.bandwidth = 1", 1, "st r8, (r7)"), 16.0);
    assert_eq!(cycles_per_round("bus.width = 1", 1, "st r8, (r6)"), 8.0);
    assert_eq!(cycles_per_round("lwps = 16", 16, "st r8, (r6)"), 16.0);
    assert_eq!(cycles_per_round("lwps = 16, bus.width = 64", 16, "st r8, (r6); st r8, 64(r6); st r8, 128(r6)"), 16.0);
}

#[test]
fn a_miss_takes_what_the_dram_does() {
    let config = "clock = '1 GHz', dram.clock_period = 1, dram.t_rcd = 20, dram.t_cl = 30, dram.page_policy = 'closed'";
    // Then 64 bytes on a 64-bit bus at double data rate.
    let expected = 1.0 + 2.0 + (20.0 + 30.0 + 4.0) + 3.0;
    assert_eq!(
        cycles_per_round(
            &format!("{config}, dram.mapping = 'byte-interleaved'"),
            1,
            "ld r8, (r6); add r6, r6, 64; wait r8"
        ),
        expected
    );
}

#[test]
fn more_threads_than_the_frame_cache_holds_miss_and_still_finish() {
    let misses = |frames| {
        let source = format!("{} work: add r16, r16, 1; blt r16, 200, work; quit", "fork work; ".repeat(7));
        number(&run(&format!("lwps = 1, frame_cache.{frames}"), &source).metrics, "frame_cache.misses")
    };
    assert_eq!([misses("frames = 8"), misses("enabled = false")], [0.0, 0.0]);
    assert!(misses("frames = 1") > misses("frames = 6") && misses("frames = 6") > 0.0);
}

#[test]
fn idle_time_is_skipped_and_counts_as_blocked() {
    let metrics = run(
        "parcel.latency = 1000000",
        "base r7, 1; again: ld r8, (r7); add r16, r16, 1; wait r8; blt r16, 5000, again; quit",
    )
    .metrics;
    assert!(number(&metrics, "cycles") > 1e10);
    assert_eq!(number(&metrics, "blocked_time"), number(&metrics, "cycles") - number(&metrics, "instructions"));
}
