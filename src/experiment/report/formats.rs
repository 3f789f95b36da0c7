//! A page as Markdown or HTML. Users' names stay text in each.

use super::page::{Block, Cell, Page, Series, Table};
use crate::input::escape_markup;

/// The cells of each row, each passed through `show` with its column.
fn rows(table: &Table, show: impl Fn(&Series, &Cell) -> String) -> Vec<Vec<String>> {
    (0..table.height())
        .map(|i| table.0.iter().map(|series| show(series, &series.cells[i])).collect())
        .collect()
}

fn each(items: &[String], show: impl Fn(&str) -> String) -> String {
    items.iter().map(|item| show(item)).collect()
}

pub(crate) fn markdown(page: &Page) -> String {
    let blocks = page.blocks.iter().filter_map(|block| match block {
        Block::Heading(text) => Some(format!("\n## {}\n", markdown_text(text))),
        Block::Text(text) => Some(format!("\n{}\n", markdown_text(text))),
        Block::List(items) => {
            Some("\n".to_owned() + &each(items, |item| format!("- {}\n", markdown_text(item))))
        }
        Block::Table(table) => Some("\n".to_owned() + &markdown_table(table)),
        Block::Figure(_) => None,
    });
    format!("# {}\n{}", markdown_text(&page.title), blocks.collect::<String>())
}

/// Padded, so that it reads in a terminal too.
fn markdown_table(table: &Table) -> String {
    let mut lines = rows(table, |_, cell| match markdown_text(&cell.text) {
        text if cell.bold => format!("**{text}**"),
        text => text,
    });
    let headings =
        table.0.iter().map(|series| markdown_text(format!("{} {}", series.family, series.heading).trim()));
    lines.insert(0, headings.collect());
    let width = |j: usize| lines.iter().map(|line| line[j].chars().count()).fold(3, usize::max).min(200);
    let columns: Vec<_> = table.0.iter().enumerate().map(|(j, series)| (width(j), series.is_text)).collect();
    let rule =
        columns.iter().map(|&(width, is_text)| "-".repeat(width - 1) + if is_text { "-" } else { ":" });
    lines.insert(1, rule.collect());
    let pad = |(text, &(width, is_text)): (&String, &(usize, bool))| {
        if is_text { format!("| {text:<width$} ") } else { format!("| {text:>width$} ") }
    };
    lines.iter().map(|line| line.iter().zip(&columns).map(pad).collect::<String>() + "|\n").collect()
}

fn markdown_text(text: &str) -> String {
    let chars: Vec<_> = text.chars().collect();
    let is_word = |i: usize| chars.get(i).is_some_and(|c| c.is_alphanumeric());
    let escape = |(i, &c): (usize, &char)| match c {
        '_' if is_word(i.wrapping_sub(1)) && is_word(i + 1) => "_".into(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '|' | '&' | '~' | '$' | '#' => format!("\\{c}"),
        _ if c.is_control() => " ".into(),
        _ => c.to_string(),
    };
    chars.iter().enumerate().map(escape).collect()
}

const STYLE: &str = "body{font:15px/1.45 system-ui,sans-serif;margin:2em;color:#111;background:#fff}\
    p,ul{max-width:60em}div{overflow-x:auto}svg{max-width:100%;height:auto;margin-top:2em}\
    table{border-collapse:collapse;font-variant-numeric:tabular-nums;border-block:2px solid;font-size:14px}\
    th,td{padding:.15em .6em;text-align:right;white-space:nowrap}.text{text-align:left}\
    th[colspan]{text-align:center}th[colspan]:not(:empty){border-bottom:1px solid #999;border-inline:8px solid #fff}\
    thead{border-bottom:1px solid}tbody tr:nth-child(even){background:#f3f4f6}";

pub(crate) fn html(page: &Page) -> String {
    let element = |tag: &str, text: &str| format!("<{tag}>{}</{tag}>\n", escape_markup(text));
    let blocks = page.blocks.iter().map(|block| match block {
        Block::Heading(text) => element("h2", text),
        Block::Text(text) => element("p", text),
        Block::List(items) => format!("<ul>\n{}</ul>\n", each(items, |item| element("li", item))),
        Block::Table(table) => html_table(table),
        Block::Figure(svg) => svg.clone(),
    });
    // The empty icon keeps a browser from asking for one.
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n<link rel=\"icon\" href=\"data:,\">\n\
         {}<style>{STYLE}</style>\n{}{}</html>\n",
        element("title", &page.title),
        element("h1", &page.title),
        blocks.collect::<String>()
    )
}

fn html_table(table: &Table) -> String {
    let cell = |tag: &str, series: &Series, content: String| {
        format!("<{tag}{}>{content}</{tag}>", if series.is_text { " class=\"text\"" } else { "" })
    };
    let span = |(family, width)| format!("<th colspan=\"{width}\">{}</th>", escape_markup(family));
    let families = table.families().into_iter().map(span).collect();
    let headings = table.0.iter().map(|series| cell("th", series, escape_markup(&series.heading))).collect();
    let body = rows(table, |series, Cell { text, bold }| {
        cell(
            "td",
            series,
            if *bold { format!("<b>{}</b>", escape_markup(text)) } else { escape_markup(text) },
        )
    });
    let lines = |rows: Vec<Vec<String>>| -> String {
        rows.iter().filter(|row| !row.is_empty()).map(|row| format!("<tr>{}</tr>\n", row.concat())).collect()
    };
    format!(
        "<div><table>\n<thead>\n{}</thead>\n<tbody>\n{}</tbody>\n</table></div>\n",
        lines(vec![families, headings]),
        lines(body)
    )
}
