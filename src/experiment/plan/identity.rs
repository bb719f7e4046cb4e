//! How an input file is recognized again.

use std::io::Read;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use twox_hash::XxHash3_128;

use crate::base::error::Result;
use crate::base::files::{Files, read_error};

/// How much of each end of a file its fingerprint covers.
const END: u64 = 1 << 20;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
pub struct Identity {
    pub name: String,
    pub size: u64,
    /// SHA-256 of the first and the last MiB as stored, or of the whole file if it has no more than those.
    pub fingerprint: String,
    /// XXH3-128 of the whole file, where the fingerprint leaves some of it out. Release 0.1 wrote none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub xxh128: Option<String>,
}

impl Identity {
    /// Compares by all that is known of both files, whatever their names.
    pub fn has_contents_of(&self, other: &Self) -> bool {
        let hashes = self.xxh128.as_ref().zip(other.xxh128.as_ref());
        self.size == other.size && self.fingerprint == other.fingerprint && hashes.is_none_or(|(a, b)| a == b)
    }
}

/// Reads the whole file.
pub fn identify(files: &Files, name: &str) -> Result<Identity> {
    let identity = identify_by_ends(files, name)?;
    let xxh128 = WholeHash::for_size(identity.size).map(|hash| hash_whole(hash, files, name)).transpose()?;
    Ok(Identity { xxh128, ..identity })
}

/// For an identity that is neither stored nor compared. A short run must not wait for all of a long trace.
pub fn identify_by_ends(files: &Files, name: &str) -> Result<Identity> {
    let size = files.open(name)?.size;
    let mut bytes = Vec::new();
    for offset in [0, size.saturating_sub(END).max(END)].into_iter().filter(|&offset| offset < size) {
        let mut end = files.open_at(name, offset)?.reader.take(END);
        end.read_to_end(&mut bytes).map_err(|cause| read_error(name, &cause))?;
    }
    let fingerprint = Sha256::digest(&bytes).iter().map(|byte| format!("{byte:02x}")).collect();
    Ok(Identity { name: name.into(), size, fingerprint, xxh128: None })
}

/// For `Identity::xxh128`. SHA-256 would take as long as simulating the trace does.
#[derive(Default)]
pub struct WholeHash(XxHash3_128);

impl WholeHash {
    /// Nothing for a file that its fingerprint covers.
    pub fn for_size(size: u64) -> Option<Self> {
        (size > 2 * END).then(Self::default)
    }

    pub fn add(&mut self, bytes: &[u8]) {
        self.0.write(bytes);
    }

    pub fn finish(&self) -> String {
        format!("{:032x}", self.0.finish_128())
    }
}

fn hash_whole(mut hash: WholeHash, files: &Files, name: &str) -> Result<String> {
    let mut reader = files.open(name)?.reader;
    let mut buffer = vec![0; 256 << 10];
    loop {
        match reader.read(&mut buffer).map_err(|cause| read_error(name, &cause))? {
            0 => return Ok(hash.finish()),
            count => hash.add(&buffer[..count]),
        }
    }
}
