//! The steps of a job, from its inputs to its answer.

use std::sync::Arc;

use super::answer::{self, Answer, Body, PIECE, Stopwatch, Timings};
use super::batch::Batch;
use super::input::{self, Input};
use super::options::{Options, Route};
use super::run::Run;
use super::scan::Scan;
use super::select::Selection;
use super::spill::Spill;
use super::{block, numbers, sort, streaming};
use crate::engine::Work;
use crate::format::{Frame, Reader};
use crate::problem::Problem;
use crate::resources::Resources;

/// With `limit`, up to this many of the best records so far are kept in memory, and the rest dropped.
const MAX_KEPT: usize = 1 << 16;
/// With `limit`, new records fill this much memory between two sorts.
const LIMITED_RUN: usize = 12 << 20;
/// The most of a stream that is read whole for the sake of a shortcut.
const MAX_LOOKAHEAD: usize = 256 << 20;

pub struct Job {
    pub options: Options,
    pub inputs: Vec<Input>,
    /// The most inputs that a merge may hold open.
    pub max_open: usize,
}

impl Job {
    /// Reads all of the input before it returns, so that no fault in the data can cut the answer short.
    /// Only a merge of inputs goes on reading.
    pub fn run(self, resources: &Arc<Resources>) -> Result<Answer, Problem> {
        let (Self { options, inputs, max_open }, stopwatch) = (self, &mut Stopwatch::start());
        let (options, limits, input_count) = (Arc::new(options), resources.limits, inputs.len());
        let streams = options.route == Route::MergeInputs
            && input_count <= max_open
            && !options.indices
            && options.limit == usize::MAX;
        let memory =
            if options.wanted() <= MAX_KEPT { limits.memory.min(2 * LIMITED_RUN) } else { limits.memory };
        let lookahead = if resources.temp.is_some() { (memory / 8).min(MAX_LOOKAHEAD) } else { usize::MAX };
        let openers = input::openers(inputs, resources, if streams { 0 } else { input::arena(memory) });
        let mut reader = Reader::open(openers, &options.layout, &options.order, None, resources, lookahead)?;
        // If the decoders do not fit side by side, the inputs are read in turn and sorted.
        if streams && let Some(decoders) = reader.open_all(limits.memory / 2)? {
            return streaming::merge(reader, limits.memory - decoders, &options, resources, stopwatch);
        }
        if input_count == 1
            && let Some(numbers) = numbers::read(&mut reader, &options, resources, lookahead)?
        {
            return numbers::sort(numbers, reader, &options, resources, stopwatch);
        }
        let mut pipeline = Pipeline::new(reader, &options, resources, stopwatch);
        match pipeline.sort()? {
            Sorted::InMemory(run) => pipeline.answer_from_memory(run),
            Sorted::OnDisk(spill) => pipeline.answer_from_disk(spill),
        }
    }
}

pub(super) enum Sorted {
    InMemory(Run),
    OnDisk(Spill),
}

pub(super) struct Pipeline<'a> {
    pub scan: Scan<'a>,
    options: &'a Arc<Options>,
    resources: &'a Arc<Resources>,
    stopwatch: &'a mut Stopwatch,
    timings: Timings,
}

impl<'a> Pipeline<'a> {
    pub fn new(
        reader: Reader,
        options: &'a Arc<Options>,
        resources: &'a Arc<Resources>,
        stopwatch: &'a mut Stopwatch,
    ) -> Self {
        let scan = Scan::new(reader, options, resources);
        Self { scan, options, resources, stopwatch, timings: Timings::default() }
    }

