//! The public text formats of instances and solutions (Guignard et al. 2012; Yang et al.), our JSON and tables.

use super::instance::{Document, MAX_DOORS, MAX_TRUCKS};
use super::{Instance, Options, Solution};
use crate::Result;
use crate::input::sheet::Grid;
use crate::input::{Source, Tokens};
use crate::kit::sheet::Supplies;
use crate::kit::{Stated, fields};

pub(super) fn instance(source: &Source, options: &Options) -> Result<Instance> {
    let document = if Grid::recognises(source) {
        table(source, options)?
    } else {
        options.supplement().ensure_none_for_tables(source)?;
        if source.is_json() { source.json()? } else { text(source)? }
    };
    Instance::validate(document)
        .map_err(|cause| source.error(cause))
        .inspect(|instance| source.warn(instance.scale.doubt()))
}

fn table(source: &Source, options: &Options) -> Result<Document> {
    let (flows, supplement) = (Grid::read(source.clone(), None)?.values(true)?, options.supplement());
    let has_both = options.inbound_capacities.is_some() && options.outbound_capacities.is_some();
    supplement.needs(source, if has_both { &["distances"] } else { &["distances", "capacity"] })?;
    let (distances, [inbound_capacities, outbound_capacities]) =
        supplement.doors("distances", options.capacity)?;
    Ok(Document { flows, distances, inbound_capacities, outbound_capacities, ..Document::default() })
}

fn text(source: &Source) -> Result<Document> {
    source.ensure_few_words()?;
    let tokens = &mut source.tokens();
    let mut size = |what, most| match tokens.count(format_args!("the number of {what}"), most)? {
        0 => Err(tokens.error(format_args!("the number of {what} must be at least 1"))),
        size => Ok(size),
    };
    let (origins, inbound) = (size("incoming trucks", MAX_TRUCKS)?, size("inbound doors", MAX_DOORS)?);
    let (outbound, destinations) = (size("outbound doors", MAX_DOORS)?, size("outgoing trucks", MAX_TRUCKS)?);

    let flows =
        (1..=origins).map(|m| row(tokens, destinations, &format!("the flow from truck {m} to truck")));
    let flows = flows.collect::<Result<Vec<_>>>()?;
    let distances =
        (1..=inbound).map(|i| row(tokens, outbound, &format!("the distance from door {i} to door")));
    let distances = distances.collect::<Result<_>>()?;
    volumes(tokens, "incoming", flows.iter().map(|row| row.iter().sum()))?;
    let inbound_capacities = row(tokens, inbound, "the capacity of inbound door")?;
    volumes(tokens, "outgoing", (0..destinations).map(|n| flows.iter().map(|row| row[n]).sum()))?;
    let outbound_capacities = row(tokens, outbound, "the capacity of outbound door")?;

    // One public file ends with stray numbers. The volumes have shown that nothing before them is shifted.
    let last = tokens.line();
    let mut stray = 0;
    while tokens.peek().is_some_and(|word| word.parse::<f64>().is_ok()) {
        tokens.next();
        stray += 1;
    }
    tokens.end("the last capacity")?;
    if stray > 0 {
        log::warn!(
            "{}",
            source.error_at(last, format_args!("{stray} numbers after the last capacity are ignored"))
        );
    }
    Ok(Document { flows, distances, inbound_capacities, outbound_capacities, ..Document::default() })
}

fn row(tokens: &mut Tokens<'_>, length: usize, what: &str) -> Result<Vec<f64>> {
    (1..=length).map(|k| tokens.non_negative(format_args!("{what} {k}"))).collect()
}

fn volumes(tokens: &mut Tokens<'_>, kind: &str, sums: impl Iterator<Item = f64>) -> Result<()> {
    for (truck, sum) in (1..).zip(sums) {
        let volume = tokens.non_negative(format_args!("the volume of {kind} truck {truck}"))?;
        if (volume - sum).abs() > 1e-12 * sum {
            return Err(tokens.error(format_args!(
                "the volume of {kind} truck {truck} is {volume}, but its flows add up to {sum}; \
                 look for a missing or extra number up to here"
            )));
        }
    }
    Ok(())
}

/// Each run is a line `s:` and a line `t:` of doors counted from 0.
pub(super) fn solutions(source: &Source) -> Result<Vec<Solution>> {
    source.ensure_few_words()?;
    let (mut solutions, mut open) = (Vec::new(), None);
    let unpaired = |line| source.error_at(line, "each `s:` line needs one `t:` line after it");
    for (line, text) in source.lines() {
        let (key, rest) = text.split_once(':').unwrap_or((text, ""));
        let mut words = source.line_tokens(line, rest);
        let is_one_word = words.clone().take(2).count() == 1;
        let mut doors = || words.rest(|words| Ok(words.count("a door", MAX_DOORS)? + 1));
        // Both the time and the outbound doors are a `t:` line. The doors are the one that follows `s:`.
        match (&*key.trim().to_ascii_lowercase(), open.take()) {
            ("s", None) => open = Some((line, doors()?)),
            ("t", Some((_, inbound))) if !rest.ends_with(char::is_alphabetic) => {
                solutions.push(Solution::new(inbound, doors()?))
            }
            ("t", None) if !is_one_word => return Err(unpaired(line)),
            (_, Some((line, _))) => return Err(unpaired(line)),
            ("o" | "t" | "argo" | "argt", None) => {}
            _ if text.chars().all(|c| c == '*') => {}
            _ => {
                let cause = format!("expected JSON, or `O:`, `T:`, `s:` or `t:`, not `{key:.40}`");
                return Err(source.error_at(line, cause));
            }
        }
    }
    open.map_or_else(|| fields::few_solutions(source, solutions), |(line, _)| Err(unpaired(line)))
}

/// The costs on the `O:` lines of such a file.
pub(super) fn stated_costs(source: &Source) -> Vec<Stated> {
    let cost = |(_, text): (usize, &str)| {
        let (_, rest) = text.split_once(':').filter(|(key, _)| key.trim().eq_ignore_ascii_case("o"))?;
        Stated::parse(rest.split_whitespace().next()?)
    };
    source.lines().filter_map(cost).collect()
}

#[cfg(test)]
mod tests {
    use super::{Solution, Source, solutions};

    fn read(text: &str) -> crate::Result<Vec<Solution>> {
        solutions(&Source::from_bytes("a", text.as_bytes())?)
    }

    #[test]
    fn the_time_is_told_from_the_doors_in_any_letter_case() {
        let run = "O:9 and computed:9\nT:0.5s\ns:1 0\nt:0 2\n***\nArgT:0.5s argtime:0.5s\n";
        for text in [run.into(), run.to_lowercase(), run.to_uppercase()] {
            assert_eq!(read(&text).unwrap(), [Solution::new(vec![2, 1], vec![1, 3])]);
        }
        for unpaired in ["t:0 2", "s:1 0", "s:1 0\nT:0.5s", "s:1\ns:1\nt:0"] {
            assert!(read(unpaired).is_err(), "{unpaired}");
        }
    }

    #[test]
    fn the_number_of_runs_is_limited() {
        assert!(read(&"s:0\nt:0\n".repeat(2000)).is_ok());
        assert!(read(&"s:0\nt:0\n".repeat(2001)).is_err());
    }
}
