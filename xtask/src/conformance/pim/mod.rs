//! `strandsim exec` against spim and qemu-mipsel, and on other people's self-checking programs. A part whose tools
//! are missing is skipped, and says so.

mod generate;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::Suite;
use crate::shell;

const COMPILER: &str = "mipsel-linux-gnu-gcc";
const SPIM_BANNER_LINES: usize = 5;

pub fn check(suite: &mut Suite) -> Result<()> {
    suite.case("built-in programs", built_ins);
    type Part = fn(&mut Suite) -> Result<()>;
    let by_tool: [(&[&str], Part); 2] = [(&["spim"], against_spim), (&[COMPILER, "qemu-mipsel"], against_qemu)];
    for (tools, part) in by_tool {
        match tools.iter().find(|tool| !is_installed(tool)) {
            Some(missing) => println!("pim: skipped the comparison that needs {missing}, which is not installed"),
            None => suite.case(tools.join(" and "), part),
        }
    }
    type OnFolder = fn(&mut Suite, &Path) -> Result<()>;
    let by_folder: [(&str, &str, OnFolder); 2] =
        [("SPIM_TESTS", "SPIM's Tests folder", spim_self_test), ("EXERCISM_MIPS", "a copy of exercism/mips", exercism)];
    for (variable, what, part) in by_folder {
        match std::env::var_os(variable) {
            Some(folder) => suite.case(variable, |suite| part(suite, &std::path::absolute(folder)?)),
            None => println!("pim: skipped the programs in {what}; set {variable} to its path"),
        }
    }
    Ok(())
}

fn is_installed(tool: &str) -> bool {
    std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).any(|folder| folder.join(tool).is_file())
}

fn sample(name: &str) -> PathBuf {
    shell::root().join("tests/mips").join(name)
}

/// The exit status and the output of a command that reads the samples' input.
fn outcome(command: &mut Command) -> Result<(Option<i32>, Vec<u8>)> {
    let output = command.stdin(File::open(sample("input.txt"))?).output().context("cannot start a simulator")?;
    Ok((output.status.code(), output.stdout))
}

/// Runs a program in both modes, which must agree.
fn exec(suite: &mut Suite, program: &Path, arguments: &[&str]) -> Result<(Option<i32>, Vec<u8>)> {
    let [functional, timed] = ["mode=functional", "mode=cycle-accurate"]
        .map(|mode| outcome(suite.strandsim.command().args(["exec", "--set", mode]).arg(program).args(arguments)));
    let functional = functional?;
    suite.holds(format_args!("{} runs alike in both modes", program.display()), functional == timed?);
    Ok(functional)
}

fn same(suite: &mut Suite, program: &Path, got: (Option<i32>, Vec<u8>), expected: (Option<i32>, Vec<u8>)) {
    let alike = got.1.iter().zip(&expected.1).take_while(|(a, b)| a == b).count();
    let line = 1 + got.1[..alike].iter().filter(|&&byte| byte == b'\n').count();
    let claim = format!("{} prints the same (alike up to byte {alike}, line {line})", program.display());
    suite.holds(claim, got.1 == expected.1 && !got.1.is_empty());
    suite.exact(format_args!("the status of {}", program.display()), got.0, expected.0);
}

fn built_ins(suite: &mut Suite) -> Result<()> {
    for program in fs::read_dir(shell::root().join("assets/workloads/pim"))? {
        let program = program?.path();
        if program.extension().is_some_and(|ending| ending == "mta") && !program.ends_with("runtime.mta") {
            let (status, printed) = exec(suite, &program, &[])?;
            suite.holds(
                format_args!("{} is right", program.display()),
                status == Some(0) && printed.ends_with(b" is right\n"),
            );
        }
    }
    Ok(())
}

fn like_spim(suite: &mut Suite, program: &Path) -> Result<()> {
    // The generated programs pass its default limit of code.
    let (status, printed) = outcome(Command::new("spim").args(["-stext", "1000000", "-file"]).arg(program))?;
    let printed = printed.splitn(SPIM_BANNER_LINES + 1, |&byte| byte == b'\n').last().unwrap_or_default().to_vec();
    let got = exec(suite, program, &[])?;
    same(suite, program, got, (status, printed));
    Ok(())
}

fn against_spim(suite: &mut Suite) -> Result<()> {
    for name in ["sort.s", "reals.s", "console.s", "faults.s"] {
        like_spim(suite, &sample(name))?;
    }
    for seed in 1..=4 {
        let program = suite.scratch().join(format!("random{seed}.s"));
        fs::write(&program, generate::for_spim(seed))?;
        like_spim(suite, &program)?;
    }
    Ok(())
}

fn compile(suite: &Suite, source: &Path, options: &str) -> Result<PathBuf> {
    let name = format!("{}{}", source.file_stem().unwrap_or_default().display(), options.replace(' ', ""));
    let binary = suite.scratch().join(name);
    let mut command = Command::new(COMPILER);
    command.args(["-static", "-nostdlib", "-ffreestanding", "-I"]).arg(shell::root().join("assets/workloads/pim"));
    let built = command.args(options.split(' ')).arg("-o").arg(&binary).arg(source).arg("-lgcc").output()?;
    ensure!(built.status.success(), "{COMPILER} failed: {}", String::from_utf8_lossy(&built.stderr));
    Ok(binary)
}

fn against_qemu(suite: &mut Suite) -> Result<()> {
    let mut binaries = Vec::new();
    for options in ["-O0", "-O2", "-Os", "-O3 -fno-pic -mno-abicalls"] {
        binaries.push(compile(suite, &sample("mixed.c"), options)?);
        let threaded = compile(suite, &sample("futures.c"), options)?;
        let got = exec(suite, &threaded, &[])?;
        same(suite, &threaded, got, (Some(0), b"610 2080".into()));
    }
    for seed in 1..=4 {
        let source = suite.scratch().join(format!("machine{seed}.s"));
        fs::write(&source, generate::for_linux(seed))?;
        binaries.push(compile(suite, &source, "-fno-pic -mno-abicalls")?);
    }
    for binary in binaries {
        let expected = outcome(Command::new("qemu-mipsel").arg(&binary).arg("word"))?;
        let got = exec(suite, &binary, &["word"])?;
        same(suite, &binary, got, expected);
    }
    Ok(())
}

fn spim_self_test(suite: &mut Suite, folder: &Path) -> Result<()> {
    let program = folder.join("tt.le.s");
    let (_, printed) = exec(suite, &program, &[])?;
    suite.holds("tt.le.s passes", printed.ends_with(b"Passed all tests\n"));
    if is_installed("spim") { like_spim(suite, &program) } else { Ok(()) }
}

fn exercism(suite: &mut Suite, folder: &Path) -> Result<()> {
    for exercise in fs::read_dir(folder.join("exercises/practice"))? {
        let exercise = exercise?;
        let [runner, example] = ["runner.mips", ".meta/example.mips"].map(|name| exercise.path().join(name));
        let (status, printed) = exec(suite, &runner, &[&example.to_string_lossy()])?;
        let passes = status == Some(0) && printed.trim_ascii_end().ends_with(b"all tests passed");
        suite.holds(format_args!("{} passes", exercise.file_name().display()), passes);
    }
    Ok(())
}
