//! The files and standard streams of one simulated program, for any instruction set.
//!
//! Everything lives in memory, and a clone is a cheap snapshot. A shell that wants the program to see the terminal
//! and the working directory attaches a [`Host`].

use std::collections::BTreeMap;
use std::rc::Rc;

/// What one program may write to its streams and files together, in bytes.
pub const MOST_WRITTEN: u64 = 256 << 20;
pub const MOST_DESCRIPTORS: u64 = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileError {
    NotFound,
    Denied,
    Exists,
    BadDescriptor,
    IsDirectory,
    NotSeekable,
    Invalid,
    TooManyOpen,
    /// [`MOST_WRITTEN`] would be passed. End the run with a message, so that no output is lost in silence.
    NoSpace,
    /// The console has no input yet. Repeat the call after [`GuestFiles::type_input`].
    WouldBlock,
}

pub type FileResult<T> = Result<T, FileError>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Input,
    Output,
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    File { size: u64 },
    Directory,
    Terminal,
}

/// The world outside. Files are read whole when they are first opened, and saved when they are closed or flushed.
pub trait Host {
    fn status(&self, path: &str) -> FileResult<Status>;
    fn load(&self, path: &str) -> FileResult<Vec<u8>>;
    fn save(&self, path: &str, bytes: &[u8]) -> FileResult<()>;
    fn remove(&self, path: &str) -> FileResult<()>;
    fn list(&self, path: &str) -> FileResult<Vec<String>>;
    /// Waits for some standard input. Nothing means its end.
    fn read_input(&self) -> FileResult<Vec<u8>>;
    fn write(&self, stream: Stream, bytes: &[u8]) -> FileResult<()>;
    fn is_terminal(&self, stream: Stream) -> bool;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OpenMode {
    pub read: bool,
    pub write: bool,
    pub create: bool,
    pub exclusive: bool,
    pub truncate: bool,
    pub append: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Whence {
    Start,
    Current,
    End,
}

#[derive(Clone, Default)]
struct File {
    bytes: Rc<Vec<u8>>,
    /// Written by the program and, with a host, not saved yet.
    changed: bool,
}

#[derive(Clone)]
enum Target {
    Stream(Stream),
    File(usize),
    Directory(Rc<[String]>),
}

/// What duplicated descriptors share.
#[derive(Clone)]
struct Opened {
    target: Target,
    mode: OpenMode,
    position: u64,
}

#[derive(Clone)]
pub struct GuestFiles {
    names: BTreeMap<String, usize>,
    files: Vec<File>,
    opened: Vec<Opened>,
    descriptors: Vec<Option<usize>>,
    input: Rc<Vec<u8>>,
    input_position: usize,
    input_may_grow: bool,
    output: Rc<Vec<u8>>,
    errors: Rc<Vec<u8>>,
    written: u64,
    host: Option<Rc<dyn Host>>,
}

impl GuestFiles {
    /// Descriptors 0, 1 and 2 are open, and there is no file.
    pub fn new(stdin: Vec<u8>) -> Self {
        let open = |stream| {
            let mode = OpenMode { read: stream == Stream::Input, write: stream != Stream::Input, ..Default::default() };
            Opened { target: Target::Stream(stream), mode, position: 0 }
        };
        Self {
            names: BTreeMap::new(),
            files: Vec::new(),
            opened: [Stream::Input, Stream::Output, Stream::Error].map(open).into(),
            descriptors: (0..3).map(Some).collect(),
            input: Rc::new(stdin),
            input_position: 0,
            input_may_grow: false,
            output: Rc::default(),
            errors: Rc::default(),
            written: 0,
            host: None,
        }
    }

    pub fn on_host(host: Rc<dyn Host>) -> Self {
        Self { host: Some(host), ..Self::new(Vec::new()) }
    }

    pub fn add_file(&mut self, path: &str, bytes: Vec<u8>) {
        self.insert(tidy(path), bytes);
    }

    /// With `true`, a read past the end of standard input gives [`FileError::WouldBlock`] and not the end of the file.
    pub fn wait_for_input(&mut self, wait: bool) {
        self.input_may_grow = wait;
    }

    pub fn type_input(&mut self, bytes: &[u8]) {
        Rc::make_mut(&mut self.input).extend_from_slice(bytes);
    }

    pub fn stdout(&self) -> &[u8] {
        &self.output
    }

    pub fn stderr(&self) -> &[u8] {
        &self.errors
    }

    /// The files that the program made or changed, by path.
    pub fn written_files(&self) -> impl Iterator<Item = (&str, &[u8])> {
        let files = self.names.iter().map(|(path, &index)| (path, &self.files[index]));
        files.filter(|(_, file)| file.changed).map(|(path, file)| (path.as_str(), file.bytes.as_slice()))
    }

    pub fn open(&mut self, path: &str, mode: OpenMode) -> FileResult<u64> {
        let descriptor = self.free_descriptor(0)?;
        let target = match self.status_of(path) {
            Ok(_) if mode.create && mode.exclusive => return Err(FileError::Exists),
            Ok(Status::Directory) if mode.write => return Err(FileError::IsDirectory),
            Ok(Status::Directory) => Target::Directory(self.list(&tidy(path))?.into()),
            Ok(_) if mode.write && mode.truncate => Target::File(self.create(tidy(path))?),
            Ok(_) => Target::File(self.find(tidy(path))?),
            Err(FileError::NotFound) if mode.create && !path.is_empty() => Target::File(self.create(tidy(path))?),
            Err(error) => return Err(error),
        };
        let opened = Opened { target, mode, position: 0 };
        let slot = (0..self.opened.len()).find(|slot| !self.descriptors.contains(&Some(*slot)));
        match slot {
            Some(slot) => self.opened[slot] = opened,
            None => self.opened.push(opened),
        }
        self.descriptors[descriptor] = Some(slot.unwrap_or(self.opened.len() - 1));
        Ok(descriptor as u64)
    }

    pub fn close(&mut self, descriptor: u64) -> FileResult<()> {
        self.slot(descriptor)?;
        self.descriptors[descriptor as usize] = None;
        self.flush()
    }

    /// Saves what has changed to the host, if there is one. Call it when the program ends.
    pub fn flush(&mut self) -> FileResult<()> {
        let Some(host) = &self.host else { return Ok(()) };
        for (path, &index) in &self.names {
            let file = &mut self.files[index];
            if file.changed {
                host.save(path, &file.bytes)?;
                file.changed = false;
            }
        }
        Ok(())
    }

    /// Up to `most` bytes; none at the end of the file.
    pub fn read(&mut self, descriptor: u64, most: u64) -> FileResult<Vec<u8>> {
        let slot = self.slot(descriptor)?;
        let opened = &mut self.opened[slot];
        match opened.target {
            _ if !opened.mode.read => Err(FileError::BadDescriptor),
            Target::Directory(_) => Err(FileError::IsDirectory),
            Target::File(index) => {
                let bytes = part(&self.files[index].bytes, opened.position, most);
                opened.position += bytes.len() as u64;
                Ok(bytes)
            }
            Target::Stream(_) => {
                if most > 0 && self.input_position == self.input.len() {
                    if let Some(host) = &self.host {
                        (self.input, self.input_position) = (Rc::new(host.read_input()?), 0);
                    } else if self.input_may_grow {
                        return Err(FileError::WouldBlock);
                    }
                }
                let bytes = part(&self.input, self.input_position as u64, most);
                self.input_position += bytes.len();
                Ok(bytes)
            }
        }
    }

    pub fn write(&mut self, descriptor: u64, bytes: &[u8]) -> FileResult<()> {
        let slot = self.slot(descriptor)?;
        let Opened { target, mode, position } = self.opened[slot].clone();
        match (target, &self.host) {
            (Target::Stream(stream), Some(host)) if mode.write => host.write(stream, bytes),
            (Target::Stream(stream), None) if mode.write => {
                self.charge(bytes.len() as u64)?;
                let kept = if stream == Stream::Error { &mut self.errors } else { &mut self.output };
                Rc::make_mut(kept).extend_from_slice(bytes);
                Ok(())
            }
            (Target::File(index), _) if mode.write => {
                let size = self.files[index].bytes.len() as u64;
                let start = if mode.append { size } else { position };
                let end = start.saturating_add(bytes.len() as u64);
                self.resized(index, size.max(end))?[start as usize..end as usize].copy_from_slice(bytes);
                self.opened[slot].position = end;
                Ok(())
            }
            _ => Err(FileError::BadDescriptor),
        }
    }

    pub fn seek(&mut self, descriptor: u64, offset: i64, whence: Whence) -> FileResult<u64> {
        let slot = self.slot(descriptor)?;
        let (position, size) = match &self.opened[slot].target {
            Target::File(index) => (self.opened[slot].position, self.files[*index].bytes.len()),
            Target::Directory(names) => (self.opened[slot].position, names.len()),
            Target::Stream(Stream::Input) if self.host.is_none() => (self.input_position as u64, self.input.len()),
            Target::Stream(_) => return Err(FileError::NotSeekable),
        };
        let origin = match whence {
            Whence::Start => 0,
            Whence::Current => position as i64,
            Whence::End => size as i64,
        };
        let target = origin.checked_add(offset).and_then(|at| u64::try_from(at).ok()).ok_or(FileError::Invalid)?;
        match self.opened[slot].target {
            Target::Stream(_) => self.input_position = target.min(size as u64) as usize,
            _ => self.opened[slot].position = target,
        }
        Ok(target)
    }

    pub fn truncate(&mut self, descriptor: u64, size: u64) -> FileResult<()> {
        match self.opened[self.slot(descriptor)?] {
            Opened { target: Target::File(index), mode, .. } if mode.write => self.resized(index, size).map(drop),
            _ => Err(FileError::Invalid),
        }
    }

    /// The lowest free descriptor from `least` on becomes a second name for `descriptor`.
    pub fn duplicate(&mut self, descriptor: u64, least: u64) -> FileResult<u64> {
        let slot = self.slot(descriptor)?;
        let copy = self.free_descriptor(least)?;
        self.descriptors[copy] = Some(slot);
        Ok(copy as u64)
    }

    pub fn mode(&self, descriptor: u64) -> FileResult<OpenMode> {
        Ok(self.opened[self.slot(descriptor)?].mode)
    }

    pub fn status(&self, descriptor: u64) -> FileResult<Status> {
        Ok(match self.opened[self.slot(descriptor)?].target {
            Target::File(index) => Status::File { size: self.files[index].bytes.len() as u64 },
            Target::Directory(_) => Status::Directory,
            Target::Stream(stream) if self.host.as_ref().is_some_and(|host| host.is_terminal(stream)) => {
                Status::Terminal
            }
            Target::Stream(Stream::Input) if self.host.is_none() => Status::File { size: self.input.len() as u64 },
            Target::Stream(_) => Status::File { size: 0 },
        })
    }

    pub fn status_of(&self, path: &str) -> FileResult<Status> {
        let tidied = tidy(path);
        match (self.names.get(&tidied), &self.host) {
            _ if path.is_empty() => Err(FileError::NotFound),
            (Some(&index), _) => Ok(Status::File { size: self.files[index].bytes.len() as u64 }),
            (None, Some(host)) => host.status(&tidied),
            (None, None) if tidied == "." || !self.names_under(&tidied).is_empty() => Ok(Status::Directory),
            (None, None) => Err(FileError::NotFound),
        }
    }

    /// The names of an open directory from its position on. `seek` moves past those that were taken.
    pub fn directory_entries(&self, descriptor: u64) -> FileResult<Vec<String>> {
        match &self.opened[self.slot(descriptor)?] {
            Opened { target: Target::Directory(names), position, .. } => Ok(part(names, *position, u64::MAX)),
            _ => Err(FileError::Invalid),
        }
    }

    pub fn remove(&mut self, path: &str) -> FileResult<()> {
        let known = self.names.remove(&tidy(path));
        match &self.host {
            Some(host) => host.remove(&tidy(path)),
            None => known.map(drop).ok_or(FileError::NotFound),
        }
    }

    pub fn rename(&mut self, from: &str, to: &str) -> FileResult<()> {
        let index = self.find(tidy(from))?;
        if tidy(from) == tidy(to) {
            return Ok(());
        }
        if let Some(host) = &self.host {
            host.save(&tidy(to), &self.files[index].bytes)?;
        }
        self.files[index].changed = self.host.is_none();
        self.names.insert(tidy(to), index);
        self.remove(from)
    }

    fn slot(&self, descriptor: u64) -> FileResult<usize> {
        let slot = usize::try_from(descriptor).ok().and_then(|descriptor| *self.descriptors.get(descriptor)?);
        slot.ok_or(FileError::BadDescriptor)
    }

    fn free_descriptor(&mut self, least: u64) -> FileResult<usize> {
        let free = (least..MOST_DESCRIPTORS).find(|&number| self.slot(number).is_err());
        let free = free.ok_or(FileError::TooManyOpen)? as usize;
        self.descriptors.resize(self.descriptors.len().max(free + 1), None);
        Ok(free)
    }

    fn insert(&mut self, path: String, bytes: Vec<u8>) -> usize {
        self.files.push(File { bytes: Rc::new(bytes), changed: false });
        self.names.insert(path, self.files.len() - 1);
        self.files.len() - 1
    }

    fn find(&mut self, path: String) -> FileResult<usize> {
        if let Some(&index) = self.names.get(&path) {
            return Ok(index);
        }
        let bytes = self.host.as_ref().ok_or(FileError::NotFound)?.load(&path)?;
        Ok(self.insert(path, bytes))
    }

    fn create(&mut self, path: String) -> FileResult<usize> {
        // Empty files take room too.
        self.charge(path.len() as u64 + 256)?;
        if let Some(host) = &self.host {
            host.save(&path, &[])?;
        }
        let index = self.names.get(&path).copied().unwrap_or_else(|| self.insert(path, Vec::new()));
        self.written = self.written.saturating_sub(self.files[index].bytes.len() as u64);
        self.files[index] = File { bytes: Rc::default(), changed: true };
        Ok(index)
    }

    fn resized(&mut self, index: usize, size: u64) -> FileResult<&mut [u8]> {
        self.charge(size.saturating_sub(self.files[index].bytes.len() as u64))?;
        let file = &mut self.files[index];
        file.changed = true;
        let bytes = Rc::make_mut(&mut file.bytes);
        bytes.resize(size as usize, 0);
        Ok(bytes)
    }

    fn charge(&mut self, bytes: u64) -> FileResult<()> {
        let total = self.written.checked_add(bytes).filter(|&total| total <= MOST_WRITTEN);
        self.written = total.ok_or(FileError::NoSpace)?;
        Ok(())
    }

    fn names_under(&self, directory: &str) -> Vec<String> {
        let prefix = if directory == "." { String::new() } else { format!("{directory}/") };
        let first_step = |path: &String| Some(path.strip_prefix(&prefix)?.split('/').next()?.to_string());
        self.names.keys().filter_map(first_step).filter(|name| !name.is_empty()).collect()
    }

    fn list(&self, directory: &str) -> FileResult<Vec<String>> {
        let mut names =
            self.host.as_ref().map_or_else(|| Ok(self.names_under(directory)), |host| host.list(directory))?;
        names.extend([".".into(), "..".into()]);
        names.sort();
        names.dedup();
        Ok(names)
    }
}

fn part<T: Clone>(all: &[T], start: u64, most: u64) -> Vec<T> {
    let size = all.len() as u64;
    all[start.min(size) as usize..start.saturating_add(most).min(size) as usize].to_vec()
}

/// One spelling for `a`, `./a` and `.//a`.
fn tidy(path: &str) -> String {
    let steps: Vec<_> = path.split('/').filter(|step| !matches!(*step, "" | ".")).collect();
    match (path.starts_with('/'), steps.is_empty()) {
        (true, _) => format!("/{}", steps.join("/")),
        (false, true) => ".".into(),
        (false, false) => steps.join("/"),
    }
}

#[cfg(test)]
mod tests;
