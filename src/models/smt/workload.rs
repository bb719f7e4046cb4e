//! A thread of an experiment as a program to start: its binary, arguments, standard input and files.

use std::io::Read;
use std::rc::Rc;

use crate::base::error::{Error, Result};
use crate::base::files::{Files, read_error, read_whole};
use crate::base::value::{Table, Value};
use crate::isa::alpha::{LARGEST_BINARY, Process, Program};
use crate::isa::guest_files::GuestFiles;
use crate::models::job::{Source, Thread};
use crate::models::schema::{Builtin, ThreadSchema};
use crate::models::views::Preview;
use crate::workload::guest::{self, without_folders};
use crate::workload::{executed, programs};

pub struct Launch {
    /// What messages call the thread.
    pub name: String,
    pub program: Rc<Program>,
    pub arguments: Vec<String>,
    pub files: GuestFiles,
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
    if matches!(thread.source, Source::Inline(_)) {
        return Err(thread.options.error("source", "this model runs binaries; give a `file` or a `builtin`"));
    }
    arguments(thread)?;
    guest::check(&thread.options)
}

impl Launch {
    pub fn of_thread(index: usize, thread: &Thread, files: &Files) -> Result<Self> {
        let label = thread.label();
        let program = match thread.source {
            Source::Builtin(name) => Program::parse(programs::find(name).map_or(&[], |builtin| builtin.binary)),
            _ => Program::parse(&read_whole(files, &label, LARGEST_BINARY)?),
        };
        let program = Rc::new(program.map_err(|error| error.in_file(&label))?);
        let name = format!("thread {index} ({})", without_folders(&label));
        Ok(Self { name, program, arguments: arguments(thread)?, files: guest::files(&thread.options, files)? })
    }

    pub fn start(&self) -> Result<Process> {
        Process::new(self.program.clone(), &self.arguments, self.files.clone()).map_err(|error| self.blame(error))
    }

    pub fn blame(&self, error: Error) -> Error {
        Error { message: format!("{}: {}", self.name, error.message), ..error }
    }
}

/// The program's own name has no folders, so that moving a binary changes no result.
fn arguments(thread: &Thread) -> Result<Vec<String>> {
    let options = &thread.options;
    let given = guest::arguments(options)?;
    let given = match options.optional_integer("size") {
        Some(_) if !given.is_empty() => return Err(options.error("args", "give either `size` or `args`")),
        Some(size) => vec![size.to_string()],
        None => given,
    };
    Ok([without_folders(&thread.label()).to_string()].into_iter().chain(given).collect())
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
