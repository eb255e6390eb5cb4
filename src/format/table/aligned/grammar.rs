//! Tells the records of an aligned table from its totals, notes and horizontal rules.

use crate::format::table::totals::{is_number, may_name_total, names_total};
use crate::format::text::{RowGrammar, RowRole, encoding};

/// Returns whether a line is blank, a horizontal rule such as `--- ---`, or anything else. Anything else is given the
/// role of a record, even if it may be a total or a note.
pub fn blank_or_rule(line: &[u8]) -> RowRole {
    let is_rule = |line: &[u8]| line.iter().all(|byte| b"-=+ ".contains(byte));
    match line.trim_ascii() {
        [] => RowRole::Blank,
        line @ [first, second, _, ..] if first == second && is_rule(line) => RowRole::Rule,
        _ => RowRole::Record,
    }
}

/// Tells records from totals, notes and horizontal rules in an aligned table that has `width` columns.
pub struct AlignedRowGrammar {
    pub width: usize,
}

impl RowGrammar for AlignedRowGrammar {
    fn role(&self, row: &[u8]) -> RowRole {
        if let role @ (RowRole::Blank | RowRole::Rule) = blank_or_rule(row) {
            return role;
        }
        let row = encoding::characters(row);
        let words = Vec::from_iter(row.split_whitespace().take(self.width + 1));
        // Two spaces separate a label from its numbers, whereas single spaces separate the words of a sentence.
        let label = row.trim().split_once("  ").map(|(label, _)| label);
        let has_only_numbers =
            words.len() < self.width && row.starts_with(' ') && words.iter().all(|word| is_number(word));
        let is_sentence = label.is_none() && !row.contains('\t') && words.len() != self.width;
        if label.is_some_and(names_total) {
            RowRole::Total
        } else if has_only_numbers || label.is_some_and(may_name_total) {
            RowRole::Sum
        } else if self.width > 1 && is_sentence {
            RowRole::Note
        } else {
            RowRole::Record
        }
    }

    /// Returns the cells of a row from right to left, because a total often lacks the cells on the left.
    fn cells(&self, row: &[u8]) -> Vec<String> {
        encoding::characters(row).split_whitespace().rev().take(self.width).map(String::from).collect()
    }
}
