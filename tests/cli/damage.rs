//! Damaged campaigns, tables and results. The library's own tests do the same to instances and solutions.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::reports::campaign;
use crate::{Desk, assert_holds};

const ROUNDS: usize = 150;

/// Each command that reads `file` works, or refuses it as bad input.
pub(crate) fn assert_read_or_refused(desk: &Desk, file: &str, commands: &[&str]) {
    let nested = "[".repeat(5000);
    let pieces =
        ["", "\n", "\"", ",", "0", "-1", "1e308", "nan", "99999999999999999999", "null", "é", &nested];
    let (intact, mut random) = (desk.read(file).into_bytes(), ChaCha8Rng::seed_from_u64(1));
    for round in 0..ROUNDS {
        let (head, tail) = intact.split_at(random.random_range(0..intact.len()));
        let tail = tail.get(*[0, 1, 4, usize::MAX].choose(&mut random).unwrap()..).unwrap_or_default();
        desk.write(file, [head, pieces.choose(&mut random).unwrap().as_bytes(), tail].concat());
        let output = desk.command(commands[round % commands.len()]).output().unwrap();
        let (message, text) =
            (String::from_utf8_lossy(&output.stderr), std::fs::read(desk.path(file)).unwrap());
        assert!(matches!(output.status.code(), Some(0 | 2)), "{message}\n{}", String::from_utf8_lossy(&text));
    }
    desk.write(file, intact);
}

#[test]
fn a_damaged_campaign_table_or_result_is_read_or_refused() {
    let rest =
        "seeds = [1, 2]\noptions.vehicles = { from_path = 'k(\\d+)' }\nsettings = { time_limit = 60.5 }
        [[group]]\nname = 'g'\n[[reference]]\nname = 'r'\nfile = 'r.csv'\noptional = true";
    let desk = campaign(&["k1", "k2"], rest);
    desk.write(
        "r.csv",
        "Title\ninstance;vehicles;lower_bound;upper_bound\nk1;1;19,5;20\n\"k2\";2;1e1;1.030,25\n",
    );
    desk.ok("solve cvrp line.json --output r.json");
    assert_read_or_refused(&desk, "c.toml", &["bench c.toml --output out --dry-run"]);
    assert_read_or_refused(&desk, "r.csv", &["report out --compare r.csv"]);
    assert_read_or_refused(&desk, "out/campaign.json", &["report out"]);
    assert_read_or_refused(&desk, "r.json", &["plot r.json -o p.svg", "plot r.json --progress -o p.svg"]);
}

#[test]
fn a_file_past_a_limit_is_refused_and_the_limit_is_named() {
    let desk = campaign(&["a"], "");
    let head = "problem = 'cvrp'\ninstances = 'line.json'\n";
    let list = |length: usize| format!("{:?}", Vec::from_iter(0..length));
    for (rest, cause) in [
        (" ".repeat(1 << 20), "limit of 1 MB"),
        (format!("seeds = {}\nsettings.gap = {}", list(1000), list(1000)), "at most 100000 cases"),
        (format!("settings.time_limit = {}", list(502).replacen("0, ", "", 1)), "at most 500 variants"),
        (format!("settings.initial = '{}'", "x".repeat(4000)), "4000 bytes"),
        (format!("seeds = {}", "[".repeat(100_000)), "line 3"),
    ] {
        desk.write("big.toml", head.to_owned() + &rest);
        desk.refuses("bench big.toml --output big", cause);
    }
    for (table, cause) in [
        ("instance,cost\n".to_owned() + &"a,1\n".repeat(200_001), "at most 200000 rows"),
        ("instance".to_owned() + &",x".repeat(1000), "at most 1000 columns"),
    ] {
        desk.write("big.csv", table);
        desk.refuses("report out --compare big.csv", cause);
    }
    assert_holds(&desk.ok("report out"), "cvrp");
}
