//! Reads the browser's files, in a worker, a slice at a time.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::rc::Rc;

use js_sys::{Map, Uint8Array};
use wasm_bindgen::prelude::*;
use web_sys::{Blob, FileReaderSync};

use crate::base::error::{Error, Result};
use crate::base::files::{FileSource, Files, MemoryFiles, OpenFile};
use crate::experiment::plan::identity::WholeHash;
use crate::workload::programs::FILE_PREFIX;

/// Each read has a high fixed cost, so slices grow to this size. They start small, for the sake of previews.
const LARGEST_SLICE: u64 = 32 << 20;
const FIRST_SLICE: u64 = 1 << 20;

#[wasm_bindgen]
extern "C" {
    /// Fetches the coming bytes of files while the simulation works on earlier ones.
    #[wasm_bindgen(typescript_type = "ReadAhead")]
    #[derive(Clone)]
    pub type ReadAhead;

    #[wasm_bindgen(method)]
    fn follow(this: &ReadAhead, blob: &Blob, offset: f64) -> Option<Following>;

    type Following;

    #[wasm_bindgen(method)]
    fn next(this: &Following) -> Option<Uint8Array>;
}

#[wasm_bindgen(typescript_custom_section)]
const READ_AHEAD: &str = "export interface ReadAhead {
  /** `next` takes back the bytes that it gave last. Once it has had none to give, it is not called again. */
  follow(blob: Blob, offset: number): { next(): Uint8Array | undefined } | undefined;
}";

#[wasm_bindgen]
#[derive(Clone, Default)]
pub struct Blobs {
    blobs: BTreeMap<String, Blob>,
    in_memory: MemoryFiles,
    ahead: Option<ReadAhead>,
    hashes: Option<Map>,
}

#[wasm_bindgen]
impl Blobs {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    pub fn add(&mut self, name: String, blob: Blob) {
        self.blobs.insert(name, blob);
    }

    #[wasm_bindgen(js_name = readAheadWith)]
    pub fn read_ahead_with(&mut self, ahead: ReadAhead) {
        self.ahead = Some(ahead);
    }

    /// A large file that is then read from start to end leaves its `xxh128` there, under its name.
    #[wasm_bindgen(js_name = hashInto)]
    pub fn hash_into(&mut self, #[wasm_bindgen(unchecked_param_type = "Map<string, string>")] hashes: Map) {
        self.hashes = Some(hashes);
    }

    /// Only a browser's worker can read a blob.
    #[wasm_bindgen(js_name = addBytes)]
    pub fn add_bytes(&mut self, name: String, bytes: Vec<u8>) {
        self.in_memory.0.insert(name, bytes.into());
    }
}

impl Blobs {
    pub(super) fn into_files(self) -> Files {
        Rc::new(self)
    }
}

impl FileSource for Blobs {
    fn open(&self, name: &str) -> Result<OpenFile> {
        self.open_at(name, 0)
    }

    fn open_at(&self, name: &str, offset: u64) -> Result<OpenFile> {
        if self.in_memory.0.contains_key(name) {
            return self.in_memory.open_at(name, offset);
        }
        if let Some(program) = name.strip_prefix(FILE_PREFIX) {
            return super::programs::open(program, offset);
        }
        let blob =
            self.blobs.get(name).ok_or_else(|| Error::input("this file has not been added yet").in_file(name))?;
        // Every simulated thread may have a file open, so the memory for slices is divided among the files.
        let largest = (2 * LARGEST_SLICE / self.blobs.len() as u64).clamp(FIRST_SLICE, LARGEST_SLICE);
        let slice = Uint8Array::new_with_length(0);
        let ahead = self.ahead.clone();
        let reader = BlobReader {
            blob: blob.clone(),
            ahead,
            following: None,
            next: offset,
            next_size: FIRST_SLICE,
            largest,
            slice,
            taken: 0,
        };
        let size = blob.size() as u64;
        let wanted = self.hashes.clone().filter(|hashes| offset == 0 && !hashes.has(&name.into()));
        let reader: Box<dyn Read> = match wanted.zip(WholeHash::for_size(size)) {
            Some((hashes, hash)) => Box::new(Hashing { reader, hash, left: size, name: name.into(), hashes }),
            None => Box::new(reader),
        };
        Ok(OpenFile { size, reader })
    }
}

struct Hashing {
    reader: BlobReader,
    hash: WholeHash,
    left: u64,
    name: JsValue,
    hashes: Map,
}

impl Read for Hashing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.hash.add(&buffer[..count]);
        self.left -= count as u64;
        if self.left == 0 {
            self.hashes.set(&self.name, &self.hash.finish().into());
        }
        Ok(count)
    }
}

/// The slice stays in JavaScript's memory, which unlike WebAssembly's is given back.
struct BlobReader {
    blob: Blob,
    ahead: Option<ReadAhead>,
    following: Option<Following>,
    next: u64,
    next_size: u64,
    largest: u64,
    slice: Uint8Array,
    taken: u32,
}

impl BlobReader {
    fn read_slice(&mut self) -> Result<(), JsValue> {
        self.taken = 0;
        if let Some(slice) = self.following.as_ref().and_then(Following::next) {
            self.next += u64::from(slice.length());
            self.slice = slice;
            return Ok(());
        }
        self.following = None;
        // The old slice can be freed before the new one is made.
        self.slice = Uint8Array::new_with_length(0);
        let end = (self.next + self.next_size).min(self.blob.size() as u64).max(self.next);
        let part = self.blob.slice_with_f64_and_f64(self.next as f64, end as f64)?;
        self.slice = Uint8Array::new(&FileReaderSync::new()?.read_as_array_buffer(&part)?.into());
        // Many readers want only the first slice.
        self.following =
            self.ahead.as_ref().filter(|_| self.next > 0).and_then(|ahead| ahead.follow(&self.blob, end as f64));
        self.next = end;
        self.next_size = (self.next_size * 2).min(self.largest);
        Ok(())
    }
}

impl Read for BlobReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.taken == self.slice.length() {
            let unreadable = |_| io::Error::other("it has changed or moved since it was added; add it again");
            self.read_slice().map_err(unreadable)?;
        }
        let count = buffer.len().min((self.slice.length() - self.taken) as usize);
        self.slice.subarray(self.taken, self.taken + count as u32).copy_to(&mut buffer[..count]);
        self.taken += count as u32;
        Ok(count)
    }
}
