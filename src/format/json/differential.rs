//! Compares the JSON scanners with serde_json. The unit tests and the fuzz target both call [`check`].

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::value::RawValue;

use super::dialect::{JSON, JSON_LINES};
use super::numbers::{ChunkedNumberArray, NumberNotation, NumberTextSummary, deduplicate_irregular};
use super::scan::{MAX_DEPTH, is_one_value};
use super::string::unescape;
use super::tape::FlatJsonIndex;
use crate::engine::Simd;
use crate::format::text::{
    BatchCollector, ByteClassifier, Format, InputWindow, LayoutOptions, ReadOptions, TextInputs, TextReader,
};
use crate::options::Query;
use crate::order::{KeySample, Order, ValueTree, parse_number};
use crate::problem::{Code, Problem};
use crate::resources::{Limits, Resources};

/// The text of each item that was read, paired with its encoded key.
type KeyedItems = Vec<(Vec<u8>, Vec<u8>)>;

fn read(
    text: &str,
    format: &Format,
    by: &str,
    segment_len: usize,
    simd: Simd,
) -> Result<KeyedItems, Problem> {
    let order = Order::new(&Query::from_pairs(vec![("by", by.to_owned())]))?;
    let resources = Resources::standalone(Limits::new(1 << 30, 1, simd), None, Default::default());
    let window = InputWindow::whole(text.to_owned().into(), None, &resources);
    let mut inputs = TextInputs::new(vec![Box::new(window)], 0, &resources);
    let dialect =
        format.find.unwrap()(&mut inputs, &ReadOptions { layout: LayoutOptions::default(), order })?;
    let mut reader = TextReader::new(inputs, Arc::clone(&dialect));
    // Detecting the dialect may have started the input already, to sample its first items.
    reader.start_next()?;
    let input = reader.inputs.started.front_mut().expect("there is one input");
    let mut items = Vec::new();
    while let Some(segment) = input.next(segment_len)? {
        // The collector is told that the sample is full, so that the keys take the fast paths.
        let mut collector = BatchCollector::new(&segment, dialect.order(), KeySample::MAX_ITEMS, &resources)?;
        dialect.scan(&segment, &mut collector)?;
        let batch = collector.finish()?.batch;
        for index in 0..batch.len() {
            items.push((batch.payload.record(index).to_vec(), batch.keys.get(index).to_vec()));
        }
    }
    Ok(items)
}

/// Panics if any of the JSON scanners reads `text` differently from serde_json.
pub fn check(text: &str) {
    assert_eq!(is_one_value(text.as_bytes()), serde_json::from_str::<&RawValue>(text).is_ok(), "{text:?}");
    check_numbers(text);

    let lines = text.split('\n').filter(|line| !line.trim_matches([' ', '\t', '\r']).is_empty());
    let lines = lines.map(serde_json::from_str).collect::<Result<Vec<_>, _>>();
    // The reader detects whether values may span lines, so the reference parser is chosen to match what it accepted.
    let spans_lines = lines.is_err() && read(text, &JSON_LINES, "", 1 << 20, Simd::Off).is_ok();
    let lines =
        if spans_lines { serde_json::Deserializer::from_str(text).into_iter().collect() } else { lines };
    for (format, expected) in [(&JSON, serde_json::from_str::<Vec<&RawValue>>(text)), (&JSON_LINES, lines)] {
        let outcome = read(text, format, "a.0", 1 << 20, Simd::Avx2);
        let whole_items = read(text, format, "", 1 << 20, Simd::Avx2);
        let in_pieces = read(text, format, "a.0", 1 + text.len() % 7, Simd::Off);
        // A number whose exponent is past the limit cannot be a key, but is still valid JSON.
        if [&outcome, &whole_items].iter().any(|it| it.as_ref().is_err_and(|it| it.code == Code::InvalidKey))
        {
            continue;
        }
        let summary = |outcome: &Result<KeyedItems, Problem>| {
            outcome.as_ref().map_err(|it| (it.code, it.place.line, it.place.column)).cloned()
        };
        assert_eq!(summary(&outcome), summary(&in_pieces), "{text:?}");
        let items =
            |outcome| summary(outcome).map(|items| items.into_iter().map(|it| it.0).collect::<Vec<_>>());
        assert_eq!(items(&outcome), items(&whole_items), "{text:?}");
        match (outcome, expected) {
            (Ok(found), Ok(expected)) => {
                assert_eq!(found.len(), expected.len(), "{text:?}");
                for ((item, key), expected) in found.into_iter().zip(expected) {
                    check_item(&item, &key, expected.get());
                }
            }
            (Ok(_), Err(error)) => panic!("accepted {text:?}: {error}"),
            (Err(problem), Ok(_)) => assert!(
                problem.code == Code::TooDeep && text.matches(['[', '{']).count() > MAX_DEPTH,
                "{text:?}"
            ),
            (Err(_), Err(_)) => {}
        }
    }
}

