//! Each kind of policy built in, and then as the template that gives the same numbers.

use std::path::Path;

use anyhow::{Result, ensure};

use super::{Bench, Case};
use crate::results::Results;
use crate::shell::{self, Run};

const TRACE: &str = "model = 'memory'\nworkload = [{ threads = [{ builtin = 'zipf', length = LENGTH0 }] }]";
const CORE: &str = "model = 'smt'\nworkload = [{ threads = [{ builtin = 'compress' }, { builtin = 'parse' }] }]
    config.max_instructions = LENGTH\nconfig.solo_runs = false
    config.predictor = { kind = 'two-level', xor = true, history_bits = 12, pattern_entries = 4096 }";
const DRAM: &str = "model = 'memory'\nconfig = { timing = 'overlapped', solo_runs = false, dram = {} }
    workload = [{ threads = [{ builtin = 'zipf', length = LENGTH }] }]";

/// The kind, its setting, the built-in, the experiment, and what that counts.
const CASES: [(&str, &str, &str, &str, &str); 5] = [
    ("replacement", "l1.replacement", "lru", TRACE, "references"),
    ("prefetcher", "l1.prefetcher", "next-line", TRACE, "references"),
    ("predictor", "predictor.kind", "two-level", CORE, "instructions"),
    ("fetch", "fetch_policy", "icount", CORE, "instructions"),
    ("scheduler", "dram.scheduler", "fr-fcfs", DRAM, "references"),
];

pub fn compile_template(bench: &Bench, kind: &str, module: &Path) -> Result<()> {
    let mut compile = shell::command(&bench.strandsim.path);
    compile.arg("compile").arg(shell::root().join(format!("assets/policies/templates/{kind}.c")));
    compile.args(["--kind", kind, "--output"]).arg(module).run()
}

pub fn measure(bench: &mut Bench) -> Result<()> {
    let length = if bench.is_quick() { "2000000" } else { "10000000" };
    let folder = tempfile::tempdir()?;
    for (kind, key, built_in, experiment, unit) in CASES {
        // Compiled beforehand, so that the page's time is that of the run.
        let module = folder.path().join(format!("{kind}.wasm"));
        compile_template(bench, kind, &module)?;
        let policy = format!("policies.mine = {{ kind = '{kind}', file = '{kind}.wasm' }}");
        let mut cycles = Vec::new();
        let modules = [module];
        for (choice, policy, inputs) in [(built_in, "", &modules[..0]), ("mine", policy.as_str(), &modules[..])] {
            let experiment = &format!("{}\nsweep.{key} = ['{choice}']\n{policy}", experiment.replace("LENGTH", length));
            let workload = &format!("{built_in}, {}", if inputs.is_empty() { "built in" } else { "as a policy" });
            let work = &|results: &Results| results.sum(unit);
            let measured = bench.measure(Case { workload, experiment, inputs, work, unit, peer: None })?;
            cycles.push(measured.results.sum("cycles")?);
        }
        ensure!(cycles[0] == cycles[1], "{built_in} takes {cycles:?} cycles, built in and as a policy");
    }
    Ok(())
}
