//! Finds the header of a table. In the first input it is found by heuristics and by the names in `by`. In later inputs
//! it is found by the first input's names.

use serde::{Deserialize, Serialize};

use super::delimiter::{self, DelimiterCandidate};
use super::first_row::{self, FirstRowKind, RowWithColumnsBelow};
use super::opening::{MAX_VALUE_LEN, NAME_MEMORY, NEAR_TOP, OpeningRows, TableOpening};
use super::titles::{self, has_row_names, may_be_header};
use crate::format::binding::{columns_named, is_unknown_name, names_a_column, not_found, with_whole_names};
use crate::format::table::rows::{RowSyntax, RowSyntaxError};
use crate::format::text::{Format, InputWindow, LayoutOptions, ReadOptions, SEARCH_LEN};
use crate::order::{KeySample, Order, SortField};
use crate::problem::{Code, Fix, Problem, Warning, WarningKind};

/// The header is looked for in the first `USUAL_OPENING_LEN` bytes. If a name in `by` is not found there, the search
/// widens up to `MAX_OPENING_LEN` bytes. It also widens if those bytes hold too few rows.
const USUAL_OPENING_LEN: usize = 256 << 10;
const MAX_OPENING_LEN: usize = 4 << 20;
/// Once this many bytes have been read, a header is chosen even if some delimiter gives only a few rows. A wrong
/// delimiter can leave a quote open for ever.
const ENOUGH_OPENING_LEN: usize = 1 << 20;

/// How a table's rows are split into cells, and what its header holds. All inputs of a job must agree in both.
#[derive(Serialize, Deserialize)]
pub struct TableShape {
    pub syntax: RowSyntax,
    /// The names of the columns, or `None` if the table has no header. A column of row names has an empty name.
    pub names: Option<Vec<String>>,
    /// The number of columns, including a column of row names. Without a header, it is the number of cells in the first
    /// row.
    pub width: usize,
    /// The number of cells in the header or in the first row of data, whichever is less.
    pub usual_width: usize,
    /// The column in which a total would have its label. That is the first column where the first row of data has
    /// letters, or else column 0.
    pub label_column: usize,
    /// Whether each row starts with a name for which the header has no cell, as R writes tables.
    has_row_names: bool,
    /// The number of title rows above the first input's header.
    titles: usize,
    /// The line number of the header in the first input.
    pub line: Option<u64>,
}

/// The header of the first input, with the offsets at which it and any units end, and any warning about its detection.
pub struct HeaderWithOffsets {
    pub header: TableShape,
    /// The offset in the input just after the header. Without a header, it is the length of any `sep=;` line.
    pub end: usize,
    /// The offset in the input just after all the rows above the data, including any rows of units.
    pub units_end: usize,
    pub warning: Option<Warning>,
}

