//! Finding a table's delimiter and header in its opening rows.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::names::{columns_named, names_a_column, not_found};
use super::rows::{Fault, MAX_COLUMNS, Rows, Syntax};
use crate::format::text::{Classifier, FIRST_LOOK, Layout, ReadOptions, Window, encoding, line_end};
use crate::order::{Order, SortField};
use crate::problem::{Code, Problem};
use crate::resources::Purpose;

/// The header is among this many first rows.
const MAX_ROWS: usize = 20;
pub const DELIMITERS: [u8; 4] = *b",;\t|";
/// A wrong delimiter can leave a quote open for ever, so the search stops after this many bytes.
const MAX_LOOK: usize = 1 << 20;
/// What a name takes beside its letters.
const NAME_MEMORY: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Csv,
    Tsv,
}

impl Kind {
    pub fn syntax(self, delimiter: u8, layout: &Layout) -> Syntax {
        let multiline = self == Self::Csv || layout.quoting == Some(true);
        Syntax { delimiter, quoting: layout.quoting != Some(false), multiline }
    }
}

/// A table's first row, as the names of its columns.
pub struct Header {
    pub syntax: Syntax,
    /// `None` if every row is data.
    pub names: Option<Vec<String>>,
    /// The cells of the header, or of the first row.
    pub width: usize,
    /// The length of the titles and the header together.
    pub len: usize,
    pub line_end: &'static [u8],
}

impl Header {
    pub fn memory(&self) -> usize {
        self.names.iter().flatten().map(|name| NAME_MEMORY + name.len()).sum()
    }

    /// `None` if the input has nothing but empty lines.
    pub fn find(
        window: &mut Window,
        kind: Kind,
        ReadOptions { layout, order }: &ReadOptions,
    ) -> Result<Option<Self>, Problem> {
        let line_end = line_end::detect(window, layout.quoting != Some(false))?;
        let declared = separator_line(window.view(FIRST_LOOK)?.0);
        let from = declared.map_or(0, |(_, len)| len);
        let stated = layout.delimiter.or(declared.map(|(delimiter, _)| delimiter));
        let mut delimiters = stated.map_or(DELIMITERS.to_vec(), |only| vec![only]);
        delimiters.sort_by_key(|&delimiter| kind == Kind::Tsv && delimiter != b'\t');
        let syntaxes: Vec<_> =
            delimiters.into_iter().map(|delimiter| kind.syntax(delimiter, layout)).collect();

        let mut candidates = candidates(window, from, &syntaxes, line_end)?;
        candidates.sort_by_key(|candidate| candidate.rank(kind));
        let is_headed = layout.header != Some(false);
        if candidates.is_empty() {
            if window.has_ended() && window.bytes()[from..].iter().all(|byte| b"\r\n".contains(byte)) {
                return Ok(None);
            }
            if is_headed {
                let detail =
                    format!("The first {MAX_ROWS} rows are empty, so there is no header. Remove them.");
                return Err(Problem::new(Code::InvalidCsv, detail));
            }
            return Ok(Some(Self { syntax: syntaxes[0], names: None, width: 0, len: from, line_end }));
        }

        let sought: Vec<_> = order.fields.iter().filter(|field| is_headed && names_a_column(field)).collect();
        let row = choose(&candidates, &sought, order, window, line_end)?;
        let names = is_headed.then(|| row.names(window, line_end)).transpose()?;
        let len = if is_headed { row.end.min(window.bytes().len()) } else { from };
        Ok(Some(Self { syntax: row.syntax, names, width: row.width(), len, line_end }))
    }
}

/// One of the opening rows, as one delimiter splits it.
struct Candidate {
    syntax: Syntax,
    /// How many rows are above it.
    depth: usize,
    cell_count: Result<usize, Fault>,
    start: usize,
    end: usize,
}

impl Candidate {
    fn width(&self) -> usize {
        match self.cell_count {
            Ok(count) => count,
            Err(Fault::TooWide(_)) => MAX_COLUMNS + 1,
            Err(_) => 0,
        }
    }

    /// The least is the likeliest header: the topmost, and then the one with the most cells.
    fn rank(&self, kind: Kind) -> impl Ord + use<> {
        let is_split_at = |delimiter| self.syntax.delimiter == delimiter && self.width() > 1;
        // A TSV's names may hold any number of commas.
        let lacks_tabs = !(kind == Kind::Tsv && is_split_at(b'\t'));
        // Where another mark makes as many cells as commas do, those are likelier to be decimal ones.
        (self.depth, lacks_tabs, Reverse(self.width()), is_split_at(b','))
    }

