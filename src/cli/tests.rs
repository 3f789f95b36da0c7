//! What must hold for every problem in the registry.

use std::collections::HashSet;

use clap::{ArgMatches, Command};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::catalog::{Entry, entries};
use crate::Error;
use crate::input::Source;

/// clap checks this only in debug builds, and a problem's option could take a command's name.
#[test]
fn no_command_has_two_options_of_one_name() {
    let mut program = super::program();
    program.build();
    let mut commands: Vec<&Command> = vec![&program];
    while let Some(command) = commands.pop() {
        let mut names = HashSet::new();
        for name in command.get_arguments().filter_map(clap::Arg::get_long) {
            assert!(names.insert(name), "{:?} has --{name} twice", command.get_bin_name());
        }
        commands.extend(command.get_subcommands());
    }
}

fn defaults(entry: &Entry) -> ArgMatches {
    let matches = super::generate::command().get_matches_from(["generate", entry.name]);
    matches.subcommand_matches(entry.name).unwrap().clone()
}

/// A generated instance, and each sample file that the problem reads.
fn samples(entry: &Entry) -> Vec<Vec<u8>> {
    let options = defaults(entry);
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/instances")).unwrap();
    let mut files: Vec<_> = folder.map(|file| file.unwrap().path()).collect();
    files.sort();
    files.retain(|file| Source::open(file).and_then(|source| (entry.read)(&source, &options)).is_ok());
    let generated = (entry.generate)(&options, 1).unwrap().json().unwrap().into_bytes();
    files.iter().map(|file| std::fs::read(file).unwrap()).chain([generated]).collect()
}

/// Cuts a sample off, or puts something else in the place of a few of its bytes.
#[test]
fn a_damaged_file_is_read_or_refused_by_name() {
    let nested = "[".repeat(5000);
    let pieces =
        ["", "\n", " ", "0", "-1", "1e999", "NaN", "99999999999999999999", "null", "é", ":", "}", &nested];
    for entry in entries() {
        let (options, samples) = (defaults(entry), samples(entry));
        let intact = (entry.generate)(&options, 1).unwrap();
        let config = Config {
            cases: 1500,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::default()
        };
        let damage = (any::<[Index; 3]>(), prop_oneof![Just(usize::MAX), 0..12usize]);
        let result = TestRunner::new(config).run(&damage, |([sample, place, piece], length)| {
            let sample = sample.get(&samples);
            let (head, tail) = sample.split_at(place.index(sample.len()));
            let bytes =
                [head, piece.get(&pieces).as_bytes(), tail.get(length..).unwrap_or_default()].concat();
            let source = || Source::from_bytes("damaged.txt", &bytes);
            let as_instance = source().and_then(|source| (entry.read)(&source, &options)).err();
            let as_solution = source().and_then(|source| intact.check(&source)).err();
            for error in as_instance.into_iter().chain(as_solution) {
                prop_assert!(
                    matches!(&error, Error::Input(text) if text.starts_with("damaged.txt: ")),
                    "{error}"
                );
            }
            Ok(())
        });
        assert!(result.is_ok(), "{}: {result:?}", entry.name);
    }
}