fn check_item(item: &[u8], key: &[u8], expected: &str) {
    assert_eq!(item, expected.as_bytes());
    if let Ok(string) = serde_json::from_str::<String>(expected) {
        assert_eq!(unescape(item, &mut Vec::new()), string.as_bytes());
    }
    if let Ok(elements) = serde_json::from_str::<Vec<&RawValue>>(expected) {
        let mut tape = FlatJsonIndex::default();
        tape.load(item);
        let children =
            std::iter::successors(tape.next_child(0, None), |&child| tape.next_child(0, Some(child)));
        assert!(children.map(|child| tape.source(child)).eq(elements.iter().map(|raw| raw.get().as_bytes())));
    }
    // serde_json cannot decode a member name that has a lone surrogate, so the key of an item with such a name is not
    // checked.
    if let Ok(expected) = member(expected, "a").and_then(|a| a.map_or(Ok(None), |a| member(a, "0"))) {
        let by_itself = read(&format!("[{}]", expected.unwrap_or("null")), &JSON, "", 1 << 20, Simd::Off);
        assert_eq!(key, by_itself.unwrap()[0].1);
    }
}

fn member<'t>(value: &'t str, step: &str) -> serde_json::Result<Option<&'t str>> {
    let found = match value.as_bytes()[0] {
        b'{' => serde_json::from_str::<BTreeMap<String, &RawValue>>(value)?.remove(step),
        b'[' => {
            serde_json::from_str::<Vec<&RawValue>>(value)?.into_iter().nth(step.parse().unwrap_or(usize::MAX))
        }
        _ => None,
    };
    Ok(found.map(RawValue::get))
}

/// Checks that the fast path for numbers accepts only arrays of numbers, orders them as their keys do, and writes them
/// back as they were spelled. Returns whether the fast path accepted `text`. It must accept any non-empty array of
/// `i64` values that lacks `i64::MIN`.
pub fn check_numbers(text: &str) -> bool {
    let classifier = ByteClassifier::new(Simd::Avx2);
    let read = NumberNotation::of(text.as_bytes()).zip(ChunkedNumberArray::of(text.as_bytes())).and_then(
        |(notation, outline)| {
            let mut words = vec![0; outline.count()];
            let mut all = NumberTextSummary::default();
            for part in outline.chunks(&mut words) {
                all.add(part.read(notation, 0, classifier)?);
            }
            let codes: Vec<_> = words.into_iter().map(u64::cast_signed).collect();
            deduplicate_irregular(&mut all.irregular, codes.iter().copied()).then_some((notation, codes, all))
        },
    );
    let Some((notation, codes, found)) = read else {
        let integers = serde_json::from_str::<Vec<i64>>(text).unwrap_or_default();
        assert!(integers.is_empty() || integers.contains(&i64::MIN), "{text:?}");
        return false;
    };
    let items: Vec<_> =
        serde_json::from_str::<Vec<&RawValue>>(text).unwrap().into_iter().map(RawValue::get).collect();
    let mut written = Vec::new();
    notation.write(codes.iter().copied(), &found.irregular, classifier, &mut written);
    assert_eq!(String::from_utf8(written).unwrap(), items.join(",") + ",");
    assert_eq!(found.len, items.concat().len());
    let key = |index: usize| {
        let mut key = Vec::new();
        parse_number(items[index].as_bytes()).ok().unwrap().encode(&mut key);
        key
    };
    for index in 1..items.len() {
        assert_eq!(codes[index - 1].cmp(&codes[index]), key(index - 1).cmp(&key(index)), "{}", items[index]);
    }
    true
}
