//! A shortcut for one JSON array of plain numbers. Each number fits a word, from which its text can be rebuilt.

use std::sync::Mutex;

use crate::engine::{Work, lock};
use crate::format::TextReader;
use crate::format::json::JSON;
use crate::format::json::numbers::{
    ChunkedNumberArray, NOTATION_OPENING_LEN, NumberNotation, NumberTextSummary, deduplicate_irregular,
};
use crate::format::text::{ByteClassifier, ReadOptions};
use crate::job::schema::NumberSpeller;
use crate::job::sort::KeySorter;
use crate::job::sorted::WordRecords;
use crate::problem::Problem;
use crate::resources::cancelled;

/// XOR with this mask turns the signed integers that encode the numbers into unsigned words in the same order.
const ASCENDING: u64 = 1 << 63;
/// XOR with this mask turns the signed integers that encode the numbers into unsigned words in the opposite order.
const DESCENDING: u64 = !ASCENDING;

/// Reads the whole input as words. Returns `None` if it is anything but plain numbers, or has an error. The input is
/// then left to the general scanner, which explains any error.
pub fn read(
    reader: &mut TextReader,
    options: &ReadOptions,
    key_sorter: &KeySorter,
) -> Result<Option<(WordRecords, NumberSpeller)>, Problem> {
    // The reader has started on an input only if detection sampled its first items, which it does not do for numbers.
    if *reader.dialect.format() != JSON || options.layout.at.is_some() || !reader.inputs.started.is_empty() {
        return Ok(None);
    }
    let Some(descending) = options.order.plain_number_direction() else { return Ok(None) };
    let lookahead = reader.inputs.lookahead;
    let window = reader.inputs.peek()?;
    let Some(notation) = NumberNotation::of(window.view(NOTATION_OPENING_LEN)?.0) else { return Ok(None) };
    let (text, is_all) = window.view(if window.has_ended() { usize::MAX } else { lookahead })?;
    let flip = if descending { DESCENDING } else { ASCENDING };
    let numbers = if is_all { parse(text, notation, flip, key_sorter) } else { None };
    // The output keeps an array's indentation. The reader notes that as it cuts a segment, so one is cut and dropped.
    if numbers.is_some() && text.trim_ascii_start().get(1).is_some_and(u8::is_ascii_whitespace) {
        let len = text.len();
        reader.next_within(len)?;
    }
    Ok(numbers)
}

fn parse(
    text: &[u8],
    notation: NumberNotation,
    flip: u64,
    key_sorter: &KeySorter,
) -> Option<(WordRecords, NumberSpeller)> {
    let resources = &key_sorter.resources;
    let outline =
        ChunkedNumberArray::of(text).filter(|outline| outline.count() <= resources.limits.max_items)?;
    let count = outline.count();
    if resources.temp.is_some() && !resources.try_reserve(key_sorter.memory(count, Work::Sort)) {
        return None;
    }
    let charge = resources.charge(count * size_of::<u64>() + notation.irregular_space(count)).ok()?;

    let classifier = ByteClassifier::new(resources.limits.simd);
    let mut words = vec![0; count];
    let spelling = Mutex::new(NumberTextSummary::default());
    let parts = outline.chunks(&mut words);
    let helpers = (parts.len() / 2).saturating_sub(1);
    let outcome = resources.share(helpers, parts, |part| {
        part.read(notation, flip, classifier).map(|found| lock(&spelling).add(found)).ok_or_else(cancelled)
    });
    outcome.ok()?;

    let NumberTextSummary { len, mut irregular } = std::mem::take(&mut *lock(&spelling));
    let is_exact =
        deduplicate_irregular(&mut irregular, words.iter().map(|word| (word ^ flip).cast_signed()));
    let spelling =
        NumberSpeller { flip, notation, irregular: irregular.into(), classifier, count, text_len: len };
    is_exact.then_some((WordRecords { words, are_ordinals: false, _charge: charge }, spelling))
}
