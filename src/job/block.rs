//! A piece of a sorted run, as bytes. It holds the keys, so that nothing is parsed twice.
//!
//! ```text
//! count │ key's length, record's length │ … │ key │ record │ …      the numbers have 4 bytes
//! ```

use std::ops::Range;
use std::sync::Arc;

use super::batch::{Batch, BatchBuilder};
use super::ordered::write_in_order;
use super::run::{Records, Run};
use crate::format::Span;
use crate::problem::{Code, Problem};
use crate::resources::Resources;
use crate::resources::guarded;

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

/// Hands `store` the run's blocks in order, each of about `len` bytes or one long record.
pub fn write_run(
    run: &Arc<Run>,
    len: usize,
    indices: bool,
    resources: &Arc<Resources>,
    store: impl FnMut(&[u8]) -> Result<(), Problem> + Send,
) -> Result<(), Problem> {
    // A second thread would hold a second copy of a long record.
    let overlong = run.longest().saturating_sub(len.max(resources.limits.chunk));
    let _buffer = resources.charge(overlong)?;
    let helpers = resources.host.borrow_workers(usize::from(overlong == 0));
    let render = |range: Range<usize>, out: &mut Vec<u8>| {
        resources.check_cancelled()?;
        write(&run.records, &run.words[range], indices, out)
    };
    write_in_order(helpers.count, run.ranges(len), render, store)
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
    let text_charge = resources.charge(block.len())?;
    let lengths = lengths(&block);
    let key_bytes = lengths.iter().map(|[key, _]| number(key)).sum();
    let mut charge = resources.charge(key_bytes)?;
    let mut builder = BatchBuilder::new(lengths.len(), key_bytes);
    let mut end = NUMBER + size_of_val(lengths);
    for [key, record] in lengths {
        let key = &block[end..][..number(key)];
        end += key.len() + number(record);
        if wanted(key) {
            builder.keys.extend_from_slice(key);
            builder.add(Span::new(end - number(record), end));
        }
    }
    charge.set(builder.memory())?;
    let lengths = vec![builder.len()];
    Ok(Arc::new(builder.finish(guarded(block, text_charge), lengths, None, charge)))
}
