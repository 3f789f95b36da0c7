//! A user's own programs and solution files in a campaign.

use std::os::unix::process::CommandExt;
use std::process::Stdio;

use serde_json::Value;

use crate::kills::wait_until;
use crate::{Desk, LINE, assert_holds};

const HEAD: &str = "problem = 'cvrp'\ninstances = 'line.json'\n";
const SOLVE: &str = "echo 'Route #1: 1 2' > \"$1\"";
/// A child, and one that leaves the process group. Each notes its number.
const CHILDREN: &str = "sleep 600 & echo $! >> pids
    python3 -c 'import os, time; os.setsid(); print(os.getpid(), flush=True); time.sleep(600)' > \"$0.pid\" &
    until [ -s \"$0.pid\" ]; do sleep 0.01; done; cat \"$0.pid\" >> pids";

/// The block of a shell script that notes its number, and gets the solution's path.
fn script(desk: &Desk, name: &str, text: &str) -> String {
    desk.write(&format!("{name}.sh"), format!("echo $$ >> pids\n{text}\n"));
    format!("[[program]]\nname = '{name}'\ncommand = ['sh', '{name}.sh', '{{solution}}', '{{seed}}']\n")
}

fn pids(desk: &Desk) -> Vec<i32> {
    std::fs::read_to_string(desk.path("pids"))
        .unwrap_or_default()
        .lines()
        .map(|pid| pid.parse().unwrap())
        .collect()
}

fn exists(&pid: &i32) -> bool {
    // SAFETY: signal 0 is not sent.
    unsafe { libc::kill(pid, 0) == 0 }
}

#[test]
#[cfg(target_os = "linux")]
fn each_way_to_misbehave_is_reported_as_that_and_leaves_no_process() {
    let desk = Desk::new();
    let late = "time_limit = 0.5\n";
    let programs = [
        ("good", SOLVE.to_owned(), "", "feasible", ""),
        (
            "hangs",
            "trap '' TERM; sleep 600 & echo $! >> pids; wait".into(),
            late,
            "failed",
            "it ran past its time limit",
        ),
        (
            "late",
            format!("end() {{ {SOLVE}; exit; }}; trap 'end \"$1\"' TERM; sleep 600 & wait"),
            late,
            "feasible",
            "it ran past",
        ),
        (
            "fails",
            format!("{SOLVE}; echo 'no licence' >&2; echo bye; exit 7"),
            "",
            "failed",
            "it crashed (exit status: 7): no licence",
        ),
        ("segfault", "ulimit -c 0; kill -SEGV $$".into(), "", "failed", "it crashed (signal: 11"),
        (
            "floods",
            format!("echo first; yes | head -c 30000000; echo last; {SOLVE}"),
            "",
            "feasible",
            "it flooded its output",
        ),
        ("endless", "exec yes >&2".into(), late, "failed", "it flooded its output"),
        ("parent", format!("{CHILDREN}\n{SOLVE}"), "", "feasible", "it left processes running"),
        (
            "infeasible",
            "echo 'Route #1: 1' > \"$1\"".into(),
            "",
            "failed",
            "its solution is infeasible: customer 2",
        ),
        ("garbled", "echo '{\"routes\": [[1,' > \"$1\"".into(), "", "failed", "its solution: line"),
        ("silent", String::new(), "", "failed", "it wrote no solution file"),
    ];
    let blocks: String =
        programs.iter().map(|(name, text, limit, ..)| script(&desk, name, text) + limit).collect();
    let absent = "[[program]]\nname = 'absent'\ncommand = ['./absent', '{solution}']";
    desk.write("c.toml", format!("{HEAD}methods = []\n{blocks}{absent}"));
    let report = desk.ok("bench c.toml --output out --jobs 4");
    assert_eq!(pids(&desk).len(), programs.len() + 3);
    assert!(!pids(&desk).iter().any(exists));
    let [statuses, notes, results] = ["status", "note", "result"].map(|heading| desk.column("out", heading));
    for (i, (name, _, _, status, note)) in programs.iter().enumerate() {
        assert_eq!(
            (*name, &statuses[i][..], notes[i].is_empty()),
            (*name, *status, note.is_empty()),
            "{}",
            notes[i]
        );
        assert_holds(&notes[i], note);
    }
    assert_holds(&report, "FAILED: cvrp line, absent seed=0: \\`./absent\\` could not be run");
    assert_holds(&report, "WARNING: cvrp line, parent seed=0: it left processes running");
    let beside_log = |i: usize, ending| {
        desk.read(&format!("out/logs/{}{ending}", results[i][8..].split('.').next().unwrap()))
    };
    let log = beside_log(5, ".log");
    assert!(log.starts_with("first\n") && log.ends_with("last\n") && log.len() < 1_000_100);
    assert_eq!(beside_log(8, ".solution"), "Route #1: 1\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_program_and_its_children_end_when_the_campaign_is_killed() {
    let desk = Desk::new();
    desk.write(
        "c.toml",
        format!("{HEAD}methods = []\n{}", script(&desk, "slow", &format!("{SOLVE}\n{CHILDREN}\nwait"))),
    );
    let mut bench =
        desk.command("bench c.toml --output out -q").process_group(0).stdout(Stdio::null()).spawn().unwrap();
    wait_until("the program has its children", || pids(&desk).len() == 3);
    // SAFETY: `killpg` takes numbers only.
    unsafe { libc::killpg(bench.id() as i32, libc::SIGKILL) };
    bench.wait().unwrap();
    wait_until("no process is left", || !pids(&desk).iter().any(exists));
    assert_eq!(desk.ok("bench c.toml --output out --dry-run"), "all: cvrp line slow seed=0\n");
}

#[test]
fn a_program_gets_each_word_as_it_is() {
    for name in ["a b$;'.json", "{seed}$HOME[1]*.json"] {
        let desk = Desk::new();
        desk.write(&format!("study/set/{name}"), LINE);
        let code =
            "printf '%s\\n' \"$@\" > words; cp \"$2\" seen.json; printf 'Route #1: 1\\nRoute #2: 2' > \"$3\"";
        desk.write("study/p.sh", code);
        desk.write(&format!("study/mine/{}.sol", name.replace(".json", "")), "Route #1: 1\nRoute #2: 2");
        let campaign = "problem = 'cvrp'
            instances = 'set/*'
            options.vehicles = 2
            settings = { time_limit = 60, threads = 3, gap = 0.001 }
            solutions = [{ name = 'stored', files = 'mine/{instance}.sol' }]
            [[program]]
            name = 'Mine'
            command = ['sh', 'p.sh', '{instance}', '{json}', '{solution}', '-s={seed}', '{time_limit}', '{threads}', '$X {y}']
            seeds = [7]
            time_limit = 30";
        desk.write("study/c.toml", campaign);
        assert_holds(&desk.ok("bench study/c.toml --output 'o ut'"), "| all | auto | Mine | 0 | 1 | 0 |");
        let words = desk.read("study/words");
        let words = Vec::from_iter(words.lines());
        assert_eq!(words[0], desk.path("study/set").canonicalize().unwrap().join(name).to_str().unwrap());
        assert!(words[1].ends_with(&format!("/{name}")));
        assert_eq!(words[3..], ["-s=7", "30", "3", "$X {y}"]);
        assert_eq!(serde_json::from_str::<Value>(&desk.read("study/seen.json")).unwrap()["vehicles"], 2);
        assert_eq!(desk.column("'o ut'", "upper_bound"), ["30"; 3]);
    }
}

#[test]
fn a_program_is_sharded_and_resumed_and_runs_again_when_it_is_edited() {
    let desk = Desk::new();
    let block = script(&desk, "p", SOLVE);
    desk.write("c.toml", format!("{HEAD}seeds = [1, 2]\nsettings.no_cuts = [false, true]\n{block}"));
    let pending = || desk.ok("bench c.toml --output out --dry-run");
    desk.ok("bench c.toml --output out --shard 1/2");
    assert_eq!(pending().lines().count(), 3);
    desk.ok("bench c.toml --output out");
    assert_eq!((pending(), pids(&desk).len()), (String::new(), 2));
    script(&desk, "p", "exit 1");
    assert_eq!(pending(), "all: cvrp line p seed=1\nall: cvrp line p seed=2\n");
}

#[test]
fn solution_files_are_found_by_name_seed_option_and_folder() {
    let desk = Desk::new();
    let [one, two] = ["Route #1: 1 2", "Route #1: 1\nRoute #2: 2"];
    for (file, text) in [("set/k1/a.json", LINE), ("set/k2/a.json", LINE), ("set/k2/b.json", LINE)] {
        desk.write(file, text);
    }
    for (file, text) in
        [("k1/A.sol", one), ("k2/a.json.sol", two), ("k2/b-5-2.txt", one), ("k2/b-5-9.txt", two)]
    {
        desk.write(&format!("mine/{file}"), text);
    }
    let values = |files: &str| {
        let head =
            "problem = 'cvrp'\ninstances = 'set/*/*'\nmethods = []\nseeds = [1, 2]\noptions.fixed_cost = 5";
        desk.write("c.toml", format!("{head}\n[[solutions]]\nname = 'mine'\nfiles = '{files}'"));
        desk.ok("bench c.toml --output out");
        desk.column("out", "upper_bound")
    };
    assert_eq!(values("mine/*/*.sol"), ["25", "40", ""]);
    assert_eq!(desk.column("out", "note")[2], "no file matches mine/*/*.sol");
    assert_eq!(desk.column("out", "seconds"), [""; 3]);
    desk.write("mine/k1/A.sol", two);
    assert_eq!(values("mine/*/*.sol"), ["40", "40", ""]);
    assert_eq!(values("mine/*/{instance}-{fixed_cost}-{seed}.txt"), ["", "", "", "", "", "25"]);
    assert_eq!(values("mine/**/{instance}-*.txt"), ["", "", "25", "40"]);
}

#[test]
fn a_faulty_block_is_refused_before_anything_runs() {
    let desk = Desk::new();
    for (rest, cause) in [
        ("program = [{ name = 'p', command = 'sh p.sh' }]", "line 3: invalid type: string"),
        ("program = [{ name = 'p', command = [] }]", "program `p`: the command needs {solution}"),
        (
            "program = [{ name = 'p', command = ['p', '{solution}', '--s={sede}'] }]",
            "`{sede}` is none of {instance},",
        ),
        ("program = [{ name = 'p', command = ['p', '{solution}', '{time_limit}'] }]", "so set `time_limit`"),
        ("program = [{ name = 'p', command = ['p', '{solution}'], time_limit = -1 }]", "must be 0 or more"),
        ("program = [{ name = 'p', command = ['p', '{solution}'], seeds = [] }]", "`seeds` is empty"),
        ("program = [{ name = 'auto', command = ['p', '{solution}'] }]", "`auto` names two variants"),
        ("solutions = [{ name = 's', files = 'a' }, { name = 's', files = 'b' }]", "a name of its own"),
        ("solutions = [{ name = 's', files = 'a[' }]", "solutions `s`: `a[`: invalid range"),
        (
            "methods = []\nsettings.timelimit = 1\nsolutions = [{ name = 's', files = 'a' }]",
            "`timelimit` sets nothing",
        ),
        ("methods = []", "there is no case"),
    ] {
        desk.write("c.toml", format!("{HEAD}{rest}"));
        desk.refuses("bench c.toml --output out", cause);
    }
    assert!(!desk.path("out").exists());
}
