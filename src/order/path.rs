//! Paths that locate a value inside a record, written with dots as in `user.name` or as a JSON Pointer (RFC 6901).

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::cursor::is_digits;
use crate::problem::{Problem, quote};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct FieldPath {
    /// The path exactly as the user wrote it.
    pub spelling: String,
    /// The steps of the path. Each step is the name of an object's member, and also an array index if it is a
    /// number. An empty list refers to the whole record.
    pub steps: Vec<String>,
}

impl FieldPath {
    /// Reads the path as a range of positions counted from 1, such as `2`, `1-2`, or `3-` for all from the third.
    /// Returns that range counted from 0, or `None` if the path has another form.
    pub fn positions(&self) -> Option<RangeInclusive<usize>> {
        let position = |digits: &str| {
            if is_digits(digits) { digits.parse::<usize>().ok()?.checked_sub(1) } else { None }
        };
        let (first, last) = self.spelling.split_once('-').unwrap_or((&self.spelling, &self.spelling));
        let last = if last.is_empty() { usize::MAX } else { position(last)? };
        Some(position(first)?..=last).filter(|range| !range.is_empty())
    }

    pub fn parse(spelling: &str) -> Result<Self, Problem> {
        let steps = match spelling.strip_prefix('/') {
            Some(pointer) => pointer.split('/').map(pointer_step).collect::<Option<_>>().ok_or_else(|| {
                Problem::option(format!(
                    "The JSON Pointer {} has a `~` that is not followed by 0 or 1. Write `~0` for `~` and `~1` for `/`.",
                    quote(spelling)
                ))
            })?,
            None if spelling.is_empty() => Vec::new(),
            None => spelling.split('.').map(String::from).collect(),
        };
        Ok(Self { spelling: spelling.to_owned(), steps })
    }

    /// Builds a path from its steps. The path is spelled with dots, unless a step can only be written in a JSON
    /// Pointer.
    pub fn from_steps(steps: Vec<String>) -> Self {
        let needs_pointer =
            |step: &String| step.is_empty() || step.contains(['.', ',']) || step.starts_with('/');
        let spelling = if steps.iter().any(needs_pointer) {
            steps.iter().map(|step| format!("/{}", step.replace('~', "~0").replace('/', "~1"))).collect()
        } else {
            steps.join(".")
        };
        Self { spelling, steps }
    }
}

fn pointer_step(token: &str) -> Option<String> {
    let well_formed = token.split('~').skip(1).all(|after| after.starts_with(['0', '1']));
    well_formed.then(|| token.replace("~1", "/").replace("~0", "~"))
}

/// Returns the array index that a step of a path stands for, if the step is all digits with no leading zero.
pub fn array_index(step: &str) -> Option<usize> {
    step.parse().ok().filter(|index: &usize| index.to_string() == step)
}
