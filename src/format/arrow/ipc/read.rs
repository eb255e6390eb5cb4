//! Decoding the batches of Arrow inputs.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use arrow_array::{ArrayRef, RecordBatch};
use arrow_ipc::CompressionType;
use arrow_ipc::reader::read_record_batch;
use arrow_schema::{FieldRef, Metadata, Schema};

use super::deltas::InputDictionaries;
use super::layout::IpcWriteSettings;
use super::messages::{IpcMessage, IpcMessageReader, array_lengths, compression};
use super::{ERRORS, decoding_types};
use crate::engine::lock;
use crate::format::arrow::array::measure;
use crate::format::arrow::array::nested::{array_count, concat_arrays, leaf_fields};
use crate::format::arrow::columns::{TypedColumn, describe};
use crate::format::arrow::dictionary::codes::{DictionaryRecoding, JoinedDictionaries};
use crate::format::arrow::input::RandomAccessInput;
use crate::format::arrow::reader::{DecodeRound, InputReader};
use crate::format::arrow::rows::decoded::{DecodedBatch, PendingBatch};
use crate::format::arrow::sizes::{ARRAY_OVERHEAD, BufferSizes, MAX_BATCH_ROWS, claimed};
use crate::problem::Problem;
use crate::resources::{Charge, MemoryPurpose, Resources};

/// The state that all Arrow inputs of one job share: their schema and their joined dictionaries.
pub struct IpcDataset {
    pub columns: Vec<TypedColumn>,
    /// The first input's schema, which the others must have too.
    schema: Arc<Schema>,
    file_metadata: Option<Metadata>,
    learned: Arc<Mutex<DictionariesAndCompression>>,
    resources: Arc<Resources>,
}

/// The parts of the output's layout that an Arrow input shows only as its batches are read.
struct DictionariesAndCompression {
    dictionaries: JoinedDictionaries,
    compression: Option<CompressionType>,
}

/// Reads the batches of one Arrow stream or file.
struct IpcReader {
    messages: IpcMessageReader,
    /// The schema that the batches are decoded under.
    decoding_schema: Arc<Schema>,
    dictionaries: InputDictionaries,
    /// A record batch that would have exceeded the memory limit of the last decoding round, and so starts the next
    /// round.
    left_over: Option<IpcMessage>,
    learned: Arc<Mutex<DictionariesAndCompression>>,
}

/// The schema and dictionaries with which any thread can decode an input's record batches.
struct IpcBatchDecoder {
    schema: Arc<Schema>,
    dictionaries: HashMap<i64, ArrayRef>,
    recoding: DictionaryRecoding,
    resources: Arc<Resources>,
}

/// Consecutive record batches that one thread decodes and joins into one batch. Only small batches share a task.
struct DecodeTask {
    messages: Vec<IpcMessage>,
    count: usize,
    /// An upper bound on the length of any array, nested ones included, once the task's batches are concatenated. A
    /// task takes no batch that would raise this above `MAX_BATCH_ROWS`, because 16-bit run ends can count no further.
    items: usize,
    memory: usize,
    dictionaries: InputDictionaries,
}

impl IpcDataset {
    pub fn open_first(
        input: RandomAccessInput,
        resources: &Arc<Resources>,
    ) -> Result<(Self, Box<dyn InputReader>), Problem> {
        let messages = IpcMessageReader::open(input, resources)?;
        let dictionaries = JoinedDictionaries::new(&messages.schema, resources)?;
        let dataset = Self {
            columns: describe::columns(messages.schema.fields()),
            schema: Arc::clone(&messages.schema),
            file_metadata: messages.file_metadata.clone(),
            learned: Arc::new(Mutex::new(DictionariesAndCompression { dictionaries, compression: None })),
            resources: Arc::clone(resources),
        };
        let reader = dataset.reader(messages)?;
        Ok((dataset, reader))
    }

