//! Finding a table's delimiter and header in its opening rows.

use std::sync::Arc;

use super::rows::{Dialect, Fault, MAX_COLUMNS, Rows};
use crate::format::kind::{Format, Layout};
use crate::format::window::{FIRST_LOOK, Window};
use crate::format::{legacy, line_end};
use crate::order::{self, Order, Path, SortField};
use crate::problem::{Code, Problem, quote};
use crate::resources::Purpose;

/// The header is among this many first rows.
const MAX_ROWS: usize = 20;
pub const DELIMITERS: [u8; 4] = *b",;\t|";
/// A wrong delimiter can leave a quote open for ever, so the search stops after this many bytes.
const MAX_LOOK: usize = 1 << 20;
const MAX_LISTED: usize = 20;
/// The most names that a mistaken one is compared with.
const MAX_COMPARED: usize = 20_000;
/// A longer name is only compared as it is, which needs no copy.
const MAX_NAME: usize = 64 << 10;
/// What a name takes beside its letters.
const NAME_MEMORY: usize = 64;

pub struct Header {
    pub dialect: Dialect,
    /// `None` if every row is data.
    pub names: Option<Vec<String>>,
    /// The cells of the header, or of the first row.
    pub width: usize,
    /// The length of the titles and the header together.
    pub len: usize,
    pub line_end: &'static [u8],
}

/// One of the opening rows, as one delimiter splits it.
struct Row {
    dialect: Dialect,
    /// How many rows are above it.
    depth: usize,
    cell_count: Result<usize, Fault>,
    start: usize,
    end: usize,
}

impl Row {
    fn width(&self) -> usize {
        match self.cell_count {
            Ok(count) => count,
            Err(Fault::TooWide(_)) => MAX_COLUMNS + 1,
            Err(_) => 0,
        }
    }

    /// Its cells as text, or none if it has a fault.
    fn names(&self, window: &Window, line_end: &[u8]) -> Result<Vec<String>, Problem> {
        let Ok(count) = self.cell_count else { return Ok(Vec::new()) };
        let text = &window.bytes()[self.start..self.end.min(window.bytes().len())];
        let _names = window.resources.charge_for(Purpose::Columns, count * NAME_MEMORY)?;
        let _letters = window.resources.charge(text.len())?;
        // The input's last row may lack its end.
        let text = window.resources.concat(&[text, line_end])?;
        let mut rows = Rows::new(&text, 0, self.dialect, window.position.ends_at_cr);
        rows.next_row().map_err(|fault| fault.explain(&text, window.position))?;
        let buffer = &mut Vec::new();
        Ok(rows
            .cells
            .iter()
            .map(|cell| legacy::characters(&cell.content(&text, buffer)).into_owned())
            .collect())
    }
}

impl Header {
    pub fn memory(&self) -> usize {
        self.names.iter().flatten().map(|name| NAME_MEMORY + name.len()).sum()
    }

    /// `None` if the input has nothing but empty lines.
    pub fn find(
        window: &mut Window,
        format: Format,
        layout: &Layout,
        order: &Order,
    ) -> Result<Option<Self>, Problem> {
        let quoting = layout.quoting != Some(false);
        let line_end = line_end::detect(window, quoting)?;
        let ends_at_cr = window.position.ends_at_cr;
        let declared = separator_line(window.view(FIRST_LOOK)?.0);
        let from = declared.map_or(0, |(_, len)| len);
        let mut delimiters = layout
            .delimiter
            .or(declared.map(|(byte, _)| byte))
            .map_or(DELIMITERS.to_vec(), |only| vec![only]);
        delimiters.sort_by_key(|&delimiter| format == Format::Tsv && delimiter != b'\t');
        let multiline = format != Format::Tsv || layout.quoting == Some(true);
        let dialects = delimiters.iter().map(|&delimiter| Dialect { delimiter, quoting, multiline });

        let resources = Arc::clone(&window.resources);
        let rows = window.search(FIRST_LOOK, |text, is_all| {
            let ended = match is_all.then(|| resources.concat(&[text, line_end])).transpose() {
                Ok(ended) => ended,
                Err(problem) => return Some(Err(problem)),
            };
            let text = ended.as_deref().unwrap_or_else(|| line_end::without_last_cr(text));
            let tables: Vec<_> = dialects
                .clone()
                .map(|dialect| opening_rows(text, from, dialect, ends_at_cr, is_all))
                .collect();
            let is_enough = tables.iter().all(|rows| rows.len() == MAX_ROWS)
                || (text.len() >= MAX_LOOK && tables.iter().flatten().any(|row| row.width() > 0));
            (is_all || is_enough).then(|| Ok(tables.into_iter().flatten().collect::<Vec<_>>()))
        })?;
        let mut rows = rows.transpose()?.unwrap_or_default();
        rows.retain(|row| !matches!(row.cell_count, Ok(0)));
        // A TSV's names may hold any number of commas.
        let has_tabs = |row: &Row| format == Format::Tsv && row.dialect.delimiter == b'\t' && row.width() > 1;
        // Where another mark makes as many cells as commas do, those are likelier to be decimal ones.
        let is_doubtful = |row: &Row| row.dialect.delimiter == b',' && row.width() > 1;
        rows.sort_by_key(|row| (row.depth, !has_tabs(row), std::cmp::Reverse(row.width()), is_doubtful(row)));

        let is_headed = layout.header != Some(false);
        let named = || order.fields.iter().filter(|field| is_headed && names_a_column(field));
        let Some(first) = rows.first() else {
            let is_blank =
                window.has_ended() && window.bytes()[from..].iter().all(|byte| b"\r\n".contains(byte));
            let dialect = dialects.clone().next().filter(|_| !is_blank);
            let detail = format!("The first {MAX_ROWS} rows are empty, so there is no header. Remove them.");
            return match dialect {
                Some(_) if is_headed => Err(Problem::new(Code::InvalidCsv, detail)),
                dialect => {
                    Ok(dialect.map(|dialect| Self { dialect, names: None, width: 0, len: from, line_end }))
                }
            };
        };
        // The keys that each row lacks, up to the first that lacks none.
        let mut lacking: Vec<(&Row, Vec<&SortField>)> = Vec::new();
        for row in &rows {
            let names = if named().next().is_some() { row.names(window, line_end)? } else { Vec::new() };
            lacking
                .push((row, named().filter(|field| columns_named(&names, &field.path).is_empty()).collect()));
            if lacking.last().is_some_and(|(_, keys)| keys.is_empty()) {
                break;
            }
        }
        let found = lacking.last().filter(|(_, keys)| keys.is_empty()).map_or(first, |(row, _)| row);
        let width = found.cell_count.map_err(|fault| fault.explain(window.bytes(), window.position))?;
        for above in rows.iter().filter(|row| row.depth < found.depth && row.dialect == found.dialect) {
            if let Err(fault @ Fault::NeverClosed(_)) = above.cell_count {
                return Err(fault.explain(window.bytes(), window.position));
            }
        }
        // The likeliest header has the most of the names, and then the most cells.
        let likeliest = lacking.iter().min_by_key(|(row, keys)| (keys.len(), std::cmp::Reverse(row.width())));
        if let Some((row, keys)) = likeliest
            && let Some(missing) = keys.first()
        {
            return Err(not_found(missing, &row.names(window, line_end)?));
        }
        let len = if is_headed { found.end.min(window.bytes().len()) } else { from };
        let names = is_headed.then(|| found.names(window, line_end)).transpose()?;
        Ok(Some(Self { dialect: found.dialect, names, width, len, line_end }))
    }
}

