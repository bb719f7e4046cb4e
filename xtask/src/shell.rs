//! The checkout's directories, and running other programs.

use std::env;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// The top of the checkout. Cargo's word at run time comes first, as a checkout may be moved after a build.
pub fn root() -> PathBuf {
    let xtask = env::var_os("CARGO_MANIFEST_DIR").map_or_else(|| env!("CARGO_MANIFEST_DIR").into(), PathBuf::from);
    xtask.parent().map_or_else(PathBuf::new, Path::to_path_buf)
}

pub fn target_dir() -> PathBuf {
    let chosen = env::var_os("CARGO_TARGET_DIR").and_then(|dir| std::path::absolute(dir).ok());
    chosen.unwrap_or_else(|| root().join("target"))
}

/// The directory under target/ that a Cargo profile builds into.
pub fn profile_dir(profile: &str) -> &str {
    if profile == "dev" { "debug" } else { profile }
}

/// A command that starts at the top of the checkout.
pub fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command.current_dir(root());
    command
}

/// The Cargo that started this task.
pub fn cargo() -> Command {
    let mut cargo = command(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo.env("CARGO_TARGET_DIR", target_dir());
    cargo
}

pub trait Run {
    /// Runs on this terminal. Failure is an error.
    fn run(&mut self) -> Result<()>;
    /// Runs out of sight and gives the standard output. Failure is an error that quotes the standard error.
    fn read(&mut self) -> Result<String>;
    fn spelled(&self) -> String;
}

impl Run for Command {
    fn run(&mut self) -> Result<()> {
        let status = self.status().with_context(|| format!("cannot start `{}`", self.spelled()))?;
        ensure!(status.success(), "`{}` failed ({status})", self.spelled());
        Ok(())
    }

    fn read(&mut self) -> Result<String> {
        let output =
            self.stdin(Stdio::null()).output().with_context(|| format!("cannot start `{}`", self.spelled()))?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "`{}` failed ({}): {}", self.spelled(), output.status, complaint.trim());
        Ok(String::from_utf8_lossy(&output.stdout).trim().into())
    }

    fn spelled(&self) -> String {
        let program = Path::new(self.get_program()).file_name().unwrap_or_default();
        let words: Vec<_> = [program].into_iter().chain(self.get_args()).map(OsStr::to_string_lossy).collect();
        words.join(" ")
    }
}

/// Link-time optimization keeps one core busy for minutes, so long builds are paired.
pub fn side_by_side(one: impl FnOnce() -> Result<()>, other: impl FnOnce() -> Result<()> + Send) -> Result<()> {
    std::thread::scope(|scope| {
        let other = scope.spawn(other);
        one().and(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

/// Tries one of several ways to obtain something, and says so.
pub fn attempt(what: &str, command: &mut Command) -> bool {
    eprintln!("{what}: trying `{}`", command.spelled());
    command.run().inspect_err(|error| eprintln!("{what}: {error:#}")).is_ok()
}

/// The entries of a list of models that `--only` leaves.
pub fn chosen<'a, T>(models: &'a [(&str, T)], only: Option<&str>) -> Result<Vec<&'a (&'a str, T)>> {
    let names: Vec<&str> = models.iter().map(|(name, _)| *name).collect();
    if let Some(only) = only {
        ensure!(names.contains(&only), "--only: there is no model `{only}`; the choices are {}", names.join(", "));
    }
    Ok(models.iter().filter(|(name, _)| only.is_none_or(|only| only == *name)).collect())
}
