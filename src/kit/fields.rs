//! Fields and options that the problems have in common. An error is the cause, with its JSON path.

use std::fmt::{Debug, Display};

use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer, Serialize};

pub(crate) use crate::input::euclidean;
use crate::input::{Loads, MAX_MAGNITUDE, Source, too_many};
use crate::routing::Fleet;
use crate::{Error, Result, Verdict};

/// In one file of the field's own format. Each is checked against the whole instance.
const MAX_SOLUTIONS: usize = 2000;
const MAX_VIOLATIONS: usize = 1000;

/// Each choice that changes the value of an instance, by the name of its option with `_` for `-`.
pub(crate) type Conventions = serde_json::Map<String, serde_json::Value>;

/// The user's own name for a customer or a request. Solutions number them all the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged, expecting = "an id must be a text or a whole number")]
pub(crate) enum Id {
    Number(i64),
    Text(String),
}

impl Display for Id {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(id) => write!(formatter, "{id}"),
            Self::Text(id) => write!(formatter, "`{}`", shown(id)),
        }
    }
}

/// The start of an id, on one line.
fn shown(id: &str) -> String {
    id.escape_debug().take(80).collect()
}

/// The number of a thing, and its id if it has one.
pub(crate) fn label(number: usize, id: Option<&Id>) -> String {
    match id {
        None => number.to_string(),
        Some(Id::Number(id)) => format!("{number} (id {id})"),
        Some(Id::Text(id)) => format!("{number} ({})", shown(id)),
    }
}

pub(crate) fn distinct_ids<'a>(list: &str, ids: impl Iterator<Item = Option<&'a Id>>) -> Result<(), String> {
    let mut seen = rustc_hash::FxHashMap::default();
    for (i, id) in ids.enumerate() {
        if let Some(first) = id.and_then(|id| seen.insert(id, i)) {
            return Err(format!("{list}[{i}].id: {list}[{first}] has the same id"));
        }
    }
    Ok(())
}

/// For `serde`: one of a few words, in any letter case.
pub(crate) fn keyword<'de, D: Deserializer<'de>, T: DeserializeOwned>(json: D) -> Result<T, D::Error> {
    let word = Option::<String>::deserialize(json)?.map(|word| word.trim().to_ascii_lowercase());
    serde_json::from_value(word.into()).map_err(D::Error::custom)
}

/// For checkers and summaries: a computed amount without its rounding noise.
pub(crate) fn amount(value: f64) -> f64 {
    let small = (value.abs() < 0.1).then(|| format!("{value:.5e}").parse().ok()).flatten();
    small.unwrap_or((value * 1e6).round() / 1e6) + 0.0
}

pub(crate) fn non_negative(path: impl Display, value: f64) -> Result<(), String> {
    if (0.0..=MAX_MAGNITUDE).contains(&value) {
        return Ok(());
    }
    Err(format!("{path}: must be between 0 and 1e12, but is {value:?}"))
}

pub(crate) fn positive(path: impl Display, value: f64) -> Result<(), String> {
    if value > 0.0 && value <= MAX_MAGNITUDE {
        return Ok(());
    }
    Err(format!("{path}: must be above 0 and at most 1e12, but is {value:?}"))
}

/// No distance then takes an infinite time, which would forbid its arc.
pub(crate) fn speed(speed: f64) -> Result<(), String> {
    if (1e-9..=MAX_MAGNITUDE).contains(&speed) {
        return Ok(());
    }
    Err(format!("speed: must be between 1e-9 and 1e12, but is {speed:?}"))
}

pub(crate) fn within<T: PartialOrd + Debug>(
    path: impl Display,
    value: T,
    least: T,
    most: T,
) -> Result<(), String> {
    if least <= value && value <= most {
        return Ok(());
    }
    Err(format!("{path}: must be from {least:?} to {most:?}, but is {value:?}"))
}

pub(crate) fn coordinates(path: impl Display, x: f64, y: f64) -> Result<(), String> {
    if x.abs() <= MAX_MAGNITUDE && y.abs() <= MAX_MAGNITUDE {
        return Ok(());
    }
    Err(format!("{path}: coordinates must be within 1e12, but are {x:?} and {y:?}"))
}

/// For `serde`'s defaults: 1, or `true`.
pub(crate) fn one<T: From<bool>>() -> T {
    true.into()
}