/// Whether the header must hold the key's name.
pub fn names_a_column(field: &SortField) -> bool {
    !field.optional && !field.path.spelling.bytes().all(|byte| byte.is_ascii_digit())
}

/// The delimiter and the length of a spreadsheet's `sep=;` line.
fn separator_line(text: &[u8]) -> Option<(u8, usize)> {
    let at = memchr::memchr2(b'\n', b'\r', text)?;
    match &text[..at] {
        [b'"', word @ .., b'=', byte, b'"'] | [word @ .., b'=', byte]
            if word.eq_ignore_ascii_case(b"sep") && byte.is_ascii() && *byte != b'"' =>
        {
            Some((*byte, line_end::around(text, 0, at).1))
        }
        _ => None,
    }
}

fn opening_rows(text: &[u8], from: usize, dialect: Dialect, ends_at_cr: bool, is_all: bool) -> Vec<Row> {
    let mut found: Vec<Row> = Vec::new();
    let mut rows = Rows::new(text, from, dialect, ends_at_cr);
    while found.len() < MAX_ROWS {
        let start = found.last().map_or(from, |above| above.end);
        let (cell_count, end) = match rows.next_row() {
            Ok(Some(row)) => (Ok(rows.cells.len()), row.end as usize),
            Ok(None) => break,
            Err(Fault::NeverClosed(_)) if !is_all => break,
            // A title may have any quotes, so the search goes on below it.
            Err(fault) => {
                let Some(at) =
                    memchr::memchr2(b'\n', line_end::other_end(ends_at_cr), &text[fault.opening()..])
                else {
                    break;
                };
                let end = line_end::around(text, 0, fault.opening() + at).1;
                rows = Rows::new(text, end, dialect, ends_at_cr);
                (Err(fault), end)
            }
        };
        found.push(Row { dialect, depth: found.len(), cell_count, start, end });
    }
    found
}

/// The columns that have exactly this name, or else those that have it apart from case and outer
/// spaces. A JSON Pointer of one step is a way to spell a name with a comma.
pub fn columns_named(names: &[String], path: &Path) -> Vec<usize> {
    let pointer = path.steps.first().filter(|_| path.spelling.starts_with('/') && path.steps.len() == 1);
    let spellings = || [&path.spelling].into_iter().chain(pointer);
    let exact = |name: &str| spellings().any(|spelling| spelling == name);
    let loose = |name: &str| {
        name.len() <= MAX_NAME
            && spellings().any(|spelling| spelling.trim().to_lowercase() == name.trim().to_lowercase())
    };
    let matching = |matches: &dyn Fn(&str) -> bool| {
        (0..names.len()).filter(|&column| matches(&names[column])).collect::<Vec<_>>()
    };
    Some(matching(&exact)).filter(|columns| !columns.is_empty()).unwrap_or_else(|| matching(&loose))
}

fn not_found(field: &SortField, names: &[String]) -> Problem {
    let path = |name: &String| match name.contains(',') {
        true => Path::from_steps(vec![name.clone()]),
        false => Path { spelling: name.clone(), steps: vec![name.clone()] },
    };
    let known: Vec<_> =
        names.iter().take(MAX_COMPARED).filter(|name| name.len() <= MAX_NAME).map(path).collect();
    let cure = order::hints::for_key(field, &known).unwrap_or_else(|| {
        let listed: Vec<_> = names.iter().take(MAX_LISTED).map(quote).collect();
        let more = if names.len() > MAX_LISTED { " and more" } else { "" };
        format!(
            "The columns are {}{more}. If there is no header, add ⟨header=false⟩ and give positions from 1.",
            listed.join(", ")
        )
    });
    Problem::new(
        Code::PathNotFound,
        format!("No column has the name {}. {cure}", quote(&field.path.spelling)),
    )
}
