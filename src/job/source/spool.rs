//! Making an input readable at any offset, as Parquet and Arrow files need.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex};

use super::decode::{Input, InputContent, ProgressCallback, SeekableReader};
use crate::engine::lock;
use crate::format::arrow::RandomAccessInput;
use crate::problem::Problem;
use crate::resources::{Resources, guarded};

/// A pipe or a compressed input is kept in memory while it takes at most one part in this many of the budget.
const MEMORY_SHARE: usize = 4;
const STEP: usize = 1 << 20;

/// Opens an input for random access. A pipe or a compressed input is first copied to memory or a temporary file.
pub fn open(mut input: Input, resources: &Arc<Resources>) -> Result<RandomAccessInput, Problem> {
    let opening = input.peek()?;
    let Input { content, decoding, reopen, on_read, name } = input;
    let is_plain = decoding.coding_of(&opening).is_none();
    let source = match (content, reopen.filter(|_| is_plain).and_then(|open| open().ok())) {
        // A request's body is used in place. A mapped file is not, as it could change after a decoder has checked it.
        (InputContent::Whole(bytes), _) if is_plain && (decoding.is_http || name.is_none()) => {
            return Ok(RandomAccessInput::in_memory(bytes));
        }
        (_, Some(file)) => return of_file(file, on_read),
        (InputContent::Whole(bytes), None) => Box::new(Cursor::new(bytes)),
        (InputContent::Stream(open), None) => open()?,
    };
    spool(decoding.decompress(source, resources)?.into_reader(0, resources), resources)
}

fn of_file(
    mut file: Box<dyn SeekableReader>,
    on_read: Option<ProgressCallback>,
) -> Result<RandomAccessInput, Problem> {
    let len = file.seek(SeekFrom::End(0))?;
    let file = Mutex::new(file);
    Ok(RandomAccessInput::new(len, move |offset, len| {
        let mut bytes = vec![0; len];
        let mut file = lock(&file);
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(&mut bytes)?;
        on_read.as_ref().inspect(|on_read| on_read(len));
        Ok(bytes.into())
    }))
}

fn spool(mut source: impl Read, resources: &Arc<Resources>) -> Result<RandomAccessInput, Problem> {
    let mut read_step = |bytes: &mut Vec<u8>| source.by_ref().take(STEP as u64).read_to_end(bytes);
    let mut bytes = Vec::new();
    let mut charge = resources.charge(0)?;
    let temp = loop {
        let len = read_step(&mut bytes)?;
        charge.grow(len)?;
        if len < STEP {
            return Ok(RandomAccessInput::in_memory(guarded(bytes, charge)));
        }
        if let Some(temp) = &resources.temp
            && (bytes.len() > resources.limits.memory / MEMORY_SHARE || !resources.try_reserve(STEP))
        {
            break temp;
        }
    };
    let mut file = temp.create()?;
    while !bytes.is_empty() {
        file.append(&std::mem::take(&mut bytes))?;
        charge.set(STEP)?;
        read_step(&mut bytes)?;
    }
    of_file(Box::new(Arc::new(file).reader()), None)
}
