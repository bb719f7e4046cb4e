//! The `cycle` and `refined` engines. The expected cycles were measured on MGSim's default machine.

use super::*;
use crate::base::random::Random;

/// Both engines give `expected` within their tolerances, at each window.
#[track_caller]
fn assert_cycles(config: &str, workload: &str, expected: &[(u32, u32)]) {
    for &(window, expected) in expected {
        for (engine, tolerance) in [("cycle", 0.04), ("refined", 0.12)] {
            let config = format!("engine = \"{engine}\"\nwindow = {window}\n{config}");
            assert_near(cycles(&config, workload), expected.into(), tolerance);
        }
    }
}

fn chain(operation: &str, mark: &str) -> String {
    format!("{operation} $f31,$f31,$f0\nrepeat 9 {{ {operation} $f0,$f0,$f0 {mark} }}\ncpys $f0,$f0,$f31")
}

#[test]
fn starting_a_thread_takes_seven_cycles_that_others_can_hide() {
    assert_cycles("cores = 1", &family(100, "nop"), &[(1, 836), (2, 441), (4, 243), (8, 147)]);
    assert_cycles("cores = 1", &family(100, "repeat 10 { mulq $0,3,$0 }"), &[(1, 1736), (2, 1047)]);
}

#[test]
fn switch_marks_save_the_flushes() {
    assert_cycles("cores = 1", &family(100, &chain("addt", "; swch")), &[(1, 9836), (4, 2717), (16, 1295)]);
    assert_cycles("cores = 1", &family(100, &chain("addt", "")), &[(1, 9837), (4, 3971), (16, 3851)]);
    let rounds = |mark| family(100, &format!("lda $1,10($31)\ntop: subq $1,1,$1\nbne $1,top {mark}; rounds 10\nnop"));
    assert_cycles("cores = 1", &rounds("; swch"), &[(1, 8336), (3, 3155), (16, 2256)]);
    assert_cycles("cores = 1", &rounds(""), &[(1, 8337), (3, 3225), (16, 3147)]);
}

#[test]
fn the_divider_bounds_throughput_and_neighbours_share_it() {
    let divides = chain("divt", "; swch");
    assert_cycles("cores = 1", &family(100, &divides), &[(1, 14836), (2, 8393), (16, 8050)]);
    let on_four = format!("{}place = {{ first = 4, cores = 4 }}", family(1000, &divides));
    assert_cycles("cores = 8", &on_four, &[(16, 40075)]);
    assert_cycles("cores = 8\nfpu.cores = 1", &on_four, &[(16, 250 * 80 + 74)]);
    assert_cycles("cores = 8\nfpu.divide_latency = 20", &on_four, &[(16, 500 * 200 + 74)]);
}

#[test]
fn a_miss_costs_what_was_measured_and_a_hit_only_its_stall() {
    let loads = |index| {
        format!(
            "{}place.cores = 1",
            family(1000, &format!("sll $0,6,$0; addq $g0,$0,$0; ldq $1,a[{index}]($0); addq $1,1,$1"))
        )
    };
    let config = "cores = 4\nprotocol_costs = false";
    assert_cycles(config, &loads("8 * i"), &[(1, 28_000), (2, 14_000), (4, 7700), (16, 7000)]);
    assert_cycles(config, &loads("0"), &[(1, 13_000), (16, 6000)]);
    for engine in ["cycle", "refined"] {
        let misses = |index| number(&run(&format!("{config}\nengine = \"{engine}\""), &loads(index)), "l1.miss_rate");
        assert_near(misses("i"), 1.0 / 8.0, 0.01);
        assert_near(misses("i % 32 * 8"), 32.0 / 1000.0, 0.01);
    }
}

#[test]
fn a_thread_keeps_its_slot_until_its_stores_are_answered() {
    // Four cycles to the memory stage, eleven there and back, and three to recycle the slot.
    let stores = format!("{}place.cores = 1", family(1000, "stq $0, a[8 * i]"));
    assert_cycles("cores = 4\nprotocol_costs = false", &stores, &[(1, 18_000)]);
    assert_cycles("cores = 4\nmemory = { banks = 1, latency = 9 }", &stores, &[(64, 10_000)]);
}

#[test]
fn the_register_file_limits_the_window_except_in_the_papers_engines() {
    for (highest, threads) in [(0, 254.0), (7, 120.0), (15, 60.0), (30, 30.0)] {
        let workload = family(1000, &format!("addq $0,1,${highest}; repeat 40 {{ nop }}"));
        let peaks = on_every_engine("cores = 1", &workload).map(|metrics| number(&metrics, "peak_threads"));
        assert_eq!(peaks, [254.0, 254.0, threads, threads]);
    }
}

#[test]
fn refined_follows_cycle_on_random_listings() {
    let mut random = Random::new(1, "listings");
    let mut errors = Vec::new();
    for _ in 0..40 {
        let mut body = String::new();
        for _ in 0..4 + random.below(24) {
            let [a, b, c] = [(); 3].map(|()| random.below(3));
            body += &match random.below(12) {
                0..4 => format!("addq ${a},1,${c}"),
                4..7 => format!("addt $f{a},$f{b},$f{c}"),
                7..9 => format!("mult $f{a},$f{b},$f{c}"),
                9 => format!("divt $f{a},$f{b},$f{c}"),
                10 => format!("ldt $f{c}, x{a}[i * {}]", b * 4),
                _ => format!("stt $f{a}, y[i]"),
            };
            body += if random.below(2) == 0 { "; swch\n" } else { "\n" };
        }
        let config = format!("cores = 4\nwindow = {}", 1 << random.below(6));
        let [.., refined, cycle] =
            on_every_engine(&config, &family(512, &body)).map(|metrics| number(&metrics, "cycles"));
        errors.push((refined / cycle - 1.0).abs());
    }
    let mean = errors.iter().sum::<f64>() / errors.len() as f64;
    assert!(mean < 0.10 && errors.iter().all(|&error| error < 0.35), "{mean} {errors:?}");
}

#[test]
fn results_do_not_depend_on_the_budget() {
    let sweep = "[sweep]\nengine = [\"one-ipc\", \"signature\", \"refined\", \"cycle\"]";
    for workload in
        ["builtin = \"fft\"\nsize = 64", "builtin = \"reduction\"\nsize = 50", "builtin = \"variable-medium\""]
    {
        let text = experiment("cores = 8", &format!("{workload}\n{sweep}"));
        let [fine, coarse] = [1, 1 << 20].map(|budget| testing::run_with(&text, &[], 1, budget).unwrap());
        for (row, name) in
            (0..4).flat_map(|row| ["cycles", "active_threads", "latency_factor.fixed"].map(|name| (row, name)))
        {
            assert_eq!(fine.value(name, row), coarse.value(name, row), "{workload}");
        }
    }
}
