//! Detects which row of a table is the header when no name in `by` shows it. The rows above the header are titles.

use std::collections::HashSet;

use super::opening::{MAX_VALUE_LEN, NEAR_TOP, OpeningRows, RowSummary};
use crate::format::binding::{columns_named, names_a_column, with_whole_names};
use crate::order::Order;
use crate::problem::{Code, Fix, Problem, quote};

/// Returns the index of the row that is most likely the header. The table must have at least one row.
pub fn likeliest_header(table: &OpeningRows<'_>) -> usize {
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
    // The first row that fills as many cells as the data is preferred, if it is text above numbers or times. Otherwise
    // the first row that fills over half as many is taken, although a title such as `Station,Oslo` above
    // `time,temp,wind` passes that test too.
    let full = first_with(&|filled| filled >= usual);
    let header =
        if has_words_above_values(table, full) { full } else { first_with(&|filled| 2 * filled > usual) };
    if header > first && are_titles(table, first, header) { header } else { first }
}

/// Estimates how many cells a row of data fills. That is the upper quartile of all rows, or the least of the last three
/// rows if that is more, because a short table may stand below a long preamble.
fn usual_fill(rows: &[RowSummary]) -> usize {
    let mut fills: Vec<_> = rows.iter().map(|row| row.filled).collect();
    let at_the_end = fills.last_chunk::<3>().and_then(|last| last.iter().copied().min());
    let upper_quartile = *fills.select_nth_unstable(rows.len() * 3 / 4).1;
    upper_quartile.max(at_the_end.unwrap_or(0))
}

/// Returns whether a row has no numbers, times or missing values while most of the next five rows have some, as with
/// `name,sum` above `zed,10`.
fn has_words_above_values(table: &OpeningRows<'_>, index: usize) -> bool {
    let [row, below @ ..] = &table.rows[index..] else { return false };
    let next = below.iter().take(5);
    row.values == 0 && 2 * next.clone().filter(|row| row.values > 0).count() > next.len()
}

/// Returns whether a row is a remark above the header, such as `#by me, today` above `id,n` and `2,5`.
fn is_remark(table: &OpeningRows<'_>, index: usize) -> bool {
    table.text(index).starts_with(b"#") && is_prose(table, index) && has_words_above_values(table, index + 1)
}

/// Returns whether a comment is the header, as with `# id,n` above `2,5`, or `# name,town` above `zed,Oslo`. A comment
/// such as `# made by us, in May` is prose and not a header.
fn is_commented_header(table: &OpeningRows<'_>, index: usize) -> bool {
    let [comment, next, ..] = &table.rows[index..] else { return false };
    let is_spaced_alike = is_prose(table, index) == is_prose(table, index + 1);
    let is_terse = comment.width > 1 && table.opening.layout.comment.is_none() && is_spaced_alike;
    comment.width == next.width
        && comment.values == 0
        && memchr::memmem::find(table.text(index), b": ").is_none()
        && 2 * comment.filled > next.filled
        && !has_words_above_values(table, index + 1)
        && (next.values > 0 || is_terse)
}

/// Returns whether a space follows a delimiter in the row, as it follows the comma of a sentence.
fn is_prose(table: &OpeningRows<'_>, index: usize) -> bool {
    table.text(index).array_windows().any(|pair| *pair == [table.syntax.delimiter, b' '])
}

/// Returns whether each row of data starts with a name for which the header has no cell, as when R writes `"x","y"`
/// above `"r1",1,9`. Row names are never repeated, and a delimiter at the end of each row does not count as an extra
/// cell.
pub fn has_row_names(table: &OpeningRows<'_>, header: usize) -> bool {
    let width = table.rows[header].width;
    let below = table.below(header);
    let is_quoted = |index| table.text(index).starts_with(b"\"");
    let mut seen = HashSet::new();
    let mut nearest = (header + 1..table.rows.len()).take(NEAR_TOP);
    below.iter().all(|row| row.width == width + 1)
        && 2 * below.iter().filter(|row| row.used > width).count() > below.len()
        && ((width > 1 && below.len() > 1) || (is_quoted(header) && is_quoted(header + 1)))
        && !has_words_above_values(table, header + 1)
        && nearest.all(|index| seen.insert(table.cells(index, MAX_VALUE_LEN).next()))
}

