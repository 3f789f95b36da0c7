//! The example that uses the driver through its public traits. `cargo tests` builds it.

use std::path::Path;
use std::process::Command;

use crate::{Desk, assert_holds};

fn assert_proves(file: &Path, optimum: &str) {
    let example =
        Path::new(env!("CARGO_BIN_EXE_dockbound")).with_file_name("examples/generalized_assignment");
    let output = Command::new(example).arg(file).arg("300").output().expect("the example is built");
    assert_holds(&String::from_utf8_lossy(&output.stdout), &format!("Optimal: {optimum} to {optimum},"));
}

#[test]
fn the_assignment_example_solves_the_instance_in_the_manual() {
    let desk = Desk::new();
    desk.write("small.gap", "2 3\n4 1 3\n2 5 1\n2 2 2\n3 1 3\n4 3\n");
    assert_proves(&desk.path("small.gap"), "6");
}

#[test]
#[ignore = "needs DOCKBOUND_DATA"]
fn the_assignment_example_proves_the_public_optima() {
    let folder = Path::new(&std::env::var("DOCKBOUND_DATA").unwrap()).join("gap");
    let optima = [
        ("a05100", "1698"),
        ("a20100", "1158"),
        ("b05100", "1843"),
        ("b20100", "1166"),
        ("c05100", "1931"),
        ("c20100", "1243"),
    ];
    for (name, optimum) in optima {
        assert_proves(&folder.join(name), optimum);
    }
}
