//! A campaign survives SIGKILL.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Stdio;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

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

fn result_files(desk: &Desk) -> Vec<PathBuf> {
    let files = std::fs::read_dir(desk.path("out/results")).into_iter().flatten();
    let paths = files.map(|file| file.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|ending| ending == "json")).collect()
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
        wait_until("some cases have run", || result_files(desk).len() >= goal);
        std::thread::sleep(Duration::from_micros(random.random_range(0..20_000)));
        kill(job);
        for file in result_files(desk) {
            finished.entry(file.clone()).or_insert_with(|| std::fs::read(file).unwrap());
        }
    }
    let job = start();
    wait_until("all cases have run", || result_files(desk).len() == CASES);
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