/// For `serde`, to leave a field out.
pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// The latest time that counts as `due`: sums of decimals are not exact in floating point.
pub(crate) fn with_tolerance(due: f64) -> f64 {
    due + 1e-6 * due.min(1.0) + 1e-14 * due
}

pub(crate) fn list_length(list: &str, length: usize, most: usize) -> Result<(), String> {
    if (1..=most).contains(&length) {
        return Ok(());
    }
    Err(format!("{list}: there must be from 1 to {most}, but there are {length}"))
}

/// The scale that makes the capacity and the loads whole.
pub(crate) fn load_scale(capacity: f64, loads: impl Iterator<Item = f64> + Clone) -> Result<Loads, String> {
    positive("capacity", capacity)?;
    Loads::common_scale(loads, [capacity].into_iter(), false)
}

/// Adds the precision of the loads to `conventions`, if it changed any.
pub(crate) fn with_precision(mut conventions: Conventions, scale: Loads) -> Conventions {
    conventions.extend(scale.cut_to().map(|decimals| ("load_decimals".into(), decimals.into())));
    conventions
}

/// The same for the fields of a JSON object.
pub(crate) fn conventions(object: serde_json::Value, scale: Loads) -> Conventions {
    with_precision(object.as_object().cloned().unwrap_or_default(), scale)
}

/// The pair (`vehicles`, `max_vehicles`), of a file or of the options.
pub(crate) type FleetFields = (Option<usize>, Option<usize>);

pub(crate) fn fleet(fields: FleetFields) -> Result<Fleet, String> {
    match fields {
        (Some(_), Some(_)) => Err("give `vehicles` or `max_vehicles`, not both".into()),
        (Some(vehicles), None) => Ok(Fleet::Exactly(vehicles)),
        (None, Some(vehicles)) => Ok(Fleet::AtMost(vehicles)),
        (None, None) => Ok(Fleet::Free),
    }
}

/// A fleet option replaces the whole rule of the file.
pub(crate) fn override_fleet(file: FleetFields, options: FleetFields) -> Result<FleetFields> {
    Ok(if fleet(options).map_err(Error::Input)? == Fleet::Free { file } else { options })
}

pub(crate) fn fleet_conventions(fleet: Fleet) -> Conventions {
    let (name, value) = match fleet {
        Fleet::Exactly(vehicles) => ("vehicles", vehicles.into()),
        Fleet::AtMost(vehicles) => ("max_vehicles", vehicles.into()),
        Fleet::Free => ("vehicles", "free".into()),
    };
    Conventions::from_iter([(name.into(), value)])
}

/// Passes on the solutions of a file, unless there are too many.
pub(crate) fn few_solutions<S>(source: &Source, solutions: Vec<S>) -> Result<Vec<S>> {
    if solutions.len() > MAX_SOLUTIONS {
        return Err(source.error(too_many(MAX_SOLUTIONS, "solutions")));
    }
    Ok(solutions)
}

/// What a checker finds. Past a limit, violations are only counted.
#[derive(Default)]
pub(crate) struct Violations {
    named: Vec<String>,
    more: usize,
    /// How many of them are forbidden arcs.
    barred: usize,
}

impl Violations {
    pub fn push(&mut self, violation: String) {
        if self.named.len() < MAX_VIOLATIONS { self.named.push(violation) } else { self.more += 1 }
    }

    pub fn extend(&mut self, violations: impl IntoIterator<Item = String>) {
        violations.into_iter().for_each(|violation| self.push(violation));
    }

