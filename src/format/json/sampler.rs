//! Reads the first JSON items to learn two things about the sort fields: whether something like `start:time` is a whole
//! name and not a name with a modifier, and whether a field's strings are times.

use std::collections::HashSet;

use memchr::memmem;

use super::field_finder::follow;
use super::items::ItemScanner;
use super::numbers::{NOTATION_OPENING_LEN, NumberNotation};
use super::string::unescape;
use crate::format::text::{Dialect, Segment, TextInputs};
use crate::order::{FieldPath, KeySample, KeyType, Order, is_rfc_3339};
use crate::problem::Problem;
use crate::resources::Stash;

/// A member name that looks like a path with a modifier, such as `start:time`, is looked for only in the items that
/// start within this many bytes of the start of the inputs.
const NAME_SEARCH_LEN: usize = 1 << 20;
/// When types are inferred, a JSON string of more than this many bytes is not taken for a time, and is not unescaped.
const MAX_TIME_LEN: usize = 100;

/// Returns the dialect's order with its sort fields bound to the names that the first items have, and with the types
/// that those items show.
pub fn resolve_keys(
    inputs: &mut TextInputs,
    dialect: &dyn Dialect,
    items: &ItemScanner,
) -> Result<Order, Problem> {
    let given = dialect.order();
    // An array of plain numbers is not sampled, because it has no names and no times, and because its fast path needs
    // an input that has not been started.
    if given.is_by_whole_record()
        && NumberNotation::of(inputs.peek()?.view(NOTATION_OPENING_LEN)?.0).is_some()
    {
        return given.bind(|_| false, false);
    }
    let mut sampler = JsonKeySampler { stash: Stash::new(&inputs.resources), inputs, dialect, items };
    let names = sampler.names(given)?;
    let mut order = given.bind(|path| names.contains(&path.spelling), false)?;
    sampler.infer_times(&mut order)?;
    Ok(order)
}

/// Reads the first JSON items of a job, to bind the sort fields to their names and to infer which fields are times.
struct JsonKeySampler<'a> {
    inputs: &'a mut TextInputs,
    dialect: &'a dyn Dialect,
    items: &'a ItemScanner,
    stash: Stash,
}

impl JsonKeySampler<'_> {
    /// Calls `look` on the first segments of the inputs, until it returns false.
    fn preview(&mut self, order: &Order, mut look: impl FnMut(&Segment) -> bool) -> Result<(), Problem> {
        let len = self.inputs.resources.limits.scan_len(order.fields.len());
        let start = |window: &mut _| self.dialect.start(window);
        self.inputs.preview(len, start, &self.stash, |segment| Ok(look(segment)))
    }

    /// Returns the paths that end like a modifier, such as `start:time`, and that some item really has.
    fn names(&mut self, order: &Order) -> Result<HashSet<String>, Problem> {
        let paths = Vec::from_iter(order.longer_paths().flat_map(FieldPath::parse));
        let mut found = HashSet::new();
        let mut passed = 0;
        let items = self.items;
        if !paths.is_empty() {
            self.preview(order, |segment| {
                let text = &*segment.text;
                for path in &paths {
                    // Usually no member name has the path's ending, such as `:time`, and a plain search of the segment
                    // shows that quickly.
                    let ending = format!(":{}\"", path.spelling.rsplit(':').next().unwrap_or_default());
                    if memmem::find(text, ending.as_bytes()).is_some() {
                        items.visit(segment, |item| {
                            let is_looked_at = passed + (item.start as usize) < NAME_SEARCH_LEN;
                            if is_looked_at
                                && let Ok(Some(_)) = follow(text, item.start as usize, &path.steps)
                            {
                                found.insert(path.spelling.clone());
                            }
                            is_looked_at
                        });
                    }
                }
                passed += text.len();
                passed < NAME_SEARCH_LEN
            })?;
        }
        Ok(found)
    }

    /// Gives the type `time` to each sort field that has no type and whose sampled values, apart from nulls, are all
    /// RFC 3339 date-times. There must be at least one.
    fn infer_times(&mut self, order: &mut Order) -> Result<(), Problem> {
        // `open` lists each sort field that may still be a time: its index, and whether it has had a value yet.
        let untyped = (0..order.fields.len()).filter(|&index| order.fields[index].key_type.is_none());
        let mut open = Vec::from_iter(untyped.map(|index| (index, false)));
        let mut left = KeySample::MAX_ITEMS;
        let items = self.items;
        if !open.is_empty() {
            self.preview(order, |segment| {
                let text = &*segment.text;
                items.visit(segment, |item| {
                    open.retain_mut(|(index, has_value)| {
                        let steps = &order.fields[*index].path.steps;
                        let span = follow(text, item.start as usize, steps).ok().flatten();
                        let value = span.map(|span| span.of(text)).filter(|value| *value != b"null");
                        *has_value |= value.is_some();
                        value.is_none_or(is_time)
                    });
                    left -= 1;
                    left > 0 && !open.is_empty()
                })
            })?;
        }
        for (index, _) in open.into_iter().filter(|(_, has_value)| *has_value) {
            order.fields[index].key_type = Some(KeyType::Time);
            order.fields[index].is_inferred = true;
        }
        Ok(())
    }
}

/// Returns whether a JSON value is a string that holds an RFC 3339 date-time.
fn is_time(value: &[u8]) -> bool {
    let is_short_string = value[0] == b'"' && value.len() <= MAX_TIME_LEN;
    is_short_string && str::from_utf8(unescape(value, &mut Vec::new())).is_ok_and(is_rfc_3339)
}
