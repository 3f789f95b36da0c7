//! What the examples with a model share.

use dockbound::Settings;
use dockbound::modelling::Model;

pub type Result = std::result::Result<(), Box<dyn std::error::Error>>;

/// Makes a model from the numbers in each file that is named, and prints its bounds after at most a minute.
pub fn solve_each_file(build: impl Fn(&[f64]) -> Option<Model>) -> Result {
    let mut settings = Settings::default();
    settings.time_limit = Some(60.0);
    for file in std::env::args().skip(1) {
        let text = std::fs::read_to_string(&file)?;
        let numbers =
            text.split_whitespace().map(str::parse).collect::<std::result::Result<Vec<f64>, _>>()?;
        let outcome = build(&numbers)
            .ok_or(format!("{file}: the numbers do not go with the sizes"))?
            .solve(&settings)?;
        let [lower, upper] = [outcome.lower_bound, outcome.upper_bound]
            .map(|bound| bound.map_or("-".into(), |bound| bound.to_string()));
        println!(
            "{:?}: {lower} to {upper}, {} nodes, {:.2} s",
            outcome.status, outcome.nodes, outcome.seconds
        );
    }
    Ok(())
}
