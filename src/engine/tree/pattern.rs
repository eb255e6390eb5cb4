//! The permutation that sorts a chunk.

use crate::engine::choices::MAX_CHUNK;

/// The paper's σ: for each place in the sorted chunk, the input position of its item.
///
/// Three bits per place. The places past a short chunk's end hold their own number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pattern(pub(super) u32);

impl Pattern {
    pub const SORTED: Self = Self(0o76543210);

    #[inline(always)]
    pub const fn source(self, place: usize) -> usize {
        (self.0 >> (3 * place) & 7) as usize
    }

    /// Puts item `position` at `place`, in a pattern that so far orders the items before it.
    #[inline]
    pub fn insert(self, position: usize, place: usize) -> Self {
        let below = |place: usize| (1 << (3 * place)) - 1;
        let moved = below(position) & !below(place);
        let kept = below(place) | !below(position + 1);
        Self(self.0 & kept | (self.0 & moved) << 3 | (position as u32) << (3 * place))
    }

    /// Writes the chunk to `out` in sorted order.
    #[inline(always)]
    pub fn gather<T: Copy>(self, chunk: &[T], out: &mut [T]) {
        for (place, item) in out.iter_mut().enumerate() {
            *item = chunk[self.source(place)];
        }
    }

    pub fn apply<T: Copy>(self, chunk: &mut [T]) {
        let Some(&first) = chunk.first() else { return };
        let sorted = &mut [first; MAX_CHUNK][..chunk.len()];
        self.gather(chunk, sorted);
        chunk.copy_from_slice(sorted);
    }

    /// Algorithm 3's check of the k − 1 neighbours, with ties broken by position (Section 4.2).
    pub fn is_confirmed(self, k: usize, mut inverted: impl FnMut(usize, usize) -> bool) -> bool {
        (1..k).all(|place| {
            let (a, b) = (self.source(place - 1), self.source(place));
            inverted(a.min(b), a.max(b)) == (a > b)
        })
    }

    /// A number below k! that no other pattern of length k has: its inversion table, read in the
    /// factorial base. Each half of the pattern determines its own digits.
    #[inline]
    pub fn rank(self) -> usize {
        static HALVES: [[u16; 4096]; 2] = [half_ranks(0), half_ranks(4)];
        usize::from(HALVES[0][self.0 as usize & 4095] + HALVES[1][self.0 as usize >> 12 & 4095])
    }
}

pub const fn factorial(k: usize) -> usize {
    if k < 2 { 1 } else { k * factorial(k - 1) }
}

const fn half_ranks(first_place: usize) -> [u16; 4096] {
    let mut ranks = [0; 4096];
    let mut half = 0;
    while half < ranks.len() {
        let pattern = Pattern(half as u32);
        let mut place = 0;
        while place < 4 {
            let source = pattern.source(place);
            let (mut greater_before, mut greater_after) = (0, 0);
            let mut other = 0;
            while other < 4 {
                let greater = pattern.source(other) > source;
                greater_before += (greater && other < place) as usize;
                greater_after += (greater && other > place) as usize;
                other += 1;
            }
            if first_place > 0 {
                greater_before = (MAX_CHUNK - 1 - source).saturating_sub(greater_after);
            }
            ranks[half] += (greater_before * factorial(first_place + place)) as u16;
            place += 1;
        }
        half += 1;
    }
    ranks
}

/// Every pattern of length `k`.
#[cfg(test)]
pub fn all(k: usize) -> Vec<Pattern> {
    (1..k).fold(vec![Pattern::SORTED], |shorter, position| {
        let longer = |pattern: Pattern| (0..=position).map(move |place| pattern.insert(position, place));
        shorter.into_iter().flat_map(longer).collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_number_the_patterns_of_each_length() {
        for k in 2..=MAX_CHUNK {
            let mut ranks: Vec<_> = all(k).into_iter().map(Pattern::rank).collect();
            ranks.sort_unstable();
            assert!(ranks.into_iter().eq(0..factorial(k)));
        }
    }
}
