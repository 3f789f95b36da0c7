//! A page as a LaTeX document, and each of its tables as a fragment. Users' names stay text.

use std::collections::HashSet;

use super::layout::{self, Fitted, SEPARATION, families, family_width, is_in_fonts, part_width, width};
use super::page::{Block, Page, Series, Table};

/// The em of `\scriptsize` in the standard classes, at its largest.
const EM_MM: f64 = 3.0;
/// The width of the text under [`HEAD`].
const DOCUMENT_MM: f64 = 249.0;
const HEAD: &str = r"\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[landscape,margin=15mm]{geometry}
\usepackage{booktabs,longtable}
\setlength{\parindent}{0pt}
\setlength{\LTleft}{0pt}
\begin{document}
\raggedright
";
const FRAGMENT_HEAD: &str = r"% The preamble needs \usepackage[T1]{fontenc} and \usepackage{booktabs,longtable}.
% For a caption of your own: {\def\dockboundcaption{...}\input{...}}
";

pub(crate) fn latex(page: &Page) -> String {
    let blocks = page.blocks.iter().filter_map(|block| match block {
        Block::Heading(text) => Some(format!("\n\\subsection*{{{}}}\n", prose(text))),
        Block::Text(text) => Some(prose(text) + "\n"),
        Block::List(items) => {
            let items: String = items.iter().map(|item| format!("\\item {}\n", prose(item))).collect();
            Some(format!("\\begin{{itemize}}\n{items}\\end{{itemize}}\n"))
        }
        Block::Table(table) => Some(long_tables(table, DOCUMENT_MM, None)),
        Block::Figure(_) => None,
    });
    format!("{HEAD}\\section*{{{}}}\n{}\\end{{document}}\n", prose(&page.title), blocks.collect::<String>())
}

/// Each table for `\input` in a text of this width, with a file name made from its heading.
pub(crate) fn fragments(page: &Page, millimetres: f64) -> Vec<(String, String)> {
    let (mut fragments, mut names, mut heading) = (Vec::new(), HashSet::new(), "");
    for block in &page.blocks {
        match block {
            Block::Heading(text) => heading = text,
            Block::Table(table) => {
                let words =
                    heading.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
                let stem = format!("{:.60}", Vec::from_iter(words).join("-").to_lowercase());
                let numbered = (1..).map(|n| if n == 1 { stem.clone() } else { format!("{stem}-{n}") });
                let name = numbered.into_iter().find(|name| names.insert(name.clone())).unwrap_or_default();
                let text = long_tables(table, millimetres, Some((&name, heading)));
                fragments.push((name + ".tex", FRAGMENT_HEAD.to_owned() + &text));
            }
            _ => {}
        }
    }
    fragments
}

/// `title` is a label and a caption, which all parts of a wide table share.
fn long_tables(table: &Table, millimetres: f64, title: Option<(&str, &str)>) -> String {
    let cells = (1..=table.height()).map(|number| number.to_string().into()).collect();
    let numbers = Series { family: String::new(), heading: "row".into(), is_text: false, cells };
    let parts = layout::parts(table, &numbers, millimetres / EM_MM);
    let widest = parts.iter().map(|part| part_width(part)).fold(0.0, f64::max);
    let mut text = format!(
        "\\par\\begingroup\n\\footnotesize\\ifdim\\linewidth<{widest:.2}em \\scriptsize\\fi\\ifdim\\linewidth<{widest:.2}em \\tiny\\fi\n\
         \\setlength{{\\tabcolsep}}{{{}em}}\\setlength{{\\LTcapwidth}}{{\\linewidth}}\\emergencystretch=\\linewidth\n",
        SEPARATION / 2.0
    );
    if let Some((_, caption)) = title {
        text += &format!("\\providecommand{{\\dockboundcaption}}{{{}}}\n", prose(caption));
    }
    for (i, part) in parts.iter().enumerate() {
        let place =
            if parts.len() > 1 { format!(", part {} of {}", i + 1, parts.len()) } else { String::new() };
        let captions = title.map_or_else(Default::default, |(label, _)| {
            let (entry, label) = if i == 0 {
                ("\\dockboundcaption", format!("\\label{{tab:{label}}}"))
            } else {
                ("", String::new())
            };
            [
                format!("\\caption[{entry}]{{\\dockboundcaption{place}}}{label}\\\\\n"),
                format!("\\caption[]{{\\dockboundcaption{place}, continued}}\\\\\n"),
            ]
        });
        if i > 0 && title.is_some() {
            text += "\\addtocounter{table}{-1}\n";
        }
        text += &long_table(part, table.height(), captions);
    }
    text + "\\endgroup\n"
}

