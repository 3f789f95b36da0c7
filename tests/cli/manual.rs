//! The manual's commands work as they are written.

use std::path::Path;
use std::process::Command;

use crate::{Desk, assert_holds, stdout};

/// Blocks that build the program, or need the public instances or Slurm.
const OUT_OF_REACH: [&str; 3] = ["cargo ", "DOCKBOUND_DATA", "--slurm"];
const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A command for each shell block of a page, unless it holds one of the `skipped` words.
pub fn blocks(desk: &Desk, page: &Path, skipped: &[&str]) -> Vec<Command> {
    let programs = Path::new(env!("CARGO_BIN_EXE_dockbound")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let text = std::fs::read_to_string(Path::new(ROOT).join(page)).unwrap();
    let blocks = text.split("```sh\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    let command = |block| {
        let mut command = desk.tool("bash");
        command.args(["-e", "-c", block]).env("PATH", &path);
        command
    };
    blocks.filter(|block| !skipped.iter().any(|word| block.contains(word))).map(command).collect()
}

/// What following docs/heuristics.md must have made.
pub fn assert_has_checked_gaps(desk: &Desk) {
    let column = |heading| desk.column("runs/study", heading);
    assert_eq!(column("status"), ["optimal", "feasible", "feasible", "feasible"].repeat(6));
    let numbers = |heading| Vec::from_iter(column(heading).iter().map(|cell| cell.parse::<f64>().unwrap()));
    let (costs, excesses) = (numbers("upper_bound"), numbers("over_bound"));
    for (i, result) in column("result").iter().enumerate() {
        assert_eq!(
            desk.json(&format!("check cvrp n{}.json runs/study/{result}", i / 4 + 1))["cost"],
            costs[i]
        );
        assert!((costs[i] / costs[i - i % 4] - 1.0 - excesses[i]).abs() < 1e-12);
    }
    assert!(excesses.iter().any(|&excess| excess > 0.0));
    assert_holds(&desk.read("runs/study/tables/solutions-all.tex"), "n1 & 412.00 & 412.00 & 3/3 &");
}

#[test]
fn a_heuristic_in_python_gets_its_table_of_checked_gaps() {
    let desk = Desk::new();
    for mut block in blocks(&desk, Path::new("docs/heuristics.md"), &OUT_OF_REACH) {
        stdout(&mut block);
    }
    assert!(desk.read("greedy.py").lines().count() <= 30);
    assert_has_checked_gaps(&desk);
}

#[test]
fn every_page_can_be_followed_from_top_to_bottom() {
    let root = Path::new(ROOT);
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|page| page.unwrap().path());
    let mut count = 0;
    for page in pages.chain([root.join("README.md")]) {
        let desk = Desk::new();
        for folder in ["instances", "scripts"] {
            std::os::unix::fs::symlink(root.join(folder), desk.path(folder)).unwrap();
        }
        for mut block in blocks(&desk, &page, &OUT_OF_REACH) {
            stdout(&mut block);
            count += 1;
        }
    }
    assert!(count >= 8, "only {count} blocks were found");
}
