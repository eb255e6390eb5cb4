//! Fixes that change one key, and keep the rest of `by` and `as`.

use super::field::SortField;
use super::spec::Order;
use super::time;
use crate::problem::Fix;

impl Order {
    /// Gives these fields the type. Without `by`, a table's columns can only get one all together.
    pub fn fix_type(&self, fields: &[&SortField], name: &str) -> Option<Fix> {
        if self.fields.len() == 1 || (self.given_keys.len() <= 1 && name == "text") {
            return Some(Fix::set("as", name));
        }
        let typed = fields
            .iter()
            .map(|field| (!field.path.steps.is_empty()).then(|| format!("{}:{name}", field.path.spelling)));
        let types: Option<Vec<_>> = self.given_types.iter().cloned().map(Some).chain(typed).collect();
        Some(Fix::set("as", joined(&types?)?))
    }

    /// Puts `key` in the place of the field's key.
    pub fn fix_key(&self, field: &SortField, key: &str) -> Option<Fix> {
        let (groups, others) = self.given_keys.split_at_checked(self.group_len())?;
        let mut keys = if field.is_group { groups } else { others }.to_vec();
        let mistaken = keys
            .iter_mut()
            .find(|given| given.strip_suffix(&field.modifiers) == Some(&field.path.spelling))?;
        *mistaken = key.to_owned();
        let by = Fix::set(field.option(), joined(&keys)?);

        // A type that names the old key has to follow it.
        let old = format!("{}:", field.path.spelling);
        let types = self.given_types.iter().flat_map(|given| given.split(','));
        if !types.clone().any(|given| given.starts_with(&old)) {
            return Some(by);
        }
        let path = key.strip_suffix(&field.modifiers).unwrap_or(key);
        let rename =
            |given: &str| given.strip_prefix(&old).map_or(given.to_owned(), |name| format!("{path}:{name}"));
        Some(by.and(Fix::set("as", joined(&Vec::from_iter(types.map(rename)))?)))
    }
}

/// A JSON Pointer runs to the end of a value, so it can only come last.
fn joined(parts: &[String]) -> Option<String> {
    let (_, others) = parts.split_last()?;
    others.iter().all(|part| !part.starts_with('/')).then(|| parts.join(","))
}

/// One for each known format that reads the text.
pub fn time_formats(text: &str) -> Vec<Fix> {
    time::fitting_formats(text).map(|format| Fix::set("time_format", &format.spelling)).collect()
}
