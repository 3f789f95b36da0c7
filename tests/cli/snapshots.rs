//! A run that is killed outright leaves its bound and its solution.

use std::process::Stdio;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::kills::wait_until;
use crate::{Desk, assert_holds, stdout};

/// With an instance that no test waits for.
fn desk() -> Desk {
    let desk = Desk::new();
    desk.ok("generate cvrp --customers 200 --seed 1 --output big.json");
    desk
}

fn read(desk: &Desk, file: &str) -> Option<Value> {
    Some(serde_json::from_slice(&std::fs::read(desk.path(file)).ok()?).unwrap())
}

fn assert_is_checked(desk: &Desk, file: &str) {
    let snapshot = read(desk, file).unwrap();
    assert_eq!(desk.json(&format!("check cvrp big.json {file}"))["cost"], snapshot["upper_bound"]);
    assert!(snapshot["lower_bound"].as_f64().unwrap() <= snapshot["upper_bound"].as_f64().unwrap());
    assert_eq!([&snapshot["status"], &snapshot["stop"]], ["feasible", "interrupted"]);
}

#[test]
#[ignore = "takes 15 s of all cores"]
fn after_sigkill_at_20_random_moments_the_snapshot_is_whole_checked_and_recent() {
    let (desk, mut random) = (desk(), ChaCha8Rng::seed_from_u64(1));
    let run = |i: usize, seconds: f64| {
        let mut command =
            desk.command(&format!("solve cvrp big.json -q --threads 1 --seed {i} --snapshot {i}.json"));
        let (started, mut child) = (Instant::now(), command.spawn().unwrap());
        std::thread::sleep(Duration::from_secs_f64(seconds));
        child.kill().and_then(|()| child.wait()).unwrap();
        started.elapsed().as_secs_f64()
    };
    let moments = std::thread::scope(|scope| {
        let seconds = (0..20).map(|i| (i, 15.0 * random.random::<f64>()));
        let runs = Vec::from_iter(seconds.map(|(i, seconds)| scope.spawn(move || run(i, seconds))));
        Vec::from_iter(runs.into_iter().map(|run| run.join().unwrap()))
    });
    let mut solutions = 0;
    for (i, moment) in moments.into_iter().enumerate() {
        let snapshot = read(&desk, &format!("{i}.json")).unwrap_or_default();
        let age = moment - snapshot["seconds"].as_f64().unwrap_or(0.0);
        println!("killed after {moment:.2} s: {}, {age:.2} s old", snapshot["status"]);
        assert!(age <= 10.0);
        if !snapshot["solution"].is_null() {
            assert_is_checked(&desk, &format!("{i}.json"));
            solutions += 1;
        }
    }
    assert!(solutions >= 10);
}

#[test]
fn the_last_snapshot_is_the_result_and_a_run_may_start_from_its_own() {
    let desk = Desk::new();
    for start in ["", "--initial s.json"] {
        desk.ok(&format!("solve cvrp line.json --snapshot s.json --output r.json {start}"));
        assert_eq!(desk.read("s.json"), desk.read("r.json"));
    }
    desk.refuses("solve cvrp line.json --snapshot line.json", "this file is the input");
    desk.refuses("solve cvrp line.json --snapshot nowhere/s.json", "cannot be written");
}

#[test]
fn a_campaign_reports_the_snapshot_of_a_killed_case_until_it_has_a_result() {
    let desk = desk();
    desk.write("c.toml", "problem = 'cvrp'\ninstances = 'big.json'\nsettings.threads = 1");
    // The system kills the case after two seconds of processor time.
    let script = "ulimit -c 0; ulimit -t 2; exec \"$0\" bench c.toml --output out";
    let report = stdout(desk.tool("sh").args(["-c", script, env!("CARGO_BIN_EXE_dockbound")]));
    assert_holds(&report, "FAILED: cvrp big, auto: it ended with signal");
    let file = format!("out/{}", desk.column("out", "result")[0]);
    assert_is_checked(&desk, &file);
    let first = read(&desk, &file).unwrap();
    assert_eq!(desk.column("out", "upper_bound")[0].parse().ok(), first["upper_bound"].as_f64());

    let mut bench = desk.command("bench c.toml --output out -q").stdout(Stdio::null()).spawn().unwrap();
    let earlier = file.replace(".json", ".earlier.json");
    wait_until("the second try has a snapshot", || desk.path(&earlier).exists() && desk.path(&file).exists());
    bench.kill().and_then(|()| bench.wait()).unwrap();
    assert_eq!(read(&desk, &earlier), Some(first));
    let report = desk.ok("report out");
    assert_holds(&report, "Incomplete: 0 of 1 cases");
    assert_holds(
        &report,
        "UNFINISHED: cvrp big, auto: it was interrupted, or still runs; its snapshot after",
    );

    desk.ok("bench c.toml --output short --set time_limit=0.3");
    assert_eq!(std::fs::read_dir(desk.path("short/snapshots")).unwrap().count(), 0);
}
