//! The memory budget: what each request holds, and the line of those that wait for more.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use bytesize::ByteSize;
use prometheus_client::metrics::gauge::Gauge;
use tokio::sync::oneshot;

use super::fairness::{Census, Holding, Phase, uncontended};
use crate::engine::lock;
use crate::problem::{Code, Problem};
use crate::service::allocator;

pub struct Budget {
    pub capacity: usize,
    ledger: Mutex<Ledger>,
}

struct Ledger {
    capacity: usize,
    /// The overdraft that may spare a request its refusal.
    last_resort: usize,
    reserved: usize,
    /// Since free pages were last returned to the system.
    released: usize,
    gauge: Gauge,
    /// By age.
    holdings: BTreeMap<u64, Holding>,
    /// Each is told whether it got the memory.
    waiting: BTreeMap<u64, oneshot::Sender<bool>>,
    next_id: u64,
}

impl Ledger {
    fn holding(&mut self, id: u64) -> &mut Holding {
        self.holdings.get_mut(&id).expect("it is listed until its reservation is dropped")
    }

    fn set(&mut self, id: u64, bytes: usize) {
        self.reserved = self.reserved + bytes - std::mem::replace(&mut self.holding(id).bytes, bytes);
        self.gauge.set(self.reserved as i64);
    }

    fn raise(&mut self, id: u64, total: usize) {
        let bytes = self.holding(id).bytes;
        self.set(id, total.max(bytes));
    }

    fn census(&self) -> Census {
        Census::of(self.capacity, self.holdings.values().copied())
    }

    fn end_wait(&mut self, id: u64, is_granted: bool) {
        if let Some(total) = self.holding(id).wanted.take().filter(|_| is_granted) {
            self.raise(id, total);
        }
        if let Some(waiter) = self.waiting.remove(&id) {
            // It may have left just now.
            let _ = waiter.send(is_granted);
        }
    }

    /// A request that has to go on waiting holds up no other.
    fn serve(&mut self) {
        while !self.waiting.is_empty() {
            let line: Vec<_> = self.waiting.keys().map(|id| (*id, self.holdings[id])).collect();
            let Some((id, is_granted)) = self.census().next(&line, self.last_resort) else { return };
            self.end_wait(id, is_granted);
            if !is_granted {
                return;
            }
        }
    }
}

impl Budget {
    /// `memory_limit` is what the whole process may have.
    pub fn new(capacity: usize, memory_limit: usize, gauge: Gauge) -> Arc<Self> {
        let last_resort = (memory_limit.saturating_sub(capacity) / 2).clamp(capacity / 4, capacity / 2);
        let (reserved, released, holdings, waiting, next_id) = Default::default();
        Arc::new(Self {
            capacity,
            ledger: Mutex::new(Ledger {
                capacity,
                last_resort,
                reserved,
                released,
                gauge,
                holdings,
                waiting,
                next_id,
            }),
        })
    }

    /// A reservation of nothing yet.
    pub fn open(self: &Arc<Self>) -> Reservation {
        let ledger = &mut *lock(&self.ledger);
        ledger.next_id += 1;
        ledger.holdings.insert(ledger.next_id, Holding { bytes: 0, phase: Phase::Growing, wanted: None });
        Reservation { budget: Arc::clone(self), id: ledger.next_id, at_least: AtomicUsize::new(0) }
    }

    pub fn check_could_fit(&self, bytes: usize) -> Result<(), Problem> {
        if bytes <= self.capacity {
            return Ok(());
        }
        let detail = format!(
            "The request needs at least {} of memory, and the whole budget is {} (--memory-budget). Send it in parts, or raise the budget.",
            ByteSize(bytes as u64),
            ByteSize(self.capacity as u64)
        );
        Err(Problem::new(Code::MemoryLimit, detail))
    }
}

pub fn busy() -> Problem {
    Problem::new(
        Code::MemoryBusy,
        "Other requests hold the memory that this one needs (--memory-budget). Try again shortly.",
    )
}

