//! Fast-forward beside `sim-fast`, on short reference programs and on long built-in ones. It needs `--reference`.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::{Bench, Case, Peer};
use crate::shell::{self, Run};

/// One run of these is over before the browser has optimized its code, so each is run as four rows.
const SHORT: [&str; 2] = ["matmul.ecoff", "sort.ecoff"];
/// Each has several hundred million instructions at this size.
const LONG: [(&str, &str); 3] = [("compress", "2000"), ("interpret", "2000"), ("route", "1000")];
const COMPILER: &str = "alpha-linux-gnu-gcc";
const FLAGS: &str =
    "-O2 -mcpu=ev6 -ffreestanding -fno-tree-loop-distribute-patterns -fno-pie -nostdlib -static -Wl,--no-relax";

pub fn measure(bench: &mut Bench) -> Result<()> {
    let Some(folder) = bench.reference("alpha") else {
        bench.note("the programs that sim-fast runs too need --reference");
        return Ok(());
    };
    for program in SHORT {
        skip_whole(bench, folder.join(program), &["0", "1", "2", "3"])?;
    }
    if which::which(COMPILER).is_err() {
        bench.note(format_args!("the long programs need {COMPILER}"));
        return Ok(());
    }
    for (program, size) in LONG {
        let binary = bench.cached(&format!("{program}.ecoff"), |path| compile(program, &folder.join("ss.ld"), path))?;
        skip_whole(bench, binary, &[size])?;
    }
    Ok(())
}

/// A built-in program, in the format that the peer takes.
fn compile(program: &str, script: &Path, binary: &Path) -> Result<()> {
    let mut compiler = Command::new(COMPILER);
    compiler.current_dir(shell::root().join("assets/workloads/alpha")).args(FLAGS.split(' ')).arg("-T").arg(script);
    compiler.args([&format!("{program}.c"), "runtime/runtime.c", "-o"]).arg(binary).run()?;
    Command::new("alpha-linux-gnu-objcopy").args(["-O", "ecoff-littlealpha"]).arg(binary).run()
}

/// A row for each argument. With equal ones, the rows would share a snapshot.
fn skip_whole(bench: &mut Bench, input: PathBuf, arguments: &[&str]) -> Result<()> {
    let binary = input.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let workload = |argument| {
        format!("[[workload]]\nname = '{argument}'\nthreads = [{{ file = '{binary}', args = ['{argument}'] }}]\n")
    };
    let workloads: String = arguments.iter().map(workload).collect();
    let peer = bench.peer("sim-fast", [&binary, arguments[0]]);
    bench.measure(Case {
        workload: &format!("{binary}, fast-forward"),
        experiment: &format!("model = 'smt'\nconfig.fast_forward = 10_000_000_000\n{workloads}"),
        inputs: &[input],
        work: &|results| results.sum("thread0.skipped"),
        unit: "instructions",
        peer: peer.map(|peer| Peer { share: 1.0 / arguments.len() as f64, ..peer }),
    })?;
    Ok(())
}
