//! A Slurm of one node, with its own key, configuration and state in a scratch folder. Dropping it stops it.

use std::fs::{self, File};
use std::net::{Ipv4Addr, TcpListener};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempDir;

use crate::shell::Run;

const NODE: &str = "localhost";
const PATIENCE: Duration = Duration::from_secs(180);

pub struct Cluster {
    daemons: Vec<Child>,
    folder: TempDir,
}

fn installed(program: &str) -> Result<PathBuf> {
    let found = which::which(program).or_else(|_| which::which(Path::new("/usr/sbin").join(program)));
    found.ok().with_context(|| {
        format!("there is no `{program}`: apt-get install --no-install-recommends munge slurmctld slurmd slurm-client")
    })
}

impl Cluster {
    pub fn start() -> Result<Self> {
        ["munged", "slurmctld", "slurmd", "sbatch"].iter().try_for_each(|program| installed(program).map(drop))?;
        let mut cluster = Self { daemons: Vec::new(), folder: TempDir::with_prefix("strandsim-slurm-")? };
        // munged insists that everyone can reach its socket.
        fs::set_permissions(cluster.folder.path(), fs::Permissions::from_mode(0o755))?;
        ensure!(fs::metadata(cluster.folder.path())?.uid() == 0, "slurmd needs root; run this in a container");
        let listeners = [TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?, TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?];
        let ports = [listeners[0].local_addr()?.port(), listeners[1].local_addr()?.port()];
        drop(listeners);
        cluster.configure(ports)?;

        let key = cluster.path("munge.key");
        Command::new(installed("mungekey")?).arg("--create").arg("--keyfile").arg(&key).read()?;
        let files = ["key-file", "socket", "pid-file", "seed-file"].into_iter().zip(["key", "socket", "pid", "seed"]);
        let files =
            files.map(|(option, name)| format!("--{option}={}", cluster.path(&format!("munge.{name}")).display()));
        let options: Vec<String> = files.chain(["--foreground".into()]).collect();
        cluster.spawn("munged", &options)?;
        cluster.wait_until("munged has a socket", |cluster| Ok(cluster.path("munge.socket").exists()))?;
        cluster.spawn("slurmctld", &["-D".into()])?;
        cluster.spawn("slurmd", &["-D", "-N", NODE].map(String::from))?;
        for port in ports {
            cluster.wait_until("the daemons listen", |_| Ok(!listening_on(port)?.is_empty()))?;
            let addresses = listening_on(port)?;
            ensure!(addresses.iter().all(|at| is_loopback(at)), "port {port} is open beyond loopback: {addresses:?}");
        }
        cluster.wait_until("the node is idle", |cluster| {
            Ok(cluster.command("sinfo").args(["--noheader", "--format=%t"]).read().is_ok_and(|state| state == "idle"))
        })?;
        Ok(cluster)
    }

    fn configure(&self, [controller, node]: [u16; 2]) -> Result<()> {
        // With these two parameters the daemons bind to the address of the host's name, and not to every address.
        let host = Command::new("hostname").read()?;
        let mut addresses = std::net::ToSocketAddrs::to_socket_addrs(&(host.as_str(), 0))?;
        ensure!(addresses.all(|at| at.ip().is_loopback()), "Slurm would listen on `{host}`, which is not loopback");
        let (folder, host) = (self.folder.path().display(), host.split('.').next().unwrap_or_default());
        let text = format!(
            "ClusterName=strandsim
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller}
SlurmdPort={node}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName={NODE} NodeHostname={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=only Nodes={NODE} Default=YES State=UP
"
        );
        ["state", "spool"].iter().try_for_each(|name| fs::create_dir(self.path(name)))?;
        Ok(fs::write(self.path("slurm.conf"), text)?)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// A command that starts in the scratch folder and knows no other Slurm.
    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.folder.path()).env_clear().env("SLURM_CONF", self.path("slurm.conf"));
        command.env("PATH", std::env::var_os("PATH").unwrap_or_default());
        command
    }

    fn spawn(&mut self, daemon: &str, options: &[String]) -> Result<()> {
        let log = File::options().create(true).append(true).open(self.path("daemons.log"))?;
        let mut command = self.command(installed(daemon)?);
        self.daemons.push(command.args(options).stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log).spawn()?);
        Ok(())
    }

    pub fn wait_until(&mut self, what: &str, holds: impl Fn(&Self) -> Result<bool>) -> Result<()> {
        let start = Instant::now();
        while !holds(self)? {
            if start.elapsed() > PATIENCE
                || self.daemons.iter_mut().any(|daemon| !matches!(daemon.try_wait(), Ok(None)))
            {
                bail!("gave up waiting until {what}:\n{}", fs::read_to_string(self.path("daemons.log"))?);
            }
            std::thread::sleep(Duration::from_millis(100));
        }
        Ok(())
    }

    pub fn wait_for_jobs(&mut self) -> Result<()> {
        self.wait_until("all jobs have ended", |cluster| Ok(cluster.command("squeue").arg("-h").read()?.is_empty()))
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        // A job would outlive slurmd.
        if self.daemons.len() == 3 && self.command("scancel").arg("--partition=only").read().is_ok() {
            _ = self.wait_for_jobs();
        }
        for daemon in self.daemons.iter_mut().rev() {
            if let Ok(None) = daemon.try_wait() {
                // SAFETY: the process is our child and has not been waited for, so the id is still its own.
                unsafe { libc::kill(daemon.id() as libc::pid_t, libc::SIGTERM) };
                _ = daemon.wait();
            }
        }
    }
}

/// The addresses that listen on a port, in the kernel's hexadecimal.
fn listening_on(port: u16) -> Result<Vec<String>> {
    let table = fs::read_to_string("/proc/net/tcp")? + &fs::read_to_string("/proc/net/tcp6").unwrap_or_default();
    let address = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [_, local, _, "0A", ..] => local.strip_suffix(&format!(":{port:04X}")).map(String::from),
        _ => None,
    };
    Ok(table.lines().filter_map(address).collect())
}

fn is_loopback(hexadecimal: &str) -> bool {
    hexadecimal.len() == 8
        && u32::from_str_radix(hexadecimal, 16).is_ok_and(|word| Ipv4Addr::from(word.to_ne_bytes()).is_loopback())
}
