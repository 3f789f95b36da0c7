//! Runs a command on the text of files, and makes claims about its answer.

use serde_json::{Value, json};

use crate::{Desk, assert_holds};

/// The text of a file in `tests/cases`.
pub fn case(file: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/cases/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn sample(file: &str) -> String {
    std::fs::read_to_string(format!("{}/instances/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub struct Answer {
    pub json: Value,
    pub warnings: String,
}

/// `command` names the first file `a` and the second `b`.
#[track_caller]
pub fn answer(command: &str, files: &[&str]) -> Answer {
    let desk = Desk::new();
    ["a", "b"].iter().zip(files).for_each(|(name, text)| desk.write(name, text));
    let output = desk.command(&format!("{command} --json --threads 1")).output().unwrap();
    let messages = String::from_utf8(output.stderr).unwrap();
    let json = serde_json::from_slice(&output.stdout).expect(&messages);
    Answer { json, warnings: messages.lines().filter(|line| line.starts_with("warning")).collect() }
}

#[track_caller]
pub fn solve(problem: &str, text: &str, options: &str) -> Answer {
    answer(&format!("solve {problem} a {options}"), &[text])
}

#[track_caller]
pub fn check(problem: &str, instance: &str, solution: &str) -> Answer {
    answer(&format!("check {problem} a b"), &[instance, solution])
}

#[track_caller]
pub fn refuses(command: &str, files: &[&str], cause: &str) {
    let desk = Desk::new();
    ["a", "b"].iter().zip(files).for_each(|(name, text)| desk.write(name, text));
    desk.refuses(command, cause);
}

impl Answer {
    #[track_caller]
    pub fn proves(self, cost: f64) -> Self {
        let close =
            self.json["upper_bound"].as_f64().is_some_and(|upper| (upper - cost).abs() <= 1e-6 * cost);
        assert!(self.json["status"] == "optimal" && close, "expected {cost}: {}", self.json);
        self
    }

    #[track_caller]
    pub fn refutes(self, reason: &str) {
        assert_eq!(self.json["status"], "infeasible");
        assert_holds(self.json["reason"].as_str().unwrap(), reason);
    }

    #[track_caller]
    pub fn costs(self, cost: f64) -> Self {
        assert_eq!((&self.json["feasible"], &self.json["cost"]), (&json!(true), &json!(cost)));
        self
    }

    #[track_caller]
    pub fn violates(self, violation: &str) -> Self {
        assert_holds(&self.json["violations"].to_string(), violation);
        self
    }

    #[track_caller]
    pub fn warns(self, part: &str) -> Self {
        assert_holds(&self.warnings, part);
        self
    }

    #[track_caller]
    pub fn keeps_quiet(self) -> Self {
        assert_eq!(self.warnings, "");
        self
    }

    #[track_caller]
    pub fn shows(self, convention: &str, value: impl Into<Value>) -> Self {
        assert_eq!(self.json["settings"][convention], value.into());
        self
    }
}