    /// `who` names a `thing` that must be numbered from 1 to `count`.
    pub fn ensure_known(&mut self, who: impl Display, thing: &str, given: usize, count: usize) {
        if !(1..=count).contains(&given) {
            self.push(format!("{who} has {thing} {given}, but the {thing}s are 1 to {count}"));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.named.is_empty()
    }

    /// The length of the way along `nodes`. Each forbidden arc is a violation, in the words of `who` and `name`.
    pub fn drive(
        &mut self,
        who: impl Display,
        nodes: &[usize],
        distance: impl Fn(usize, usize) -> f64,
        name: impl Fn(usize) -> String,
    ) -> f64 {
        let mut length = 0.0;
        for (&from, &to) in nodes.iter().zip(nodes.iter().skip(1)) {
            let arc = distance(from, to);
            length += arc;
            if arc.is_infinite() {
                self.barred += 1;
                self.push(format!("{who} drives from {} to {}, which is forbidden", name(from), name(to)));
            }
        }
        length
    }

    /// A solution with a forbidden arc has no cost.
    pub fn verdict(self, cost: f64) -> Verdict {
        match self.barred {
            0 => Verdict::new(cost, self.sentences()),
            barred if barred == self.named.len() + self.more => Verdict::barred(self.sentences()),
            _ => self.malformed(),
        }
    }

    /// For a solution that names things which the instance does not have.
    pub fn malformed(self) -> Verdict {
        Verdict::malformed(self.sentences())
    }

    fn sentences(mut self) -> Vec<String> {
        self.named.extend((self.more > 0).then(|| format!("and {} more", self.more)));
        self.named
    }
}

/// For checkers: what is wrong with using this many vehicles.
pub(crate) fn fleet_violation(fleet: Fleet, used: usize) -> Option<String> {
    match fleet {
        Fleet::Exactly(vehicles) if used != vehicles => {
            Some(format!("the number of vehicles used is {used}, but must be exactly {vehicles}"))
        }
        Fleet::AtMost(vehicles) if used > vehicles => {
            Some(format!("the number of vehicles used is {used}, but must be at most {vehicles}"))
        }
        _ => None,
    }
}

/// For checkers: what is wrong with doing `times` what must be done once.
pub(crate) fn not_once(verb: &str, times: usize) -> Option<String> {
    match times {
        0 => Some(format!("is not {verb}")),
        1 => None,
        _ => Some(format!("is {verb} {times} times")),
    }
}

/// For checkers: by how much these loads together pass the capacity.
pub(crate) fn overload(scale: Loads, capacity: f64, loads: impl Iterator<Item = f64>) -> Option<String> {
    let total = loads.fold(0, |total: i64, load| total.saturating_add(scale.exact(load)));
    (total > scale.capacity(capacity))
        .then(|| format!("{}, above the capacity of {capacity}", scale.value(total)))
}

/// Numbers with a blank between them.
pub(crate) fn spaced(numbers: &[usize]) -> String {
    numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::{Fleet, Id, MAX_VIOLATIONS, Violations, fleet_violation, keyword, label, with_tolerance};
    use crate::Stop;

    #[test]
    fn a_keyword_is_read_in_any_letter_case() {
        let read = |json: serde_json::Value| keyword::<_, Option<Stop>>(json).ok();
        assert_eq!(read(" Finished".into()), Some(Some(Stop::Finished)));
        assert_eq!(read(serde_json::Value::Null), Some(None));
        assert_eq!(read("finish".into()), None);
    }

    #[test]
    fn a_fleet_rule_and_a_due_date_hold_to_the_edge() {
        let broken = |fleet| [1, 2, 3].map(|used| fleet_violation(fleet, used).is_some());
        assert_eq!(
            [Fleet::AtMost(2), Fleet::Exactly(2)].map(broken),
            [[false, false, true], [true, false, true]]
        );
        for due in [1e-6_f64, 0.3, 1e3, 1e12] {
            let slack = with_tolerance(due) - due;
            assert!(slack >= 9e-15 * due && slack <= 1.1e-6 * due.min(1.0) + 1.1e-14 * due, "{due}");
        }
    }

    #[test]
    fn a_solution_is_only_barred_if_forbidden_arcs_are_all_its_faults() {
        let is_error = |others: usize| {
            let check = |(): &()| {
                let mut violations = Violations::default();
                violations.drive("it", &[0, 1, 0], |_, _| f64::INFINITY, |node| node.to_string());
                violations.extend(vec![String::new(); others]);
                violations.verdict(0.0)
            };
            crate::run::Incumbent::new(crate::run::Run::for_tests(&crate::Settings::default()), check)
                .offer(())
                .is_err()
        };
        assert_eq!([0, 1, MAX_VIOLATIONS].map(is_error), [false, true, true]);
    }

    #[test]
    fn a_verdict_stays_short_however_much_is_wrong() {
        let (mut violations, id) = (Violations::default(), Id::Text("a".repeat(500)));
        violations.extend((0..MAX_VIOLATIONS + 7).map(|i| label(i, Some(&id))));
        let sentences = violations.verdict(0.0).violations;
        assert_eq!(sentences[MAX_VIOLATIONS..], ["and 7 more"]);
        assert!(sentences.iter().all(|sentence| sentence.len() < 100));
    }
}
