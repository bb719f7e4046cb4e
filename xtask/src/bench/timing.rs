//! What a program costs to run.

use std::io::{Read, Seek};
use std::process::{Child, Command, ExitStatus, Output};

use anyhow::{Context, Result};

use crate::shell::Run;

pub struct Timed {
    pub output: Output,
    /// CPU time, user and system. Where the system does not tell, time by the clock.
    pub seconds: f64,
    pub peak_bytes: Option<u64>,
}

pub fn time(command: &mut Command) -> Result<Timed> {
    // Files, unlike pipes, need no reading while the program runs.
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let child = command.spawn().with_context(|| format!("cannot start `{}`", command.spelled()))?;
    let (status, seconds, peak_bytes) = wait(child)?;
    let contents = |mut file: std::fs::File| -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        file.rewind()?;
        file.read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    Ok(Timed { output: Output { status, stdout: contents(stdout)?, stderr: contents(stderr)? }, seconds, peak_bytes })
}

#[cfg(unix)]
fn wait(child: Child) -> Result<(ExitStatus, f64, Option<u64>)> {
    use std::os::unix::process::ExitStatusExt;

    let mut status = 0;
    // SAFETY: `rusage` holds only integers, so all zeros is a valid value.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to live values of the right types, and nothing else waits for this child.
    if unsafe { libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage) } < 0 {
        return Err(std::io::Error::last_os_error().into());
    }
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let peak_bytes = usage.ru_maxrss as u64 * if cfg!(target_os = "macos") { 1 } else { 1024 };
    Ok((ExitStatus::from_raw(status), seconds(usage.ru_utime) + seconds(usage.ru_stime), Some(peak_bytes)))
}

#[cfg(not(unix))]
fn wait(mut child: Child) -> Result<(ExitStatus, f64, Option<u64>)> {
    let start = std::time::Instant::now();
    Ok((child.wait()?, start.elapsed().as_secs_f64(), None))
}
