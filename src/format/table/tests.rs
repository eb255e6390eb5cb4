//! Tests on random CSV that rows are split into the same cells as csv-core gives, and that the fast paths agree with
//! the general code.

use fastrand::Rng;

use super::grammar::DelimitedRowGrammar;
use super::guess::TableShape;
use super::rows::{RowSplitter, RowSyntax};
use crate::engine::Simd;
use crate::format::text::{ByteClassifier, RowGrammar};
use crate::options::QuoteEscape;

/// Returns the cells and the end offset of each row as `RowSplitter` reads them, or `None` if there is a syntax error.
fn ours(text: &[u8], syntax: RowSyntax, ends_at_cr: bool) -> Option<Vec<(Vec<Vec<u8>>, usize)>> {
    let mut rows = RowSplitter::new(text, 0, syntax, ends_at_cr, ByteClassifier::default());
    let mut found = Vec::new();
    while let Some(row) = rows.next_row().ok()? {
        let cells = rows.cells.iter().map(|cell| cell.content(text, &mut Vec::new()).to_vec());
        found.push((cells.collect(), row.end as usize));
    }
    Some(found)
}

fn reference(mut text: &[u8], syntax: RowSyntax) -> Vec<Vec<Vec<u8>>> {
    let escape = (syntax.escape == QuoteEscape::Backslash).then_some(b'\\');
    let mut reader = csv_core::ReaderBuilder::new()
        .delimiter(syntax.delimiter)
        .quoting(syntax.quoting)
        .escape(escape)
        .build();
    let mut rows = Vec::new();
    let mut cells = Vec::new();
    let mut cell = [0; 1024];
    loop {
        let (outcome, read, written) = reader.read_field(text, &mut cell);
        text = &text[read..];
        match outcome {
            csv_core::ReadFieldResult::Field { record_end } => {
                cells.push(cell[..written].to_vec());
                rows.extend(record_end.then(|| std::mem::take(&mut cells)));
            }
            csv_core::ReadFieldResult::End => return rows,
            _ => assert_eq!(written, 0),
        }
    }
}

fn draw(rng: &mut Rng, pieces: &[&str]) -> (Vec<u8>, RowSyntax, bool) {
    let escape = if rng.u8(..4) == 0 { QuoteEscape::Backslash } else { QuoteEscape::Double };
    let delimiter = rng.choice(*b",;").unwrap();
    let syntax = RowSyntax { delimiter, quoting: rng.u8(..8) > 0, multiline: true, escape };
    let ends_at_cr = rng.bool();
    let pieces = [
        pieces,
        &["a", "bcdefghijklmnopq", "é", ",", ",", ";", "\"", "\"\"", ",\"x,;\n\"\"\r\",", "\n", "\r\n"],
        &[r#"\""#, r"\\"],
    ]
    .concat();
    let mut text: String = (0..rng.usize(..30)).map(|_| *rng.choice(&pieces).unwrap()).collect();
    text.push('\n');
    // csv-core always ends a line at a lone CR, so the text gets such line ends only if `ends_at_cr` is set.
    let text = if ends_at_cr { text.replace('a', "\r") } else { text.replace("\"\r\"", "\"\"") };
    (text.into_bytes(), syntax, ends_at_cr)
}

#[test]
fn what_both_accept_has_the_same_cells() {
    let rng = &mut Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..50_000 {
        let (text, syntax, ends_at_cr) = draw(rng, &[]);
        let Some(rows) = ours(&text, syntax, ends_at_cr) else { continue };
        let rows: Vec<_> =
            rows.into_iter().map(|(cells, _)| cells).filter(|cells| !cells.is_empty()).collect();
        assert_eq!(rows, reference(&text, syntax), "{} {syntax:?}", text.escape_ascii());
        accepted += 1;
    }
    assert!(accepted > 20_000);
}

#[test]
fn any_opening_of_a_table_is_cut_after_its_last_whole_row() {
    let rng = &mut Rng::with_seed(2);
    for _ in 0..5_000 {
        let (text, syntax, ends_at_cr) = draw(rng, &[" ", "\t", "\r"]);
        let Some(rows) = ours(&text, syntax, ends_at_cr) else { continue };
        let grammar =
            DelimitedRowGrammar::new(&TableShape::without_names(syntax), ByteClassifier::new(Simd::Avx2));
        assert_eq!(grammar.first_end(&text, ends_at_cr, true), Some(rows[0].1), "{}", text.escape_ascii());
        for opening in (0..=text.len()).map(|len| &text[..len]) {
            let certain = opening.iter().rposition(|&byte| byte != b'\r').map_or(0, |last| last + 1);
            let expected = rows.iter().map(|(_, end)| *end).rfind(|&end| end <= certain);
            let found = grammar.last_end(opening, ends_at_cr);
            assert_eq!(found, expected, "{} {syntax:?}", opening.escape_ascii());
        }
    }
}

#[test]
fn a_plain_row_has_the_cells_that_any_row_would() {
    let rng = &mut Rng::with_seed(3);
    let mut plain_rows = 0;
    for _ in 0..50_000 {
        let pieces = [" ", ",\"q,;\",", ",\"\",", "a long cell that reaches into the next block", ";\"z\";"];
        let (text, syntax, ends_at_cr) = draw(rng, &pieces);
        let mut plain = super::plain::FastPathRowSplitter::new(syntax, 8);
        let Some(row) = plain.read(&text, 0, ByteClassifier::new(Simd::Avx2)) else { continue };
        let (cells, end) = ours(row.of(&text), syntax, ends_at_cr).unwrap().remove(0);
        let found = (0..8).filter_map(|position| {
            Some(plain.cell(&text, position)?.content(&text, &mut Vec::new()).to_vec())
        });
        assert_eq!((row.len(), plain.cell_count), (end, cells.len()), "{}", text.escape_ascii());
        assert!(found.eq(cells.into_iter().take(8)), "{}", text.escape_ascii());
        plain_rows += 1;
    }
    assert!(plain_rows > 10_000);
}