/// Memory set aside until this is dropped. An error says that a total can never fit, unless it is `busy`.
pub struct Reservation {
    budget: Arc<Budget>,
    id: u64,
    /// What is known to be held, without taking the lock.
    at_least: AtomicUsize,
}

impl Reservation {
    /// Grows to `total`, if `may` says so or there is plenty.
    fn grow_if(&self, total: usize, may: impl FnOnce(&Ledger, Holding) -> bool) -> Result<bool, Problem> {
        if total > self.at_least.load(Relaxed) {
            self.budget.check_could_fit(total)?;
            let ledger = &mut *lock(&self.budget.ledger);
            let holding = *ledger.holding(self.id);
            let is_plenty = ledger.reserved - holding.bytes + total <= uncontended(ledger.capacity);
            if total > holding.bytes && !is_plenty && !may(ledger, holding) {
                return Ok(false);
            }
            ledger.raise(self.id, total);
            self.at_least.fetch_max(total, Relaxed);
        }
        Ok(true)
    }

    /// Grows to `total` if that needs no wait.
    pub fn try_grow(&self, total: usize) -> Result<bool, Problem> {
        self.grow_if(total, |ledger, holding| {
            let census = ledger.census();
            census.has_room(holding, total) && census.is_safe(holding, total)
        })
    }

    /// Grows past the budget if need be. This is for small jobs that cannot wait.
    pub fn force(&self, total: usize) -> Result<(), Problem> {
        self.grow_if(total, |_, _| true).map(drop)
    }

    /// Waits in line until it holds `total`. Only one call may wait at a time.
    pub async fn grow(&self, total: usize) -> Result<(), Problem> {
        struct LeaveOnDrop<'a>(&'a Reservation);
        impl Drop for LeaveOnDrop<'_> {
            fn drop(&mut self) {
                lock(&self.0.budget.ledger).end_wait(self.0.id, false);
            }
        }
        self.budget.check_could_fit(total)?;
        let ((waiter, turn), _place) = (oneshot::channel(), LeaveOnDrop(self));
        self.update(|ledger| {
            ledger.holding(self.id).wanted = Some(total);
            ledger.waiting.insert(self.id, waiter);
        });
        let is_granted = turn.await == Ok(true);
        if lock(&self.budget.ledger).reserved > self.budget.capacity {
            // The buffers that were kept for reuse make up for the overdraft.
            allocator::trim(std::time::Duration::ZERO);
        }
        if is_granted { Ok(()) } else { Err(busy()) }
    }

    pub fn is_waiting(&self) -> bool {
        lock(&self.budget.ledger).waiting.contains_key(&self.id)
    }

    pub fn set_phase(&self, phase: Phase) {
        self.update(|ledger| ledger.holding(self.id).phase = phase);
    }

    /// Gives back all but `bytes`, and says that no more will be needed.
    pub fn keep_only(&self, bytes: usize) {
        self.update(|ledger| {
            let holding = ledger.holding(self.id);
            let bytes = bytes.min(holding.bytes);
            holding.phase = Phase::Bounded;
            ledger.set(self.id, bytes);
            self.at_least.store(bytes, Relaxed);
        });
    }

    fn update(&self, change: impl FnOnce(&mut Ledger)) {
        let mut ledger = lock(&self.budget.ledger);
        let before = ledger.reserved;
        change(&mut ledger);
        ledger.released += before.saturating_sub(ledger.reserved);
        ledger.serve();
        if ledger.released >= ledger.capacity / 8 {
            ledger.released = 0;
            drop(ledger);
            allocator::release_free_pages();
        }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.update(|ledger| {
            ledger.set(self.id, 0);
            ledger.holdings.remove(&self.id);
        });
    }
}

#[cfg(test)]
mod tests {
    use tokio::task::{JoinSet, yield_now};

    use super::*;

