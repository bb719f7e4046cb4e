//! A Rust toolchain that can build for wasm32.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail};
use which::which;

use crate::shell::{self, Run, attempt};

pub const TARGET: &str = "wasm32-unknown-unknown";
const CONDA_VERSION: &str = "1.96";

pub enum Toolchain {
    /// The one that built this task.
    Own,
    /// The programs of a conda-forge environment are in this directory.
    Conda(PathBuf),
}

impl Toolchain {
    pub fn find() -> Result<Self> {
        let own_rustc = env::var_os("RUSTC").map_or_else(|| "rustc".into(), PathBuf::from);
        if has_target(&own_rustc) {
            return Ok(Self::Own);
        }
        let environment = cache_dir()?.join("strandsim").join(format!("rust-{CONDA_VERSION}"));
        let programs = environment.join(if cfg!(windows) { "Library/bin" } else { "bin" });
        if has_target(&programs.join("rustc")) {
            return Ok(Self::Conda(programs));
        }
        if let Ok(rustup) = which("rustup")
            && attempt(TARGET, shell::command(rustup).args(["target", "add", TARGET]))
            && has_target(&own_rustc)
        {
            return Ok(Self::Own);
        }
        for manager in ["micromamba", "mamba", "conda"].into_iter().filter_map(|name| which(name).ok()) {
            let mut create = shell::command(manager);
            create.args(["create", "--yes", "--override-channels", "--channel", "conda-forge", "--prefix"]);
            create
                .arg(&environment)
                .args([format!("rust={CONDA_VERSION}"), format!("rust-std-{TARGET}={CONDA_VERSION}")]);
            if attempt(TARGET, &mut create) && has_target(&programs.join("rustc")) {
                return Ok(Self::Conda(programs));
            }
        }
        bail!(
            "Rust's {TARGET} target is missing and could not be installed. Install rustup (https://rustup.rs) and run \
             `rustup target add {TARGET}`, or install micromamba, mamba or conda and run this again."
        )
    }

    /// `cargo SUBCOMMAND` for wasm32, in a directory of its own: two compilers would undo each other's work.
    pub fn cargo(&self, subcommand: &str) -> Result<Command> {
        let mut cargo = match self {
            Self::Own => shell::cargo(),
            Self::Conda(programs) => {
                let inherited = env::var_os("PATH").unwrap_or_default();
                let path = env::join_paths([programs.clone()].into_iter().chain(env::split_paths(&inherited)))?;
                // Cargo looks for subcommands in its home first, where rustup keeps the other toolchain's clippy.
                let program = programs.join(if subcommand == "clippy" { "cargo-clippy" } else { "cargo" });
                let mut cargo = shell::command(program);
                cargo.env("PATH", path).env("CARGO", programs.join("cargo")).env("RUSTC", programs.join("rustc"));
                cargo.env_remove("RUSTUP_TOOLCHAIN").env_remove("LD_LIBRARY_PATH");
                cargo
            }
        };
        cargo.env("CARGO_TARGET_DIR", build_dir()).args([subcommand, "--package", "strandsim", "--target", TARGET]);
        Ok(cargo)
    }
}

pub fn build_dir() -> PathBuf {
    shell::target_dir().join("wasm")
}

fn has_target(rustc: &Path) -> bool {
    let libraries = shell::command(rustc).args(["--print", "target-libdir", "--target", TARGET]).read();
    libraries.is_ok_and(|dir| Path::new(&dir).read_dir().is_ok_and(|mut files| files.next().is_some()))
}

fn cache_dir() -> Result<PathBuf> {
    let named = ["XDG_CACHE_HOME", "LOCALAPPDATA"].into_iter().filter_map(env::var_os).find(|dir| !dir.is_empty());
    let dir = named.map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".cache")));
    dir.context("cannot find a cache directory: set XDG_CACHE_HOME")
}
