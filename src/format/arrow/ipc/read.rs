//! Decoding the batches of Arrow inputs.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_ipc::reader::{read_dictionary, read_record_batch};
use arrow_schema::{FieldRef, Schema};
use arrow_select::concat::concat;

use super::BLAME;
use super::messages::{Message, Messages, claimed, compression};
use super::write::{self, Layout};
use crate::format::arrow::arrays::{array_count, leaf_fields};
use crate::format::arrow::blob::Blob;
use crate::format::arrow::codes::{Dictionaries, Recoding};
use crate::format::arrow::columns::Column;
use crate::format::arrow::container::{Container, Round, Sorted, Written};
use crate::format::arrow::sizes::{ARRAY_UPKEEP, MAX_BATCH_ROWS, Sizes};
use crate::format::arrow::slab::{Decoded, Slab};
use crate::format::arrow::{describe, measure};
use crate::problem::Problem;
use crate::resources::{Charge, Purpose, Resources};

pub struct Ipc {
    columns: Vec<Column>,
    /// That of the first input.
    layout: Layout,
    dictionaries: Dictionaries,
    input: Input,
    /// A message that was too much for the last round.
    left_over: Option<Message>,
    resources: Arc<Resources>,
}

struct Input {
    messages: Messages,
    dictionaries: HashMap<i64, ArrayRef>,
    /// The memory of each of those.
    charges: HashMap<i64, Charge>,
    /// `None` if the dictionaries have changed since it was made.
    decoder: Option<Arc<Decoder>>,
}

/// All that any thread needs to decode a batch.
struct Decoder {
    schema: Arc<Schema>,
    dictionaries: HashMap<i64, ArrayRef>,
    recoding: Recoding,
    /// The bytes of one batch of the job.
    batch_len: usize,
    resources: Arc<Resources>,
}

/// Consecutive batches that become one, as they are small.
struct Task {
    messages: Vec<Message>,
    count: usize,
    memory: usize,
    decoder: Arc<Decoder>,
}

impl Input {
    fn new(messages: Messages) -> Self {
        Self { messages, dictionaries: HashMap::new(), charges: HashMap::new(), decoder: None }
    }
}

impl Ipc {
    pub fn open(input: Blob, resources: &Arc<Resources>) -> Result<Self, Problem> {
        let messages = Messages::open(input, resources)?;
        let schema = Arc::clone(&messages.schema);
        Ok(Self {
            columns: describe::columns(schema.fields()),
            dictionaries: Dictionaries::new(&schema, resources)?,
            layout: Layout { schema, file_metadata: messages.file_metadata.clone(), compression: None },
            input: Input::new(messages),
            left_over: None,
            resources: Arc::clone(resources),
        })
    }

    /// The next message that is a batch, after any dictionaries.
    fn next_batch(&mut self) -> Result<Option<Message>, Problem> {
        let Input { messages, dictionaries, charges, decoder } = &mut self.input;
        while let Some(message) = messages.next()? {
            let header = message.header()?;
            let Some(dictionary) = header.header_as_dictionary_batch() else { return Ok(Some(message)) };
            let values = dictionary.data().ok_or_else(|| BLAME.damaged("a dictionary has no values"))?;
            let earlier = charges.remove(&dictionary.id()).filter(|_| dictionary.isDelta());
            let mut charge = earlier.map_or_else(|| self.resources.charge(0), Ok)?;
            let body = message.body(values, &mut charge)?;
            BLAME.decode(|| {
                read_dictionary(&body, dictionary, &messages.schema, dictionaries, &header.version())
            })?;
            charges.insert(dictionary.id(), charge);
            *decoder = None;
        }
        Ok(None)
    }

    fn decoder(&mut self) -> Result<Arc<Decoder>, Problem> {
        let Input { messages: Messages { schema, .. }, dictionaries, decoder, .. } = &mut self.input;
        if let Some(decoder) = decoder {
            return Ok(Arc::clone(decoder));
        }
        let arrays = schema.fields().iter().map(|field| array_count(field.data_type())).sum();
        #[expect(deprecated, reason = "the library's reader knows a dictionary by nothing else")]
        let values_of = |field: &FieldRef| dictionaries.get(&field.dict_id()?);
        let new = Decoder {
            schema: Arc::clone(schema),
            dictionaries: dictionaries.clone(),
            recoding: self.dictionaries.join(schema, values_of)?,
            batch_len: Sizes::new(self.resources.limits).batch_of(arrays),
            resources: Arc::clone(&self.resources),
        };
        Ok(Arc::clone(decoder.insert(Arc::new(new))))
    }
}

impl Container for Ipc {
    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn metadata(&self, key: &str) -> Option<&str> {
        self.layout.schema.metadata().get(key).map(String::as_str)
    }

