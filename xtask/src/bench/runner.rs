//! What a model's benchmark works with.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use tempfile::TempDir;

use super::table::{self, Line, Speed};
use super::{Options, timing};
use crate::native::Strandsim;
use crate::results::Results;
use crate::setup::chromium;
use crate::setup::node::Node;
use crate::shell::{self, Run};

const RUNS: usize = 3;
/// What has taken so long is not run again.
const PATIENCE: Duration = Duration::from_secs(5);

/// One line of the table.
pub struct Case<'a> {
    pub workload: &'a str,
    /// It names each of `inputs` by its bare file name.
    pub experiment: &'a str,
    pub inputs: &'a [PathBuf],
    /// How much was simulated: `&|results| results.sum("instructions")`.
    pub work: &'a dyn Fn(&Results) -> Result<f64>,
    /// What `work` counts, in the plural.
    pub unit: &'a str,
    pub peer: Option<Peer>,
}

/// Another simulator on the same workload. It starts in a scratch directory that holds the case's inputs.
pub struct Peer {
    pub name: String,
    pub program: PathBuf,
    pub args: Vec<String>,
    pub stdin: Option<PathBuf>,
    /// How much of the case's work it simulates.
    pub share: f64,
}

/// For checking that both sides did the same work.
pub struct Measured {
    pub results: Results,
    /// Standard output, then standard error.
    pub peer_output: Option<String>,
    pub native_seconds: f64,
}

#[derive(Deserialize)]
pub struct InBrowser {
    pub seconds: f64,
    /// Its metrics.
    pub first_row: serde_json::Value,
}

pub struct Bench {
    pub strandsim: Strandsim,
    pub(super) model: String,
    options: Options,
    browser: Option<(Node, PathBuf)>,
    known_peers: BTreeSet<String>,
    lines: Vec<Line>,
    notes: Vec<String>,
}

impl Bench {
    pub(super) fn prepare(options: Options) -> Result<Self> {
        let strandsim = Strandsim::build(if options.quick { "quick" } else { "release" })?;
        let browser = (!options.no_browser).then(|| -> Result<_> {
            let node = Node::prepare()?;
            let chromium = chromium::find(&node)?;
            // In a process of its own: a child's peak memory starts at its parent's, and making bindings takes much.
            let mut site = shell::command(std::env::current_exe()?);
            site.arg("site").args(options.quick.then_some("--quick")).stdout(std::io::stderr()).run()?;
            Ok((node, chromium))
        });
        fs::create_dir_all(cache_dir())?;
        let (model, known_peers, lines, notes) = Default::default();
        Ok(Self { strandsim, model, options, browser: browser.transpose()?, known_peers, lines, notes })
    }

    /// Whether to choose workloads that are soon done.
    pub fn is_quick(&self) -> bool {
        self.options.quick
    }

    /// A file of the reference directory, if one was given.
    pub fn reference(&self, name: &str) -> Option<PathBuf> {
        Some(self.options.reference.as_ref()?.join(name))
    }

    /// The program given as `--peer NAME=PATH`, if any, with these arguments.
    pub fn peer<S: ToString>(&mut self, name: &str, args: impl IntoIterator<Item = S>) -> Option<Peer> {
        self.known_peers.insert(name.into());
        let (name, program) = self.options.peers.iter().rfind(|(given, _)| given == name)?.clone();
        Some(Peer {
            name,
            program,
            args: args.into_iter().map(|arg| arg.to_string()).collect(),
            stdin: None,
            share: 1.0,
        })
    }

    /// A generated input. Unless an earlier run left it in target/bench, `make` writes it to the path that it is given.
    pub fn cached(&self, name: &str, make: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
        let path = cache_dir().join(name);
        if !path.exists() {
            eprintln!("making {}", path.display());
            let scratch = TempDir::new_in(cache_dir())?;
            let draft = scratch.path().join(name);
            make(&draft)
                .and_then(|()| Ok(fs::rename(&draft, &path)?))
                .with_context(|| format!("cannot make {name}"))?;
        }
        Ok(path)
    }

    /// A line under the table, such as why a workload was left out.
    pub fn note(&mut self, note: impl std::fmt::Display) {
        self.notes.push(format!("{}: {note}", self.model));
    }

    pub fn measure(&mut self, case: Case) -> Result<Measured> {
        eprintln!("measuring {}: {}", self.model, case.workload);
        let scratch = TempDir::new_in(cache_dir())?;
        let experiment = scratch.path().join("experiment.toml");
        fs::write(&experiment, case.experiment)?;
        let inputs = case.inputs.iter().map(|input| stage(input, scratch.path())).collect::<Result<Vec<_>>>()?;

        let (seconds, (results, peak_bytes)) = self.natively(&experiment)?;
        let work = (case.work)(&results)?;
        ensure!(work > 0.0, "{} simulated no {}", case.workload, case.unit);
        let peer = case.peer.as_ref().map(|peer| self.best(|| peer.time(scratch.path()))).transpose()?;
        let in_browser = || self.time_in_browser(&experiment, &inputs).context("there is no browser")?;
        let browser = self.browser.as_ref().map(|_| self.best(|| Ok((in_browser()?.seconds, ())))).transpose()?;

        let peer_speed = |(peer, (seconds, _)): (Peer, &(f64, String))| {
            (peer.name, Speed { work: peer.share * work, seconds: *seconds })
        };
        self.lines.push(Line {
            model: self.model.clone(),
            workload: case.workload.into(),
            unit: case.unit.into(),
            native: Speed { work, seconds },
            peak_bytes,
            browser: browser.map(|(seconds, ())| Speed { work, seconds }),
            peer: case.peer.zip(peer.as_ref()).map(peer_speed),
        });
        Ok(Measured { results, peer_output: peer.map(|(_, output)| output), native_seconds: seconds })
    }

