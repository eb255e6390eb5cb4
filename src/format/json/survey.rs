//! What the first items show of the keys: a field whose name ends as a modifier does, and strings that are times.

use std::collections::HashSet;

use memchr::memmem;

use super::items::Items;
use super::numbers::{Notation, OPENING};
use super::select::follow;
use super::values::Values;
use crate::format::text::{Cutter, Inputs, Segment, Span, Window};
use crate::order::{KeyType, Order, Path, Sample, Value, is_rfc_3339};
use crate::problem::Problem;
use crate::resources::Stash;

/// Such a name is looked for in the items that start within this many bytes.
const NAME_LOOK: usize = 1 << 20;
/// A longer string is no time, and is not worth unescaping.
const MAX_TIME_LEN: usize = 100;

pub struct Survey<'a, Start> {
    inputs: &'a mut Inputs,
    items: &'a Items,
    start: Start,
    stash: Stash,
}

impl<'a, Start: Fn(&mut Window) -> Result<Option<Box<dyn Cutter>>, Problem>> Survey<'a, Start> {
    /// `start` is as for [`Inputs::start_next`].
    pub fn new(inputs: &'a mut Inputs, items: &'a Items, start: Start) -> Self {
        Self { stash: Stash::new(&inputs.resources), inputs, items, start }
    }

    /// The order, with its keys bound to the names that the items have, and with the types that they show.
    pub fn settle(mut self, given: &Order) -> Result<Order, Problem> {
        // An array of plain numbers has neither, and its shortcut needs the input as it is.
        if given.is_by_whole_record() && Notation::of(self.inputs.peek()?.view(OPENING)?.0).is_some() {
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

    /// Those of the longer paths that some item has.
    fn names(&mut self, order: &Order) -> Result<HashSet<String>, Problem> {
        let paths = Vec::from_iter(order.longer_paths().flat_map(Path::parse));
        let mut found = HashSet::new();
        let mut passed = 0;
        let items = self.items;
        if !paths.is_empty() {
            self.preview(order, |segment| {
                let text = &*segment.text;
                for path in &paths {
                    // Nearly always no name ends so, which a search of the text shows quickly.
                    let ending = format!(":{}\"", path.spelling.rsplit(':').next().unwrap_or_default());
                    if memmem::find(text, ending.as_bytes()).is_some() {
                        let has_it = |item: Span| {
                            matches!(follow(text, item.start as usize, &path.steps), Ok(Some(_)))
                        };
                        items.visit(segment, |item| {
                            let is_looked_at = passed + (item.start as usize) < NAME_LOOK;
                            found.extend((is_looked_at && has_it(item)).then(|| path.spelling.clone()));
                            is_looked_at
                        });
                    }
                }
                passed += text.len();
                Ok(passed < NAME_LOOK)
            })?;
        }
        Ok(found)
    }

    /// A key without a type is a time if all its values in the sample are RFC 3339 date-times, nulls apart.
    fn infer_times(&mut self, order: &mut Order) -> Result<(), Problem> {
        // Each key that may still be one, and whether it has had a value.
        let untyped = order.fields.iter().enumerate().filter(|(_, field)| field.key_type.is_none());
        let mut open = Vec::from_iter(untyped.map(|(index, field)| (index, field.path.steps.clone(), false)));
        let mut left = Sample::MAX_ITEMS;
        let items = self.items;
        if !open.is_empty() {
            self.preview(order, |segment| {
                let mut values = Values::new(&segment.text);
                Ok(items.visit(segment, |item| {
                    open.retain_mut(|(_, steps, has_value)| {
                        let span = follow(&segment.text, item.start as usize, steps).ok().flatten();
                        let is_time = |value| matches!(value, Value::Text(text) if str::from_utf8(&text).is_ok_and(is_rfc_3339));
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
