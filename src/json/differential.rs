//! The scanners held against serde_json. The unit tests and the fuzz target both call [`check`].

use std::collections::BTreeMap;

use serde_json::value::RawValue;

use super::string::unescape;
use super::tape::Tape;
use super::*;
use crate::order::Tree;
use crate::problem::{Code, Problem};

#[derive(Default)]
struct Found(Vec<(Span, Option<Span>)>);

impl Sink for Found {
    fn item(&mut self, item: Span, fields: &Fields) -> Result<(), Problem> {
        self.0.push((item, fields.get(0)));
        Ok(())
    }

    fn end_array(&mut self) -> Result<(), Problem> {
        Ok(())
    }
}

/// Panics if anything here reads `text` otherwise than serde_json does.
pub fn check(text: &str) {
    let bytes = text.as_bytes();
    assert_eq!(
        check_syntax(bytes, Framing::Json).is_ok(),
        serde_json::from_str::<&RawValue>(text).is_ok(),
        "{text:?}"
    );
    check_integers(text);

    let lines = text.split('\n').filter(|line| !line.trim_matches([' ', '\t', '\r']).is_empty());
    let lines = lines.map(serde_json::from_str).collect::<Result<_, _>>();
    for (framing, expected) in
        [(Framing::Json, serde_json::from_str::<Vec<&RawValue>>(text)), (Framing::Lines, lines)]
    {
        let (mut found, selector) =
            (Found::default(), Selector::new([["a".to_owned(), "0".to_owned()].as_slice()]));
        let outcome = read_items(bytes, None, Layout { framing, nested: false }, &selector, &mut found);
        if let Some(parts) = split::parts(bytes, Span { start: 0, end: bytes.len() as u32 }, framing, 3) {
            let mut in_parts = Found::default();
            if parts
                .into_iter()
                .all(|part| read_part(bytes, part, framing, &selector, &mut in_parts).is_some())
            {
                assert!(outcome.is_ok() && in_parts.0 == found.0, "{text:?}");
            }
        }
        match (outcome, expected) {
            (Ok(()), Ok(expected)) => {
                assert_eq!(found.0.len(), expected.len(), "{text:?}");
                for ((item, field), expected) in found.0.into_iter().zip(expected) {
                    check_item(item.of(bytes), field.map(|field| field.of(bytes)), expected.get());
                }
            }
            (Ok(()), Err(error)) => panic!("accepted {text:?}: {error}"),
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

/// The fast path takes just the arrays of integers that it can write again as they were.
fn check_integers(text: &str) {
    let read = Outline::of(text.as_bytes()).and_then(|outline| {
        let mut words = vec![0; outline.count()];
        outline.parts(&mut words, i64::cast_unsigned)?.try_for_each(|part| part.read(i64::cast_unsigned))?;
        Some(words)
    });
    let expected = serde_json::from_str::<Vec<i64>>(text)
        .ok()
        .filter(|values| !values.is_empty() && !values.contains(&i64::MIN));
    let read = read.map(|words| words.into_iter().map(u64::cast_signed).collect::<Vec<_>>());
    assert_eq!(read, expected, "{text:?}");
    if let Some(values) = read {
        let mut writer = Writer::reusing(Vec::new(), text.len());
        let Ok(()) = writer.list::<std::convert::Infallible>(Framing::Json, |writer| {
            writer.integers(values.iter().copied());
            Ok(())
        });
        assert_eq!(writer.finish(), text.replace([' ', '\t', '\r', '\n'], "").as_bytes());
        let mut sorted = values;
        sorted.sort_unstable();
        let len = serde_json::to_string(&sorted).unwrap().len() - 1;
        assert_eq!(digits::len_of_sorted(&sorted, |&value| value), len);
        assert_eq!(digits::write(&mut vec![0; len], sorted.into_iter(), b','), len);
    }
}