    /// The native seconds and peak bytes of an experiment, without a line in the table.
    pub fn cost(&self, experiment: &str) -> Result<(f64, Option<u64>)> {
        let file = tempfile::Builder::new().suffix(".toml").tempfile_in(cache_dir())?;
        fs::write(&file, experiment)?;
        // The results stay unread, since this process's memory would count in the next child's.
        self.best(|| {
            let timed = timing::time(self.strandsim.command().arg("run").arg(file.path()).args(["--jobs", "1"]))?;
            ensure!(timed.output.status.success(), "{}", String::from_utf8_lossy(&timed.output.stderr));
            Ok((timed.seconds, timed.peak_bytes))
        })
    }

    fn natively(&self, experiment: &Path) -> Result<(f64, (Results, Option<u64>))> {
        self.best(|| {
            let timed = timing::time(self.strandsim.run(experiment).args(["--jobs", "1"]))?;
            let results = Results::from_output(&timed.output)?;
            results.require_success()?;
            Ok((timed.seconds, (results, timed.peak_bytes)))
        })
    }

    /// What a script of www/bench/ prints, unless the browser is left out.
    pub fn in_browser(&self, script: &str, files: &[PathBuf]) -> Option<Result<String>> {
        let (node, chromium) = self.browser.as_ref()?;
        Some(node.node().env("CHROMIUM", chromium).arg(shell::root().join("www/bench").join(script)).args(files).read())
    }

    pub fn time_in_browser(&self, experiment: &Path, inputs: &[PathBuf]) -> Option<Result<InBrowser>> {
        let printed = self.in_browser("measure.mjs", &[&[experiment.into()], inputs].concat())?;
        Some(
            printed
                .and_then(|text| serde_json::from_str(&text).with_context(|| format!("measure.mjs printed `{text}`"))),
        )
    }

    /// The native time of the latest case.
    pub fn latest_seconds(&self) -> f64 {
        self.lines.last().map_or(0.0, |line| line.native.seconds)
    }

    /// The run that took the fewest seconds.
    fn best<T>(&self, run: impl Fn() -> Result<(f64, T)>) -> Result<(f64, T)> {
        let (start, mut best) = (Instant::now(), run()?);
        for _ in 1..RUNS {
            if self.is_quick() || start.elapsed() >= PATIENCE {
                break;
            }
            let next = run()?;
            if next.0 < best.0 {
                best = next;
            }
        }
        Ok(best)
    }

    pub(super) fn report(&self) {
        println!("\n{}", table::render(&self.lines));
        let runs = if self.is_quick() { "one run, quick profile".into() } else { format!("best of up to {RUNS} runs") };
        println!("Native and peer: CPU time. Chromium: time from choosing the file to the result. One thread, {runs}.");
        for note in &self.notes {
            println!("{note}");
        }
        for (name, _) in self.options.peers.iter().filter(|(name, _)| !self.known_peers.contains(name)) {
            println!("The peer `{name}` was not used. These workloads know {:?}.", Vec::from_iter(&self.known_peers));
        }
    }
}

impl Peer {
    fn time(&self, dir: &Path) -> Result<(f64, String)> {
        let stdin = self.stdin.as_ref().map(|path| File::open(dir.join(path))).transpose()?;
        let mut command = Command::new(&self.program);
        command.args(&self.args).current_dir(dir).stdin(stdin.map_or_else(Stdio::null, Stdio::from));
        let timing::Timed { output, seconds, .. } = timing::time(&mut command)?;
        let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        ensure!(output.status.success(), "`{}` failed ({}):\n{printed}", command.spelled(), output.status);
        Ok((seconds, printed))
    }
}

fn cache_dir() -> PathBuf {
    shell::target_dir().join("bench")
}

/// Puts an input beside the experiment.
fn stage(input: &Path, dir: &Path) -> Result<PathBuf> {
    let staged = dir.join(input.file_name().unwrap_or_default());
    ensure!(!staged.exists(), "two inputs are named as {} is", input.display());
    let place = |real: PathBuf| fs::hard_link(&real, &staged).or_else(|_| fs::copy(&real, &staged).map(drop));
    input.canonicalize().and_then(place).with_context(|| format!("cannot read {}", input.display()))?;
    Ok(staged)
}
