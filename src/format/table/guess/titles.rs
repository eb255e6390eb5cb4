//! Which row is the header, where no name in `by` tells. The rows above it are titles.

use std::collections::HashSet;

use super::opening::{MAX_VALUE, NEAR_TOP, Row, Table};
use crate::format::binding::{columns_named, names_a_column, with_whole_names};
use crate::order::Order;
use crate::problem::{Advice, Code, Fix, Problem, quote};

/// The first of these rules that applies decides. The table has a row.
pub fn likeliest_header(table: &Table<'_>) -> usize {
    let first = table.first_row();
    if first == table.rows.len() || (first > 0 && is_commented_header(table, first - 1)) {
        return first - 1;
    }
    if has_row_names(table, first) {
        return first;
    }
    let usual = usual_fill(&table.rows[first..]);
    let first_with = |is_enough: &dyn Fn(usize) -> bool| {
        let mut rows = (first..table.rows.len()).filter(|&index| !is_remark(table, index));
        rows.find(|&index| is_enough(table.rows[index].filled)).unwrap_or(first)
    };
    // Above `time,temp,wind`, a `Station,Oslo` is more than half full too.
    let full = first_with(&|filled| filled >= usual);
    let header =
        if has_words_above_values(table, full) { full } else { first_with(&|filled| 2 * filled > usual) };
    if header > first && are_titles(table, first, header) { header } else { first }
}

/// How many cells the rows of data fill. A short table may stand below a long preamble.
fn usual_fill(rows: &[Row]) -> usize {
    let mut fills: Vec<_> = rows.iter().map(|row| row.filled).collect();
    let at_the_end = fills.last_chunk::<3>().and_then(|last| last.iter().copied().min());
    let upper_quartile = *fills.select_nth_unstable(rows.len() * 3 / 4).1;
    upper_quartile.max(at_the_end.unwrap_or(0))
}

/// `name,sum` above `zed,10`.
fn has_words_above_values(table: &Table<'_>, index: usize) -> bool {
    let [row, below @ ..] = &table.rows[index..] else { return false };
    let next = below.iter().take(5);
    row.values == 0 && 2 * next.clone().filter(|row| row.values > 0).count() > next.len()
}

/// `#by me, today` above `id,n` and `2,5`.
fn is_remark(table: &Table<'_>, index: usize) -> bool {
    table.text(index).starts_with(b"#") && is_prose(table, index) && has_words_above_values(table, index + 1)
}

/// `# id,n` above `2,5`, and `# name,town` above `zed,Oslo`. A `# made by us, in May` is prose.
fn is_commented_header(table: &Table<'_>, index: usize) -> bool {
    let [comment, next, ..] = &table.rows[index..] else { return false };
    let is_spaced_alike = is_prose(table, index) == is_prose(table, index + 1);
    let is_terse = comment.width > 1 && table.opening.comment.is_none() && is_spaced_alike;
    comment.width == next.width
        && comment.values == 0
        && memchr::memmem::find(table.text(index), b": ").is_none()
        && 2 * comment.filled > next.filled
        && !has_words_above_values(table, index + 1)
        && (next.values > 0 || is_terse)
}

fn is_prose(table: &Table<'_>, index: usize) -> bool {
    table.text(index).array_windows().any(|pair| *pair == [table.syntax.delimiter, b' '])
}

/// R writes `"x","y"` above `"r1",1,9`, and no name twice. A delimiter at each row's end adds no cell.
pub fn has_row_names(table: &Table<'_>, header: usize) -> bool {
    let width = table.rows[header].width;
    let below = table.below(header);
    let is_quoted = |index| table.text(index).starts_with(b"\"");
    let mut seen = HashSet::new();
    let mut nearest = (header + 1..table.rows.len()).take(NEAR_TOP);
    below.iter().all(|row| row.width == width + 1)
        && 2 * below.iter().filter(|row| row.used > width).count() > below.len()
        && ((width > 1 && below.len() > 1) || (is_quoted(header) && is_quoted(header + 1)))
        && !has_words_above_values(table, header + 1)
        && nearest.all(|index| seen.insert(table.cells(index, MAX_VALUE).next()))
}

