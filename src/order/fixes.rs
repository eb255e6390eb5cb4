//! Builds fixes that change the type or the path of a sort field, and keep the other entries of the options `by`,
//! `per` and `as`.

use super::field::SortField;
use super::spec::Order;
use super::time;
use crate::problem::Fix;

impl Order {
    /// Returns a fix that gives these fields the type `name`, or `None` if the option `as` cannot express that. For
    /// example, without `by` the columns of a table can only be given a type all together.
    pub fn fix_type(&self, fields: &[&SortField], name: &str) -> Option<Fix> {
        if self.fields.len() == 1 || (self.given_keys.len() <= 1 && name == "text") {
            return Some(Fix::set("as", name));
        }
        if fields.iter().any(|field| field.path.steps.is_empty()) {
            return None;
        }
        let mut types = self.given_types.clone();
        types.extend(fields.iter().map(|field| format!("{}:{name}", field.path.spelling)));
        Some(Fix::set("as", join_entries(&types)?))
    }

    /// Returns a fix that gives one field the type `name`. `effect` tells the user when to choose that fix, as in
    /// "if they are versions".
    pub(super) fn suggest_type(&self, field: &SortField, name: &str, effect: &'static str) -> Option<Fix> {
        Some(self.fix_type(&[field], name)?.with_effect(effect))
    }

    /// Returns a fix that replaces this field's entry in the option `by` or `per` with the text `key`.
    pub fn fix_key(&self, field: &SortField, key: &str) -> Option<Fix> {
        let (groups, others) = self.given_keys.split_at_checked(self.group_len())?;
        let mut keys = if field.is_group { groups } else { others }.to_vec();
        let mistaken = keys
            .iter_mut()
            .find(|given| given.strip_suffix(&field.modifiers) == Some(&field.path.spelling))?;
        *mistaken = key.to_owned();
        let by = Fix::set(field.option(), join_entries(&keys)?);

        // If an entry of `as` names the old path, the fix has to rename the path there too.
        let old = format!("{}:", field.path.spelling);
        let types = self.given_types.iter().flat_map(|given| given.split(','));
        if !types.clone().any(|given| given.starts_with(&old)) {
            return Some(by);
        }
        let path = key.strip_suffix(&field.modifiers).unwrap_or(key);
        let rename =
            |given: &str| given.strip_prefix(&old).map_or(given.to_owned(), |name| format!("{path}:{name}"));
        Some(by.and(Fix::set("as", join_entries(&Vec::from_iter(types.map(rename)))?)))
    }
}

/// Joins the entries of an option with commas. Returns `None` if there are none, or if a JSON Pointer is not the
/// last entry, because a pointer runs to the end of the option's value.
fn join_entries(parts: &[String]) -> Option<String> {
    let (_, others) = parts.split_last()?;
    others.iter().all(|part| !part.starts_with('/')).then(|| parts.join(","))
}

/// Returns one fix for each known time format that can read `text`. Each fix sets the option `time_format`.
pub fn time_formats(text: &str) -> Vec<Fix> {
    time::fitting_formats(text).map(|format| Fix::set("time_format", &format.spelling)).collect()
}
