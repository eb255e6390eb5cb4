//! Seeded input families, shared by the tests and the benchmarks.

use fastrand::Rng;

pub const NAMES: [&str; 14] = [
    "av231",
    "av321",
    "separable",
    "decomp8",
    "jitter64",
    "zigzag",
    "twinwidth4",
    "sources4",
    "sources16",
    "runs16",
    "ties16",
    "sorted",
    "reversed",
    "random",
];

pub fn generate(name: &str, n: usize, seed: u64) -> Vec<u64> {
    let rng = &mut Rng::with_seed(seed);
    let items = match name {
        "av231" => av231(n, rng),
        "av321" => av321(n, rng),
        "separable" => decomposable(2, n, rng),
        "decomp8" => decomposable(8, n, rng),
        "jitter64" => (0..n).map(|i| 16 * i + rng.usize(..16 * 64)).collect(),
        "zigzag" => zigzag(n, rng),
        "twinwidth4" => bounded_twin_width(4, n, rng),
        "sources4" => sources(4, n, rng),
        "sources16" => sources(16, n, rng),
        "runs16" => runs(16, n, rng),
        "ties16" => (0..n).map(|_| rng.usize(..16)).collect(),
        "sorted" => (0..n).collect(),
        "reversed" => (1..=n).rev().collect(),
        "random" => shuffled(n, rng),
        _ => panic!("no family is called {name}"),
    };
    items.into_iter().map(|item| item as u64).collect()
}

fn shuffled(n: usize, rng: &mut Rng) -> Vec<usize> {
    let mut items: Vec<_> = (0..n).collect();
    rng.shuffle(&mut items);
    items
}

/// A uniform Dyck path, true for a step up. By the cycle lemma, exactly one rotation of a shuffle
/// with one extra step down stays above ground until that step.
fn dyck_path(n: usize, rng: &mut Rng) -> Vec<bool> {
    let mut steps: Vec<_> = (0..=2 * n).map(|step| step < n).collect();
    rng.shuffle(&mut steps);
    let (mut height, mut lowest, mut cut) = (0, 0, 0);
    for (index, &up) in steps.iter().enumerate() {
        height += if up { 1 } else { -1 };
        if height < lowest {
            (lowest, cut) = (height, index + 1);
        }
    }
    steps.rotate_left(cut);
    steps.pop();
    steps
}

/// Uniform over what one stack can sort.
fn av231(n: usize, rng: &mut Rng) -> Vec<usize> {
    let (mut items, mut stack, mut value) = (Vec::new(), Vec::new(), 0);
    for up in dyck_path(n, rng) {
        if up {
            stack.push(items.len());
            items.push(0);
        } else {
            items[stack.pop().unwrap()] = value;
            value += 1;
        }
    }
    items
}

/// Uniform over the 321-avoiders: each peak of the path places a running maximum.
fn av321(n: usize, rng: &mut Rng) -> Vec<usize> {
    let (mut maxima, mut taken) = (vec![None; n], vec![false; n]);
    let (mut ups, mut downs, mut rising) = (0, 0, false);
    for up in dyck_path(n, rng) {
        if rising && !up {
            maxima[downs] = Some(ups - 1);
            taken[ups - 1] = true;
        }
        (ups, downs, rising) = (ups + usize::from(up), downs + usize::from(!up), up);
    }
    let mut rest = (0..n).filter(|&value| !taken[value]);
    maxima.into_iter().map(|maximum| maximum.or_else(|| rest.next()).unwrap()).collect()
}

/// Cuts into `k` blocks, shuffles their ranges of values, and recurses.
fn decomposable(k: usize, n: usize, rng: &mut Rng) -> Vec<usize> {
    let mut items = vec![0; n];
    let mut todo = if n == 0 { vec![] } else { vec![(0, 0, n)] };
    while let Some((start, mut low, size)) = todo.pop() {
        if size == 1 {
            items[start] = low;
            continue;
        }
        let mut cuts = std::collections::BTreeSet::from([0, size]);
        while cuts.len() <= k.min(size) {
            cuts.insert(rng.usize(1..size));
        }
        let mut blocks: Vec<_> = cuts.iter().zip(cuts.iter().skip(1)).collect();
        rng.shuffle(&mut blocks);
        for (left, right) in blocks {
            todo.push((start + left, low, right - left));
            low += right - left;
        }
    }
    items
}

/// Each item is the least or the greatest of those left.
fn zigzag(n: usize, rng: &mut Rng) -> Vec<usize> {
    let mut left = 0..n;
    std::iter::from_fn(|| if rng.bool() { left.next() } else { left.next_back() }).collect()
}

/// Timestamps from `k` skewed clocks, interleaved.
fn sources(k: usize, n: usize, rng: &mut Rng) -> Vec<usize> {
    let mut clocks: Vec<_> = (0..k).map(|_| rng.usize(..=16 * n)).collect();
    let tick = |_| {
        let clock = &mut clocks[rng.usize(..k)];
        *clock += 1 + rng.usize(..64 * k);
        *clock
    };
    (0..n).map(tick).collect()
}

/// `k` sorted runs, end to end.
fn runs(k: usize, n: usize, rng: &mut Rng) -> Vec<usize> {
    let mut items = shuffled(n, rng);
    items.chunks_mut(n.div_ceil(k).max(1)).for_each(<[usize]>::sort);
    items
}

/// Nested bands: blocks are arranged so that none moves more than `width` places, rising or falling,
/// and each is filled the same way. A band has twin-width O(`width`), which substitution keeps.
fn bounded_twin_width(width: usize, n: usize, rng: &mut Rng) -> Vec<usize> {
    let mut items = vec![0; n];
    let mut todo = vec![(0, 0, n)];
    while let Some((start, mut low, size)) = todo.pop() {
        if size <= 1 {
            items[start..start + size].fill(low);
            continue;
        }
        let count = size.min(rng.usize(2..=64));
        let mut blocks: Vec<_> =
            (0..count).map(|block| (block + rng.usize(..=width), rng.u32(..), block)).collect();
        blocks.sort_unstable();
        if rng.bool() {
            blocks.reverse();
        }
        for (_, _, block) in blocks {
            let (left, right) = (block * size / count, (block + 1) * size / count);
            todo.push((start + left, low, right - left));
            low += right - left;
        }
    }
    items
}
