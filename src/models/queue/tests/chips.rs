use super::{assert_near, chip, experiment, rows, t2, value};
use crate::experiment::testing;
use crate::models::queue::chip::strand::CAUSES;

const CORE: &str = "placement = '{4|4}/1'";
const CHIP: &str = "placement = '{4|4}/8'";

#[test]
fn single_strands_run_the_gmp_loops_as_fast_as_the_hardware() {
    let mul_1 = "load*2 multiply@2 alu multiply@3 alu*3 store alu*2 store branch:taken alu";
    let addmul_1 = "load*4 multiply@4 alu multiply@4 alu*4 store alu*3 store branch:taken alu";
    for (preset, sequence, instructions_per_limb, published) in [
        ("ultrasparc-t1", mul_1, 7.0, 20.0),
        ("ultrasparc-t1", addmul_1, 9.0, 24.0),
        ("ultrasparc-t1", "load multiply*4 alu*17 store branch:taken", 24.0, 68.0),
        ("ultrasparc-t1", "load*2 alu*11 store branch:taken", 15.0, 21.0),
        ("ultrasparc-t2", mul_1, 7.0, 18.0),
        ("ultrasparc-t2", addmul_1, 9.0, 19.0),
    ] {
        let found = chip(preset, "", &format!("sequence = '{sequence}'"));
        assert_near(&found, 0.03, &[("cpi", published / instructions_per_limb)]);
    }
}

#[test]
fn each_stress_test_saturates_at_the_bound_of_its_unit() {
    let misses = "sequence = 'load'\nhit_rates.l1 = 0";
    let all_misses = &format!("{misses}\nhit_rates.l2 = 0");
    let wide = "strands = 64\nplacement = '{64|64}/8'";
    for (config, workload, ipc, bottleneck) in [
        (CHIP, "mix.alu = 1", 16.0, "integer"),
        (CHIP, "mix.load = 1", 8.0, "lsu"),
        (CHIP, "mix.fp_add = 1\ndependence = 0", 8.0, "fpu"),
        (CORE, "mix.fp_divide = 1", 1.0 / 33.0, "divider"),
        (CORE, "mix.divide = 1", 1.0 / 26.5, "divider"),
        ("strands = 8\nplacement = '{8|0}/1'", "mix.multiply = 1", 0.5, "pipe"),
        (&format!("{CORE}\nfetch.width = 1"), "mix.alu = 1", 1.0, "fetch"),
        ("", "mix.store = 1\nhit_rates.l2 = 0", 8.0 / 174.0, "store_buffer"),
        (&format!("{CHIP}\nstations.crossbar.banks = 1"), misses, 1.0, "crossbar"),
        (CHIP, "mix.store = 1", 8.0 / 2.0, "l2"),
        (wide, all_misses, 4.0 / 8.5, "memory"),
    ] {
        let found = t2(config, workload);
        assert_near(&found, 0.025, &[("ipc", ipc), (&format!("{bottleneck}.utilization"), 1.0)]);
        assert_eq!(found.get("bottleneck").as_str(), Some(bottleneck), "{workload}");
    }
    assert_near(&chip("ultrasparc-t1", "placement = '{4}/8'", "mix.fp_add = 1"), 0.001, &[("ipc", 1.0 / 12.0)]);
}

#[test]
fn units_can_be_doubled_moved_and_added() {
    let adds = "mix.fp_add = 1\ndependence = 0";
    for (change, ipc) in [
        ("servers = 2", 16.0),
        ("level = 'pipe'", 16.0),
        ("level = 'chip'", 1.0),
        ("kind = 'non-pipelined'", 8.0 / 6.0),
    ] {
        assert_near(
            &t2(&format!("{CHIP}\nstations.fpu.{change}"), adds),
            0.001,
            &[("ipc", ipc), ("core7.ipc", ipc / 8.0)],
        );
    }
    let cipher = "max_instructions = 10_000
        stations.cipher = { level = 'core', service = 40 }\ninstructions.aes.unit = 'cipher'";
    assert_near(
        &t2(&format!("{CORE}\n{cipher}"), "mix.aes = 1"),
        0.01,
        &[("ipc", 1.0 / 40.0), ("thread7.ipc", 1.0 / 320.0)],
    );
    let l3 = "max_instructions = 10_000\nstations.l3 = { kind = 'delay', service = 30, hit_rate = 1 }
        stations.crossbar.enabled = false\ninstructions.load.route = ['crossbar', 'l2', 'l3', 'memory']";
    assert_near(&t2(l3, "mix.load = 1\nhit_rates = { l1 = 0, l2 = 0 }"), 0.001, &[("cpi", 3.0 + 19.0 + 30.0)]);
}

