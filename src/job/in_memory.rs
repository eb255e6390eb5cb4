//! Sorting a table that the caller holds in memory. Only its keys are made, and the result is positions.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;

use super::options::Options;
use super::output::Selector;
use super::sort::{KeySorter, Wanted};
use crate::batch::Batch;
use crate::engine::{Minimize, TreeCache, Work};
use crate::format::KeyFacts;
use crate::format::arrow::{Chunked, Keyed, TableKeys, ordinals};
use crate::order::Sample;
use crate::problem::{Problem, Warning};
use crate::resources::Resources;

pub struct InMemory {
    pub options: Options,
    pub resources: Arc<Resources>,
    key_sorter: Arc<KeySorter>,
}

impl InMemory {
    pub fn new(options: Options, cache: Arc<TreeCache>, resources: Arc<Resources>) -> Self {
        Self { key_sorter: KeySorter::new(options.engine, cache, &resources), options, resources }
    }

    /// The values of a column of `i64` without nulls, in ascending order.
    pub fn sort_integers(&self, column: &Chunked) -> Result<Vec<i64>, Problem> {
        let _charge = self.resources.charge(self.key_sorter.memory(column.len(), Work::Sort))?;
        let mut words = Vec::with_capacity(column.len());
        for chunk in column.chunks() {
            words.extend(chunk.as_primitive::<Int64Type>().values().iter().map(|&it| it.abs_diff(i64::MIN)));
        }
        self.key_sorter.sort_words(&mut words, None)?;
        Ok(words.into_iter().map(|word| i64::MIN.wrapping_add_unsigned(word)).collect())
    }

    /// The positions of the rows that are selected, in their order.
    pub fn argsort(&self, columns: &[Chunked], count: usize) -> Result<(Vec<u64>, Vec<Warning>), Problem> {
        let keys = TableKeys::new(
            &self.options.reading.options.order,
            &Chunked::describe(columns),
            &self.resources,
        )?;
        let Some(positions) = self.by_ordinals(&keys, columns, count)? else {
            let (batches, warnings) = self.encode(&keys, columns, count)?;
            return Ok((self.by_keys(batches)?, warnings));
        };
        // Warnings come from the first keys alone.
        let sampled = if keys.may_warn() { count.min(Sample::MAX_ITEMS) } else { 0 };
        Ok((positions, self.encode(&keys, columns, sampled)?.1))
    }

    /// `None` unless each row's keys fit a word, and only their order matters.
    fn by_ordinals(
        &self,
        keys: &TableKeys,
        columns: &[Chunked],
        count: usize,
    ) -> Result<Option<Vec<u64>>, Problem> {
        let Options { selection, engine, .. } = self.options;
        if selection.unique || selection.is_per_group || engine.minimize == Minimize::Comparisons {
            return Ok(None);
        }
        let copy_of_words = count * size_of::<u64>();
        let _charge = self.resources.charge(copy_of_words + self.key_sorter.memory(count, Work::Sort))?;
        let Some(mut words) = ordinals::of_rows(keys, columns, count, &self.resources)? else {
            return Ok(None);
        };
        self.key_sorter.argsort(&mut words, selection.end())?;
        words.truncate(selection.end().unwrap_or(count));
        words.drain(..selection.offset.min(words.len()));
        Ok(Some(words))
    }

    /// The first `count` rows. A batch's only payload is the position of its first row.
    fn encode(
        &self,
        keys: &TableKeys,
        columns: &[Chunked],
        count: usize,
    ) -> Result<(Vec<Batch<u64>>, Vec<Warning>), Problem> {
        let resources = &self.resources;
        let slabs = resources.map(Chunked::decoded(columns, count, resources)?, |part| keys.fetch(part))?;
        let mut end = 0;
        let tasks = slabs.into_iter().flatten().map(|slab| {
            end += slab.count as u64;
            (end - slab.count as u64, slab)
        });
        let keyed =
            resources.map(tasks.collect(), |(start, slab)| Ok((start, keys.encode(&slab, start)?)))?;

        let mut whole_sample = Sample::default();
        let mut whole_facts = KeyFacts::default();
        let mut batches = Vec::new();
        for (start, Keyed { keys, sample, facts }) in keyed {
            whole_sample.append(sample);
            whole_facts.append(&facts);
            batches.push(Batch::new(keys, start));
        }
        keys.check_readable(&whole_facts, end)?;
        let warnings = keys.warnings(&whole_sample);
        self.options.check_strict(&warnings).map(|()| (batches, warnings))
    }

    fn by_keys(&self, batches: Vec<Batch<u64>>) -> Result<Vec<u64>, Problem> {
        let selection = self.options.selection;
        let wanted = Wanted { first: selection.in_place(), cutoffs: None };
        let mut run = self.key_sorter.sort_batches(batches, Work::Sort, wanted)?;
        Selector::new(selection).apply(&mut run);
        for word in &mut run.words {
            let (batch, index) = run.keys.split(*word);
            *word = *run.payloads[batch] + index as u64;
        }
        Ok(run.words)
    }
}
