//! The `dockbound` program.

#[global_allocator]
static ALLOCATOR: dockbound::Allocator = dockbound::Allocator;

fn main() -> std::process::ExitCode {
    dockbound::run_program()
}
