//! Comparators that count, panic or lie.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64};

use fastrand::Rng;
use itertools::Itertools;
use patsort::{Sorter, Stats};

use crate::*;

type Comparator = Box<dyn FnMut(u64, u64) -> Ordering>;

thread_local!(static COMPARATOR: RefCell<Comparator> = RefCell::new(Box::new(|a, b| a.cmp(&b))));

/// A `Copy` item whose order is whatever this thread's comparator says.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Judged(u64);

impl Ord for Judged {
    fn cmp(&self, other: &Self) -> Ordering {
        COMPARATOR.with_borrow_mut(|compare| compare(self.0, other.0))
    }
}

impl PartialOrd for Judged {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

type Entry = fn(&Sorter, &mut [Judged]) -> Result<Stats, patsort::Error>;

const ENTRIES: [Entry; 5] = [
    |sorter, items| sorter.sort(items),
    |sorter, items| sorter.sort_copy(items),
    |sorter, items| sorter.sort_batch_by(items, &vec![5; items.len() / 5], Judged::cmp),
    |sorter, items| sorter.merge_by(items, &vec![1; items.len()], Judged::cmp),
    |sorter, items| sorter.clone().fan_in(3).merge_by(items, &vec![1; items.len()], Judged::cmp),
];

/// Returns `None` after a panic. Either way no item may be lost.
fn run(entry: Entry, sorter: &Sorter, keys: &[u64], comparator: Comparator) -> Option<Stats> {
    COMPARATOR.set(comparator);
    let mut items = keys.iter().copied().map(Judged).collect_vec();
    let outcome = catch_unwind(AssertUnwindSafe(|| entry(sorter, &mut items).unwrap()));
    assert!(items.iter().map(|item| item.0).sorted().eq(keys.iter().copied().sorted()), "items were lost");
    outcome.ok()
}

#[test]
fn comparisons_equal_a_count_taken_inside_the_comparator() {
    for (sorter, entry) in ENGINES.map(fresh).iter().cartesian_product(ENTRIES) {
        for name in families::NAMES {
            let calls = std::rc::Rc::new(std::cell::Cell::new(0));
            let counter = calls.clone();
            let comparator = Box::new(move |a: u64, b: u64| {
                counter.set(counter.get() + 1);
                a.cmp(&b)
            });
            let stats = run(entry, sorter, &families::generate(name, 35_005, 1), comparator).unwrap();
            assert_eq!(stats.comparisons, calls.get(), "{name}");
        }
    }
}

#[test]
fn a_panic_at_any_stage_loses_no_item() {
    let keys = ["ties16", "random"].map(|name| families::generate(name, 10_000, 1)).concat();
    for (engine, entry) in ENGINES.into_iter().cartesian_product(ENTRIES) {
        let total = run(entry, &fresh(engine), &keys, Box::new(|a, b| a.cmp(&b))).unwrap().comparisons;
        for twelfth in 0..=12 {
            let mut left = (total - 1) * twelfth / 12;
            let comparator = Box::new(move |a: u64, b: u64| {
                left = left.checked_sub(1).unwrap_or_else(|| resume_unwind(Box::new("planned")));
                a.cmp(&b)
            });
            assert!(run(entry, &fresh(engine), &keys, comparator).is_none());
        }
    }
}

#[test]
fn lies_lose_no_item_and_do_not_poison_the_cache() {
    let lies: [fn(&mut Rng, u64, u64) -> Ordering; 6] = [
        |_, _, _| Ordering::Less,
        |_, _, _| Ordering::Greater,
        |rng, _, _| rng.i8(-1..=1).cmp(&0),
        |rng, a, b| if rng.u8(..) == 0 { b.cmp(&a) } else { a.cmp(&b) },
        |_, a, b| ((a + 4 - b % 3) % 3).cmp(&1),
        |_, a, b| (a as i8).wrapping_sub(b as i8).cmp(&0),
    ];
    for (sorter, entry) in ENGINES.map(fresh).iter().cartesian_product(ENTRIES) {
        for (lie, len) in lies.into_iter().cartesian_product([5, 35, 20_000]) {
            let mut rng = Rng::with_seed(len as u64);
            let comparator = Box::new(move |a, b| lie(&mut rng, a, b));
            let keys = ["random", "ties16"].map(|name| families::generate(name, len, 1)).concat();
            assert!(run(entry, sorter, &keys, comparator).is_some());
        }
        let mut honest = families::generate("random", 5000, 2);
        sorter.sort_copy(&mut honest).unwrap();
        assert!(honest.into_iter().eq(0..5000));
    }
}

#[test]
fn a_comparator_may_itself_sort() {
    let mut lists = (0..50).map(|seed| families::generate("ties16", 20, seed)).collect_vec();
    let sorted = |list: &Vec<u64>| {
        let mut list = list.clone();
        patsort::sort(&mut list);
        list
    };
    patsort::sort_by_key(&mut lists, sorted);
    assert!(lists.is_sorted_by_key(|list| list.iter().copied().sorted().collect_vec()));
}

/// An item that compares as `HONEST_CALLS` and `PANICS_WHEN_SPENT` say, on whichever thread.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Shared(u64);

static HONEST_CALLS: AtomicI64 = AtomicI64::new(0);
static PANICS_WHEN_SPENT: AtomicBool = AtomicBool::new(false);

impl Ord for Shared {
    fn cmp(&self, other: &Self) -> Ordering {
        match HONEST_CALLS.fetch_sub(1, Relaxed) {
            1.. => self.0.cmp(&other.0),
            0 if PANICS_WHEN_SPENT.load(Relaxed) => resume_unwind(Box::new("planned")),
            call => Rng::with_seed(call as u64).i8(-1..=1).cmp(&0),
        }
    }
}

impl PartialOrd for Shared {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[test]
fn a_panic_or_a_lie_on_any_thread_loses_no_item() {
    let keys = families::generate("random", 200_000, 1);
    for (honest_calls, panics) in
        [0, 500_000, 2_000_000, 2_700_000, 3_200_000].into_iter().cartesian_product([true, false])
    {
        HONEST_CALLS.store(honest_calls, Relaxed);
        PANICS_WHEN_SPENT.store(panics, Relaxed);
        let mut items = keys.iter().copied().map(Shared).collect_vec();
        let outcome =
            catch_unwind(AssertUnwindSafe(|| fresh(Engine::Tuned).threads(3).sort_copy(&mut items)));
        assert_eq!(outcome.is_err(), panics, "{honest_calls}");
        assert!(items.iter().map(|item| item.0).sorted().eq(0..200_000));
    }
}

#[test]
fn lies_drop_each_owned_item_once() {
    let owner = std::rc::Rc::new(());
    let rng = &mut Rng::with_seed(1);
    let mut items = (0..5000).map(|number| (number, owner.clone())).collect_vec();
    patsort::sort_by(&mut items, |_, _| rng.i8(-20..=20).cmp(&0));
    assert!(items.into_iter().map(|(number, _)| number).sorted().eq(0..5000));
    assert_eq!(std::rc::Rc::strong_count(&owner), 1);
}
