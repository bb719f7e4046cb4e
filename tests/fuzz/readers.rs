//! One fuzzer for all readers. `STRANDSIM_READER` picks one; `STRANDSIM_CORPUS` is where the samples of each go.

#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs, process};

use strandsim::fuzzing::{TARGETS, Target};

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let name = env::var("STRANDSIM_READER").unwrap_or_default();
    TARGETS.iter().find(|target| target.name == name).expect("STRANDSIM_READER names a reader")
});

fn write_samples(corpus: PathBuf) {
    for target in TARGETS {
        let folder = corpus.join(target.name);
        fs::create_dir_all(&folder).unwrap();
        for (number, sample) in (target.samples)().iter().enumerate() {
            fs::write(folder.join(format!("sample-{number}")), sample).unwrap();
        }
    }
}

libfuzzer_sys::fuzz_target!(
    init: if let Some(corpus) = env::var_os("STRANDSIM_CORPUS") {
        write_samples(corpus.into());
        process::exit(0);
    },
    |bytes: &[u8]| {
        TARGET.accepts(bytes);
    }
);
