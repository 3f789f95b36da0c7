//! Runs pytest on the package, with the library and the examples that cargo has just built.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::Path;
use std::process::Command;

const TOOLS: [&str; 2] = ["pytest>=8", "numpy>=1.26"];

fn run(command: &mut Command) {
    let status = command.status().unwrap_or_else(|e| panic!("{command:?}: {e}"));
    assert!(status.success(), "{command:?}: {status}");
}

#[test]
#[cfg(unix)]
fn the_python_tests_pass() {
    let (source, scratch) = (Path::new(env!("CARGO_MANIFEST_DIR")), Path::new(env!("CARGO_TARGET_TMPDIR")));
    let (environment, package) = (scratch.join("environment"), scratch.join("site/dockbound"));
    let python = environment.join("bin/python");
    if !environment.join("bin/pytest").exists() {
        run(Command::new("python3").args(["-m", "venv"]).arg(&environment));
        run(Command::new(&python)
            .args(["-m", "pip", "install", "--quiet", "--disable-pip-version-check"])
            .args(TOOLS));
    }
    std::fs::remove_dir_all(&package).ok();
    std::fs::create_dir_all(&package).unwrap();
    for file in std::fs::read_dir(source.join("dockbound"))
        .unwrap()
        .map(Result::unwrap)
        .filter(|file| file.path().is_file())
    {
        std::fs::copy(file.path(), package.join(file.file_name())).unwrap();
    }
    let built = std::env::current_exe().unwrap();
    std::fs::copy(
        built.with_file_name(format!("{DLL_PREFIX}_core{DLL_SUFFIX}")),
        package.join("_core.abi3.so"),
    )
    .unwrap();
    let mut pytest = Command::new(python);
    pytest.args(["-m", "pytest", "--quiet", "-p", "no:cacheprovider"]).arg(source.join("tests"));
    pytest
        .env("PYTHONPATH", scratch.join("site"))
        .env("DOCKBOUND_EXAMPLES", built.parent().unwrap().with_file_name("examples"));
    run(pytest.current_dir(scratch));
}
