//! A campaign survives SIGKILL.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Stdio;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::Desk;

const CASES: usize = 100;
const KILLS: usize = 5;

/// Writes `c.toml`. Its cases take long enough for a kill to meet one that is running.
fn write_campaign(desk: &Desk) {
    for seed in 0..10 {
        desk.ok(&format!("generate cvrp --customers 20 --seed {seed} --output n{seed}.json"));
    }
    let seeds: Vec<_> = (0..CASES / 10).collect();
    desk.write(
        "c.toml",
        format!("problem = 'cvrp'\ninstances = 'n*.json'\nseeds = {seeds:?}\nsettings.threads = 1"),
    );
}

/// The results that stay. A case that SIGTERM interrupted leaves one too, and is rightly run again. Slurm sends that
/// signal to a task that starts just as it is cancelled.
fn results(desk: &Desk) -> BTreeMap<PathBuf, Vec<u8>> {
    let files = std::fs::read_dir(desk.path("out/results")).into_iter().flatten();
    let paths = files.map(|file| file.unwrap().path());
    paths
        .filter(|path| path.extension().is_some_and(|ending| ending == "json"))
        .filter_map(|path| Some((path.clone(), std::fs::read(path).ok()?)))
        .filter(|(_, bytes)| serde_json::from_slice::<Value>(bytes).unwrap()["stop"] != "interrupted")
        .collect()
}

#[track_caller]
pub fn wait_until(what: &str, mut is_so: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_so() {
        assert!(started.elapsed() < Duration::from_secs(600), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// `start` begins or resumes `c.toml` in `out`, and `kill` ends what it began.
pub fn assert_survives<J>(desk: &Desk, start: impl Fn() -> J, kill: impl Fn(J)) {
    write_campaign(desk);
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut finished = BTreeMap::new();
    for _ in 0..KILLS {
        let job = start();
        let goal = CASES.min(finished.len() + random.random_range(1..CASES / (KILLS + 1)));
        wait_until("some cases have run", || results(desk).len() >= goal);
        std::thread::sleep(Duration::from_micros(random.random_range(0..20_000)));
        kill(job);
        for (file, bytes) in results(desk) {
            finished.entry(file).or_insert(bytes);
        }
    }
    let job = start();
    wait_until("all cases have run", || results(desk).len() == CASES);
    kill(job);
    for (file, bytes) in finished {
        assert!(std::fs::read(&file).unwrap() == bytes, "{} was run again", file.display());
    }
    desk.ok("bench c.toml --output unbroken --jobs 2");
    assert_eq!(desk.column("out", "status"), ["optimal"; CASES]);
    for column in ["lower_bound", "upper_bound", "nodes"] {
        assert_eq!(desk.column("out", column), desk.column("unbroken", column));
    }
}

#[test]
fn a_campaign_of_100_cases_that_is_killed_five_times_loses_no_result() {
    let desk = Desk::new();
    let start =
        || desk.command("bench c.toml --output out --jobs 2 -q").stdout(Stdio::null()).spawn().unwrap();
    assert_survives(&desk, start, |mut bench| {
        bench.kill().unwrap();
        bench.wait().unwrap();
    });
}

#[test]
#[cfg(unix)]
fn a_campaign_whose_cases_are_terminated_runs_only_those_again() {
    use std::os::unix::process::CommandExt;

    let desk = Desk::new();
    let start = || {
        let mut command = desk.command("bench c.toml --output out --jobs 2 -q");
        command.process_group(0).stdout(Stdio::null()).spawn().unwrap()
    };
    assert_survives(&desk, start, |mut bench| {
        // The stopped parent keeps the tether open, so that its cases have time to store their results.
        let script = format!("kill -s STOP {0}; kill -s TERM -- -{0}; sleep 0.2", bench.id());
        desk.tool("sh").args(["-c", &script]).output().unwrap();
        bench.kill().unwrap();
        bench.wait().unwrap();
    });
}