    pub fn open(&self, input: RandomAccessInput) -> Result<Box<dyn InputReader>, Problem> {
        let messages = IpcMessageReader::open(input, &self.resources)?;
        let [first, other] = [&self.schema, &messages.schema].map(|schema| schema.fields());
        let agree = |index: usize| {
            first[index] == other[index] && ordered_flags(&first[index]) == ordered_flags(&other[index])
        };
        ERRORS.check_schema(&self.columns, &describe::columns(other), agree)?;
        self.reader(messages)
    }

    fn reader(&self, messages: IpcMessageReader) -> Result<Box<dyn InputReader>, Problem> {
        let decoding_schema = Arc::new(decoding_types::schema(&messages.schema));
        decoding_types::check_types(&decoding_schema)?;
        let dictionaries = InputDictionaries::new(&decoding_schema);
        let learned = Arc::clone(&self.learned);
        Ok(Box::new(IpcReader { messages, decoding_schema, dictionaries, left_over: None, learned }))
    }

    pub fn layout(&self) -> Result<IpcWriteSettings, Problem> {
        let learned = lock(&self.learned);
        Ok(IpcWriteSettings {
            schema: Arc::clone(&self.schema),
            dictionaries: learned.dictionaries.in_empty_columns(&decoding_types::schema(&self.schema))?,
            file_metadata: self.file_metadata.clone(),
            compression: learned.compression,
        })
    }
}

impl IpcReader {
    /// Returns the next message that is not a dictionary. Dictionaries before it are decoded, and their size is added
    /// to `memory`.
    fn next_batch(&mut self, memory: &mut usize) -> Result<Option<IpcMessage>, Problem> {
        if let Some(message) = self.left_over.take() {
            return Ok(Some(message));
        }
        while let Some(message) = self.messages.next()? {
            let Some(batch) = message.header()?.header_as_dictionary_batch() else {
                return Ok(Some(message));
            };
            *memory +=
                self.dictionaries.read(&message, batch, &self.decoding_schema, &self.messages.resources)?;
        }
        Ok(None)
    }

    /// Groups the next record batches into tasks, until the batches fill about `sizes.round` bytes. Returns the tasks
    /// and an estimate of the memory that decoding them needs.
    fn next_tasks(&mut self, sizes: BufferSizes) -> Result<(Vec<DecodeTask>, usize), Problem> {
        let batch_len = sizes
            .batch_len_for(self.decoding_schema.fields().iter().map(|it| array_count(it.data_type())).sum());
        let mut tasks: Vec<DecodeTask> = Vec::new();
        let mut memory = 0;
        while let Some(message) = self.next_batch(&mut memory)? {
            let batch = record_batch_header(&message)?;
            let likely =
                message.likely_memory(batch) + ARRAY_OVERHEAD * batch.nodes().map_or(0, |nodes| nodes.len());
            if !tasks.is_empty() && memory + likely > sizes.round {
                self.left_over = Some(message);
                break;
            }
            if let Some(codec) = compression(batch) {
                lock(&self.learned).compression.get_or_insert(codec);
            }
            let count = claimed(batch.length());
            let items = array_lengths(batch).fold(count, usize::max);
            memory += likely;
            if let Some(task) = tasks.last_mut()
                && task.dictionaries.is_same(&self.dictionaries)
                && task.memory + likely <= batch_len
                && task.items + items <= MAX_BATCH_ROWS
            {
                task.messages.push(message);
                task.count += count;
                task.items += items;
                task.memory += likely;
            } else {
                let dictionaries = self.dictionaries.clone();
                let messages = vec![message];
                tasks.push(DecodeTask { messages, count, items, memory: likely, dictionaries });
            }
        }
        Ok((tasks, memory))
    }

    fn decoder(&self, dictionaries: &InputDictionaries) -> Result<Arc<IpcBatchDecoder>, Problem> {
        let schema = Arc::clone(&self.decoding_schema);
        let dictionaries = dictionaries.values()?;
        #[expect(deprecated, reason = "the library's reader knows a dictionary by nothing else")]
        let recoding =
            lock(&self.learned).dictionaries.join(&schema, |field| dictionaries.get(&field.dict_id()?))?;
        let resources = Arc::clone(&self.messages.resources);
        Ok(Arc::new(IpcBatchDecoder { schema, dictionaries, recoding, resources }))
    }
}