#[test]
fn a_lone_strand_pays_for_each_event_what_the_parameters_say() {
    let mix = "mix = { alu = 0.5, load = 0.2, branch = 0.2, multiply = 0.1 }
        hit_rates = { l1 = 0.7, l2 = 0.6 }\ntaken = 0.25";
    let found = t2("max_instructions = 500_000", mix);
    let expected = [
        ("cpi.branch", 0.2 * 0.25 * 5.0),
        ("cpi.execute", 0.1 * 8.0),
        ("cpi.memory", 0.2 * 0.3 * (25.0 + 0.4 * 150.0)),
        ("cpi.dependence", 0.2 * 0.7 * 0.3 * 2.0),
        ("cpi.fetch", 0.0),
        ("cpi.pick", 0.0),
    ];
    assert_near(&found, 0.02, &expected);
    assert_eq!(found.get("largest_stall").as_str(), Some("memory"));
    assert_near(
        &t2("predict = 'taken'", "sequence = 'branch:taken branch:not-taken*3'"),
        0.001,
        &[("cpi", 1.0 + 0.75 * 5.0)],
    );
}

#[test]
fn calls_deeper_than_the_register_windows_spill() {
    assert_near(&t2("", "sequence = 'save*6 restore*6'"), 0.001, &[("cpi", 6.0), ("cpi.windows", 0.0)]);
    assert_near(&t2("", "sequence = 'save*8 restore*8'"), 0.001, &[("cpi.windows", 4.0 * 25.0 / 16.0)]);
}

#[test]
fn a_load_waits_for_the_store_that_it_reads() {
    let pair = "sequence = 'store load'\nread_after_write = 1";
    assert_near(&t2("", pair), 0.001, &[("cpi.read_after_write", (4.0 + 19.0) / 2.0)]);
    assert_near(&t2("store_forwarding = 7", pair), 0.001, &[("cpi.read_after_write", 3.5)]);
}

#[test]
fn the_stack_adds_up_and_the_threads_and_cores_add_up_to_the_chip() {
    let found = t2(
        "placement = '3:1 0:0 3:1 3:0'\nlocks.spin = 4",
        "hit_rates = { l1 = 0.9, l2 = 0.8 }\nread_after_write = 0.1
        phases = [{ length = 80 }, { length = 9, lock = 'log', mix = { fp_divide = 0.1, store = 'rest' } }]",
    );
    let sum = |names: &[&str]| names.iter().map(|name| value(&found, name)).sum::<f64>();
    assert_near(
        &found,
        1e-12,
        &[("cpi", sum(&CAUSES.map(|(name, _)| name))), ("ipc", sum(&["core0.ipc", "core3.ipc"]))],
    );
    assert_near(
        &found,
        1e-12,
        &[("core3.ipc", sum(&["thread0.ipc", "thread2.ipc", "thread3.ipc"])), ("instructions", 1e5)],
    );
}

#[test]
fn threads_slow_each_other_most_in_one_pipe_and_least_on_separate_cores() {
    let text = "max_instructions = 50_000\n[[workload]]\nname = 'test'\nsequence = 'load alu load'
        [sweep]\nplacement = ['{1|0}/2', '{1|1}/1', '{2|0}/1']";
    for (found, ipc) in rows("ultrasparc-t2", text).iter().zip([1.0, 0.75, 0.5]) {
        assert_near(found, 0.001, &[("thread0.ipc", ipc), ("thread1.ipc", ipc)]);
    }
}

#[test]
fn copies_are_spread_or_packed() {
    let text = "max_instructions = 9000\n[[workload]]\nname = 'test'\nmix.alu = 1
        [sweep]\ncopies = 9\nplacement = ['spread', 'pack']";
    let found = rows("ultrasparc-t2", text);
    assert_near(&found[0], 0.001, &[("ipc", 9.0), ("core0.ipc", 2.0)]);
    assert_near(&found[1], 0.001, &[("ipc", 3.0), ("thread8.ipc", 1.0)]);
}

