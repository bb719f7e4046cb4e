//! Sampled runs beside full ones.

use super::{assert_near, experiment, number, run};
use crate::experiment::results::charting;
use crate::experiment::testing;
use crate::trace::recording::sample;

const SAMPLING: &str = "sampling = { period = 2500, window = 200, ramp = 200 }";

#[test]
fn every_count_is_an_estimate_of_the_full_runs() {
    for timing in ["", "dram.channels = 1\nl3.size = '512 KiB'\nl2.prefetcher = 'next-line'\npredictor.kind = 'tage'"] {
        let config = format!("fast_forward = 100_000\nmax_instructions = 150_000\n{timing}");
        let full = run("{ builtin = 'heat', size = 160 }", &config, &[]);
        let sampled = run("{ builtin = 'heat', size = 160 }", &format!("{config}\n{SAMPLING}"), &[]);
        assert_eq!(number(&sampled, "instructions"), 150_000.0);
        assert_near(number(&sampled, "ipc"), number(&full, "ipc"), 0.06);
        assert_near(number(&sampled, "ipc") * number(&sampled, "cycles"), 150_000.0, 1e-4);
        // A metric that is scaled by mistake, or is not, is out by a factor of six.
        let large = full.0.iter().filter(|(name, _)| !name.contains("_stall.") && !name.contains("bank"));
        let wrong = large.filter_map(|(name, value)| {
            let expected = value.as_f64().filter(|&value| value >= 200.0)?;
            (!(0.4..2.5).contains(&(number(&sampled, name) / expected))).then_some(name)
        });
        assert_eq!(Vec::from_iter(wrong), [""; 0]);
    }
}

#[test]
fn warming_keeps_what_skipping_loses() {
    let thread = "{ builtin = 'compress', size = 4 }";
    let ipc = |config: &str| number(&run(thread, &format!("max_instructions = 150_000\n{config}"), &[]), "ipc");
    let full = ipc("");
    assert_near(ipc(SAMPLING), full, 0.05);
    let [data, nothing] =
        ["data", "nothing"].map(|kept| ipc(&SAMPLING.replace('}', &format!(", warming = 0, keep_warm = '{kept}' }}"))));
    assert!(nothing < 0.9 * full && 1.02 * nothing < data && data < full, "{nothing}, {data} and {full}");
}

#[test]
fn a_predictor_that_learns_slowly_is_trained_in_the_gaps_too() {
    let machine = "max_instructions = 300_000\npredictor.kind = 'tage'";
    let missed =
        |more: &str| number(&run("{ builtin = 'reversi' }", &format!("{machine}\n{more}"), &[]), "mispredictions");
    let full = missed("");
    let [auto, data] =
        ["auto", "data"].map(|kept| missed(&SAMPLING.replace('}', &format!(", warming = 0, keep_warm = '{kept}' }}"))));
    assert_near(auto, full, 0.05);
    assert!(data > 1.1 * full, "{data} and {full}");
}

#[test]
fn threads_keep_their_pace_and_run_to_their_own_ends() {
    let threads = "{ builtin = 'lu', size = 32 }, { builtin = 'nbody', max_instructions = 30_001 }, { file = 'a' }";
    let recording = sample::counting(&[4000, 900], |thread, turn| 0x8000 + 4096 * thread + 8 * (turn % 100));
    for timing in ["", "cores = 2"] {
        let text = |sampling| experiment(threads, &format!("{timing}\n{sampling}"));
        let files = [("a", &recording[..])];
        let [full, sampled] = ["", SAMPLING].map(|sampling| testing::reports(&text(sampling), &files).remove(0));
        assert!(sampled.outputs == full.outputs && !full.outputs.is_empty());
        for name in ["instructions", "thread0.instructions", "thread1.instructions", "thread3.instructions"] {
            assert_eq!(sampled.metrics.get(name), full.metrics.get(name), "{name}");
        }
        assert_near(number(&sampled.metrics, "cycles"), number(&full.metrics, "cycles"), 0.15);
        let in_steps = testing::run_with(&text(SAMPLING), &files, 1, 7).unwrap();
        assert_eq!(in_steps.state(0).metrics(), Some(&sampled.metrics));
    }
}

#[test]
fn a_parallel_program_passes_its_own_check_and_its_interval_is_plotted() {
    let text = experiment("{ builtin = 'bank', size = 3000 }", &format!("cores = 2\nthreads_per_core = 2\n{SAMPLING}"));
    let sheet = testing::run(&text, &[]);
    let metrics = sheet.state(0).metrics().unwrap_or_else(|| panic!("{:?}", sheet.state(0)));
    assert_eq!(["thread0.exit_status", "software_threads"].map(|name| number(metrics, name)), [0.0, 4.0]);
    let [ipc, reach] = ["ipc", "ipc.ci95"].map(|name| number(metrics, name));
    let (chart, _) = charting::charts(&sheet).remove(0).unwrap();
    assert_eq!(chart.panels[0].series[0].points[0].spread, Some((ipc - reach, ipc + reach)));
}
