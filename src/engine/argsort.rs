//! The stable order of numbers, found by sorting machine words.
//!
//! ```text
//! word:  the key, less the least one │ its position
//! ```
//!
//! A key that does not fit beside its position loses its last bits. Words that then tie are sorted again by those.
//! Keys in a narrow range need no words: they are counted.

use std::convert::Infallible;

use super::extent::Extent;
use super::indirect::{self, Slot};
use super::{Cancel, Engine, Error, Sorter, Stats, threads};

/// A group of up to this many words would fill too little of the vector kernel's tile.
pub const MAX_SMALL_GROUP: usize = 72;

/// The words that a thread takes at once, in a pass over all.
const PART: usize = 1 << 15;

/// Counting writes to one place for each step of the range, and those places must stay in the cache.
const MAX_COUNTED_STEPS: usize = 1 << 14;

/// Which bits of the keys the words hold.
#[derive(Clone, Copy)]
struct Packing {
    least: u64,
    position_bits: u32,
    /// The last bits, in which all keys agree.
    shared_bits: u32,
    /// The last bits that are left out, those included.
    dropped_bits: u32,
}

impl Packing {
    fn new(extent: Extent, count: usize) -> Self {
        let position_bits = count.next_power_of_two().ilog2();
        let shared_bits = extent.shared_bits();
        let excess = position_bits.saturating_sub(extent.steps().leading_zeros());
        Self { least: extent.least, position_bits, shared_bits, dropped_bits: shared_bits + excess }
    }

    fn has_whole_keys(self) -> bool {
        self.dropped_bits == self.shared_bits
    }

    /// For keys that have tied. The bits that they share are shifted out of the word.
    fn next(self) -> Self {
        let left = self.dropped_bits.saturating_sub(u64::BITS - self.position_bits);
        Self { dropped_bits: left.max(self.shared_bits), ..self }
    }

    #[inline(always)]
    fn word(self, key: u64, position: u64) -> u64 {
        (key - self.least) >> self.dropped_bits << self.position_bits | position
    }

    #[inline(always)]
    fn position(self, word: u64) -> u64 {
        word & ((1 << self.position_bits) - 1)
    }
}

/// Replaces the keys with their positions, in the keys' stable order. The sorter's limit applies to that order.
pub fn argsort(sorter: &Sorter, words: &mut [u64]) -> Result<Stats, Error> {
    if words.is_empty() {
        return Ok(Stats::default());
    }
    let threads = sorter.threads_for(words.len());
    let extents = in_parts(words, vec![Extent::EMPTY; threads], |extent, _, keys| {
        *extent = extent.join(Extent::of(keys.iter().copied()));
    });
    let extent = extents.into_iter().fold(Extent::EMPTY, Extent::join);
    let settings = sorter.settings();
    if settings.engine == Engine::Tuned && extent.steps() < words.len().min(MAX_COUNTED_STEPS) as u64 {
        counting_sort(words, extent, &settings.cancel)?;
        return Ok(Stats { count: words.len(), ..Stats::default() });
    }
    let packing = Packing::new(extent, words.len());
    let keys = (!packing.has_whole_keys()).then(|| words.to_vec());
    in_parts(words, vec![(); threads], move |(), start, words| {
        words.iter_mut().zip(start..).for_each(|(word, position)| *word = packing.word(*word, position));
    });
    let stats = match keys {
        None => sorter.sort_copy(words)?,
        Some(keys) => sort_with_ties(&sorter.clone().limit(usize::MAX), words, &keys, packing)?,
    };
    in_parts(words, vec![(); threads], move |(), _, words| {
        words.iter_mut().for_each(|word| *word = packing.position(*word));
    });
    Ok(stats)
}

fn counting_sort(words: &mut [u64], extent: Extent, cancel: &Cancel) -> Result<(), Error> {
    let shared_bits = extent.shared_bits();
    let steps = Vec::from_iter(words.iter().map(|key| ((key - extent.least) >> shared_bits) as u16));
    let mut places = vec![0; extent.steps() as usize + 1];
    steps.iter().for_each(|&step| places[usize::from(step)] += 1);
    let mut start = 0;
    for place in &mut places {
        start += std::mem::replace(place, start);
    }
    for (start, part) in (0..).step_by(PART).zip(steps.chunks(PART)) {
        cancel.check()?;
        for (position, &step) in (start..).zip(part) {
            let place = &mut places[usize::from(step)];
            words[*place] = position;
            *place += 1;
        }
    }
    Ok(())
}

/// One pass, on a thread for each of the states. `visit` is also given the index of a part's first word.
fn in_parts<S: Send>(
    words: &mut [u64],
    mut states: Vec<S>,
    visit: impl Fn(&mut S, u64, &mut [u64]) + Sync,
) -> Vec<S> {
    let (lead, helpers) = states.split_first_mut().expect("there is a thread");
    let parts = (0..).step_by(PART).zip(words.chunks_mut(PART));
    let Ok(()) = threads::share(lead, helpers, parts, |state, (start, part)| {
        visit(state, start, part);
        Ok::<_, Infallible>(())
    });
    states
}

fn sort_with_ties(
    sorter: &Sorter,
    words: &mut [u64],
    keys: &[u64],
    packing: Packing,
) -> Result<Stats, Error> {
    let mut stats = Stats::default();
    if words.len() <= MAX_SMALL_GROUP {
        words.sort_unstable();
    } else {
        stats = sorter.sort_copy(words)?;
    }
    if packing.has_whole_keys() {
        return Ok(stats);
    }
    let next = packing.next();
    let groups = words.chunk_by_mut(|a, b| (a ^ b) >> packing.position_bits == 0);
    for group in groups.filter(|group| group.len() > 1) {
        for word in group.iter_mut() {
            let position = packing.position(*word);
            *word = next.word(keys[position as usize], position);
        }
        stats.add(&sort_with_ties(sorter, group, keys, next)?);
    }
    Ok(stats)
}

/// Puts the items in the order that [`argsort`] found.
pub fn rearrange<T>(items: &mut [T], positions: Vec<u64>) {
    indirect::rearrange(items, positions.into_iter().map(|position| Slot::new(position as usize)).collect());
}