/// Returns whether the rows from `first` up to `header` are titles, and not the start of the table itself.
fn are_titles(table: &OpeningRows<'_>, first: usize, header: usize) -> bool {
    let row = &table.rows[header];
    let above = &table.rows[header - 1];
    if has_words_above_values(table, header) {
        true
    } else if above.error.is_some() || !may_be_header(table, header) {
        false
    } else if table.rows[first..header].iter().any(|title| title.width > 1) {
        // A row such as `id,sum,,,` above `1,9,a,b,c` is not a title, but a header that lacks some names.
        !(row.values > 0 && !is_set_apart(table, header) && may_lack_names(&table.rows[first], row))
    } else {
        // One word can be the header of a single column whose cells hold the delimiter, as with `name` above
        // `Smith, Jo`, `price` above `1,5`, or `tags` above `a|b`.
        let is_lone_line = header == first + 1 && !is_set_apart(table, header);
        let has_columns = row.width > 2 || table.syntax.delimiter == b',';
        is_regular(table, header)
            && (!is_lone_line || (has_columns && row.values == 0 && !is_prose(table, header)))
    }
}

/// Returns whether a row could be a header, perhaps with some names missing, for the `other` row below it.
fn may_lack_names(row: &RowSummary, other: &RowSummary) -> bool {
    row.values == 0 && row.filled > 1 && row.width <= other.width
}

/// Returns whether the first row was taken for a title, but could as well be a header that lacks some names. An example
/// is `name,role,,` above `zed,cook,a,b`.
pub fn may_title_be_header(table: &OpeningRows<'_>, header: usize) -> bool {
    let first = table.first_row();
    let row = &table.rows[header];
    header > first
        && table.rows[first].width == row.width
        && may_lack_names(&table.rows[first], row)
        && !is_set_apart(table, header)
        && (!has_words_above_values(table, header) || 2 * table.rows[first].filled > row.filled)
}

/// Returns whether the extra cell in each row could come from an unquoted comma and not from row names, as in
/// `tea,1,50` below `item,price`.
pub fn are_row_names_uncertain(table: &OpeningRows<'_>, header: usize) -> bool {
    let first_row = table.text(header + 1);
    table.syntax.delimiter == b',' && !first_row.starts_with(b"\"") && !first_row.starts_with(b"1,")
}

/// Returns whether at least nine in ten of the rows below the row at `index` have as many cells as it has.
fn is_regular(table: &OpeningRows<'_>, index: usize) -> bool {
    let below = table.below(index);
    10 * below.iter().filter(|row| row.width == table.rows[index].width).count() >= 9 * below.len()
}

/// Returns whether an empty line or a horizontal rule stands just above the row at `index`.
fn is_set_apart(table: &OpeningRows<'_>, index: usize) -> bool {
    table.rows[index - 1].span.end < table.rows[index].span.start
}

/// Returns whether the row at `index` could be the header. Any row near the top could be. Further down, a row must
/// stand out from those around it, and is otherwise data whatever its cells say.
pub fn may_be_header(table: &OpeningRows<'_>, index: usize) -> bool {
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

/// Returns an error if any sort field selects a column by name. This is called only when it is unclear whether the rows
/// have row names. With `tea,1,50` below `item,price`, the name `price` means one cell if `tea` is a row name, and
/// another if the second comma is a decimal mark.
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
    Err(Problem::new(Code::RaggedRow, detail).with_fixes(fixes.into_iter().filter_map(by_position)))
}

/// Chooses between the first row and the row at `index` when both could be the header. The row at `index` is accepted
/// if it is text above numbers or times, and otherwise the table is refused. Above rows of text, `Name,Role,,` is as
/// likely to be a header that lacks some names as it is to be a title.
pub fn check_is_likelier_header(table: &OpeningRows<'_>, index: usize) -> Result<(), Problem> {
    if has_words_above_values(table, index) {
        return Ok(());
    }
    let by_name = |(row, effect)| {
        Some(Fix::set("by", table.cells(row, MAX_VALUE_LEN).find(|it| !it.is_empty())?).with_effect(effect))
    };
    let fixes =
        [(table.first_row(), "if the first is"), (index, "if the second is")].into_iter().filter_map(by_name);
    let detail = format!(
        "Either {} or {} may be the header. To settle that, name a column in ⟨by⟩.",
        quote(table.text(table.first_row())),
        quote(table.text(index))
    );
    Err(Problem::new(Code::InvalidCsv, detail).with_fixes(fixes))
}