/// Whether the rows from `first` stand above a `header`, and are not the start of the table themselves.
fn are_titles(table: &Table<'_>, first: usize, header: usize) -> bool {
    let row = &table.rows[header];
    let above = &table.rows[header - 1];
    if has_words_above_values(table, header) {
        true
    } else if above.fault.is_some() || !may_be_header(table, header) {
        false
    } else if table.rows[first..header].iter().any(|title| title.width > 1) {
        // `id,sum,,,` above `1,9,a,b,c` is a header that lacks some names.
        !(row.values > 0 && !is_set_apart(table, header) && may_lack_names(&table.rows[first], row))
    } else {
        // `name` above `Smith, Jo`, `price` above `1,5` and `tags` above `a|b` each head one column.
        let is_lone_line = header == first + 1 && !is_set_apart(table, header);
        let has_columns = row.width > 2 || table.syntax.delimiter == b',';
        is_regular(table, header)
            && (!is_lone_line || (has_columns && row.values == 0 && !is_prose(table, header)))
    }
}

/// Whether a row could head the `other` one.
fn may_lack_names(row: &Row, other: &Row) -> bool {
    row.values == 0 && row.filled > 1 && row.width <= other.width
}

/// `name,role,,` above `zed,cook,a,b` may be a title, or a header that lacks some names.
pub fn is_in_doubt(table: &Table<'_>, header: usize) -> bool {
    let first = table.first_row();
    let row = &table.rows[header];
    header > first
        && table.rows[first].width == row.width
        && may_lack_names(&table.rows[first], row)
        && !is_set_apart(table, header)
        && (!has_words_above_values(table, header) || 2 * table.rows[first].filled > row.filled)
}

/// A comma that is not quoted, as in `tea,1,50` below `item,price`, also adds a cell to each row.
pub fn are_row_names_in_doubt(table: &Table<'_>, header: usize) -> bool {
    let first_row = table.text(header + 1);
    table.syntax.delimiter == b',' && !first_row.starts_with(b"\"") && !first_row.starts_with(b"1,")
}

/// Whether nine in ten of the rows below have as many cells.
fn is_regular(table: &Table<'_>, index: usize) -> bool {
    let below = table.below(index);
    10 * below.iter().filter(|row| row.width == table.rows[index].width).count() >= 9 * below.len()
}

/// Whether an empty line or a rule is above it.
fn is_set_apart(table: &Table<'_>, index: usize) -> bool {
    table.rows[index - 1].span.end < table.rows[index].span.start
}

/// Far down, a row must differ from those around it. Otherwise it is data, whatever its cells say.
pub fn may_be_header(table: &Table<'_>, index: usize) -> bool {
    if index < table.first_row() + NEAR_TOP {
        return true;
    }
    let row = &table.rows[index];
    let above = &table.rows[index - 1];
    is_set_apart(table, index)
        || has_words_above_values(table, index)
        || 2 * above.width <= row.width
        || (row.values == 0 && 2 * above.filled <= row.filled)
}

/// With `tea,1,50` below `item,price`, a name means another cell if the first is a row name than if a comma is unquoted.
pub fn check_needs_no_row_names(order: &Order, names: &[String]) -> Result<(), Problem> {
    let order = with_whole_names(order, names)?;
    let mut named = order.fields.iter().filter(|field| names_a_column(field));
    let Some((field, position)) = named.find_map(|it| Some((it, *columns_named(names, &it.path).first()?)))
    else {
        return Ok(());
    };
    let by_position = |(position, effect)| {
        Some(order.fix_key(field, &format!("{position}{}", field.modifiers))?.with_effect(effect))
    };
    let fixes =
        [(position + 2, "if the first cell is a row name"), (position + 1, "if a later cell holds a comma")];
    let detail = format!(
        "Each row has one cell more than the header, so it is unclear which is {}. Quote a cell that holds a comma, or add the missing name to the header.",
        quote(&field.path.spelling)
    );
    Err(Problem::new(Code::RaggedRow, detail)
        .with_advice(Advice::default().with_fixes(fixes.into_iter().filter_map(by_position))))
}

/// Above rows of text, `Name,Role,,` is as likely a header that lacks some names as it is a title.
pub fn check_is_likelier_header(table: &Table<'_>, index: usize) -> Result<(), Problem> {
    if has_words_above_values(table, index) {
        return Ok(());
    }
    let by_name = |(row, effect)| {
        Some(Fix::set("by", table.cells(row, MAX_VALUE).find(|it| !it.is_empty())?).with_effect(effect))
    };
    let fixes =
        [(table.first_row(), "if the first is"), (index, "if the second is")].into_iter().filter_map(by_name);
    let detail = format!(
        "Either {} or {} may be the header. To settle that, name a column in ⟨by⟩.",
        quote(table.text(table.first_row())),
        quote(table.text(index))
    );
    Err(Problem::new(Code::InvalidCsv, detail).with_advice(Advice::default().with_fixes(fixes)))
}
