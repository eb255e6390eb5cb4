//! Seeded crowds of requests against the budget: no deadlock, no needless refusal, and a bounded overdraft.

use prometheus_client::metrics::gauge::Gauge;
use tokio::task::{JoinSet, yield_now};

use super::budget::Budget;
use super::fairness::Phase;
use crate::problem::Code;

const CAPACITY: usize = 1 << 20;

/// Runs requests that grow in random steps to these needs, beside a stalled one.
/// Returns how many were refused, and the peak.
async fn race(needs: Vec<(usize, Phase)>, stalled: usize, seed: u64) -> (usize, usize) {
    let gauge = Gauge::default();
    let mut requests = JoinSet::new();
    let budget = Budget::new(CAPACITY, 2 * CAPACITY, gauge.clone());
    let bystander = budget.open();
    bystander.force(stalled).unwrap();
    bystander.set_phase(Phase::Stalled);
    for (number, (need, phase)) in needs.into_iter().enumerate() {
        let reservation = budget.open();
        let gauge = gauge.clone();
        let mut rng = fastrand::Rng::with_seed(seed << 8 | number as u64);
        requests.spawn(async move {
            let mut total = 0;
            let mut peak = 0;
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
        let (most, bound) = rng.choice([(CAPACITY, CAPACITY / 4 * 5), (CAPACITY / 4 * 3, CAPACITY)]).unwrap();
        let needs =
            (0..rng.usize(2..60)).map(|_| (most >> rng.choice([0, 0, 1, 4, 9]).unwrap(), Phase::Growing));
        let (refused, peak) = race(needs.collect(), 0, seed).await;
        assert!(refused == 0 && peak <= bound, "seed {seed}: {refused} refused, peak {peak}");
    }
}

#[tokio::test]
async fn passing_slow_clients_ends_in_a_refusal_at_worst_and_never_in_a_deadlock() {
    let rng = &mut fastrand::Rng::with_seed(2);
    let mut all_refused = 0;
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
async fn nobody_is_refused_while_all_needs_fit_together() {
    let rng = &mut fastrand::Rng::with_seed(3);
    let phases = [Phase::Growing, Phase::LateUpload, Phase::SlowUpload, Phase::Stalled, Phase::Bounded];
    for seed in 0..300 {
        let count = rng.usize(2..12);
        let needs = (0..count).map(|_| (rng.usize(1..=CAPACITY / count), rng.choice(phases).unwrap()));
        let (refused, peak) = race(needs.collect(), 0, seed).await;
        assert!(refused == 0 && peak <= CAPACITY, "seed {seed}: {refused} refused, peak {peak}");
    }
}

#[tokio::test]
async fn one_slow_and_one_quick_request_both_finish() {
    for seed in 0..300 {
        assert_eq!(race(vec![(CAPACITY, Phase::SlowUpload), (CAPACITY, Phase::Growing)], 0, seed).await.0, 0);
    }
}

#[test]
fn growth_tells_never_from_not_now_and_passes_a_slow_client() {
    let budget = Budget::new(800, 1600, Gauge::default());
    let slow = budget.open();
    let quick = budget.open();
    assert!(slow.try_grow(500).unwrap() && !quick.try_grow(300).unwrap());
    slow.set_phase(Phase::SlowUpload);
    assert!(quick.try_grow(300).unwrap() && !quick.try_grow(301).unwrap());
    assert_eq!(quick.try_grow(801).unwrap_err().code, Code::MemoryLimit);
}