fn line(cells: impl Iterator<Item = String>) -> String {
    Vec::from_iter(cells).join(" & ") + " \\\\\n"
}

/// `captions` stand on the first page, and on the others.
fn long_table(part: &[Fitted<'_>], height: usize, [first, later]: [String; 2]) -> String {
    let align = |column: &Fitted<'_>| if column.series.is_text { "\\raggedright" } else { "\\raggedleft" };
    // With this unseen row, every page has its final widths after one run of LaTeX.
    let widths = line(part.iter().map(|column| format!("\\makebox[{:.2}em]{{}}", column.width)));
    let mut head = widths.replace("\\\\\n", "\\kill\n") + "\\toprule\n";
    if part.iter().any(|column| !column.series.family.is_empty()) {
        let (mut rules, mut end) = (String::new(), 0);
        head += &line(families(part).map(|family| {
            let name = &family[0].series.family;
            end += family.len();
            if !name.is_empty() {
                rules += &format!("\\cmidrule(lr){{{}-{end}}}", end + 1 - family.len());
            }
            let text = within(name, family_width(family), 'b', "\\centering");
            format!("\\multicolumn{{{}}}{{c}}{{{text}}}", family.len())
        }));
        head += &(rules + "\n");
    }
    head += &line(part.iter().map(|column| within(&column.series.heading, column.width, 'b', align(column))));
    let cell = |column: &Fitted<'_>, row: usize| {
        let cell = &column.series.cells[row];
        let text = within(&cell.text, column.width, 't', align(column));
        if cell.bold { format!("\\textbf{{{text}}}") } else { text }
    };
    let body: String = (0..height).map(|row| line(part.iter().map(|column| cell(column, row)))).collect();
    let layout: String = part.iter().map(|column| if column.series.is_text { 'l' } else { 'r' }).collect();
    format!(
        "\\begin{{longtable}}{{{layout}}}\n{first}{head}\\midrule\n\\endfirsthead\n{later}{head}\\midrule\n\\endhead\n\
         \\bottomrule\n\\endfoot\n{body}\\end{{longtable}}\n"
    )
}

/// The text, in several lines if it is wider than `room`.
fn within(text: &str, room: f64, baseline: char, align: &str) -> String {
    if width(text) <= room {
        return escaped(text);
    }
    format!("\\parbox[{baseline}]{{{room:.2}em}}{{{align}\\strut {}\\strut}}", breakable(text, room))
}

fn prose(text: &str) -> String {
    breakable(text, 20.0)
}

/// A word that is wider than `room` may be broken anywhere, and best after a sign.
fn breakable(text: &str, room: f64) -> String {
    let letter = |c: char| {
        escaped(&c.to_string()) + if c.is_alphanumeric() { "\\penalty900{}" } else { "\\penalty0{}" }
    };
    let word =
        |word: &str| if width(word) <= room { escaped(word) } else { word.chars().map(letter).collect() };
    Vec::from_iter(text.split(' ').map(word)).join(" ")
}

fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        '"' => r"\textquotedbl{}".into(),
        // These would be read as arguments of the line break before them, or form ligatures.
        '[' | ']' | '*' | '`' => format!("{{{c}}}"),
        _ if c.is_control() => " ".into(),
        _ if !is_in_fonts(c) => format!("{{[}}U+{:04X}]", u32::from(c)),
        _ => c.to_string(),
    };
    text.chars()
        .map(escape)
        .collect::<String>()
        .replace("--", "-{}-")
        .replace(",,", ",{},")
        .replace("''", "'{}'")
}