    fn start(&mut self, input: Blob) -> Result<(), Problem> {
        let messages = Messages::open(input, &self.resources)?;
        let [first, other] = [&self.layout.schema, &messages.schema].map(|schema| schema.fields());
        let agree =
            |index: usize| first[index] == other[index] && orders(&first[index]) == orders(&other[index]);
        BLAME.check_schema(&self.columns, &describe::columns(other), agree)?;
        self.input = Input::new(messages);
        Ok(())
    }

    fn next_round(&mut self) -> Result<Option<Round>, Problem> {
        let most = Sizes::new(self.resources.limits).round;
        let mut tasks: Vec<Task> = Vec::new();
        let mut count: u64 = 0;
        let mut memory = 0;
        while let Some(message) =
            self.left_over.take().map_or_else(|| self.next_batch(), |it| Ok(Some(it)))?
        {
            let batch = batch_of(&message)?;
            let likely =
                message.likely_memory(batch) + ARRAY_UPKEEP * batch.nodes().map_or(0, |nodes| nodes.len());
            if !tasks.is_empty() && memory + likely > most {
                self.left_over = Some(message);
                break;
            }
            self.layout.compression = self.layout.compression.or(compression(batch));
            let rows = claimed(batch.length());
            count = count.saturating_add(rows as u64);
            memory += likely;
            let decoder = self.decoder()?;
            let has_room = |task: &&mut Task| {
                task.memory + likely <= decoder.batch_len && task.count + rows <= MAX_BATCH_ROWS
            };
            match tasks.last_mut().filter(|task| Arc::ptr_eq(&task.decoder, &decoder)).filter(has_room) {
                Some(task) => {
                    task.messages.push(message);
                    task.count += rows;
                    task.memory += likely;
                }
                None => {
                    // It keeps its dictionaries alive, which may since have been replaced.
                    let is_new = tasks.last().is_some_and(|task| !Arc::ptr_eq(&task.decoder, &decoder));
                    memory +=
                        self.input.charges.values().filter(|_| is_new).map(Charge::bytes).sum::<usize>();
                    tasks.push(Task { messages: vec![message], count: rows, memory: likely, decoder });
                }
            }
        }
        if tasks.is_empty() {
            // Dictionaries that no batch follows are still part of the table.
            return self.decoder().map(|_| None);
        }
        let resources = Arc::clone(&self.resources);
        let decode = move || resources.map(tasks, Task::decode);
        Ok(Some(Round { count, memory, decode: Box::new(decode) }))
    }

    fn write(self: Box<Self>, sorted: Sorted) -> Result<Written, Problem> {
        write::write(self.layout, &self.dictionaries, sorted, &self.resources)
    }
}

/// The library compares fields without this.
fn orders(column: &FieldRef) -> Vec<Option<bool>> {
    leaf_fields(column).into_iter().map(|field| field.dict_is_ordered()).collect()
}

fn batch_of(message: &Message) -> Result<arrow_ipc::RecordBatch<'_>, Problem> {
    message
        .header()?
        .header_as_record_batch()
        .ok_or_else(|| BLAME.damaged("it has a message that is no batch"))
}

impl Task {
    fn decode(self) -> Result<Decoded, Problem> {
        let Self { messages, decoder, count, .. } = self;
        // Some types have rows that take no bytes, so a few bytes can claim any number of them.
        let mut charge = decoder.resources.charge_for(Purpose::Pages, count)?;
        let batches =
            messages.iter().map(|it| decoder.decode(it, &mut charge)).collect::<Result<Vec<_>, _>>()?;
        let join = |index| {
            let parts = Vec::from_iter(batches.iter().map(|batch| batch.column(index).as_ref()));
            BLAME.decode(|| concat(&parts))
        };
        let as_read = (0..decoder.schema.fields().len()).map(join).collect::<Result<Vec<_>, _>>()?;
        let to_codes = |(index, column)| decoder.recoding.to_codes(index, column);
        let columns = as_read.iter().enumerate().map(to_codes).collect::<Result<Vec<_>, _>>()?;
        charge.set(measure::memory(&columns))?;
        Ok(Box::new(move |keys| {
            let for_key = |&index: &usize| decoder.recoding.with_ranks(index, &as_read[index]);
            let key_columns = keys.iter().map(for_key).collect::<Result<_, _>>()?;
            Ok(Slab { count, columns, key_columns, charge: Arc::new(charge) })
        }))
    }
}

impl Decoder {
    fn decode(&self, message: &Message, charge: &mut Charge) -> Result<RecordBatch, Problem> {
        let batch = batch_of(message)?;
        let version = message.header()?.version();
        let body = message.body(batch, charge)?;
        let decoded = BLAME.decode(|| {
            read_record_batch(&body, batch, Arc::clone(&self.schema), &self.dictionaries, None, &version)
        })?;
        if decoded.num_rows() != claimed(batch.length()) {
            return Err(BLAME.damaged("a batch's count of rows is impossible"));
        }
        Ok(decoded)
    }
}