    /// Its cells as text, or none if it has a fault.
    fn names(&self, window: &Window, line_end: &[u8]) -> Result<Vec<String>, Problem> {
        let Ok(count) = self.cell_count else { return Ok(Vec::new()) };
        let text = &window.bytes()[self.start..self.end.min(window.bytes().len())];
        let _names = window.resources.charge_for(Purpose::Columns, count * NAME_MEMORY)?;
        let _letters = window.resources.charge(text.len())?;
        // The input's last row may lack its end.
        let text = window.resources.concat(&[text, line_end])?;
        let mut rows = Rows::new(&text, 0, self.syntax, window.position.ends_at_cr, window.classifier());
        rows.next_row().map_err(|fault| fault.explain(&text, window.position))?;
        let buffer = &mut Vec::new();
        Ok(rows
            .cells
            .iter()
            .map(|cell| encoding::characters(&cell.content(&text, buffer)).into_owned())
            .collect())
    }
}

/// The first candidate that holds every name that is `sought`.
fn choose<'c>(
    candidates: &'c [Candidate],
    sought: &[&SortField],
    order: &Order,
    window: &Window,
    line_end: &[u8],
) -> Result<&'c Candidate, Problem> {
    let mut near_misses = Vec::new();
    for row in candidates {
        let names = if sought.is_empty() { Vec::new() } else { row.names(window, line_end)? };
        let lacking: Vec<_> =
            sought.iter().filter(|field| columns_named(&names, &field.path).is_empty()).collect();
        if lacking.is_empty() {
            return check_quotes(row, candidates, window).map(|()| row);
        }
        near_misses.push((row, lacking));
    }
    check_quotes(&candidates[0], candidates, window)?;
    // The likeliest header has the most of the names, and then the most cells.
    let likeliest = near_misses.iter().min_by_key(|(row, lacking)| (lacking.len(), Reverse(row.width())));
    let (row, lacking) = likeliest.expect("there is a candidate");
    Err(not_found(order, lacking[0], &row.names(window, line_end)?))
}

/// A title may have any quotes, but none that is still open at the header.
fn check_quotes(header: &Candidate, candidates: &[Candidate], window: &Window) -> Result<(), Problem> {
    let titles = candidates.iter().filter(|row| row.depth < header.depth && row.syntax == header.syntax);
    let mut unclosed =
        titles.filter_map(|row| row.cell_count.err()).filter(|fault| matches!(fault, Fault::NeverClosed(_)));
    let fault = header.cell_count.err().or_else(|| unclosed.next());
    fault.map_or(Ok(()), |fault| Err(fault.explain(window.bytes(), window.position)))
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

/// The opening rows that are not empty, as each syntax splits them.
fn candidates(
    window: &mut Window,
    from: usize,
    syntaxes: &[Syntax],
    line_end: &[u8],
) -> Result<Vec<Candidate>, Problem> {
    let mut len = FIRST_LOOK;
    loop {
        let is_all = window.view(len)?.1;
        let text = &window.bytes()[..len.min(window.bytes().len())];
        let ended = is_all.then(|| window.resources.concat(&[text, line_end])).transpose()?;
        let text = ended.as_deref().unwrap_or_else(|| line_end::without_last_cr(text));
        let opening = Opening {
            text,
            from,
            is_all,
            ends_at_cr: window.position.ends_at_cr,
            classifier: window.classifier(),
        };
        let tables: Vec<_> = syntaxes.iter().map(|&syntax| opening.rows(syntax)).collect();
        let has_cells = || tables.iter().flatten().any(|row| row.width() > 0);
        if is_all
            || tables.iter().all(|rows| rows.len() == MAX_ROWS)
            || (text.len() >= MAX_LOOK && has_cells())
        {
            return Ok(tables.into_iter().flatten().filter(|row| !matches!(row.cell_count, Ok(0))).collect());
        }
        len = window.longer(len)?;
    }
}

struct Opening<'t> {
    text: &'t [u8],
    from: usize,
    /// Whether the input ends with this text.
    is_all: bool,
    ends_at_cr: bool,
    classifier: Classifier,
}

impl Opening<'_> {
    fn rows(&self, syntax: Syntax) -> Vec<Candidate> {
        let mut found: Vec<Candidate> = Vec::new();
        let mut rows = Rows::new(self.text, self.from, syntax, self.ends_at_cr, self.classifier);
        while found.len() < MAX_ROWS {
            let start = found.last().map_or(self.from, |above| above.end);
            let (cell_count, end) = match rows.next_row() {
                Ok(Some(row)) => (Ok(rows.cells.len()), row.end as usize),
                Ok(None) => break,
                Err(Fault::NeverClosed(_)) if !self.is_all => break,
                // The search goes on below a title that has a fault.
                Err(fault) => {
                    let Some(end) = self.end_of_line(fault.opening()) else { break };
                    rows = Rows::new(self.text, end, syntax, self.ends_at_cr, self.classifier);
                    (Err(fault), end)
                }
            };
            found.push(Candidate { syntax, depth: found.len(), cell_count, start, end });
        }
        found
    }

    fn end_of_line(&self, within: usize) -> Option<usize> {
        let at = memchr::memchr2(b'\n', line_end::other_end(self.ends_at_cr), &self.text[within..])?;
        Some(line_end::around(self.text, 0, within + at).1)
    }
}
