//! Finding the header: in the first input by the rules and the names in `by`, and in later ones by its names.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::delimiter::{self, Candidate, Kind};
use super::fit::{self, Columns, FirstRow};
use super::opening::{MAX_VALUE, NAME_MEMORY, NEAR_TOP, Opening, Table};
use super::titles::{self, has_row_names, may_be_header};
use crate::format::binding::{columns_named, is_unknown_name, names_a_column, not_found, with_whole_names};
use crate::format::table::rows::{Fault, Syntax};
use crate::format::text::{FIRST_LOOK, Layout, ReadOptions, Window};
use crate::order::{Order, Sample, SortField};
use crate::problem::{Code, Fix, Problem, Warning, WarningKind};

/// The bytes that are looked at, and the most if a name is not among them.
const USUAL_LOOK: usize = 256 << 10;
const MAX_LOOK: usize = 4 << 20;
/// A wrong delimiter can leave a quote open for ever, so this many bytes do even with few rows.
const ENOUGH_LOOK: usize = 1 << 20;

/// What all inputs must agree on.
#[derive(Clone, Serialize, Deserialize)]
pub struct Header {
    pub syntax: Syntax,
    /// `None` if every row is data. A column of row names has an empty one.
    pub names: Option<Vec<String>>,
    /// The cells of the header, or of the first row.
    pub width: usize,
    /// The same, or those of the first row of data if that has fewer.
    pub usual_width: usize,
    /// The first column in which that row has text, or else the first.
    pub label_column: usize,
    has_row_names: bool,
    titles: usize,
    /// In the first input.
    pub line: Option<u64>,
}

/// The first input's header, and where it lies in the window.
pub struct FoundHeader {
    pub header: Header,
    /// The end of the titles and the header together.
    pub end: usize,
    /// The end of the rows below it that are no data.
    pub units_end: usize,
    pub warning: Option<Warning>,
}

impl Header {
    pub fn without_names(syntax: Syntax) -> Self {
        Self {
            syntax,
            names: None,
            width: 0,
            usual_width: 0,
            label_column: 0,
            has_row_names: false,
            titles: 0,
            line: None,
        }
    }

    /// Notes what a row of data is like, so that totals and notes can be told from it.
    fn with_data_like(self, table: &Table<'_>, index: usize) -> Self {
        let Some(row) = table.rows.get(index) else { return Self { usual_width: self.width, ..self } };
        let label = table.cells(index, MAX_VALUE).position(|cell| cell.contains(char::is_alphabetic));
        Self { usual_width: self.width.min(row.width), label_column: label.unwrap_or(0), ..self }
    }

    pub fn memory(&self) -> usize {
        self.names.iter().flatten().map(|name| NAME_MEMORY + name.len()).sum()
    }

    /// `None` if the input has nothing but empty lines.
    pub fn find(
        window: &mut Window,
        kind: Kind,
        options: &ReadOptions,
        line_end: &[u8],
    ) -> Result<Option<FoundHeader>, Problem> {
        let layout = &options.layout;
        let mut len = USUAL_LOOK;
        loop {
            let opening = Opening::read(window, len, layout, line_end)?;
            let tables = delimiter::tables(&opening, kind, layout);
            let is_last_look = opening.is_all || tables.iter().all(|table| table.is_full);
            let has_cells = tables.iter().flat_map(|table| &table.rows).any(|row| row.width > 0);
            let has_enough =
                tables.iter().all(|table| table.rows.len() >= NEAR_TOP) || (len >= ENOUGH_LOOK && has_cells);
            if is_last_look || has_enough {
                let syntax = tables[0].syntax;
                let candidates = delimiter::ranked(tables, kind, layout);
                if candidates.is_empty() {
                    return without_rows(&opening, syntax, layout);
                }
                match choose(&candidates, options) {
                    Err(problem) if problem.code == Code::PathNotFound && !is_last_look && len < MAX_LOOK => {
                    }
                    chosen => {
                        return chosen
                            .and_then(|(table, row)| FoundHeader::new(table, row, options))
                            .map(Some);
                    }
                }
            }
            len = if len < MAX_LOOK { 4 * len } else { window.longer(len)? };
        }
    }

