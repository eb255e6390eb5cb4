//! Encodes any JSON-like value, including arrays and objects, in a fixed order that options such as `locale` do not
//! affect.
//!
//! ```text
//! array   ARRAY  │ element │ element … │ END
//! object  OBJECT │ name │ name … │ END │ value │ value …     both in the order of the names
//! ```

use std::cmp::Ordering;
use std::ops::Range;

use super::key_bytes::tag;
use super::number;
use super::resource_meter::{REPORT_INTERVAL, ResourceMeter};
use super::text::TextEncoder;
use super::unreadable::KeyReadError;
use super::value::{FieldValue, NestedValue};

/// Each encoded value is reported to the resource meter as this many bytes of work, in addition to its text.
const WORK_PER_VALUE: usize = 16;

/// One member of an object: the range of its encoded name in a buffer of names, and the tree node of its value.
type ObjectMember = (Range<usize>, usize);

pub fn encode(
    value: FieldValue<'_>,
    out: &mut Vec<u8>,
    meter: &mut ResourceMeter<'_>,
) -> Result<(), KeyReadError> {
    match value {
        FieldValue::Null => out.push(tag::NULL),
        FieldValue::Bool(false) => out.push(tag::FALSE),
        FieldValue::Bool(true) => out.push(tag::TRUE),
        FieldValue::Number(digits) => {
            meter.step(digits.len(), out.len() + digits.len())?;
            number::encode(&digits, out)?;
        }
        FieldValue::Text(bytes) => TextEncoder::BY_BYTES.encode(&bytes, &mut Vec::new(), out, meter)?,
        FieldValue::Array(array) => {
            out.push(tag::ARRAY);
            let buffer = &mut Vec::new();
            array.children().try_for_each(|element| encode(array.tree.value(element, buffer), out, meter))?;
            out.push(tag::END);
        }
        FieldValue::Object(object) => encode_object(object, out, meter)?,
    }
    meter.step(WORK_PER_VALUE, out.len())
}

fn encode_object(
    object: NestedValue<'_>,
    out: &mut Vec<u8>,
    meter: &mut ResourceMeter<'_>,
) -> Result<(), KeyReadError> {
    let (mut names, mut members, buffer) = (Vec::new(), Vec::<ObjectMember>::new(), &mut Vec::new());
    let (mut children, outer) = (object.children(), meter.extra_memory);
    while let (Some(name), Some(value)) = (children.next(), children.next()) {
        let start = names.len();
        meter.extra_memory = outer + out.len() + size_of_val(members.as_slice());
        encode(object.tree.value(name, buffer), &mut names, meter)?;
        members.push((start..names.len(), value));
    }
    meter.extra_memory = outer + names.len() + size_of_val(members.as_slice());
    // Of an object's members that share a name, the last one sorts first, and only that one is kept.
    let compare = |a: &ObjectMember, b: &ObjectMember| {
        names[a.0.clone()].cmp(&names[b.0.clone()]).then(b.0.start.cmp(&a.0.start))
    };
    sort_in_steps(&mut members, &compare, &mut |count| meter.step(count, out.len() + names.len()))?;
    members.dedup_by_key(|(name, _)| &names[name.clone()]);

    out.push(tag::OBJECT);
    for (name, _) in &members {
        meter.step(name.len(), out.len() + name.len())?;
        out.extend_from_slice(&names[name.clone()]);
    }
    out.push(tag::END);
    drop(names);
    meter.extra_memory = outer + size_of_val(members.as_slice());
    members.into_iter().try_for_each(|(_, value)| encode(object.tree.value(value, buffer), out, meter))?;
    meter.extra_memory = outer;
    Ok(())
}

/// Sorts the members of an object, calling `step` regularly so that the job can stop the sort. A long list is first
/// partitioned around its median, and then each half is sorted in the same way.
fn sort_in_steps(
    members: &mut [ObjectMember],
    compare: &impl Fn(&ObjectMember, &ObjectMember) -> Ordering,
    step: &mut impl FnMut(usize) -> Result<(), KeyReadError>,
) -> Result<(), KeyReadError> {
    step(members.len())?;
    if members.len() <= 4 * REPORT_INTERVAL {
        members.sort_unstable_by(compare);
        return Ok(());
    }
    let (low, _, high) = members.select_nth_unstable_by(members.len() / 2, compare);
    sort_in_steps(low, compare, step).and_then(|()| sort_in_steps(high, compare, step))
}
