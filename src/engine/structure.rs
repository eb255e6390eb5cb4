//! How far a permutation is from sorted, and which short patterns it avoids. Each measure is exact.
//!
//! As in the paper, a sequence contains a pattern if some of its items, adjacent or not, stand in that
//! relative order. Equal keys are ranked by position, as a stable sort has them.

use std::convert::Infallible;
use std::sync::OnceLock;

use super::threads;

/// The patterns of length 3.
pub const PATTERNS: [&str; 6] = ["123", "132", "213", "231", "312", "321"];

#[derive(Debug, PartialEq, Eq)]
pub struct Structure {
    /// The longest ascending stretches.
    pub runs: usize,
    /// The fewest sorted sequences that interleave to it.
    pub sources: usize,
    /// The most places that sorting moves an item.
    pub max_displacement: usize,
    /// For each of [`PATTERNS`].
    pub avoids: [bool; 6],
    pub is_separable: bool,
}

impl Structure {
    /// `ranks` has each item's place in the sorted order, from 0. One of the `helpers` can be of use.
    pub fn of(ranks: &[u32], helpers: usize) -> Self {
        let sources = OnceLock::new();
        let others = OnceLock::new();
        // The one measure that is not linear takes as long as all others.
        let tasks: [&(dyn Fn() + Sync); 2] =
            [&|| _ = sources.set(longest_fall(ranks)), &|| _ = others.set(Self::in_linear_time(ranks))];
        let Ok(()) = threads::share(&mut (), &mut vec![(); helpers], tasks.into_iter(), |(), task| {
            task();
            Ok::<(), Infallible>(())
        });
        let (sources, others) = sources.into_inner().zip(others.into_inner()).expect("both have run");
        Self { sources, ..others }
    }

    fn in_linear_time(ranks: &[u32]) -> Self {
        let forward = || ranks.iter().copied();
        let backward = || forward().rev();
        // Reading backward reverses a pattern, and inverting the ranks turns it upside down.
        let inverted = |rank: u32| !rank;
        Self {
            // One starts the sequence, and one follows each adjacent 21.
            runs: ranks.chunk_by(|a, b| a < b).count(),
            sources: 0,
            max_displacement: forward()
                .enumerate()
                .map(|(at, rank)| at.abs_diff(rank as usize))
                .max()
                .unwrap_or(0),
            avoids: [
                avoids_123(forward()),
                avoids_231(backward()),
                avoids_231(forward().map(inverted)),
                avoids_231(forward()),
                avoids_231(backward().map(inverted)),
                avoids_123(backward()),
            ],
            is_separable: is_separable(ranks),
        }
    }
}

/// The length of the longest pattern k…21 that occurs. No two of its items can share a sorted sequence, and
/// giving each item to the first sequence that it extends needs no more than k of them (Dilworth's theorem).
fn longest_fall(ranks: &[u32]) -> usize {
    // Each sequence's last item. They descend.
    let mut lasts: Vec<u32> = Vec::new();
    for &rank in ranks {
        if lasts.last().is_none_or(|&least| rank < least) {
            lasts.push(rank);
        } else {
            let first = lasts.partition_point(|&last| last > rank);
            lasts[first] = rank;
        }
    }
    lasts.len()
}

/// An item is the 3 of a 123 if it is above the least earlier item that is the 2 of a 12.
fn avoids_123(ranks: impl Iterator<Item = u32>) -> bool {
    let mut least = u32::MAX;
    let mut least_second = u32::MAX;
    for rank in ranks {
        if rank > least_second {
            return false;
        }
        *if rank > least { &mut least_second } else { &mut least } = rank;
    }
    true
}

/// An item that a later, greater one has passed can be the 2 of a 231. So no lesser one may follow: these are
/// the sequences that one stack sorts.
fn avoids_231(ranks: impl Iterator<Item = u32>) -> bool {
    let mut unpassed = Vec::new();
    let mut greatest_passed = 0;
    for rank in ranks {
        if rank < greatest_passed {
            return false;
        }
        while let Some(passed) = unpassed.pop_if(|top| *top < rank) {
            greatest_passed = passed;
        }
        unpassed.push(rank);
    }
    true
}

/// It avoids 2413 and 3142 exactly if joining neighbours whose ranks are adjacent leaves one block.
fn is_separable(ranks: &[u32]) -> bool {
    let mut blocks: Vec<(u32, u32)> = Vec::new();
    for &rank in ranks {
        let mut block = (rank, rank);
        while let Some((least, greatest)) = blocks.pop_if(|top| top.1 + 1 == block.0 || block.1 + 1 == top.0)
        {
            block = (least.min(block.0), greatest.max(block.1));
        }
        blocks.push(block);
    }
    blocks.len() <= 1
}

#[cfg(test)]
pub mod tests {
    use itertools::Itertools;

    use super::*;

    fn contains(ranks: &[u32], pattern: &[u8]) -> bool {
        let is_like = |items: Vec<&u32>| {
            (0..items.len())
                .tuple_combinations()
                .all(|(a, b)| (items[a] < items[b]) == (pattern[a] < pattern[b]))
        };
        ranks.iter().combinations(pattern.len()).any(is_like)
    }

    /// Whether the items can be dealt onto these sequences, given by their last items, so that each ascends.
    fn can_deal(ranks: &[u32], lasts: &mut [Option<u32>]) -> bool {
        let [rank, rest @ ..] = ranks else { return true };
        (0..lasts.len()).any(|pile| {
            let last = lasts[pile];
            let is_new_choice = !lasts[..pile].contains(&last);
            lasts[pile] = Some(*rank);
            let works = is_new_choice && last < Some(*rank) && can_deal(rest, lasts);
            lasts[pile] = last;
            works
        })
    }

    pub fn by_brute_force(ranks: &[u32]) -> Structure {
        let place = |rank: u32| ranks.iter().position(|&other| other == rank).unwrap();
        Structure {
            runs: (0..ranks.len()).filter(|&at| at == 0 || ranks[at] < ranks[at - 1]).count(),
            sources: (0..).find(|&count| can_deal(ranks, &mut vec![None; count])).unwrap(),
            max_displacement: ranks
                .iter()
                .map(|&rank| place(rank).abs_diff(rank as usize))
                .max()
                .unwrap_or(0),
            avoids: PATTERNS.map(|pattern| !contains(ranks, pattern.as_bytes())),
            is_separable: !contains(ranks, b"2413") && !contains(ranks, b"3142"),
        }
    }

    #[test]
    fn every_permutation_of_up_to_eight() {
        for ranks in (0..=8).flat_map(|len| (0..len).permutations(len as usize)) {
            assert_eq!(Structure::of(&ranks, 0), by_brute_force(&ranks), "{ranks:?}");
        }
    }
}
