//! The scanners held against serde_json. The unit tests and the fuzz target both call [`check`].

use std::collections::BTreeMap;

use serde_json::value::RawValue;

use super::numbers::{Findings, Notation, Outline, settle_irregular};
use super::scan::{MAX_DEPTH, Span, is_one_value};
use super::string::unescape;
use super::tape::Tape;
use crate::engine::Simd;
use crate::format::{Format, Layout, Reader, Sink, Window, set_simd};
use crate::order::parse_number;
use crate::order::{Order, OrderOptions, Padded, Tree, Value};
use crate::problem::{Code, Problem};
use crate::resources::{Limits, Resources};
use std::sync::Arc;

/// Each item's text, and that of its one field.
type Items = Vec<(Vec<u8>, Option<Vec<u8>>)>;

struct Found<'a> {
    text: &'a [u8],
    field: Option<Span>,
    items: &'a mut Items,
}

impl Sink for Found<'_> {
    fn short_field(&mut self, _: usize, _: Padded<'_>, _: bool) -> bool {
        false
    }

    fn field(&mut self, _: usize, _: Value<'_>, source: Option<Span>) -> Result<(), Problem> {
        self.field = source;
        Ok(())
    }

    fn expect(&mut self, _: usize) -> Result<(), Problem> {
        Ok(())
    }

    fn record(&mut self, item: Span) -> Result<(), Problem> {
        self.items.push((item.of(self.text).to_vec(), self.field.map(|field| field.of(self.text).to_vec())));
        Ok(())
    }

    fn takes_strings(&self) -> bool {
        true
    }

    fn strings(&mut self, records: &[Span]) -> Result<(), Problem> {
        assert!(records.iter().all(|record| !record.of(self.text).contains(&b'\\')));
        records.iter().try_for_each(|&record| self.record(record))
    }

    fn end_array(&mut self) -> Result<(), Problem> {
        Ok(())
    }

    fn note_other_bytes(&mut self, _: bool) {}
}

fn read(text: &str, format: Format, by: &[&str], chunk_len: usize) -> Result<Items, Problem> {
    let order = Order::new(&OrderOptions { by: by.to_vec(), ..OrderOptions::default() })?;
    let layout = Layout { format: Some(format), ..Layout::default() };
    let limits = Limits::new(1 << 30, 1, Simd::Off);
    let resources = Resources::standalone(limits, std::env::temp_dir(), Arc::default());
    let window = Window::whole(text.to_owned().into(), None, &resources);
    let mut reader = Reader::open(vec![Box::new(|| Ok(window))], &layout, &order, None, &resources, 0)?;
    let mut part = reader.next_part()?.expect("there is one input");
    let mut items = Vec::new();
    while let Some(chunk) = part.next_chunk(chunk_len)? {
        reader.grammar.scan(&chunk, &mut Found { text: &chunk.text, field: None, items: &mut items })?;
    }
    Ok(items)
}

/// Panics if anything here reads `text` otherwise than serde_json does.
pub fn check(text: &str) {
    assert_eq!(is_one_value(text.as_bytes()), serde_json::from_str::<&RawValue>(text).is_ok(), "{text:?}");
    check_numbers(text);

    let lines = text.split('\n').filter(|line| !line.trim_matches([' ', '\t', '\r']).is_empty());
    let lines = lines.map(serde_json::from_str).collect::<Result<_, _>>();
    for (format, expected) in
        [(Format::Json, serde_json::from_str::<Vec<&RawValue>>(text)), (Format::JsonLines, lines)]
    {
        set_simd(Simd::Avx2);
        let outcome = read(text, format, &["a.0"], 1 << 20);
        let whole_items = read(text, format, &[], 1 << 20);
        set_simd(Simd::Off);
        let in_pieces = read(text, format, &["a.0"], 1 + text.len() % 7);
        let summary = |outcome: &Result<Items, Problem>| {
            outcome.as_ref().map_err(|it| (it.code, it.place.line, it.place.column)).cloned()
        };
        assert_eq!(summary(&outcome), summary(&in_pieces), "{text:?}");
        let items =
            |outcome| summary(outcome).map(|items| items.into_iter().map(|it| it.0).collect::<Vec<_>>());
        assert_eq!(items(&outcome), items(&whole_items), "{text:?}");
        match (outcome, expected) {
            (Ok(found), Ok(expected)) => {
                assert_eq!(found.len(), expected.len(), "{text:?}");
                for ((item, field), expected) in found.into_iter().zip(expected) {
                    check_item(&item, field.as_deref(), expected.get());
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

fn check_item(item: &[u8], field: Option<&[u8]>, expected: &str) {
    assert_eq!(item, expected.as_bytes());
    if let Ok(string) = serde_json::from_str::<String>(expected) {
        assert_eq!(unescape(item, &mut Vec::new()), string.as_bytes());
    }
    if let Ok(elements) = serde_json::from_str::<Vec<&RawValue>>(expected) {
        let mut tape = Tape::default();
        tape.load(item);
        let children =
            std::iter::successors(tape.next_child(0, None), |&child| tape.next_child(0, Some(child)));
        assert!(children.map(|child| tape.source(child)).eq(elements.iter().map(|raw| raw.get().as_bytes())));
    }
    // serde_json cannot name a member that has a lone surrogate, so such items have no reference.
    if let Ok(expected) = member(expected, "a").and_then(|a| a.map_or(Ok(None), |a| member(a, "0"))) {
        assert_eq!(field, expected.map(str::as_bytes));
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

/// The fast path takes only arrays of numbers, orders them as their keys do, and writes them again as
/// they were. Returns whether it took this one, as it must one of integers.
pub fn check_numbers(text: &str) -> bool {
    let read =
        Notation::of(text.as_bytes()).zip(Outline::of(text.as_bytes())).and_then(|(notation, outline)| {
            let (mut words, mut all) = (vec![0; outline.count()], Findings::default());
            for part in outline.parts(&mut words) {
                all.add(part.read(notation, 0)?);
            }
            let codes: Vec<_> = words.into_iter().map(u64::cast_signed).collect();
            settle_irregular(&mut all.irregular, codes.iter().copied()).then_some((notation, codes, all))
        });
    let Some((notation, codes, found)) = read else {
        let integers = serde_json::from_str::<Vec<i64>>(text).unwrap_or_default();
        assert!(integers.is_empty() || integers.contains(&i64::MIN), "{text:?}");
        return false;
    };
    let items: Vec<_> =
        serde_json::from_str::<Vec<&RawValue>>(text).unwrap().into_iter().map(RawValue::get).collect();
    let mut written = Vec::new();
    notation.write(codes.iter().copied(), &found.irregular, &mut written);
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