    /// Reads all of the input.
    pub fn sort(&mut self) -> Result<Sorted, Problem> {
        let (options, resources) = (self.options, self.resources);
        let (mut kept, mut spill) = (Vec::new(), None::<Spill>);
        loop {
            let mut run = self.next_run(std::mem::take(&mut kept))?;
            if self.scan.has_ended() && spill.is_none() {
                return Ok(Sorted::InMemory(run));
            }
            Selection::candidates(options).apply(&mut run);
            let run = Arc::new(run);
            let may_keep = !self.scan.has_ended() && options.wanted() <= MAX_KEPT;
            match &resources.temp {
                Some(temp) if !may_keep || !self.has_room_to_copy(&run) => {
                    let spill = match &mut spill {
                        Some(spill) => spill,
                        none => none.insert(Spill::new(temp, options, resources)?),
                    };
                    spill.add([Ok(run)].into_iter())?;
                }
                _ => kept = self.copy_out(&run)?,
            }
            self.timings.sort += self.stopwatch.lap();
            if let Some(spill) = spill.take_if(|_| self.scan.has_ended()) {
                return Ok(Sorted::OnDisk(spill));
            }
        }
    }

    /// Sorts the `kept` batches with as many more as there is room for.
    fn next_run(&mut self, mut batches: Vec<Arc<Batch>>) -> Result<Run, Problem> {
        let (options, resources, limits) = (self.options, self.resources, self.resources.limits);
        let (held_before, kept): (_, usize) =
            (resources.held(), batches.iter().map(|batch| batch.memory()).sum());
        let headroom = limits.scan_headroom(self.scan.reader.grammar.order.fields.len());
        self.scan.fill(&mut batches, |count, long_record| {
            let (held, sorting) =
                (resources.held(), sort::memory(count, Work::Sort, options, limits.max_threads));
            let own = held.saturating_sub(held_before) + sorting;
            let in_flight = headroom + limits.long_record_headroom(long_record);
            let is_enough = options.wanted() <= MAX_KEPT && own > LIMITED_RUN.max(4 * kept);
            let lacks_room = || {
                resources.temp.is_some()
                    && own > limits.chunk + long_record
                    && !resources.host.has_room(held + sorting + in_flight)
            };
            options.route != Route::Batch && (is_enough || lacks_room())
        })?;
        self.timings.parse += self.stopwatch.lap();

        let lengths: Vec<_> = batches.iter().flat_map(|batch| &batch.lengths).copied().collect();
        let work = match options.route {
            Route::Sort | Route::MergeInputs => Work::Sort,
            Route::Batch => Work::Batch(&lengths),
            Route::Merge => Work::Merge(&lengths),
        };
        let parts = batches.into_iter().map(|batch| (0..batch.len(), batch)).map(|(all, batch)| (batch, all));
        sort::run(parts.collect(), work, options.wanted_in_place(), options, resources)
    }

    fn has_room_to_copy(&self, run: &Run) -> bool {
        let (records, limits) = (record_bytes(run, false) as usize, self.resources.limits);
        // A copy has each key in its block, and again in its batch.
        let keys = || run.words.iter().map(|&word| 2 * run.records.key(word).len()).sum::<usize>();
        records <= limits.memory / 4
            && (records <= limits.chunk || self.resources.can_reserve(records + keys()))
    }

    /// The run's records as batches of their own, so that those it came from can go.
    fn copy_out(&self, run: &Arc<Run>) -> Result<Vec<Arc<Batch>>, Problem> {
        let copy = |range| {
            let mut bytes = Vec::new();
            block::write(&run.records, &run.words[range], self.options.indices, &mut bytes)?;
            block::read(bytes, self.resources, |_| true)
        };
        run.ranges(PIECE).map(copy).collect()
    }

