//! The files that the caller has given to an experiment. It can read no others.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Cursor, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::error::{Error, Result};
use crate::base::files::{FileSource, OpenFile, read_error};

#[derive(Clone)]
pub enum Contents {
    OnDisk(PathBuf),
    InMemory(Arc<[u8]>),
}

#[derive(Clone, Default)]
pub struct Inputs(pub BTreeMap<String, Contents>);

impl FileSource for Inputs {
    fn open(&self, name: &str) -> Result<OpenFile> {
        self.open_at(name, 0)
    }

    fn open_at(&self, name: &str, offset: u64) -> Result<OpenFile> {
        match self.0.get(name) {
            None => Err(Error::input("give this input with `add_file` or `add_bytes`").in_file(name)),
            Some(Contents::OnDisk(path)) => open_on_disk(path, offset).map_err(|cause| read_error(name, &cause)),
            Some(Contents::InMemory(bytes)) => {
                let mut reader = Cursor::new(bytes.clone());
                reader.set_position(offset);
                Ok(OpenFile { size: bytes.len() as u64, reader: Box::new(reader) })
            }
        }
    }
}

fn open_on_disk(path: &Path, offset: u64) -> io::Result<OpenFile> {
    let kind = path.metadata()?;
    if !kind.is_file() {
        return Err(io::Error::other("it is read many times, and so must be an ordinary file"));
    }
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(offset))?;
    Ok(OpenFile { size: kind.len(), reader: Box::new(file) })
}
