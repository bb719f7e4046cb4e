//! A thread of an experiment as a program to start: its binary, arguments, standard input and files.

use std::io::Read;
use std::rc::Rc;

use super::core::{Feed, TraceFeed};
use crate::base::error::{Error, Result};
use crate::base::files::{Files, read_error, read_whole};
use crate::base::value::{Table, Value};
use crate::isa::alpha::{LARGEST_BINARY, Process, Program};
use crate::isa::guest_files::GuestFiles;
use crate::models::job::{Source, Thread};
use crate::models::schema::{Builtin, ThreadSchema};
use crate::models::views::Preview;
use crate::trace::operations::OperationReader;
use crate::workload::guest::{self, without_folders};
use crate::workload::{executed, launch, programs};

pub struct Launch {
    /// What messages call the thread.
    pub name: String,
    pub origin: Origin,
}

pub enum Origin {
    Program { program: Rc<Program>, arguments: Vec<String>, files: GuestFiles },
    Trace { thread: Thread, files: Files },
}

pub fn thread_schema() -> ThreadSchema {
    let builtin = |program: &'static programs::Program| Builtin {
        name: program.name,
        help: program.help,
        options: vec![executed::size_setting(program)],
    };
    ThreadSchema { options: guest::settings(), builtins: programs::ALL.iter().map(builtin).collect() }
}

pub fn check(thread: &Thread) -> Result<()> {
    arguments(thread)?;
    guest::check(&thread.options)
}

fn is_executable(thread: &Thread, files: &Files) -> Result<bool> {
    let mut start = Vec::new();
    thread.open(files)?.reader.take(64).read_to_end(&mut start).map_err(|cause| read_error(&thread.label(), &cause))?;
    Ok(Program::is_executable(&start) && !matches!(thread.source, Source::Inline(_)))
}

fn open_trace(thread: &Thread, files: &Files) -> Result<OperationReader> {
    if let Some(option) = ["args", "stdin", "files"].into_iter().find(|key| !thread.options.get(key).is_null()) {
        return Err(thread.options.error(option, format!("{} is no Alpha binary, so it takes none", thread.label())));
    }
    OperationReader::open(&|| thread.open(files), &thread.label()).map_err(|error| {
        let message =
            format!("this model runs binaries for Alpha, and ChampSim and micro-op traces; {}", error.message);
        Error { message, ..error }
    })
}

impl Launch {
    pub fn of_thread(index: usize, thread: &Thread, files: &Files) -> Result<Self> {
        let label = thread.label();
        let name = format!("thread {index} ({})", without_folders(&label));
        let program = match thread.source {
            Source::Builtin(name) => Program::parse(programs::find(name).map_or(&[], |builtin| builtin.binary)),
            _ if is_executable(thread, files)? => Program::parse(&read_whole(files, &label, LARGEST_BINARY)?),
            _ => return Ok(Self { name, origin: Origin::Trace { thread: thread.clone(), files: files.clone() } }),
        };
        let program = Rc::new(program.map_err(|error| error.in_file(&label))?);
        let files = guest::files(&thread.options, files)?;
        Ok(Self { name, origin: Origin::Program { program, arguments: arguments(thread)?, files } })
    }

    pub(super) fn start(&self) -> Result<Feed> {
        Ok(match &self.origin {
            Origin::Program { program, arguments, files } => {
                let process = Process::new(program.clone(), arguments, files.clone());
                Feed::Program(Box::new(process.map_err(|error| self.blame(error))?))
            }
            Origin::Trace { thread, files } => Feed::Trace(Box::new(TraceFeed::new(open_trace(thread, files)?))),
        })
    }

    pub fn blame(&self, error: Error) -> Error {
        Error { message: format!("{}: {}", self.name, error.message), ..error }
    }
}

/// The program's own name has no folders, so that moving a binary changes no result.
fn arguments(thread: &Thread) -> Result<Vec<String>> {
    launch::command_line(&thread.label(), &thread.options)
}

pub fn preview(entry: &Table, files: &Files) -> Result<Option<Preview>> {
    let Some(name) = entry.get("file").or(entry.get("url")).and_then(Value::as_str) else { return Ok(None) };
    let mut start = Vec::new();
    files.open(name)?.reader.take(64).read_to_end(&mut start).map_err(|cause| read_error(name, &cause))?;
    if !Program::is_executable(&start) {
        return Ok(None);
    }
    let program = Program::parse(&read_whole(files, name, LARGEST_BINARY)?).map_err(|error| error.in_file(name))?;
    let summary = program.summary();
    let process = Process::new(Rc::new(program), &[], GuestFiles::new(Vec::new()))?;
    let row = |pc| Some(vec![process.program().name_of(pc), process.disassemble(pc)?]);
    let rows = (0..16).map_while(|index| row(process.pc + 4 * index)).collect();
    Ok(Some(Preview { summary, columns: vec!["address".into(), "instruction".into()], rows }))
}