    const CAPACITY: usize = 1 << 20;

    /// Runs requests that grow in random steps to these needs, beside a stalled one.
    /// Returns how many were refused, and the peak.
    async fn race(needs: Vec<(usize, Phase)>, stalled: usize, seed: u64) -> (usize, usize) {
        let (gauge, mut requests) = (Gauge::default(), JoinSet::new());
        let budget = Budget::new(CAPACITY, 2 * CAPACITY, gauge.clone());
        let bystander = budget.open();
        bystander.force(stalled).unwrap();
        bystander.set_phase(Phase::Stalled);
        for (number, (need, phase)) in needs.into_iter().enumerate() {
            let (reservation, gauge) = (budget.open(), gauge.clone());
            let mut rng = fastrand::Rng::with_seed(seed << 8 | number as u64);
            requests.spawn(async move {
                let (mut total, mut peak) = (0, 0);
                while total < need {
                    reservation.set_phase(if total < need / 2 { phase } else { Phase::Growing });
                    total = need.min(total + 1 + (rng.usize(..need) >> rng.u32(1..8)));
                    if !reservation.try_grow(total).unwrap() {
                        reservation.grow(total).await.ok()?;
                    }
                    peak = peak.max(gauge.get() as usize);
                    yield_now().await;
                }
                Some(peak)
            });
        }
        let all = tokio::time::timeout(std::time::Duration::from_secs(60), requests.join_all());
        let peaks = all.await.expect("no deadlock");
        assert_eq!(gauge.get(), stalled as i64);
        (peaks.iter().filter(|peak| peak.is_none()).count(), peaks.into_iter().flatten().max().unwrap())
    }

    #[tokio::test]
    async fn requests_that_fit_alone_all_finish_together() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for seed in 0..300 {
            let (most, bound) =
                rng.choice([(CAPACITY, CAPACITY / 4 * 5), (CAPACITY / 4 * 3, CAPACITY)]).unwrap();
            let needs =
                (0..rng.usize(2..60)).map(|_| (most >> rng.choice([0, 0, 1, 4, 9]).unwrap(), Phase::Growing));
            let (refused, peak) = race(needs.collect(), 0, seed).await;
            assert!(refused == 0 && peak <= bound, "seed {seed}: {refused} refused, peak {peak}");
        }
    }

    #[tokio::test]
    async fn a_lost_bet_on_slow_clients_is_a_refusal_and_no_deadlock() {
        let (rng, mut all_refused) = (&mut fastrand::Rng::with_seed(2), 0);
        for seed in 0..300 {
            let phases = [Phase::Growing, Phase::LateUpload, Phase::SlowUpload, Phase::Stalled];
            let needs = (0..rng.usize(2..20))
                .map(|_| ((CAPACITY / 10 * 9) >> rng.usize(..3), rng.choice(phases).unwrap()));
            let (refused, peak) = race(needs.collect(), CAPACITY / 20, seed).await;
            assert!(peak <= CAPACITY / 2 * 3);
            all_refused += refused;
        }
        assert!(all_refused > 0);
    }

    #[tokio::test]
    async fn one_slow_and_one_quick_request_both_finish() {
        for seed in 0..300 {
            assert_eq!(
                race(vec![(CAPACITY, Phase::SlowUpload), (CAPACITY, Phase::Growing)], 0, seed).await.0,
                0
            );
        }
    }

    #[test]
    fn growth_tells_never_from_not_now_and_passes_a_slow_client() {
        let budget = Budget::new(800, 1600, Gauge::default());
        let (slow, quick) = (budget.open(), budget.open());
        assert!(slow.try_grow(500).unwrap() && !quick.try_grow(300).unwrap());
        slow.set_phase(Phase::SlowUpload);
        assert!(quick.try_grow(300).unwrap() && !quick.try_grow(301).unwrap());
        assert_eq!(quick.try_grow(801).unwrap_err().code, Code::MemoryLimit);
    }
}
