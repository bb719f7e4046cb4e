//! What a model's checks work with: the binary, the reference directory and the tally.

use std::fmt::Display;
use std::fs;
use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::{Record, Tally};
use crate::native::Strandsim;
use crate::results::Results;

/// Checks are recorded through [`Tally`]'s methods, which a suite has too.
pub struct Suite {
    pub strandsim: Strandsim,
    reference: PathBuf,
    scratch: TempDir,
    tally: Tally,
}

impl Suite {
    pub(super) fn new(reference: PathBuf, strandsim: Strandsim) -> Result<Self> {
        Ok(Self { strandsim, reference, scratch: TempDir::new()?, tally: Tally::default() })
    }

    /// Runs checks under a name. An error ends only this case, as a failure. So does checking nothing.
    pub fn case(&mut self, name: impl Display, checks: impl FnOnce(&mut Self) -> Result<()>) {
        let before = self.count();
        self.cases.push(name.to_string());
        match checks(self) {
            Err(error) => self.holds(format_args!("{error:#}"), false),
            Ok(()) if self.count() == before => self.holds("nothing was checked", false),
            Ok(()) => {}
        }
        self.cases.pop();
    }

    /// The absolute path of a file in the reference directory.
    pub fn path(&self, name: &str) -> PathBuf {
        self.reference.join(name)
    }

    /// The same path as a TOML string, with its quotes, for `file = ...`.
    pub fn quoted_path(&self, name: &str) -> String {
        toml_edit::Value::from(self.path(name).to_string_lossy().as_ref()).to_string()
    }

    /// A directory for files of the checks' own. Relative paths in the text given to `run` start here.
    pub fn scratch(&self) -> &Path {
        self.scratch.path()
    }

    pub fn csv(&self, name: &str) -> Result<Vec<Record>> {
        let path = self.path(name);
        Record::read_all(&path).with_context(|| format!("cannot read {}", path.display()))
    }

    pub fn run(&self, experiment: &str) -> Result<Results> {
        let path = self.scratch().join("experiment.toml");
        fs::write(&path, experiment)?;
        self.run_file(&path)
    }

    /// Runs DIR/../examples/NAME.toml as written, and counts it as a check that every row succeeds.
    pub fn example(&mut self, name: &str) -> Result<Results> {
        let results = self.run_file(&self.path(&format!("../examples/{name}.toml")));
        let results = results.and_then(|results| results.require_success().map(|()| results));
        results.inspect(|_| self.passed += 1).with_context(|| format!("{name}.toml"))
    }

    fn run_file(&self, path: &Path) -> Result<Results> {
        Results::from_output(&self.strandsim.run(path).output().context("cannot start strandsim")?)
    }
}

impl Deref for Suite {
    type Target = Tally;

    fn deref(&self) -> &Tally {
        &self.tally
    }
}

impl DerefMut for Suite {
    fn deref_mut(&mut self) -> &mut Tally {
        &mut self.tally
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_case_fails_if_it_breaks_off_or_checks_nothing() {
        let reference = TempDir::new().unwrap();
        fs::write(reference.path().join("rows.csv"), "name,misses\r\na,3\r\nb,many\r\nc,3\r\n").unwrap();
        let mut suite = Suite::new(reference.path().into(), Strandsim { path: PathBuf::new() }).unwrap();
        let records = suite.csv("rows.csv").unwrap();
        assert_eq!(records[1].to_string(), "rows.csv, line 3");
        for record in records {
            suite.case(&record, |suite| {
                suite.exact("misses", 3.0, record.number("misses")?);
                Ok(())
            });
        }
        assert_eq!((suite.passed, suite.failed), (2, 1));
        suite.case("idle", |_| Ok(()));
        assert_eq!((suite.passed, suite.failed), (2, 2));
    }
}