    /// The length of a later input's titles and header, or `None` if it has nothing but empty lines.
    pub fn find_again(
        &self,
        window: &mut Window,
        layout: &Layout,
        line_end: &[u8],
    ) -> Result<Option<usize>, Problem> {
        let mut len = FIRST_LOOK;
        loop {
            let opening = Opening::read(window, len, layout, line_end)?;
            let table = opening.split(self.syntax);
            let Some(names) = &self.names else { return Ok(Some(opening.declaration_len)) };
            if table.rows.is_empty() && opening.is_all {
                return Ok(None);
            }
            if let Some(row) = self.repeated_in(&table, &names[usize::from(self.has_row_names)..])? {
                return Ok(Some((opening.offset + table.rows[row].span.end).min(window.bytes().len())));
            }
            if opening.is_all || table.is_full || (len >= MAX_LOOK && table.rows.len() > self.titles + 1) {
                let detail = "Its header differs from the first table's. Tables that are sorted together need the same columns, in the same order, and the same delimiter.";
                return Err(Problem::new(Code::InvalidCsv, detail));
            }
            len = if len < MAX_LOOK { 4 * len } else { window.longer(len)? };
        }
    }

    /// What stands above it is dropped, so beyond as many titles as the first input has, it must not look like data.
    fn repeated_in(&self, table: &Table<'_>, names: &[String]) -> Result<Option<usize>, Problem> {
        for (index, row) in table.rows.iter().enumerate() {
            let next = table.below(index).first();
            let has_row_name = next.map_or(table.opening.is_all, |next| next.width == self.width);
            if row.width == names.len()
                && (has_row_name || !self.has_row_names)
                && table.names(index)? == names
            {
                return Ok(Some(index));
            }
            let may_be_data = row.filled >= names.len() || (row.width == names.len() && row.values > 0);
            if may_be_data && index >= table.first_row() + self.titles {
                break;
            }
        }
        Ok(None)
    }
}

fn without_rows(opening: &Opening, syntax: Syntax, layout: &Layout) -> Result<Option<FoundHeader>, Problem> {
    if opening.is_all && opening.text.iter().all(|byte| b"\r\n".contains(byte)) {
        return Ok(None);
    }
    if layout.header != Some(false) {
        let detail = format!(
            "There is no header: the first {} rows have nothing but empty lines and rules. Remove them.",
            Sample::MAX_ITEMS
        );
        return Err(Problem::new(Code::InvalidCsv, detail));
    }
    let header = Header::without_names(syntax);
    Ok(Some(FoundHeader { header, end: opening.offset, units_end: opening.offset, warning: None }))
}

/// A likeliest header that holds every name in `by`, or else the topmost row that does.
fn choose<'c>(
    candidates: &'c [Candidate<'c>],
    options: &ReadOptions,
) -> Result<(&'c Table<'c>, usize), Problem> {
    let ReadOptions { layout, order } = options;
    let likeliest = (&candidates[0].table, candidates[0].header);
    if layout.header == Some(false) || !order.fields.iter().any(names_a_column) {
        return Ok(likeliest);
    }
    let rows_of = |Candidate { table, .. }: &'c Candidate<'c>| {
        (0..table.rows.len()).filter(move |&row| may_be_header(table, row)).map(move |row| (table, row))
    };
    let mut others: Vec<_> = candidates.iter().flat_map(rows_of).collect();
    others.sort_by_key(|(table, row)| table.rows[*row].span.start);

    let mut near_misses = Vec::new();
    for (table, row) in candidates.iter().map(|candidate| (&candidate.table, candidate.header)).chain(others)
    {
        let lacking = lacking(order, &table.names(row)?);
        if lacking.is_empty() {
            return Ok((table, row));
        }
        near_misses.push((table, row, lacking));
    }
    check_quotes(likeliest.0, likeliest.1)?;
    // Of those with most of the names, it is the likeliest that has more than one cell.
    let nearest = near_misses
        .iter()
        .min_by_key(|(table, row, lacking)| (lacking.len(), Reverse(table.rows[*row].width > 1)));
    let (table, row, lacking) = nearest.expect("there is a candidate");
    let names = table.names(*row)?;
    let order = with_whole_names(order, &names)?;
    Err(not_found(&order, &order.fields[lacking[0]], &names))
}

