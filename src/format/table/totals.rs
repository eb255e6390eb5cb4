//! Recognises the labels that mark a row as a table's total, such as `Total` and `Summe`.

use crate::order::approximate;

/// The words for a total in languages other than English. They are in lower case, and must fill a cell, apart from
/// spaces, asterisks and colons around them.
#[rustfmt::skip]
const WORDS: [&str; 53] = [
    "gesamt", "gesamtbetrag", "gesamtergebnis", "gesamtsumme", "insgesamt", "summe", "total général", "totaux",
    "suma total", "total general", "totales", "total geral", "totais", "totale", "totale complessivo", "totale generale",
    "totali", "eindtotaal", "totaal", "i alt", "totalt", "totalsumma", "yhteensä", "łącznie", "ogółem", "razem",
    "celkem", "spolu", "összesen", "ukupno", "genel toplam", "toplam", "σύνολο", "всего", "итог", "итого", "общий итог",
    "всього", "разом", "المجموع", "الإجمالي", "कुल", "jumlah", "tổng", "tổng cộng", "รวม", "合计", "总计", "合計", "總計",
    "総計", "합계", "총계",
];
/// These words for a total are also names of people or places, so a row with one is a total only if its numbers are the
/// sums of their columns.
const AMBIGUOUS_WORDS: [&str; 6] = ["sum", "suma", "summa", "soma", "somma", "somme"];
/// A capitalised word after `Total` usually makes a name, as in `Total Recall`. These words do not, so `Total Sales`
/// marks a total.
#[rustfmt::skip]
const SUMMED_QUANTITIES: [&str; 16] = [
    "All", "Amount", "Assets", "Cost", "Costs", "Expenditure", "Expenses", "General", "Income", "Liabilities", "Net",
    "Population", "Revenue", "Sales", "Spend", "Value",
];

/// Returns whether a cell is a number, with either a point or a comma as its decimal mark.
pub fn is_number(cell: &str) -> bool {
    approximate(cell).iter().any(Option::is_some)
}

fn is_among(label: &str, words: &[&str]) -> bool {
    words.contains(&label.trim_matches([' ', '*', ':', '：']).to_lowercase().as_str())
}

/// Returns whether a label marks a total, as `Total`, `**Totals:**`, `Grand total`, `Total for May`, `Total Sales` and
/// `Summe` do. `TotalEnergies` and `Total Recall` do not. The label is a row's first cell that is not blank.
pub fn names_total(label: &str) -> bool {
    let label = label.strip_prefix("**").unwrap_or(label);
    let opens_with = |word: &&str| label.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word));
    let english_word = ["grand totals", "grand total", "totals", "total"].into_iter().find(opens_with);
    let is_english = english_word.is_some_and(|word| match label.as_bytes()[word.len()..] {
        [b' ', ..] if label.starts_with("Total ") => {
            let mut words = label[word.len() + 1..].split(|it: char| !it.is_ascii_alphabetic());
            let next = words.next().unwrap_or_default();
            !next.starts_with(char::is_uppercase) || SUMMED_QUANTITIES.contains(&next)
        }
        [next, ..] => next.is_ascii() && !next.is_ascii_alphanumeric() && !b"_-.".contains(&next),
        [] => true,
    });
    is_english || is_among(label, &WORDS)
}

/// Returns whether a label could mark a total, which the row's numbers must then confirm by being the sums of their
/// columns. This is true for an empty label, and for labels such as `Total Due` and `Summe EUR`.
pub fn may_name_total(label: &str) -> bool {
    let first_word = label.split(' ').next().unwrap_or_default();
    label.is_empty() || is_among(label, &AMBIGUOUS_WORDS) || names_total(first_word)
}
