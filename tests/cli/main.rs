//! The program, run as a user runs it.

mod answers;
mod bounds;
mod campaigns;
mod cases;
mod certificates;
mod commands;
mod damage;
mod documents;
#[cfg(unix)]
mod example;
mod exports;
mod figures;
mod kills;
#[cfg(unix)]
mod manual;
mod processes;
#[cfg(unix)]
mod programs;
mod reports;
mod seeds;
mod sheets;
#[cfg(unix)]
mod slurm;
#[cfg(unix)]
mod snapshots;
mod stored;

use std::path::PathBuf;

use assert_cmd::assert::{Assert, OutputAssertExt};
use serde_json::Value;

/// Two customers on a line: one route costs 20, and two cost 30.
const LINE: &str = r#"{"capacity": 2, "rounding": "nearest", "depot": {"x": 0, "y": 0},
    "customers": [{"x": 3, "y": 4, "demand": 1}, {"x": 6, "y": 8, "demand": 1}]}"#;
const AWKWARD_NAME: &str = r#"a_b&<i>%,"=1"#;

/// An empty folder to work in, with `line.json`.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("line.json", LINE);
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `line` is split as a shell would, and `$ROOT` in it stands for the project's folder.
    fn command(&self, line: &str) -> std::process::Command {
        let words = shlex::split(line).unwrap().into_iter();
        let mut command = self.tool(env!("CARGO_BIN_EXE_dockbound"));
        command.args(words.map(|word| word.replace("$ROOT", env!("CARGO_MANIFEST_DIR"))));
        command
    }

    fn run(&self, line: &str) -> Assert {
        self.command(line).assert().append_context("command", line.to_owned())
    }

    /// The stdout of a command that must end with this code.
    fn ends(&self, code: i32, line: &str) -> String {
        String::from_utf8(self.run(line).code(code).get_output().stdout.clone()).unwrap()
    }

    fn ok(&self, line: &str) -> String {
        self.ends(0, line)
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{line} --json"))).unwrap()
    }

    fn refuses(&self, line: &str, cause: &str) {
        let run = self.run(line).code(2).stdout("");
        assert_holds(&String::from_utf8_lossy(&run.get_output().stderr), cause);
    }

    /// Another program, to be run in this folder.
    fn tool(&self, program: &str) -> std::process::Command {
        let mut command = std::process::Command::new(program);
        command.current_dir(self.0.path());
        command
    }

    /// One column of the CSV report on a folder.
    fn column(&self, folder: &str, heading: &str) -> Vec<String> {
        self.ok(&format!("report {folder} --output table.csv"));
        let mut table = csv::Reader::from_path(self.path("table.csv")).unwrap();
        let column = table.headers().unwrap().iter().position(|name| name == heading);
        table.records().map(|row| row.unwrap()[column.unwrap()].to_owned()).collect()
    }
}

/// The stdout of a command that must succeed.
fn stdout(command: &mut std::process::Command) -> String {
    let context = format!("{command:?}");
    let run = command.assert().append_context("command", context).success();
    String::from_utf8_lossy(&run.get_output().stdout).into()
}

/// Runs of spaces count as one, so that a test need not know how a table is padded.
#[track_caller]
fn assert_holds(text: &str, part: &str) {
    let squeezed = text.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    assert!(squeezed.contains(part), "`{part}` is not in\n{text}");
}