#[test]
fn a_thread_of_higher_priority_runs_as_if_alone() {
    let found = t2(
        "placement = '{2|0}/1'\npick = 'priority'",
        "threads = [{ mix.alu = 1 }, { sequence = 'fp_add@1', priority = 1 }]",
    );
    assert_near(&found, 0.001, &[("thread0.ipc", 5.0 / 6.0), ("thread1.ipc", 1.0 / 6.0)]);
}

#[test]
fn threads_hide_latency_as_saavedra_barrera_says() {
    // Runs of 10 instructions, then a wait of 50.
    for (threads, efficiency) in [(1, 1.0 / 6.0), (4, 4.0 / 6.0), (8, 1.0)] {
        let config = format!(
            "strands = 8\nplacement = '{{{threads}}}'\npick = 'priority'
            stations.memory = {{ kind = 'delay', service = 25 }}"
        );
        let ranked: Vec<_> = (0..threads).map(|rank| format!("{{ priority = {rank} }}")).collect();
        let workload =
            format!("sequence = 'alu*9 load'\nhit_rates = {{ l1 = 0, l2 = 0 }}\nthreads = [{}]", ranked.join(", "));
        assert_near(&t2(&config, &workload), 0.01, &[("ipc", efficiency)]);
    }
}

#[test]
fn phases_follow_each_other_and_can_be_skipped() {
    let phases = "phases = [{ length = 300, mix.alu = 1 }, { length = 100, mix.multiply = 1 }]";
    assert_near(&t2("", phases), 0.001, &[("cpi", (300.0 + 900.0) / 400.0)]);
    let skipped = t2("max_instructions = 100\nwarm_up = 0\nfast_forward = 790", phases);
    assert_near(&skipped, 0.0, &[("cycles", 10.0 * 9.0 + 90.0)]);
}

#[test]
fn threads_end_at_their_quota() {
    let threads = "threads = [{ mix.alu = 1 }, { mix.multiply = 1 }]";
    for (ending, instructions) in [("", 2000.0), ("stop = 'first'", 1111.0), ("on_end = 'restart'", 10_000.0)] {
        let found = t2(&format!("instructions_per_thread = 1000\n{ending}"), threads);
        assert_near(&found, 0.01, &[("instructions", instructions), ("thread0.ipc", 1.0), ("thread1.ipc", 1.0 / 9.0)]);
    }
}

#[test]
fn in_the_open_form_instructions_run_as_fast_as_they_arrive() {
    let found = t2("", "arrivals = { alu = 'exp(4)', load = 'uniform(0, 20)' }");
    assert_near(&found, 0.01, &[("ipc", 0.35), ("lsu.throughput", 0.1)]);
    let too_fast = "max_instructions = 10_000\n[[workload]]\nname = 'test'\narrivals.multiply = 5";
    assert!(testing::reports(&experiment("ultrasparc-t2", too_fast), &[])[0].notices[0].contains("unstable"));
}

#[test]
fn a_critical_section_bounds_the_whole_chip() {
    let phases = "mix.alu = 1\nphases = [{ length = 200 }, { length = 24, lock = 'table' }]";
    assert_near(&t2("", phases), 0.005, &[("table.utilization", 50.0 / 250.0), ("table.wait", 0.0)]);
    let found = t2("placement = '{1|1}/8'", phases);
    assert_near(&found, 0.005, &[("ipc", 224.0 / 50.0), ("table.wait", 16.0 * 50.0 - 250.0)]);
    assert_eq!(found.get("bottleneck").as_str(), Some("table"));
}

#[test]
fn spinning_takes_issue_slots_from_the_holder() {
    let phases = "mix.alu = 1\nphases = [{ length = 100, lock = 'table' }]";
    for (spin, ipc) in [("", 1.0), ("locks.spin = 1", 0.25), ("locks.spin = 12", 0.75)] {
        assert_near(&t2(&format!("placement = '{{4|0}}/1'\nlocks.latency = 0\n{spin}"), phases), 0.02, &[("ipc", ipc)]);
    }
}
