//! `cargo xtask slurm`: gives the scripts of `strandsim slurm` to a real Slurm.

mod cluster;

use std::fs;

use anyhow::{Result, ensure};

use self::cluster::Cluster;
use crate::native::Strandsim;
use crate::shell::Run;

/// Rows that take long enough for a task to be cancelled between them.
const EXPERIMENT: &str = r#"model = "smt"
config = { max_instructions = 600_000, solo_runs = false }
workload = [{ name = "lu", threads = [{ builtin = "lu" }] }]
sweep = { width = [2, 4, 8], copies = "1..4" }
derive = { gain = "ipc / at(ipc, copies = 1)" }
summary = [{ name = "best", column = "ipc", reduce = "argmax", over = ["copies"] }]
"#;

pub fn run() -> Result<()> {
    let strandsim = Strandsim::build("dev")?.path;
    let mut cluster = Cluster::start()?;
    eprintln!("{} is up, on loopback only", cluster.command("sinfo").arg("--version").read()?);
    fs::write(cluster.path("sweep.toml"), EXPERIMENT)?;
    let options = ["slurm", "sweep.toml", "--shards", "3", "--sbatch=--time=5"];
    let submit = cluster.command(&strandsim).args(options).read()?;
    let job = cluster.path("sweep.slurm");
    let read = |name: &str| fs::read_to_string(job.join(name)).unwrap_or_default();

    eprintln!("{}", cluster.command("sh").args(["-c", &submit]).read()?);
    cluster.wait_until("task 2 has finished a row", |_| Ok(read("shards/2.log").lines().count() > 1))?;
    cluster.command("scancel").arg("1_2").read()?;
    cluster.wait_for_jobs()?;
    let complaint = read("logs/merge.out");
    ensure!(complaint.contains("missing: shard 2 of 3"), "the merge did not miss the cancelled task: {complaint}");
    ensure!(!job.join("results.json").exists(), "there are results without shard 2");
    eprintln!("With task 2 cancelled, the merge says: {}", complaint.trim());

    let logged = read("shards/2.log");
    eprintln!("{}", cluster.command("sh").args(["-c", &format!("{submit} --array=2")]).read()?);
    cluster.wait_for_jobs()?;
    let resumed = format!("resuming: {} of 4 rows", logged.lines().count() - 1);
    ensure!(read("logs/shard-2.out").contains(&resumed), "task 2 did not resume: {}", read("logs/shard-2.out"));
    for format in ["json", "csv"] {
        let single = cluster.command(&strandsim).args(["run", "sweep.toml", "--format", format]).read()? + "\n";
        ensure!(read(&format!("results.{format}")) == single, "results.{format} differs: {}", read("logs/merge.out"));
    }
    eprintln!("Submitted again ({resumed}), the merged JSON and CSV equal those of a single run.");
    Ok(())
}
