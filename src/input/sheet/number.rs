//! A number as a spreadsheet of any country writes it.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Number {
    pub value: f64,
    /// Half a unit of the last digit written.
    pub rounding: f64,
}

/// Reads `text` with `mark` before the decimals. Other marks may stand between groups of three digits.
pub(super) fn number(text: &str, mark: char) -> Option<Number> {
    // A large matrix holds millions of such cells.
    if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.' && mark == '.') {
        let decimals = text.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        let value = text.parse().ok().filter(|value: &f64| value.is_finite())?;
        return Some(Number { value, rounding: 0.5 * 10f64.powf(-(decimals as f64)) });
    }
    // East Asian keyboards type the full-width forms of ASCII.
    let narrow =
        |c: char| if ('！'..='～').contains(&c) { char::from((c as u32 - 0xFEE0) as u8) } else { c };
    let text = String::from_iter(text.chars().map(narrow)).to_lowercase().replace('−', "-");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let (whole, decimals) = digits.split_once(mark).unwrap_or((digits, ""));
    let groups: Vec<_> = whole.split(['.', ',', ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
    let first = groups[0].trim_start_matches(['-', '+']);
    let leads = (1..=3).contains(&first.len()) && !first.starts_with('0') && exponent == "0";
    if groups.len() > 1 && !(leads && groups[1..].iter().all(|group| group.len() == 3)) {
        return None;
    }
    let value: f64 = format!("{}.{decimals}e{exponent}", groups.concat()).parse().ok()?;
    let rounding = 0.5 * 10f64.powf(exponent.parse::<f64>().ok()? - decimals.len() as f64);
    value.is_finite().then_some(Number { value, rounding })
}

pub(crate) fn is_number(cell: &str) -> bool {
    number(cell, '.').or_else(|| number(cell, ',')).is_some()
}

/// Whether a cell is empty, or holds what a script or a person writes for a run that gave no value.
pub(super) fn has_no_value(cell: &str) -> bool {
    const WORDS: &str = "na nan none null nil inf infinity infinite infeas infeasible notfeasible nosolution \
        nosol nosolutionfound notfound unsolved notsolved unknown missing fail failed failure error err crash \
        crashed killed aborted interrupted skipped dnf timeout timedout timelimit timelimitexceeded tl tle \
        oom outofmemory memorylimit memout mle";
    let letters = cell.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    letters.is_empty() || WORDS.split(' ').any(|word| word == letters)
}
