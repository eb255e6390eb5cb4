//! A d-way merge as a tree of two-way merges, balanced by size: O(log d) per item on average.

use std::ops::Range;

use crate::engine::kernel::Kernel;
use crate::engine::{Cancel, Error};

/// Merges the non-empty sorted `parts` of `source` into `out`. With more than two parts, `spare`
/// must be as long as `out`.
pub fn balanced<K: Kernel>(
    kernel: &mut K,
    source: &[K::Item],
    parts: &[Range<usize>],
    out: &mut [K::Item],
    spare: &mut [K::Item],
    cancel: &Cancel,
) -> Result<(), Error> {
    match parts {
        [only] => out.copy_from_slice(&source[only.clone()]),
        [left, right] => kernel.merge(&source[left.clone()], &source[right.clone()], out),
        _ => {
            cancel.check()?;
            let (count, len) = left_half(parts, out.len());
            let (left_parts, right_parts) = parts.split_at(count);
            let (left_spare, right_spare) = spare.split_at_mut(len);
            let (left_out, right_out) = out.split_at_mut(len);
            let left = merged(kernel, source, left_parts, left_spare, left_out, cancel)?;
            let right = merged(kernel, source, right_parts, right_spare, right_out, cancel)?;
            kernel.merge(left, right, out);
        }
    }
    Ok(())
}

/// Like [`balanced`], but a single part is used where it lies.
fn merged<'a, K: Kernel>(
    kernel: &mut K,
    source: &'a [K::Item],
    parts: &[Range<usize>],
    out: &'a mut [K::Item],
    spare: &mut [K::Item],
    cancel: &Cancel,
) -> Result<&'a [K::Item], Error> {
    if let [only] = parts {
        return Ok(&source[only.clone()]);
    }
    balanced(kernel, source, parts, out, spare, cancel)?;
    Ok(out)
}

/// How many parts, and how many items, lie before the boundary nearest the middle.
fn left_half(parts: &[Range<usize>], total: usize) -> (usize, usize) {
    let (mut count, mut len) = (1, parts[0].len());
    while count + 1 < parts.len() && 2 * len + parts[count].len() < total {
        len += parts[count].len();
        count += 1;
    }
    (count, len)
}
