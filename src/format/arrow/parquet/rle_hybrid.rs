//! Writes Parquet's RLE/bit-packed hybrid encoding, which is used for levels and dictionary indices. It mixes runs of
//! one repeated value with groups of eight bit-packed values.

use super::varint::push_varint;

const GROUP: usize = 8;
/// A value must repeat this often to be written as a run. A shorter run saves too little to pay for its own header
/// and for the header of the bit-packed groups after it.
const MIN_RUN: usize = 2 * GROUP;

/// Appends `values` to `out` in the RLE/bit-packed hybrid encoding. Each value must fit `bits` bits, from 1 to 16.
pub fn encode(values: &[u16], bits: usize, out: &mut Vec<u8>) {
    let mut unwritten = 0;
    let mut at = 0;
    while let Some(&first) = values.get(at) {
        let is_run = values
            .get(at..at + MIN_RUN)
            .is_some_and(|next| next.iter().fold(0, |all, it| all | (it ^ first)) == 0);
        if !is_run {
            at += GROUP;
            continue;
        }
        pack(&values[unwritten..at], bits, out);
        let len = values[at..].iter().take_while(|&&value| value == first).count();
        push_varint(len << 1, out);
        out.extend_from_slice(&first.to_le_bytes()[..bits.div_ceil(8)]);
        at += len;
        unwritten = at;
    }
    pack(&values[unwritten..], bits, out);
}

/// Appends `values` to `out` as bit-packed groups of eight, after a header. The last group is padded with zeros.
fn pack(values: &[u16], bits: usize, out: &mut Vec<u8>) {
    if values.is_empty() {
        return;
    }
    push_varint(values.len().div_ceil(GROUP) << 1 | 1, out);
    let half =
        |values: &[u16]| values.iter().rev().fold(0, |packed, &value| packed << bits | u64::from(value));
    let mut push = |group: &[u16; GROUP]| {
        let (low, high) = group.split_at(GROUP / 2);
        let end = out.len() + bits;
        out.extend((u128::from(half(high)) << (bits * GROUP / 2) | u128::from(half(low))).to_le_bytes());
        out.truncate(end);
    };
    let (groups, rest) = values.as_chunks();
    groups.iter().for_each(&mut push);
    if !rest.is_empty() {
        push(&std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0)));
    }
}
