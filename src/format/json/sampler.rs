//! Reads the first JSON items to learn two things about the sort fields: whether something like `start:time` is a whole
//! name and not a name with a modifier, and whether a field's strings are times.

use std::collections::HashSet;

use memchr::memmem;

use super::field_finder::follow;
use super::items::ItemScanner;
use super::numbers::{NOTATION_OPENING_LEN, NumberNotation};
use super::values::FieldValueReader;
use crate::format::text::{InputWindow, Segment, SegmentCutter, Span, TextInputs};
use crate::order::{FieldPath, FieldValue, KeySample, KeyType, Order, is_rfc_3339};
use crate::problem::Problem;
use crate::resources::Stash;

/// A name that ends like a modifier, such as `start:time`, is looked for in the items that start within this many
/// bytes.
const NAME_SEARCH_LEN: usize = 1 << 20;
/// A string of more than this many bytes cannot be a time, so it is not unescaped to find out.
const MAX_TIME_LEN: usize = 100;

/// Reads the first JSON items of a job, to bind the sort fields to their names and to infer which fields are times.
pub struct JsonKeySampler<'a, Start> {
    inputs: &'a mut TextInputs,
    items: &'a ItemScanner,
    start: Start,
    stash: Stash,
}

impl<'a, Start: Fn(&mut InputWindow) -> Result<Option<Box<dyn SegmentCutter>>, Problem>>
    JsonKeySampler<'a, Start>
{
    /// Prepares to sample the inputs. `start` returns the cutter for an input, as in [`TextInputs::start_next`].
    pub fn new(inputs: &'a mut TextInputs, items: &'a ItemScanner, start: Start) -> Self {
        Self { stash: Stash::new(&inputs.resources), inputs, items, start }
    }

    /// Returns the order with its sort fields bound to the names that the items have, and with the types that the items
    /// show.
    pub fn resolve_keys(mut self, given: &Order) -> Result<Order, Problem> {
        // An array of plain numbers has no names and no times, and its fast path needs an input that has not been
        // started.
        if given.is_by_whole_record()
            && NumberNotation::of(self.inputs.peek()?.view(NOTATION_OPENING_LEN)?.0).is_some()
        {
            return given.bind(|_| false, false);
        }
        let names = self.names(given)?;
        let mut order = given.bind(|path| names.contains(&path.spelling), false)?;
        self.infer_times(&mut order)?;
        Ok(order)
    }

    fn preview(
        &mut self,
        order: &Order,
        look: impl FnMut(&Segment) -> Result<bool, Problem>,
    ) -> Result<(), Problem> {
        let len = self.inputs.resources.limits.scan_len(order.fields.len());
        self.inputs.preview(len, &self.start, &mut self.stash, look)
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
                    // Almost always no name has this ending, and a plain search of the text shows that quickly.
                    let ending = format!(":{}\"", path.spelling.rsplit(':').next().unwrap_or_default());
                    if memmem::find(text, ending.as_bytes()).is_some() {
                        let has_it = |item: Span| {
                            matches!(follow(text, item.start as usize, &path.steps), Ok(Some(_)))
                        };
                        items.visit(segment, |item| {
                            let is_looked_at = passed + (item.start as usize) < NAME_SEARCH_LEN;
                            found.extend((is_looked_at && has_it(item)).then(|| path.spelling.clone()));
                            is_looked_at
                        });
                    }
                }
                passed += text.len();
                Ok(passed < NAME_SEARCH_LEN)
            })?;
        }
        Ok(found)
    }

    /// Gives the type `time` to each sort field that has no type and whose sampled values, apart from nulls, are all
    /// RFC 3339 date-times.
    fn infer_times(&mut self, order: &mut Order) -> Result<(), Problem> {
        // The list has each sort field that may still be a time: its index, its path, and whether it has had a value
        // yet.
        let untyped = order.fields.iter().enumerate().filter(|(_, field)| field.key_type.is_none());
        let mut open = Vec::from_iter(untyped.map(|(index, field)| (index, field.path.steps.clone(), false)));
        let mut left = KeySample::MAX_ITEMS;
        let items = self.items;
        if !open.is_empty() {
            self.preview(order, |segment| {
                let mut values = FieldValueReader::new(&segment.text);
                Ok(items.visit(segment, |item| {
                    open.retain_mut(|(_, steps, has_value)| {
                        let span = follow(&segment.text, item.start as usize, steps).ok().flatten();
                        let is_time = |value| matches!(value, FieldValue::Text(text) if str::from_utf8(&text).is_ok_and(is_rfc_3339));
                        match span.map(|span| (span, span.of(&segment.text))) {
                            None | Some((_, b"null")) => true,
                            Some((span, [b'"', ..])) if span.len() <= MAX_TIME_LEN && is_time(values.get(Some(span))) => {
                                *has_value = true;
                                true
                            }
                            Some(_) => false,
                        }
                    });
                    left -= 1;
                    left > 0 && !open.is_empty()
                }))
            })?;
        }
        for (index, ..) in open.into_iter().filter(|(.., has_value)| *has_value) {
            order.fields[index].key_type = Some(KeyType::Time);
            order.fields[index].is_inferred = true;
        }
        Ok(())
    }
}
