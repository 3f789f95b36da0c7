//! The `dockbound` program.

fn main() -> std::process::ExitCode {
    dockbound::run_program()
}