/// The numbers of the keys that name none of the columns.
fn lacking(order: &Order, names: &[String]) -> Vec<usize> {
    let Ok(bound) = with_whole_names(order, names) else { return Vec::from_iter(0..order.fields.len()) };
    let fields = bound.fields.into_iter().enumerate();
    fields.filter(|(_, field)| is_unknown_name(field, names)).map(|(number, _)| number).collect()
}

/// A title may have any quotes, but none that is still open at the header.
fn check_quotes(table: &Table<'_>, header: usize) -> Result<(), Problem> {
    let titles = table.rows[..header].iter().filter(|row| !row.is_comment);
    let mut unclosed =
        titles.filter_map(|row| row.fault).filter(|fault| matches!(fault, Fault::NeverClosed(_)));
    let fault = table.rows[header].fault.or_else(|| unclosed.next());
    fault.map_or(Ok(()), |fault| Err(table.opening.explain(fault)))
}

impl FoundHeader {
    fn new(table: &Table<'_>, index: usize, options: &ReadOptions) -> Result<Self, Problem> {
        check_quotes(table, index)?;
        let ReadOptions { layout, order } = options;
        let opening = table.opening;
        let titles = index.saturating_sub(table.first_row());
        let mut header =
            Header { width: table.rows[index].width, titles, ..Header::without_names(table.syntax) };
        let mut names = if layout.header == Some(false) { Vec::new() } else { table.names(index)? };
        header.has_row_names = layout.header != Some(false) && has_row_names(table, index);
        let is_named = order.fields.iter().any(|field| names_a_cell(field, &names));
        let first_row = match layout.header {
            Some(false) => FirstRow::Data,
            None if !is_named && !header.has_row_names && !table.rows[index].is_comment => {
                Columns::of(table, index).first_row(order)
            }
            _ => FirstRow::PlainHeader,
        };
        let warn = |kind: WarningKind, fix, index| {
            kind.with_fix(fix).at(table.place(index)).quoting("this row", table.text(index))
        };
        if first_row == FirstRow::Data {
            let top_len = if titles > 0 { table.rows[index].span.start } else { opening.comments_end };
            let as_data = Fix::set("header", "false").with_effect("if they are data");
            return Ok(Self {
                header: header.with_data_like(table, index),
                end: opening.declaration_len,
                units_end: opening.offset + top_len,
                warning: (titles > 0).then(|| warn(WarningKind::TitlesAssumed, Some(as_data), index)),
            });
        }

        let units = if layout.header_rows.is_none() { fit::units_rows(table, index, order) } else { 0 };
        let warning = if units > 0 {
            let above = table.rows[index + 1].depth - table.rows[index].depth;
            let as_data = Fix::set("header_rows", above.to_string()).with_effect("if it is data");
            Some(warn(WarningKind::KeptInPlace, Some(as_data), index + 1))
        } else if header.has_row_names && titles::are_row_names_in_doubt(table, index) {
            titles::check_needs_no_row_names(order, &names)?;
            Some(warn(WarningKind::RowNamesAssumed, None, index + 1))
        } else if first_row == FirstRow::BareCount {
            // Titles would become data too.
            let as_data = (titles == 0).then(|| Fix::set("header", "false").with_effect("if it is data"));
            Some(warn(WarningKind::HeaderLooksLikeData, as_data, index))
        } else if !is_named && titles::is_in_doubt(table, index) {
            titles::check_is_likelier_header(table, index)?;
            Some(warn(WarningKind::TitlesAssumed, None, index))
        } else {
            None
        };
        if header.has_row_names {
            names.insert(0, String::new());
        }
        header.width = names.len();
        header.names = Some(names);
        header.line = table.place(index).line;
        let end_of = |index: usize| opening.offset + table.rows[index].span.end;
        let header = header.with_data_like(table, index + units + 1);
        Ok(Self { header, end: end_of(index), units_end: end_of(index + units), warning })
    }
}

/// Digits are a position, unless the row is too short for that and has them as a cell, as with `by=2020`.
pub fn names_a_cell(field: &SortField, cells: &[String]) -> bool {
    let is_past_the_end = field.path.positions().is_none_or(|positions| *positions.start() >= cells.len());
    let is_held = || !field.path.spelling.is_empty() && !columns_named(cells, &field.path).is_empty();
    names_a_column(field) || (is_past_the_end && is_held())
}
