//! `strandsim exec`: runs a program without timing.

use std::path::Path;
use std::process::ExitCode;
use std::rc::Rc;

use super::host::{Console, read_file};
use crate::base::error::Result;
use crate::isa::alpha::{LARGEST_BINARY, Process, Program};
use crate::isa::guest_files::GuestFiles;
use crate::workload::programs;

#[derive(clap::Args)]
pub struct Options {
    /// A static Alpha binary or the name of a built-in program, and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "PROGRAM [ARGS]")]
    command: Vec<String>,
}

pub fn exec(options: &Options) -> Result<ExitCode> {
    let name = &options.command[0];
    let files = GuestFiles::on_host(Rc::new(Console::default()));
    let status = run_alpha(&read_program(name)?, &options.command, files);
    status.map(ExitCode::from).map_err(|error| error.in_file(name))
}

/// A file wins over a built-in of the same name.
pub fn read_program(name: &str) -> Result<Vec<u8>> {
    match programs::find(name).filter(|_| !Path::new(name).is_file()) {
        Some(builtin) => Ok(builtin.binary.into()),
        None => read_file(name, LARGEST_BINARY),
    }
}

fn run_alpha(binary: &[u8], arguments: &[String], files: GuestFiles) -> Result<u8> {
    let mut process = Process::new(Rc::new(Program::parse(binary)?), arguments, files)?;
    let ran = process.run(u64::MAX);
    ran.and(process.flush_files())?;
    Ok(process.exit_code().unwrap_or_default())
}
