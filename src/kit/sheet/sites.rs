//! A table with a row for each place or request, from which a problem takes the lists of its document.

use std::collections::{BTreeMap, HashMap};

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::Supplement;
use super::columns::{Column, columns, example};
use super::record::{Cell, Record};
use crate::input::Source;
use crate::input::sheet::{Grid, Row, Table, is_blank, plain_heading};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// A depot or a dock.
    Hub,
    Satellite,
    /// A customer or a request.
    Stop,
}

fn role(word: &str) -> Option<Role> {
    Some(match plain_heading(word).as_str() {
        "depot" | "dock" | "crossdock" | "hub" | "warehouse" => Role::Hub,
        "satellite" => Role::Satellite,
        "" | "customer" | "client" | "store" | "shop" | "stop" | "request" | "order" => Role::Stop,
        _ => return None,
    })
}

pub(crate) struct Sites<'a> {
    table: Table,
    pub options: &'a Supplement,
    has_requests: bool,
    /// Those that are read, each with its decimal marks, and every column of names.
    columns: Vec<(Column, &'static [char])>,
    /// Of each row, until it is taken.
    roles: Vec<Option<Role>>,
    /// In the order in which they were taken: the row, and the end of a request or the word for a hub.
    nodes: Vec<(Option<usize>, &'static str)>,
    /// The JSON path that each row has got, and its line.
    lines: Vec<(String, usize)>,
    /// For each column, the first line on which its value was not read.
    unread: BTreeMap<usize, usize>,
}

impl<'a> Sites<'a> {
    /// `None` if no row holds the headings.
    pub(super) fn find(source: &Source, has_requests: bool, options: &'a Supplement) -> Result<Option<Self>> {
        let header = |top: &[Row]| (0..top.len()).find_map(|i| Some((i, columns(&top[i], has_requests)?)));
        let found = Table::tops(source)
            .into_iter()
            .find_map(|(delimiter, top)| Some((header(&top)?, delimiter, top)));
        let Some(((at, known), delimiter, top)) = found else { return Ok(None) };
        let mut table = Table::new(source.clone(), delimiter, at + 1, top[at].cells.clone())?;
        table.ensure_short_cells()?;
        table.trim(&top[..at])?;
        let refuse = |cause: String| Err(source.error_at(top[at].line, cause));
        let mut columns: Vec<(Column, _)> = Vec::new();
        for column in known {
            let same =
                columns.iter().find(|(other, _)| (other.end, other.field) == (column.end, column.field));
            match same.filter(|_| column.field != "id") {
                None => columns.push((column, table.marks(&[column.index]))),
                Some((other, _)) if other.rank == column.rank => {
                    let ([a, b], field) = ([other.index, column.index].map(|i| table.title(i)), column.field);
                    return refuse(format!(
                        "both `{a}` and `{b}` may hold the {field}; call only one `{field}`"
                    ));
                }
                Some(_) => {}
            }
        }
        if !columns.iter().any(|(column, _)| (column.end, column.field) == ("", "demand")) {
            return refuse(format!(
                "no column holds the loads; use headings such as `{}`",
                example(has_requests)
            ));
        } else if table.rows.is_empty() {
            return refuse("no row follows the headings".into());
        }
        let (roles, nodes, lines, unread) = Default::default();
        let mut sites = Self { table, options, has_requests, columns, roles, nodes, lines, unread };
        sites.assign_roles()?;
        Ok(Some(sites))
    }

    /// What a row holds for a field, in the order of the columns' rank.
    fn texts(&self, row: usize, end: &str, field: &str) -> impl Iterator<Item = &str> {
        let columns =
            self.columns.iter().filter(move |(column, _)| (column.end, column.field) == (end, field));
        columns.map(move |(column, _)| self.table.rows[row].cell(column.index)).filter(|cell| !is_blank(cell))
    }

    fn has_load(&self, row: usize) -> bool {
        self.texts(row, "", "demand").any(|load| load.replace(',', ".").parse() != Ok(0.0))
    }

    fn refuse(&self, row: usize, cause: impl std::fmt::Display) -> Error {
        self.table.source.error_at(self.table.rows[row].line, cause)
    }

    /// By the column `type` if that marks any hub, and else by the first word in the name of a row without a load.
    fn assign_roles(&mut self) -> Result<()> {
        let rows = 0..self.table.rows.len();
        let mark = |row| self.texts(row, "", "type").next().unwrap_or_default();
        let is_marked = rows.clone().any(|row| role(mark(row)).is_some_and(|role| role != Role::Stop));
        let of_row = |row| {
            if is_marked {
                let cause = "is no type; write depot, dock, satellite, customer or request";
                return role(mark(row))
                    .ok_or_else(|| self.refuse(row, format_args!("`{:.40}` {cause}", mark(row))));
            }
            let names = self.texts(row, "", "id").filter(|_| !self.has_load(row));
            let mut roles = names.filter_map(|name| role(name.split(|c: char| !c.is_alphabetic()).next()?));
            Ok(roles.find(|&role| role != Role::Stop).unwrap_or(Role::Stop))
        };
        self.roles = rows.map(|row| of_row(row).map(Some)).collect::<Result<_>>()?;
        self.columns.retain(|(column, _)| is_marked || column.field != "type");
        Ok(())
    }

    fn take(&mut self, role: Role) -> Vec<usize> {
        (0..self.roles.len()).filter(|&row| self.roles[row].take_if(|own| *own == role).is_some()).collect()
    }

    fn value(&self, row: &Row, column: Column, marks: &[char]) -> Result<Value, String> {
        let cell = row.cell(column.index);
        let marks = match column.field {
            "id" | "type" | "only" => return Ok(cell.into()),
            // Degrees have no thousands.
            "lat" | "lon" if cell.contains(',') => &[','],
            "lat" | "lon" => &['.'],
            _ => marks,
        };
        let value = self.table.number(row, column.index, marks)?.value;
        Ok(if value == value as i64 as f64 { json!(value as i64) } else { json!(value) })
    }

    /// A hub is one place, which may stand in the columns of either end.
    fn record<T: DeserializeOwned>(
        &mut self,
        row: usize,
        path: String,
        is_hub: bool,
        has_id: bool,
    ) -> Result<T> {
        let (own, mut cells) = (&self.table.rows[row], Vec::<Cell>::new());
        for &(column, marks) in self.columns.iter().filter(|(column, _)| !is_blank(own.cell(column.index))) {
            let (value, field) = (self.value(own, column, marks), column.field);
            match cells.iter().find(|other| is_hub && field != "id" && other.column.field == field) {
                Some(other) if other.value != value => {
                    return Err(self
                        .refuse(row, format_args!("a dock is one place, but has two values of `{field}`")));
                }
                None if has_id || field != "id" => {
                    let is_read = (["id", "type"].contains(&field) || is_hub && value == Ok(json!(0))).into();
                    let column = Column { end: if is_hub { "" } else { column.end }, ..column };
                    cells.push(Cell { column, value, is_read });
                }
                _ => {}
            }
        }
        let read = serde_path_to_error::deserialize(Record { cells: &cells, end: "", value: None });
        // The cause of a whole struct names its cell or its field.
        let read = read.map_err(|e| match e.path().to_string().as_str() {
            "." | "supplier" | "customer" => self.refuse(row, e.inner()),
            _ => self.refuse(row, format_args!("{:.200}", e.to_string().replace("usize", "a whole number"))),
        })?;
        for cell in cells.iter().filter(|cell| !cell.is_read.get()) {
            self.unread.entry(cell.column.index).or_insert(own.line);
        }
        self.lines.push((path, own.line));
        Ok(read)
    }

    /// The one `depot` or `dock`: its marked row, the option of that name, or else a first row without a load.
    pub fn hub<T: DeserializeOwned>(&mut self, name: &'static str) -> Result<T> {
        let (marked, given) = (self.take(Role::Hub), self.options.list(name));
        let row = match (&marked[..], &given) {
            ([_, second, ..], _) | ([second], Some(_)) => {
                return Err(self.refuse(*second, format_args!("a second {name}, but there is only one")));
            }
            (&[row], _) => Some(row),
            (_, None) if self.roles[0] == Some(Role::Stop) && !self.has_load(0) => {
                self.table.source.note(self.table.rows[0].line, format_args!("is read as the {name}"));
                self.roles[0].take().and(Some(0))
            }
            (_, None) if self.options.file("distances").is_none() => {
                let mend = format!("put the {name} first, or name its row `{name}`, or give --{name}");
                return Err(self.refuse(0, format_args!("a row with a load is not the {name}; {mend}")));
            }
            _ => None,
        };
        self.nodes.push((row, name));
        let place = match (row, given.as_deref()) {
            (Some(row), _) => return self.record(row, name.into(), true, true),
            (_, None) => json!({}),
            (_, Some(&[a, b])) if self.has("lat") => json!({"lat": a, "lon": b}),
            (_, Some(&[a, b])) => json!({"x": a, "y": b}),
            _ => return Err(Error::input(format!("--{name}: give two numbers, x,y or lat,lon"))),
        };
        serde_json::from_value(place).map_err(|e| Error::input(format!("--{name}: {e}")))
    }

    fn has(&self, field: &str) -> bool {
        self.columns.iter().any(|(column, _)| column.field == field)
    }

    /// The `docks` or the `satellites`. Once all hubs are taken, also the `customers` or the `requests`.
    pub fn list<T: DeserializeOwned>(&mut self, name: &str) -> Result<Vec<T>> {
        let word = name.trim_end_matches('s');
        let role = role(word).unwrap_or(Role::Stop);
        let rows = self.take(role);
        if rows.is_empty() && role != Role::Stop {
            return Err(self
                .table
                .source
                .error(format_args!("no row is a {word}; write `{word}` in a column `type`")));
        } else if let Some(row) = self.roles.iter().position(Option::is_some).filter(|_| role == Role::Stop) {
            return Err(self.refuse(row, "this problem has no site of that type"));
        }
        let ends =
            if role == Role::Stop && self.has_requests { &["supplier", "customer"][..] } else { &[""] };
        self.nodes.extend(ends.iter().flat_map(|&end| rows.iter().map(move |&row| (Some(row), end))));
        let (mut named, mut records) = (HashMap::new(), Vec::new());
        for (i, &row) in rows.iter().enumerate() {
            // Ids must differ, but a place may well have two orders.
            let id = self.texts(row, "", "id").next().map(String::from);
            let first = id.and_then(|id| named.insert(id, self.table.rows[row].line));
            first.inspect(|line| {
                log::warn!("{}", self.refuse(row, format!("has the name of line {line}; both count")))
            });
            records.push(self.record(row, format!("{name}[{i}]"), role != Role::Stop, first.is_none())?);
        }
        Ok(records)
    }

    /// The matrix that the option `name` gives, over all nodes taken so far.
    pub fn matrix(&self, name: &str) -> Result<Option<Vec<Vec<f64>>>> {
        let Some(path) = self.options.file(name) else { return Ok(None) };
        let added = self.nodes.iter().filter(|(row, _)| row.is_none()).count();
        let node = |(node, &(row, end)): (usize, &(Option<usize>, &'static str))| {
            let is_end = ["supplier", "customer"].contains(&end);
            let ends = ["", "supplier", "customer"].into_iter().filter(|&own| !is_end || own == end);
            let names = ends.flat_map(|end| row.into_iter().flat_map(move |row| self.texts(row, end, "id")));
            let names = names.chain((!is_end && !end.is_empty()).then_some(end)).collect();
            (names, row.filter(|_| !self.has_requests).map_or(node, |row| added + row))
        };
        let nodes = Vec::from_iter(self.nodes.iter().enumerate().map(node));
        Table::ensure_few_cells(&self.table.source, nodes.len().pow(2))?;
        Grid::read(Source::open(path)?, Some(nodes.len()))?.between(&nodes).map(Some)
    }

    /// Warns of all that was not used, and gives the JSON path and the line of each row.
    pub(super) fn finish(self) -> Vec<(String, usize)> {
        let Table { source, headings, rows, .. } = &self.table;
        let is_known = |index| self.columns.iter().any(|(column, _)| column.index == index);
        let first = |index| rows.iter().find(|row| !row.cell(index).is_empty()).map(|row| row.line);
        for index in 0..headings.len() {
            let line = if is_known(index) { self.unread.get(&index).copied() } else { first(index) };
            let cause = format!("the column `{}` is not used", self.table.title(index));
            line.inspect(|&line| log::warn!("{}", source.error_at(line, cause)));
        }
        if self.has("lat") && self.has("due") && self.options.lacks("speed") && self.options.lacks("times") {
            source.warn(["a kilometre takes one unit of time; give --speed or --times"]);
        }
        self.lines
    }
}
