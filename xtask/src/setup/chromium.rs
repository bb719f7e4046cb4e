//! A Chromium for Playwright to drive.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use which::which;

use super::apt;
use super::node::Node;
use crate::shell::{self, Run, attempt};

const NAMES: [&str; 5] = [
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
];

pub fn find(node: &Node) -> Result<PathBuf> {
    if let Some(chosen) = env::var_os("CHROMIUM").filter(|chosen| !chosen.is_empty()) {
        let found = which(&chosen).ok().filter(|program| starts(program));
        return found.with_context(|| format!("CHROMIUM is `{}`, which cannot be started", chosen.display()));
    }
    installed().or_else(|| from_playwright(node)).or_else(from_apt).context(
        "Chromium is missing and could not be installed. Install Chromium or Chrome, and put it on PATH or name it in \
         the environment variable CHROMIUM.",
    )
}

/// Being there is not enough: it may be a stub for a missing snap, or lack its libraries.
fn starts(program: &Path) -> bool {
    // On Windows, `--version` opens a window.
    if cfg!(windows) { program.is_file() } else { shell::command(program).arg("--version").read().is_ok() }
}

fn installed() -> Option<PathBuf> {
    NAMES.into_iter().filter_map(|name| which(name).ok()).find(|program| starts(program))
}

fn from_playwright(node: &Node) -> Option<PathBuf> {
    let locate = "require('@playwright/test').chromium.executablePath()";
    let program = PathBuf::from(node.node().args(["--print", locate]).read().ok()?);
    let mut download = node.npm();
    download.args(["exec", "--no", "--", "playwright", "install", "--no-shell", "chromium"]);
    (starts(&program) || attempt("Chromium", &mut download) && starts(&program)).then_some(program)
}

fn from_apt() -> Option<PathBuf> {
    apt::install("Chromium", &["chromium", "fonts-liberation"]).then(installed)?
}
