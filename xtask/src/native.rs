//! The `strandsim` binary.

use std::env::consts::EXE_SUFFIX;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::shell::{self, Run};

pub struct Strandsim {
    pub path: PathBuf,
}

impl Strandsim {
    pub fn build(profile: &str) -> Result<Self> {
        let mut cargo = shell::cargo();
        cargo.args(["build", "--package", "strandsim", "--bin", "strandsim", "--profile", profile]);
        if profile == "dev" {
            // This brings in the dev-dependencies' features, so the binary is the one that `cargo test` has built.
            cargo.args(["--test", "cli"]);
        }
        cargo.run()?;
        Ok(Self { path: shell::target_dir().join(shell::profile_dir(profile)).join(format!("strandsim{EXE_SUFFIX}")) })
    }

    pub fn command(&self) -> Command {
        Command::new(&self.path)
    }

    /// The command that runs an experiment file and prints JSON.
    pub fn run(&self, experiment: &Path) -> Command {
        let mut command = self.command();
        command.arg("run").arg(experiment).args(["--format", "json"]);
        command
    }
}