impl TableShape {
    pub fn without_names(syntax: RowSyntax) -> Self {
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

    /// Records the width and the label column of the row of data at `index`, so that totals and notes can later be told
    /// from data.
    fn with_data_like(self, table: &OpeningRows<'_>, index: usize) -> Self {
        let Some(row) = table.rows.get(index) else { return Self { usual_width: self.width, ..self } };
        let label = table.cells(index, MAX_VALUE_LEN).position(|cell| cell.contains(char::is_alphabetic));
        Self { usual_width: self.width.min(row.width), label_column: label.unwrap_or(0), ..self }
    }

    pub fn memory(&self) -> usize {
        self.names.iter().flatten().map(|name| NAME_MEMORY + name.len()).sum()
    }

    /// Finds the delimiter and the header of the first input. This returns `None` if the input has nothing but empty
    /// lines.
    pub fn find(
        window: &mut InputWindow,
        format: &Format,
        options: &ReadOptions,
    ) -> Result<Option<HeaderWithOffsets>, Problem> {
        let mut len = USUAL_OPENING_LEN;
        loop {
            let opening = TableOpening::read(window, len, &options.layout)?;
            let tables = delimiter::tables(&opening, format);
            let is_last_attempt = opening.reaches_end || tables.iter().all(|table| table.is_full);
            let has_cells = tables.iter().flat_map(|table| &table.rows).any(|row| row.width > 0);
            let has_enough = tables.iter().all(|table| table.rows.len() >= NEAR_TOP)
                || (len >= ENOUGH_OPENING_LEN && has_cells);
            if is_last_attempt || has_enough {
                let syntax = tables[0].syntax;
                let candidates = delimiter::ranked(tables, format);
                if candidates.is_empty() {
                    return without_rows(&opening, syntax);
                }
                let chosen = choose(&candidates, options);
                let lacks_name = matches!(&chosen, Err(problem) if problem.code == Code::PathNotFound);
                if !lacks_name || is_last_attempt || len >= MAX_OPENING_LEN {
                    let (table, row) = chosen?;
                    return HeaderWithOffsets::new(table, row, options).map(Some);
                }
            }
            len = if len < MAX_OPENING_LEN { 4 * len } else { window.longer(len)? };
        }
    }

    /// Finds this header in a later input, and returns the number of bytes that its titles and header take. This
    /// returns `None` if the input has nothing but empty lines.
    pub fn find_again(
        &self,
        window: &mut InputWindow,
        layout: &LayoutOptions,
    ) -> Result<Option<usize>, Problem> {
        let mut len = SEARCH_LEN;
        loop {
            let opening = TableOpening::read(window, len, layout)?;
            let table = opening.split(self.syntax);
            let Some(names) = &self.names else { return Ok(Some(opening.declaration_len)) };
            if table.rows.is_empty() && opening.reaches_end {
                return Ok(None);
            }
            if let Some(row) = self.repeated_in(&table, &names[usize::from(self.has_row_names)..])? {
                return Ok(Some((opening.offset + table.rows[row].span.end).min(window.bytes().len())));
            }
            let has_searched_enough = len >= MAX_OPENING_LEN && table.rows.len() > self.titles + 1;
            if opening.reaches_end || table.is_full || has_searched_enough {
                let detail = "Its header differs from the first table's. Tables that are sorted together need the same columns, in the same order, and the same delimiter.";
                return Err(Problem::new(Code::InvalidCsv, detail));
            }
            len = if len < MAX_OPENING_LEN { 4 * len } else { window.longer(len)? };
        }
    }

    /// Returns the index of the row that repeats the header in a later input. The rows above it are dropped, so the
    /// search stops at a row that looks like data, once it has passed as many titles as the first input has.
    fn repeated_in(&self, table: &OpeningRows<'_>, names: &[String]) -> Result<Option<usize>, Problem> {
        for (index, row) in table.rows.iter().enumerate() {
            let next = table.below(index).first();
            let has_row_name = next.map_or(table.opening.reaches_end, |next| next.width == self.width);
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

/// Handles an opening that has only empty lines and horizontal rules. That is an error, unless the whole input is empty
/// lines or the options say that there is no header.
fn without_rows(opening: &TableOpening<'_>, syntax: RowSyntax) -> Result<Option<HeaderWithOffsets>, Problem> {
    if opening.reaches_end && opening.text.iter().all(|byte| b"\r\n".contains(byte)) {
        return Ok(None);
    }
    if opening.layout.header != Some(false) {
        let detail = format!(
            "There is no header: the first {} rows have nothing but empty lines and rules. Remove them.",
            KeySample::MAX_ITEMS
        );
        return Err(Problem::new(Code::InvalidCsv, detail));
    }
    let header = TableShape::without_names(syntax);
    Ok(Some(HeaderWithOffsets { header, end: opening.offset, units_end: opening.offset, warning: None }))
}

/// Chooses the delimiter and the header row. The first candidate whose likeliest header holds every name in `by` wins.
/// Failing that, the topmost row that could be a header and holds all the names wins.
fn choose<'c>(
    candidates: &'c [DelimiterCandidate<'c>],
    options: &ReadOptions,
) -> Result<(&'c OpeningRows<'c>, usize), Problem> {
    let ReadOptions { layout, order } = options;
    let likeliest = (&candidates[0].table, candidates[0].header);
    if layout.header == Some(false) || !order.fields.iter().any(names_a_column) {
        return Ok(likeliest);
    }
    let rows_of = |DelimiterCandidate { table, .. }: &'c DelimiterCandidate<'c>| {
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
    // No row holds every name in `by`, so the error lists the cells of the row that lacks the fewest. Among equals, the
    // likeliest row with more than one cell is preferred.
    let nearest =
        near_misses.iter().min_by_key(|(table, row, lacking)| (lacking.len(), table.rows[*row].width < 2));
    let (table, row, lacking) = nearest.expect("there is a candidate");
    let names = table.names(*row)?;
    let order = with_whole_names(order, &names)?;
    Err(not_found(&order, &order.fields[lacking[0]], &names))
}

/// Returns the indices of the sort fields whose names are not among `names`.
fn lacking(order: &Order, names: &[String]) -> Vec<usize> {
    let Ok(bound) = with_whole_names(order, names) else { return Vec::from_iter(0..order.fields.len()) };
    let fields = bound.fields.into_iter().enumerate();
    fields.filter(|(_, field)| is_unknown_name(field, names)).map(|(number, _)| number).collect()
}

/// Refuses a table whose header has a syntax error, or whose title opens a quote that is never closed. Other stray
/// quotes in a title are allowed.
fn check_quotes(table: &OpeningRows<'_>, header: usize) -> Result<(), Problem> {
    let titles = table.rows[..header].iter().filter(|row| !row.is_comment);
    let mut unclosed =
        titles.filter_map(|row| row.error).filter(|error| matches!(error, RowSyntaxError::NeverClosed(_)));
    let error = table.rows[header].error.or_else(|| unclosed.next());
    error.map_or(Ok(()), |error| Err(table.opening.explain(error)))
}

impl HeaderWithOffsets {
    fn new(table: &OpeningRows<'_>, index: usize, options: &ReadOptions) -> Result<Self, Problem> {
        check_quotes(table, index)?;
        let ReadOptions { layout, order } = options;
        let opening = table.opening;
        let titles = index.saturating_sub(table.first_row());
        let mut header = TableShape { titles, ..TableShape::without_names(table.syntax) };
        header.width = table.rows[index].width;
        let mut names = if layout.header == Some(false) { Vec::new() } else { table.names(index)? };
        header.has_row_names = layout.header != Some(false) && has_row_names(table, index);
        let is_named = order.fields.iter().any(|field| names_a_cell(field, &names));
        let first_row = match layout.header {
            Some(false) => FirstRowKind::Data,
            None if !is_named && !header.has_row_names && !table.rows[index].is_comment => {
                RowWithColumnsBelow::of(table, index).first_row(order)
            }
            _ => FirstRowKind::PlainHeader,
        };
        let warn = |kind: WarningKind, fix, index| {
            kind.with_fix(fix).at(table.place(index)).quoting("this row", table.text(index))
        };
        if first_row == FirstRowKind::Data {
            let top_len = if titles > 0 { table.rows[index].span.start } else { opening.comments_end };
            let as_data = Fix::set("header", "false").with_effect("if they are data");
            return Ok(Self {
                header: header.with_data_like(table, index),
                end: opening.declaration_len,
                units_end: opening.offset + top_len,
                warning: (titles > 0).then(|| warn(WarningKind::TitlesAssumed, Some(as_data), index)),
            });
        }

        let units = if layout.header_rows.is_none() { first_row::units_rows(table, index, order) } else { 0 };
        let warning = if units > 0 {
            let above = table.rows[index + 1].depth - table.rows[index].depth;
            let as_data = Fix::set("header_rows", above.to_string()).with_effect("if it is data");
            Some(warn(WarningKind::KeptInPlace, Some(as_data), index + 1))
        } else if header.has_row_names && titles::are_row_names_uncertain(table, index) {
            titles::check_needs_no_row_names(order, &names)?;
            Some(warn(WarningKind::RowNamesAssumed, None, index + 1))
        } else if first_row == FirstRowKind::BareCount {
            // With titles above the header, `header=false` would make them data too, so it is not offered.
            let as_data = (titles == 0).then(|| Fix::set("header", "false").with_effect("if it is data"));
            Some(warn(WarningKind::HeaderLooksLikeData, as_data, index))
        } else if !is_named && titles::may_title_be_header(table, index) {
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

/// Returns whether a sort field selects a column by name, so that the row with these cells must be a header. Digits are
/// a position, unless the row is too short for that position and has the digits as a cell, as with `by=2020`.
pub fn names_a_cell(field: &SortField, cells: &[String]) -> bool {
    let is_past_the_end = field.path.positions().is_none_or(|positions| *positions.start() >= cells.len());
    let is_held = || !field.path.spelling.is_empty() && !columns_named(cells, &field.path).is_empty();
    names_a_column(field) || (is_past_the_end && is_held())
}
