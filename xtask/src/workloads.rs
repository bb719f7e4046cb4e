//! `cargo xtask workloads`: rebuilds the built-in Alpha programs, and records what they do under qemu-alpha.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

use crate::shell::{Run, root};

/// Released programs must not change, and another compiler would change every figure measured on them.
const COMPILER_VERSION: &str = "12.2.0";

/// No fused multiply-add, so that a native build gives the same bits.
const FLAGS: &str = "-std=gnu11 -O2 -Wall -Wextra -Werror -ffp-contract=off -fno-math-errno";
const ALPHA_FLAGS: &str = "-mcpu=ev6 -mieee -msmall-text -ffreestanding -fno-tree-loop-distribute-patterns -fno-pie \
    -fno-asynchronous-unwind-tables -ffunction-sections -nostdlib -static -T runtime/link.ld \
    -Wl,--gc-sections,--no-relax,--build-id=none,-z,max-page-size=8192";

pub fn run() -> Result<()> {
    for (tool, package) in [("alpha-linux-gnu-gcc", "gcc-alpha-linux-gnu"), ("qemu-alpha", "qemu-user"), ("cc", "gcc")]
    {
        ensure!(which::which(tool).is_ok(), "`{tool}` is not installed; Debian's package is {package}");
    }
    let version = Command::new("alpha-linux-gnu-gcc").arg("-dumpfullversion").read()?;
    ensure!(
        version == COMPILER_VERSION,
        "the programs need alpha-linux-gnu-gcc {COMPILER_VERSION} (Debian 12), not {version}"
    );
    let sources = root().join("assets/workloads/alpha");
    let scratch = tempfile::tempdir()?;

    let mut files = Vec::new();
    let mut expected = String::from("program\tsize\tstatus\tinstructions\toutput\n");
    for name in program_names(&sources)? {
        let (alpha, native) = (scratch.path().join(format!("{name}.elf")), scratch.path().join(&name));
        compiler("alpha-linux-gnu-gcc", &sources, &name, &alpha).args(ALPHA_FLAGS.split(' ')).run()?;
        keep_only_function_symbols(&alpha)?;
        compiler("cc", &sources, &name, &native).run()?;
        expected += &record_runs(&name, &alpha, &native)?;
        files.push((format!("{name}.elf"), fs::read(alpha)?));
    }
    files.push(("expected.tsv".into(), expected.into_bytes()));

    // Nothing is replaced until every program has passed.
    for (name, bytes) in files {
        let path = sources.join(&name);
        if fs::read(&path).is_ok_and(|old| old == bytes) {
            println!("{name}: unchanged");
        } else {
            fs::write(path, bytes)?;
            println!("{name}: written");
        }
    }
    Ok(())
}

fn program_names(sources: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(sources)? {
        names.extend(entry?.file_name().to_string_lossy().strip_suffix(".c").map(String::from));
    }
    names.sort();
    Ok(names)
}

fn compiler(program: &str, sources: &Path, name: &str, binary: &Path) -> Command {
    let mut command = Command::new(program);
    command.current_dir(sources).args(FLAGS.split(' '));
    command.args(["runtime/runtime.c", &format!("{name}.c"), "-o"]).arg(binary);
    command
}

fn keep_only_function_symbols(binary: &Path) -> Result<()> {
    let symbols = Command::new("alpha-linux-gnu-nm").arg(binary).read()?;
    let functions = symbols.lines().filter_map(|line| line.split_once(" t ").or(line.split_once(" T ")));
    let keep = functions.map(|(_, name)| format!("--keep-symbol={name}"));
    Command::new("alpha-linux-gnu-strip").arg("--strip-all").args(keep).arg(binary).run()
}

/// The program's rows of expected.tsv. A few sizes more are only compared with the native build.
fn record_runs(name: &str, alpha: &Path, native: &Path) -> Result<String> {
    let line_printed = |size: u64, status: i32| -> Result<String> {
        let emulated = Command::new("qemu-alpha").arg(alpha).arg(size.to_string()).output()?;
        let reference = Command::new(native).arg(size.to_string()).output()?;
        ensure!(
            emulated == reference && emulated.status.code() == Some(status),
            "`{name} {size}` should exit with {status} and agree with its native build\n\
             Alpha:  {emulated:?}\nnative: {reference:?}"
        );
        Ok(String::from_utf8(if status == 0 { emulated.stdout } else { emulated.stderr })?)
    };
    let refusal = line_printed(0, 2)?;
    let numbers: Vec<u64> = refusal.split([' ', ',', '\n']).filter_map(|word| word.parse().ok()).collect();
    let [.., smallest, largest, default] = numbers[..] else {
        bail!("{name} does not state its sizes: {refusal}");
    };
    line_printed(largest + 1, 2)?;
    for size in [smallest + 1, smallest + 7, default / 3] {
        line_printed(size, 0)?;
    }
    Ok([
        format!("{name}\t0\t2\t\t{refusal}"),
        format!("{name}\t{smallest}\t0\t{}\t{}", count_instructions(alpha, smallest)?, line_printed(smallest, 0)?),
        format!("{name}\t{default}\t0\t\t{}", line_printed(default, 0)?),
    ]
    .concat())
}

/// From a log with a line for each instruction, which is too slow for long runs.
fn count_instructions(binary: &Path, size: u64) -> Result<u64> {
    let mut qemu = Command::new("qemu-alpha")
        .args(["-singlestep", "-d", "exec,nochain"])
        .arg(binary)
        .arg(size.to_string())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()?;
    let mut count = 0;
    for line in BufReader::new(qemu.stderr.take().context("qemu-alpha has no log")?).lines() {
        count += u64::from(line?.starts_with("Trace "));
    }
    ensure!(qemu.wait()?.success(), "`qemu-alpha -singlestep` failed on {}", binary.display());
    Ok(count)
}
