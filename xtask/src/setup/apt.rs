//! Debian's packages, where we may install them.

use which::which;

use crate::shell::{self, Run, attempt};

/// Whether the packages were installed. Only root tries.
pub fn install(what: &str, packages: &[&str]) -> bool {
    let Ok(apt) = which("apt-get") else { return false };
    if !shell::command("id").arg("-u").read().is_ok_and(|user| user == "0") {
        return false;
    }
    // One source that cannot be reached fails the update, yet the install may still work.
    attempt(what, shell::command(&apt).args(["update", "-qq"]));
    let mut install = shell::command(&apt);
    install.args(["install", "-qq", "--yes", "--no-install-recommends"]).args(packages);
    attempt(what, install.env("DEBIAN_FRONTEND", "noninteractive"))
}
