//! A thread of an experiment as a program to start: its binary, arguments, standard input and files.

use std::io::Read;
use std::rc::Rc;

use crate::base::config::Config;
use crate::base::error::{Error, Result, excerpt};
use crate::base::files::{Files, read_error, read_whole};
use crate::base::setting::Setting;
use crate::base::value::{Table, Value};
use crate::isa::alpha::{LARGEST_BINARY, Process, Program};
use crate::isa::guest_files::GuestFiles;
use crate::models::job::{Source, Thread};
use crate::models::schema::{Builtin, ThreadSchema};
use crate::models::views::Preview;
use crate::workload::{executed, programs};

const LARGEST_INPUT: u64 = 256 << 20;

pub struct Launch {
    /// What messages call the thread.
    pub name: String,
    pub program: Rc<Program>,
    pub arguments: Vec<String>,
    pub files: GuestFiles,
}

/// Where the bytes of standard input or of a file come from.
#[derive(Clone)]
enum Contents {
    Text(String),
    File(String),
}

pub fn thread_schema() -> ThreadSchema {
    let builtin = |program: &'static programs::Program| Builtin {
        name: program.name,
        help: program.help,
        options: vec![executed::size_setting(program)],
    };
    let file = vec![
        Setting::text("file", "The file, relative to the experiment."),
        Setting::text("url", "An address from which the page fetches the file."),
        Setting::long_text("text", "The contents, written in the experiment."),
        Setting::text("name", "The path by which the program opens it. Unset, it is the file's name without folders."),
    ];
    let options = vec![
        Setting::structured("args", "The program's arguments: a list, or one text that is split at its spaces."),
        Setting::structured("stdin", "Standard input: { file = \"NAME\" }, { text = \"...\" }, or lines of text."),
        Setting::records("files", file, "The files that the program can open, as [{ file = \"NAME\" }]."),
    ];
    ThreadSchema { options, builtins: programs::ALL.iter().map(builtin).collect() }
}

pub fn check(thread: &Thread) -> Result<()> {
    if matches!(thread.source, Source::Inline(_)) {
        return Err(thread.options.error("source", "this model runs binaries; give a `file` or a `builtin`"));
    }
    arguments(thread)?;
    standard_input(&thread.options, &listed_files(&thread.options)?).map(drop)
}

impl Launch {
    pub fn of_thread(index: usize, thread: &Thread, files: &Files) -> Result<Self> {
        let label = thread.label();
        let program = match thread.source {
            Source::Builtin(name) => Program::parse(programs::find(name).map_or(&[], |builtin| builtin.binary)),
            _ => Program::parse(&read_whole(files, &label, LARGEST_BINARY)?),
        };
        let program = Rc::new(program.map_err(|error| error.in_file(&label))?);
        let read = |contents| match contents {
            Contents::Text(text) => Ok(text.into_bytes()),
            Contents::File(name) => read_whole(files, &name, LARGEST_INPUT),
        };
        let listed = listed_files(&thread.options)?;
        let mut guest_files = GuestFiles::new(read(standard_input(&thread.options, &listed)?)?);
        for (path, contents) in listed {
            guest_files.add_file(&path, read(contents)?);
        }
        let name = format!("thread {index} ({})", without_folders(&label));
        Ok(Self { name, program, arguments: arguments(thread)?, files: guest_files })
    }

    pub fn start(&self) -> Result<Process> {
        Process::new(self.program.clone(), &self.arguments, self.files.clone()).map_err(|error| self.blame(error))
    }

    pub fn blame(&self, error: Error) -> Error {
        Error { message: format!("{}: {}", self.name, error.message), ..error }
    }
}

fn without_folders(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// The program's own name has no folders, so that moving a binary changes no result.
fn arguments(thread: &Thread) -> Result<Vec<String>> {
    let options = &thread.options;
    let word = |value: &Value| match value {
        Value::Text(text) if !text.contains('\0') => Ok(text.clone()),
        Value::Int(_) | Value::Float(_) => Ok(value.to_toml()),
        _ => Err(options.error("args", format!("{} is neither text nor a number", excerpt(&value.to_toml())))),
    };
    let given = match options.get("args") {
        Value::Null => Vec::new(),
        Value::List(words) => words.iter().map(word).collect::<Result<_>>()?,
        Value::Text(text) if text.contains(['"', '\'', '<', '>']) => {
            let advice = "there is no shell: write the arguments as a list, and standard input as `stdin`";
            return Err(options.error("args", advice));
        }
        other => word(other)?.split_whitespace().map(String::from).collect(),
    };
    let given = match options.optional_integer("size") {
        Some(_) if !given.is_empty() => return Err(options.error("args", "give either `size` or `args`")),
        Some(size) => vec![size.to_string()],
        None => given,
    };
    Ok([without_folders(&thread.label()).to_string()].into_iter().chain(given).collect())
}

fn listed_files(options: &Config) -> Result<Vec<(String, Contents)>> {
    let mut listed: Vec<(String, Contents)> = Vec::new();
    for entry in options.records("files") {
        let [file, url, text, name] = ["file", "url", "text", "name"].map(|key| entry.optional_text(key));
        let (path, contents) = match (file, url, text, name) {
            (Some(file), None, None, _) | (None, Some(file), None, _) => {
                (name.unwrap_or(without_folders(file)), Contents::File(file.into()))
            }
            (None, None, Some(text), Some(name)) => (name, Contents::Text(text.into())),
            _ => return Err(entry.error("", "give a `file`, a `url`, or a `text` with a `name`")),
        };
        if listed.iter().any(|(known, _)| known == path) {
            return Err(entry.error("", format!("two files are called `{path}`; give one of them another `name`")));
        }
        listed.push((path.into(), contents));
    }
    Ok(listed)
}

fn standard_input(options: &Config, listed: &[(String, Contents)]) -> Result<Contents> {
    let expected = || options.error("stdin", "expected { file = \"NAME\" } or { text = \"...\" }");
    match options.get("stdin") {
        Value::Null => Ok(Contents::Text(String::new())),
        Value::Table(table) => match table.first().filter(|_| table.len() == 1) {
            Some((key, Value::Text(name))) if key == "file" || key == "url" => Ok(Contents::File(name.clone())),
            Some((key, Value::Text(text))) if key == "text" => Ok(Contents::Text(text.clone())),
            _ => Err(expected()),
        },
        Value::Text(name) if could_be_a_path(name) => {
            listed.iter().find(|(path, _)| path == name).map(|(_, contents)| contents.clone()).ok_or_else(|| {
                let quoted = Value::from(excerpt(name)).to_toml();
                let advice = format!("write {{ file = {quoted} }} for a file, or {{ text = {quoted} }} for this text");
                options.error("stdin", advice)
            })
        }
        Value::Text(text) => Ok(Contents::Text(text.clone())),
        _ => Err(expected()),
    }
}

/// One word with a letter in it, or one line whose last word has a dot or a slash before a letter.
fn could_be_a_path(text: &str) -> bool {
    let has_letter = |part: &str| part.contains(char::is_alphabetic);
    let last_word = text.rsplit(' ').next().unwrap_or(text);
    let has_ending = last_word.rsplit_once(['.', '/']).is_some_and(|(_, ending)| has_letter(ending));
    !text.contains('\n') && (has_ending || (last_word == text && has_letter(text)))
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
