//! Each model at a usual size and at ten times that, natively.

use anyhow::Result;

use super::{Bench, less_work, policies};

/// What grows, its usual size, and an experiment with `N` in its place.
const CASES: [(&str, u64, &str); 15] = [
    (
        "memory, references",
        4_000_000,
        "model = 'memory'\nworkload = [{ threads = [{ builtin = 'zipf', length = N }] }]",
    ),
    (
        "memory, threads",
        40,
        "model = 'memory'\nconfig = { solo_runs = false, l1.classify_misses = false }\nsweep.copies = [N]
        workload = [{ threads = [{ builtin = 'zipf', length = 20_000 }] }]",
    ),
    (
        "memory, sweep points",
        1000,
        "model = 'memory'\nsweep.seed = '1..N'\nworkload = [{ threads = [{ builtin = 'zipf', length = 1000 }] }]",
    ),
    (
        "smt, instructions",
        2_000_000,
        "model = 'smt'\nconfig.max_instructions = N\nworkload = [{ threads = [{ builtin = 'interpret', size = 2000 }] }]",
    ),
    (
        "smt, cores",
        6,
        "model = 'smt'\npreset = 'modern'\nconfig = { cores = N, instructions_per_thread = 200_000, solo_runs = false }
        sweep.copies = [N]\nworkload = [{ threads = [{ builtin = 'reversi' }] }]",
    ),
    (
        "smt, a program's threads",
        6,
        "model = 'smt'\npreset = 'modern'\nconfig.cores = N\nworkload = [{ threads = [{ builtin = 'tally-padded', size = N0000 }] }]",
    ),
    (
        "policies, references",
        2_000_000,
        "model = 'memory'\nworkload = [{ threads = [{ builtin = 'zipf', length = N }] }]
        policies.mine = { kind = 'replacement', file = 'replacement.wasm' }\nconfig.l1.replacement = 'mine'",
    ),
    (
        "policies, copies",
        6,
        "model = 'smt'\nworkload = [{ threads = [{ builtin = 'reversi' }] }]\nsweep.copies = [N]
        policies.mine = { kind = 'predictor', file = 'predictor.wasm' }
        config = { cores = N, instructions_per_thread = 200_000, solo_runs = false, predictor.kind = 'mine' }",
    ),
    (
        "pipeline, instructions",
        2_000_000,
        "model = 'pipeline'\nconfig.max_instructions = N\nworkload = [{ threads = [{ source = 'again: addi t0, t0, 1; bgez zero, again' }] }]",
    ),
    (
        "search, rows",
        40,
        "model = 'memory'\nworkload = [{ threads = [{ builtin = 'zipf', length = 20_000 }] }]
        sweep = { 'l1.size' = '2 KiB..1 MiB x2', 'l1.ways' = '1..16 x2', 'l1.latency' = '1..100' }
        search = { minimize = 'mean_access_time', rows = N }",
    ),
    (
        "microgrid, threads",
        500_000,
        "model = 'microgrid'\nconfig = { engine = 'cycle', cores = 64 }\nworkload = [{ builtin = 'single-latency', size = N }]",
    ),
    (
        "queue, instructions",
        2_000_000,
        "model = 'queue'\npreset = 'ultrasparc-t2'\nconfig.max_instructions = N\nsweep.copies = [64]",
    ),
    (
        "queue, completions",
        2_000_000,
        "model = 'queue'\n[config]\ncompletions = N\nstations.s.service = 'exp(1)'
        classes.job = { arrivals = 'exp(1.25)', routes.s = 'exit' }",
    ),
    (
        "pim, updates",
        200_000,
        "model = 'pim'\nworkload = [{ threads = [{ builtin = 'random-updates', updates = N }] }]",
    ),
    (
        "pim, threads",
        10_000,
        "model = 'pim'\nconfig.frames = 26_000\nworkload = [{ threads = [{ builtin = 'lock', workers = N, rounds = 4 }] }]",
    ),
];

const RECORDING: (&str, u64, &str) =
    ("a recording, instructions", 3_000_000, "model = 'smt'\nworkload = [{ threads = [{ file = 'mixed-N.rec' }] }]");

pub fn measure(bench: &mut Bench) -> Result<()> {
    for kind in ["replacement", "predictor"] {
        bench.cached(&format!("{kind}.wasm"), |path| policies::compile_template(bench, kind, path))?;
    }
    let recording = less_work::CAN_RECORD.then_some(RECORDING);
    for length in recording.iter().flat_map(|&(_, usual, _)| [usual, 10 * usual]) {
        bench.cached(&format!("mixed-{length}.rec"), |path| less_work::record(bench, length, path).map(drop))?;
    }
    for (name, usual, experiment) in CASES.into_iter().chain(recording) {
        let cost = |size: u64| bench.cost(&experiment.replace('N', &size.to_string()));
        let [(seconds, bytes), (longer, more)] = [cost(usual)?, cost(10 * usual)?];
        let [before, after] = [bytes, more].map(|bytes| bytes.unwrap_or(0).div_ceil(1_000_000));
        let growth = longer / seconds;
        bench.note(format_args!(
            "{name} from {usual}: {seconds:.2} s and {before} MB; ten times: {growth:.1}x and {after} MB"
        ));
    }
    Ok(())
}
