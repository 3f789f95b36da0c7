//! The program `dockbound-verify`.

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use dockbound_verify::{Failure, verify};

const HELP: &str = "Checks a certificate of a lower bound

Usage: dockbound-verify INSTANCE.json CERTIFICATE

INSTANCE.json is what `dockbound convert` prints, and CERTIFICATE what `dockbound solve --certificate` writes.
The exit code is 0 if the bound is proven, 1 if the proof fails, and 2 on bad input.";

fn read(path: &OsString) -> Result<String, Failure> {
    std::fs::read_to_string(path).map_err(|cause| Failure::Input(format!("{}: {cause}", path.display())))
}

fn run(arguments: &[OsString]) -> Result<(), Failure> {
    let text = match arguments {
        [flag] if flag == "--help" || flag == "-h" => HELP.into(),
        [flag] if flag == "--version" || flag == "-V" => {
            format!("dockbound-verify {}", env!("CARGO_PKG_VERSION"))
        }
        [instance, certificate] => verify(&read(instance)?, &read(certificate)?)?.to_string(),
        _ => return Err(Failure::Input(format!("expected two files\n\n{HELP}"))),
    };
    writeln!(std::io::stdout(), "{text}").map_err(|cause| Failure::Input(format!("stdout: {cause}")))
}

fn main() -> ExitCode {
    let Err(failure) = run(&Vec::from_iter(std::env::args_os().skip(1))) else { return ExitCode::SUCCESS };
    writeln!(std::io::stderr(), "error: {failure}").ok();
    ExitCode::from(if matches!(failure, Failure::Proof(_)) { 1 } else { 2 })
}
