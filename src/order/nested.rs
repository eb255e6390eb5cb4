//! Any value, in the order that no option changes.
//!
//! ```text
//! array   ARRAY  │ element │ element … │ END
//! object  OBJECT │ name │ name … │ END │ value │ value …     both in the order of the names
//! ```

use super::layout::tag;
use super::unreadable::Unreadable;
use super::value::{Nested, Value};
use super::{number, text};

pub fn encode(value: Value<'_>, out: &mut Vec<u8>) -> Result<(), Unreadable> {
    match value {
        Value::Null => out.push(tag::NULL),
        Value::Bool(false) => out.push(tag::FALSE),
        Value::Bool(true) => out.push(tag::TRUE),
        Value::Number(digits) => number::encode(&digits, out)?,
        Value::Text(bytes) => text::encode(&bytes, out),
        Value::Array(array) => {
            out.push(tag::ARRAY);
            let buffer = &mut Vec::new();
            array.children().try_for_each(|element| encode(array.tree.value(element, buffer), out))?;
            out.push(tag::END);
        }
        Value::Object(object) => encode_object(object, out)?,
    }
    Ok(())
}

fn encode_object(object: Nested<'_>, out: &mut Vec<u8>) -> Result<(), Unreadable> {
    let (mut names, mut members, buffer) = (Vec::new(), Vec::new(), &mut Vec::new());
    let mut children = object.children();
    while let (Some(name), Some(value)) = (children.next(), children.next()) {
        let start = names.len();
        encode(object.tree.value(name, buffer), &mut names)?;
        members.push((start..names.len(), value));
    }
    // Of duplicate names the last sorts first, and is the one kept.
    members
        .sort_unstable_by(|a, b| names[a.0.clone()].cmp(&names[b.0.clone()]).then(b.0.start.cmp(&a.0.start)));
    members.dedup_by_key(|(name, _)| &names[name.clone()]);

    out.push(tag::OBJECT);
    for (name, _) in &members {
        out.extend_from_slice(&names[name.clone()]);
    }
    out.push(tag::END);
    members.into_iter().try_for_each(|(_, value)| encode(object.tree.value(value, buffer), out))
}
