//! A piece of a sorted run, as bytes. It holds the keys, so that nothing is parsed twice.
//!
//! ```text
//! count │ key's length, record's length │ … │ key │ record │ …      the numbers have 4 bytes
//! ```

use std::sync::Arc;

use super::batch::{Batch, BatchBuilder};
use super::resources::Resources;
use super::run::Records;
use crate::format::Span;
use crate::problem::{Code, Problem};

const NUMBER: usize = size_of::<u32>();

/// Appends the block of these words. With `indices`, each record's position stands for it.
pub fn write(records: &Records, words: &[u64], indices: bool, out: &mut Vec<u8>) -> Result<(), Problem> {
    let start = out.len();
    out.extend((words.len() as u32).to_le_bytes());
    out.resize(out.len() + 2 * NUMBER * words.len(), 0);
    let mut length_at = start + NUMBER;
    records.gather::<true>(words, indices.then_some(0), |word, record| {
        let key = records.key(word);
        let lengths = key.len() as u64 | (record.len() as u64) << 32;
        out[length_at..][..2 * NUMBER].copy_from_slice(&lengths.to_le_bytes());
        length_at += 2 * NUMBER;
        out.extend_from_slice(key);
        record.append_to(out);
    });
    let detail = "A record and its key take more than 4 GiB together, which is the limit.";
    u32::try_from(out.len() - start).map(drop).map_err(|_| Problem::new(Code::BodyTooLarge, detail))
}

fn number(bytes: &[u8; NUMBER]) -> usize {
    u32::from_le_bytes(*bytes) as usize
}

/// The lengths of each key and record.
fn lengths(block: &[u8]) -> &[[[u8; NUMBER]; 2]] {
    let numbers = block.as_chunks::<NUMBER>().0;
    numbers[1..][..2 * number(&numbers[0])].as_chunks::<2>().0
}

pub fn first_key(block: &[u8]) -> &[u8] {
    let lengths = lengths(block);
    &block[NUMBER + size_of_val(lengths)..][..number(&lengths[0][0])]
}

/// The records whose keys are `wanted`.
pub fn read(
    block: Vec<u8>,
    resources: &Arc<Resources>,
    wanted: impl Fn(&[u8]) -> bool,
) -> Result<Arc<Batch>, Problem> {
    let lengths = lengths(&block);
    let mut builder = BatchBuilder::new(lengths.len(), lengths.iter().map(|[key, _]| number(key)).sum());
    let mut end = NUMBER + size_of_val(lengths);
    for [key, record] in lengths {
        let key = &block[end..][..number(key)];
        end += key.len() + number(record);
        if wanted(key) {
            builder.keys.extend_from_slice(key);
            builder.add(Span::new(end - number(record), end));
        }
    }
    let (charge, lengths) = (resources.charge(block.len() + builder.memory())?, vec![builder.len()]);
    Ok(Arc::new(builder.finish(block.into(), lengths, None, charge)))
}
