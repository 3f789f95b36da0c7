//! `bench --slurm`, on a cluster of one node that listens on the loopback address only.

use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};

use crate::kills::{assert_survives, wait_until};
use crate::{Desk, manual, stdout};

struct Cluster {
    home: Desk,
    daemons: Vec<Child>,
}

impl Cluster {
    fn start() -> Self {
        let mut cluster = Self { home: Desk::new(), daemons: Vec::new() };
        cluster.configure();
        let files = ["socket", "key-file", "pid-file", "seed-file"]
            .map(|name| format!("--{name}={}", cluster.home.path(name).display()));
        cluster.spawn("munged", &[&["--foreground".into(), "--force".into()], &files[..]].concat());
        wait_until("munged listens", || cluster.home.path("socket").exists());
        cluster.spawn("slurmctld", &["-D".into(), "-i".into()]);
        cluster.spawn("slurmd", &["-D".into(), "-Nnode".into()]);
        wait_until("the node is idle", || {
            let log = |name| cluster.home.read(&format!("{name}.log"));
            let logs = ["munged", "slurmctld", "slurmd"].map(log).concat();
            assert!(cluster.daemons.iter_mut().all(|daemon| daemon.try_wait().unwrap().is_none()), "{logs}");
            cluster.tool("sinfo").args(["-h", "-o%t"]).output().unwrap().stdout == b"idle\n"
        });
        cluster
    }

    fn configure(&self) {
        let [user, host] = [["id", "-un"], ["hostname", "-s"]]
            .map(|[program, flag]| stdout(self.home.tool(program).arg(flag)).trim().to_owned());
        let free = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [control, node] = free.map(|listener| listener.local_addr().unwrap().port());
        let home = self.home.0.path().display();
        let lines = format!(
            "ClusterName=test
            SlurmctldHost={host}(127.0.0.1)
            SlurmctldPort={control}
            SlurmdPort={node}
            CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
            SlurmUser={user}
            SlurmdUser={user}
            AuthType=auth/munge
            AuthInfo=socket={home}/socket
            StateSaveLocation={home}/state
            SlurmdSpoolDir={home}/spool
            SlurmctldPidFile={home}/slurmctld.pid
            SlurmdPidFile={home}/slurmd.pid
            ProctrackType=proctrack/linuxproc
            TaskPlugin=task/none
            MpiDefault=none
            MailProg=/bin/true
            SelectType=select/cons_tres
            SelectTypeParameters=CR_CPU
            SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
            SlurmdParameters=config_overrides
            NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=8
            PartitionName=all Nodes=node Default=YES"
        );
        self.home.write("slurm.conf", lines + "\n");
        std::fs::create_dir(self.home.path("spool")).unwrap();
        self.home.write("key-file", rand::random::<[u8; 32]>());
        std::fs::set_permissions(self.home.path("key-file"), PermissionsExt::from_mode(0o600)).unwrap();
    }

    fn tool(&self, program: &str) -> Command {
        self.join(self.home.tool(program))
    }

    fn join(&self, mut command: Command) -> Command {
        command.env("SLURM_CONF", self.home.path("slurm.conf"));
        command
    }

    fn spawn(&mut self, program: &str, arguments: &[String]) {
        let log = std::fs::File::create(self.home.path(&format!("{program}.log"))).unwrap();
        let daemon = self.tool(program).args(arguments).stdout(Stdio::null()).stderr(log).spawn();
        self.daemons.push(daemon.unwrap_or_else(|e| panic!("{program}: {e}")));
    }

    /// Sends SIGKILL to every task that runs, and drops those that wait.
    fn kill_jobs(&self) {
        wait_until("the queue is empty", || {
            // A job that has ended meanwhile is no error here.
            for flags in
                [["--state=RUNNING", "--signal=KILL", "--full"], ["--state=PENDING", "--quiet", "--quiet"]]
            {
                self.tool("scancel").arg("--name=dockbound").args(flags).output().unwrap();
            }
            stdout(self.tool("squeue").arg("-h")).is_empty()
        });
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        for daemon in self.daemons.iter_mut().rev() {
            daemon.kill().and_then(|()| daemon.wait()).ok();
        }
    }
}

#[test]
#[ignore = "needs slurmctld, slurmd, slurm-client and munge"]
fn a_campaign_of_100_cases_that_is_killed_five_times_on_slurm_loses_no_result() {
    let (cluster, desk) = (Cluster::start(), Desk::new());
    let submit = || stdout(&mut cluster.join(desk.command("bench c.toml --output out --slurm")));
    assert_survives(&desk, submit, |_| cluster.kill_jobs());
}

#[test]
#[ignore = "needs slurmctld, slurmd, slurm-client and munge"]
fn a_heuristic_in_python_gets_its_table_of_checked_gaps_on_slurm() {
    let (cluster, desk) = (Cluster::start(), Desk::new());
    for block in manual::blocks(&desk, "docs/heuristics.md".as_ref(), &["--jobs"]) {
        stdout(&mut cluster.join(block));
    }
    assert!(desk.path("runs/study/logs/task-24.log").exists());
    manual::assert_has_checked_gaps(&desk);
}
