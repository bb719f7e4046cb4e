//! The terminal and the disk, as a program under `exec` or `smtp` sees them.

use std::fs::{self, File};
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::rc::Rc;

use crate::base::error::{Error, Result};
use crate::base::files::read_error;
use crate::isa::guest_files::{FileError, FileResult, Host, Status, Stream};

const LARGEST_FILE: u64 = 1 << 30;

/// Without a file, a stream is that of this process.
#[derive(Default)]
pub struct Console {
    pub input: Option<File>,
    /// Takes standard error too.
    pub output: Option<Rc<File>>,
}

/// A whole file of at most `limit` bytes.
pub fn read_file(path: &str, limit: u64) -> Result<Vec<u8>> {
    let bytes = read_up_to(path, limit + 1).map_err(|cause| read_error(path, &cause))?;
    if bytes.len() as u64 > limit {
        return Err(Error::input(format!("the file is larger than the limit of {} MiB", limit >> 20)).in_file(path));
    }
    Ok(bytes)
}

fn read_up_to(path: &str, most: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(most).read_to_end(&mut bytes).map(|_| bytes)
}

fn translate(cause: io::Error) -> FileError {
    match cause.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => FileError::NotFound,
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => FileError::Denied,
        ErrorKind::IsADirectory => FileError::IsDirectory,
        ErrorKind::StorageFull | ErrorKind::BrokenPipe => FileError::NoSpace,
        _ => FileError::Invalid,
    }
}

impl Host for Console {
    fn status(&self, path: &str) -> FileResult<Status> {
        let found = fs::metadata(path).map_err(translate)?;
        Ok(if found.is_dir() { Status::Directory } else { Status::File { size: found.len() } })
    }

    fn load(&self, path: &str) -> FileResult<Vec<u8>> {
        let bytes = read_up_to(path, LARGEST_FILE + 1).map_err(translate)?;
        if bytes.len() as u64 > LARGEST_FILE { Err(FileError::Invalid) } else { Ok(bytes) }
    }

    fn save(&self, path: &str, bytes: &[u8]) -> FileResult<()> {
        fs::write(path, bytes).map_err(translate)
    }

    fn remove(&self, path: &str) -> FileResult<()> {
        fs::remove_file(path).map_err(translate)
    }

    fn list(&self, path: &str) -> FileResult<Vec<String>> {
        let names = fs::read_dir(path).map_err(translate)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into()));
        names.collect::<io::Result<_>>().map_err(translate)
    }

    fn read_input(&self) -> FileResult<Vec<u8>> {
        let mut bytes = vec![0; 1 << 20];
        let read = match self.input.as_ref() {
            Some(mut file) => file.read(&mut bytes),
            None => io::stdin().read(&mut bytes),
        };
        bytes.truncate(read.map_err(translate)?);
        Ok(bytes)
    }

    fn write(&self, stream: Stream, bytes: &[u8]) -> FileResult<()> {
        match (self.output.as_deref(), stream) {
            (Some(mut file), _) => file.write_all(bytes),
            (None, Stream::Error) => io::stderr().write_all(bytes),
            (None, _) => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
        }
        .map_err(translate)
    }

    fn is_terminal(&self, stream: Stream) -> bool {
        match stream {
            Stream::Input => self.input.is_none() && io::stdin().is_terminal(),
            Stream::Output => self.output.is_none() && io::stdout().is_terminal(),
            Stream::Error => self.output.is_none() && io::stderr().is_terminal(),
        }
    }
}