impl InputReader for IpcReader {
    fn metadata(&self, key: &str) -> Option<&str> {
        self.messages.schema.metadata().get(key).map(String::as_str)
    }

    fn row_count(&self) -> Result<u64, Problem> {
        self.messages.row_count()
    }

    fn next_round(&mut self, sizes: BufferSizes) -> Result<Option<DecodeRound>, Problem> {
        let (tasks, memory) = self.next_tasks(sizes)?;
        if tasks.is_empty() {
            // The input has no more batches. Dictionaries that come after its last batch still belong in the output,
            // and building a decoder adds them to the joined dictionaries.
            return self.decoder(&self.dictionaries).map(|_| None);
        }
        let count = tasks.iter().map(|task| task.count as u64).fold(0, u64::saturating_add);
        let mut prepared: Vec<(Arc<IpcBatchDecoder>, DecodeTask)> = Vec::new();
        for task in tasks {
            let decoder = match prepared.last() {
                Some((decoder, last)) if last.dictionaries.is_same(&task.dictionaries) => Arc::clone(decoder),
                _ => self.decoder(&task.dictionaries)?,
            };
            prepared.push((decoder, task));
        }
        let resources = Arc::clone(&self.messages.resources);
        let decode = move || resources.map(prepared, |(decoder, task)| task.decode(decoder));
        Ok(Some(DecodeRound { count, memory, decode: Box::new(decode) }))
    }
}

/// Returns whether each leaf of a column is an ordered dictionary. Arrow's own comparison of fields ignores this flag.
fn ordered_flags(column: &FieldRef) -> Vec<Option<bool>> {
    leaf_fields(column).into_iter().map(|field| field.dict_is_ordered()).collect()
}

fn record_batch_header(message: &IpcMessage) -> Result<arrow_ipc::RecordBatch<'_>, Problem> {
    let batch = message.header()?.header_as_record_batch();
    batch.ok_or_else(|| ERRORS.damaged("it has a message that is no batch"))
}

impl DecodeTask {
    fn decode(self, decoder: Arc<IpcBatchDecoder>) -> Result<PendingBatch, Problem> {
        let Self { messages, count, .. } = self;
        // Each row is charged one byte in advance. Some types store nothing for a row, so a tiny input can claim any
        // number of rows.
        let mut charge = decoder.resources.charge_for(MemoryPurpose::Pages, count)?;
        let batches =
            messages.iter().map(|it| decoder.decode(it, &mut charge)).collect::<Result<Vec<_>, _>>()?;
        let join = |index| ERRORS.decode(|| concat_arrays(batches.iter().map(|batch| batch.column(index))));
        let as_read = (0..decoder.schema.fields().len()).map(join).collect::<Result<Vec<_>, _>>()?;
        let to_codes = |(index, column)| decoder.recoding.to_codes(index, column);
        let columns = as_read.iter().enumerate().map(to_codes).collect::<Result<Vec<_>, _>>()?;
        charge.set(measure::memory(&columns))?;
        Ok(Box::new(move |keys| {
            let for_key = |&index: &usize| decoder.recoding.with_ranks(index, &as_read[index]);
            let key_columns = keys.iter().map(for_key).collect::<Result<_, _>>()?;
            Ok(DecodedBatch { count, columns, key_columns, charge: Arc::new(charge) })
        }))
    }
}

impl IpcBatchDecoder {
    fn decode(&self, message: &IpcMessage, charge: &mut Charge) -> Result<RecordBatch, Problem> {
        let batch = record_batch_header(message)?;
        let body = message.body(batch, charge)?;
        let schema = Arc::clone(&self.schema);
        let read = || read_record_batch(&body, batch, schema, &self.dictionaries, None, &message.version);
        let decoded = ERRORS.decode(read)?;
        if decoded.num_rows() != claimed(batch.length()) {
            return Err(ERRORS.damaged("a batch's count of rows is impossible"));
        }
        Ok(decoded)
    }
}