    fn answer_from_memory(self, mut run: Run) -> Result<Answer, Problem> {
        let (options, frame) = (self.options, self.scan.reader.frame(self.options.indices));
        if options.route == Route::Batch {
            let text = self.resources.charged(self.arrays(run, &frame)?)?;
            let (len, frame) = (text.len() as u64, Frame { before: text, ..Frame::default() });
            return Ok(self.answer(frame, std::iter::empty(), Some(len), 0));
        }
        Selection::shown(options).apply(&mut run);
        let is_all = run.words.len() as u64 == self.scan.tally.count && !options.indices;
        let bytes = if is_all { self.scan.tally.record_bytes } else { record_bytes(&run, options.indices) };
        let len = answer::framed_len(&frame, run.words.len() as u64, bytes);
        run.records.batches.iter_mut().filter_map(Arc::get_mut).for_each(Batch::drop_keys);
        let bodies = answer::bodies([Ok(Arc::new(run))].into_iter(), options.indices, PIECE);
        Ok(self.answer(frame, bodies, Some(len), 0))
    }

    fn answer_from_disk(self, spill: Spill) -> Result<Answer, Problem> {
        let (options, tally, frame) =
            (self.options, &self.scan.tally, self.scan.reader.frame(self.options.indices));
        let is_all =
            !options.unique && !options.indices && options.offset == 0 && options.limit as u64 >= tally.count;
        let len = is_all.then(|| answer::framed_len(&frame, tally.count, tally.record_bytes));
        let merge = spill.merge()?;
        let memory = merge.memory();
        let bodies = answer::bodies(merge, options.indices, self.resources.limits.chunk);
        Ok(self.answer(frame, bodies, len, memory))
    }

    /// The whole answer to a batch, in which each array has its own brackets, slice and positions.
    fn arrays(&self, mut run: Run, frame: &Frame) -> Result<Vec<u8>, Problem> {
        let Run { records, words, has_whole_keys, .. } = &mut run;
        let lengths = || records.batches.iter().flat_map(|batch| &batch.lengths);
        let items =
            if self.options.indices { 10 * words.len() } else { self.scan.tally.record_bytes as usize };
        let most = frame.before.len() + items + words.len() + 3 * lengths().count() + frame.after.len();
        let _charge = self.resources.charge(most)?;
        let (mut out, mut start) = (Vec::with_capacity(most), 0);
        out.extend_from_slice(&frame.before);
        for &len in lengths() {
            self.resources.check_cancelled()?;
            let words = &mut words[start..start + len];
            let shown = Selection::shown(self.options).range(words, Run::same_key(records, *has_whole_keys));
            out.push(b'[');
            records.gather::<false>(
                &words[shown.clone()],
                self.options.indices.then_some(start as u64),
                |_, record| {
                    record.append_to(&mut out);
                    out.push(b',');
                },
            );
            out.truncate(out.len() - usize::from(!shown.is_empty()));
            out.extend([b']'].into_iter().chain(frame.terminator));
            start += len;
        }
        out.truncate(out.len() - usize::from(frame.only_between && lengths().next().is_some()));
        out.extend_from_slice(&frame.after);
        Ok(out)
    }

    fn answer(
        mut self,
        frame: Frame,
        bodies: impl Iterator<Item = Result<Body, Problem>> + Send + 'static,
        len: Option<u64>,
        working_space: usize,
    ) -> Answer {
        let Scan { reader, tally, .. } = &self.scan;
        let (mut warnings, count) = (tally.warnings(&reader.grammar), tally.count);
        warnings.extend(reader.warning(count, tally.first_byte, self.options.indices));
        self.timings.sort += self.stopwatch.lap();
        Answer {
            is_utf8: reader.format().is_json()
                || (!tally.has_other_bytes && str::from_utf8(&frame.before).is_ok()),
            pieces: answer::framed(frame, bodies),
            len,
            working_space,
            format: reader.format(),
            count: Box::new(move || count),
            timings: self.timings,
            warnings,
        }
    }
}

fn record_bytes(run: &Run, indices: bool) -> u64 {
    let len = |&word: &u64| match run.records.position(word).filter(|_| indices) {
        Some(position) => u64::from(position.max(1).ilog10() + 1),
        None => {
            let (batch, index) = run.records.locate(word);
            batch.span(index).len() as u64
        }
    };
    run.words.iter().map(len).sum()
}
