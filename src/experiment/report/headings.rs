//! What each column of a user's own table holds.

use crate::experiment::sheet::{Number, Sheet, heading};
use crate::{Result, Sense};

const VALUE_HEADINGS: [&str; 5] = ["value", "cost", "objective", "best", "total_cost"];
/// More of them, for a minimisation and for a maximisation.
const PRIMAL_HEADINGS: [&[&str]; 2] = [&["upper_bound", "ub"], &["lower_bound", "lb", "gain"]];
/// A heading that has only these words, such as `avg cost`, stands over values too.
const VALUE_WORDS: &str = "best mean avg average median worst value cost objective obj";
/// A heading with one of these stands over times.
const TIME_WORDS: &str = "time times runtime seconds secs sec s ms minutes cpu";

pub(super) struct Values {
    pub column: usize,
    /// If its heading means a solution's value only in one sense.
    pub sense: Option<Sense>,
    pub numbers: Vec<Option<Number>>,
}

pub(super) struct Roles {
    /// There is at least one.
    pub values: Vec<Values>,
    pub times: Vec<usize>,
    /// The other headings, each with the cause if it could not be read.
    pub unused: Vec<String>,
}

fn words(heading: &str) -> impl Iterator<Item = &str> {
    heading.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

impl Roles {
    /// `wanted` are the headings that the user named, and `senses` those of the table's cases.
    pub fn of(sheet: &Sheet, wanted: &[String], senses: &[Sense]) -> Result<Self> {
        let name = |column: usize| sheet.headings[column].as_str();
        let others = Vec::from_iter(
            (0..sheet.headings.len()).filter(|&i| !sheet.keys.contains(&i) && !name(i).is_empty()),
        );
        let unclear = || {
            let names = Vec::from_iter(others.iter().map(|&i| name(i))).join(", ");
            sheet.source.error(format!("say with --column which column holds the values: {names}"))
        };
        let find = |text: &str| others.iter().copied().find(|&i| name(i) == heading(text));
        // A heading may hold a comma itself.
        let named = wanted
            .iter()
            .flat_map(|text| if find(text).is_some() { vec![&text[..]] } else { text.split(',').collect() });
        let named = named.map(find).collect::<Option<Vec<_>>>().ok_or_else(unclear)?;
        let is_given = !named.is_empty() || others.len() == 1;
        let candidates = if named.is_empty() { others.clone() } else { super::distinct(named.into_iter()) };
        let is_time = |&i: &usize| words(name(i)).any(|word| is_in(TIME_WORDS, word));
        let (mut times, mut columns): (Vec<_>, Vec<_>) = candidates.into_iter().partition(is_time);
        let primal = |i: usize| {
            senses.iter().copied().find(|s| !is_given && s.order(PRIMAL_HEADINGS)[0].contains(&name(i)))
        };
        let is_usual = |i: usize| VALUE_HEADINGS.contains(&name(i)) || primal(i).is_some();
        if !is_given {
            let is_statistic =
                |i| words(name(i)).count() > 0 && words(name(i)).all(|word| is_in(VALUE_WORDS, word));
            columns.retain(|&i| is_usual(i) || is_statistic(i));
            columns.sort_by_key(|&i| !is_usual(i));
        } else if columns.is_empty() {
            // The objective may itself be a time.
            columns = std::mem::take(&mut times);
        }
        let (mut values, mut unused) = (Vec::new(), Vec::new());
        for &column in &columns {
            let is_unique = others.iter().filter(|&&i| name(i) == name(column)).count() == 1;
            match if is_unique { sheet.numbers(column) } else { Err(unclear()) } {
                Ok(numbers) => values.push(Values { column, sense: primal(column), numbers }),
                Err(error) if is_given || values.is_empty() => return Err(error),
                Err(error) => unused.push(format!("{} ({error})", name(column))),
            }
        }
        unused.extend(
            others.iter().filter(|i| !columns.contains(i) && !times.contains(i)).map(|&i| name(i).into()),
        );
        if values.is_empty() { Err(unclear()) } else { Ok(Self { values, times, unused }) }
    }
}
