//! A piece of a sorted run, as bytes. It holds the keys, so that nothing is parsed twice.
//!
//! ```text
//! count │ key's length, record's length │ … │ key │ record │ …      the numbers have 4 bytes
//! ```

use std::sync::Arc;

use super::batch::{Batch, EncodedKeys};
use super::resources::Resources;
use super::run::Records;
use crate::engine::prefetch;
use crate::format::Span;
use crate::problem::{Code, Problem};

const NUMBER: usize = size_of::<u32>();

/// Appends the block of these words. With `indices`, each record's position stands for it.
pub fn write(records: &Records, words: &[u64], indices: bool, out: &mut Vec<u8>) -> Result<(), Problem> {
    let start = out.len();
    out.extend((words.len() as u32).to_le_bytes());
    out.resize(out.len() + 2 * NUMBER * words.len(), 0);
    let keys: Vec<_> =
        words.iter().map(|&word| records.key(word)).inspect(|key| prefetch(key.as_ptr())).collect();
    let mut index = 0;
    records.gather(words, indices.then_some(0), |_, record| {
        let lengths = keys[index].len() as u64 | (record.len() as u64) << 32;
        out[start + NUMBER + 2 * NUMBER * index..][..2 * NUMBER].copy_from_slice(&lengths.to_le_bytes());
        out.extend_from_slice(keys[index]);
        out.extend_from_slice(record);
        index += 1;
    });
    let detail = "A record and its key take more than 4 GiB together, which is the limit.";
    u32::try_from(out.len() - start).map(drop).map_err(|_| Problem::new(Code::BodyTooLarge, detail))
}

pub fn read(block: Vec<u8>, resources: &Arc<Resources>) -> Result<Arc<Batch>, Problem> {
    let numbers = block.as_chunks::<NUMBER>().0;
    let number = |bytes: &[u8; NUMBER]| u32::from_le_bytes(*bytes) as usize;
    let lengths = numbers[1..][..2 * number(&numbers[0])].as_chunks::<2>().0;
    let mut keys =
        EncodedKeys::with_capacity(lengths.len(), lengths.iter().map(|[key, _]| number(key)).sum());
    let mut end = NUMBER + size_of_val(lengths);
    let spans = lengths.iter().map(|[key, record]| {
        keys.bytes.extend_from_slice(&block[end..][..number(key)]);
        keys.end_key();
        end += number(key) + number(record);
        Span::new(end - number(record), end)
    });
    let records: Vec<_> = spans.collect();
    keys.finish();
    Ok(Arc::new(Batch {
        _charge: resources.charge(block.len() + keys.memory() + size_of_val(records.as_slice()))?,
        text: block.into(),
        keys,
        lengths: vec![records.len()],
        source: None,
        record_bytes: records.iter().map(|record| record.len()).sum(),
        longest_record: records.iter().map(|record| record.len()).max().unwrap_or(0),
        records,
    }))
}
