//! Node.js, and the page's npm packages.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use which::which;

use crate::shell::{self, Run};

const OLDEST_VERSION: u32 = 20;

/// Proof that Node.js and the packages are in place. Its commands start in www/.
pub struct Node {
    node: PathBuf,
    npm: PathBuf,
}

impl Node {
    pub fn prepare() -> Result<Self> {
        let advice = format!("install Node.js {OLDEST_VERSION} or later, with npm (https://nodejs.org)");
        let find = |name: &str| which(name).ok().with_context(|| format!("`{name}` is not on PATH: {advice}"));
        let tools = Self { node: find("node")?, npm: find("npm")? };
        let version = shell::command(&tools.node).arg("--version").read()?;
        let major = version.trim_start_matches('v').split('.').next().and_then(|major| major.parse::<u32>().ok());
        ensure!(major >= Some(OLDEST_VERSION), "Node.js is {version}: {advice}");

        // npm writes a lock file into node_modules at the end of every install.
        let changed = |file: &str| www().join(file).metadata().and_then(|file| file.modified()).ok();
        let installed = changed("node_modules/.package-lock.json");
        if installed.is_none() || installed < changed("package-lock.json") {
            tools.npm().args(["ci", "--no-audit", "--no-fund"]).run()?;
        }
        Ok(tools)
    }

    pub fn node(&self) -> Command {
        let mut node = Command::new(&self.node);
        node.current_dir(www());
        node
    }

    pub fn npm(&self) -> Command {
        let mut npm = Command::new(&self.npm);
        npm.current_dir(www());
        npm
    }

    /// A script of www/package.json.
    pub fn script(&self, name: &str) -> Command {
        let mut npm = self.npm();
        npm.args(["run", "--silent", name]);
        npm
    }
}

fn www() -> PathBuf {
    shell::root().join("www")
}
