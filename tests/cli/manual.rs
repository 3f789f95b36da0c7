//! The manual's commands work as they are written.

use std::path::Path;

use crate::{Desk, stdout};

/// Blocks that build the program, or need the public instances.
const OUT_OF_REACH: [&str; 2] = ["cargo ", "DOCKBOUND_DATA"];

#[test]
fn every_page_can_be_followed_from_top_to_bottom() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let programs = Path::new(env!("CARGO_BIN_EXE_dockbound")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|page| page.unwrap().path());
    let mut blocks = 0;
    for page in pages.chain([root.join("README.md")]) {
        let desk = Desk::new();
        for folder in ["instances", "scripts"] {
            std::os::unix::fs::symlink(root.join(folder), desk.path(folder)).unwrap();
        }
        for rest in std::fs::read_to_string(page).unwrap().split("```sh\n").skip(1) {
            let (block, _) = rest.split_once("```").unwrap();
            if !OUT_OF_REACH.iter().any(|word| block.contains(word)) {
                stdout(desk.tool("bash").args(["-e", "-c", block]).env("PATH", &path));
                blocks += 1;
            }
        }
    }
    assert!(blocks >= 8, "only {blocks} blocks were found");
}
