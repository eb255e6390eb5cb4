//! What each request holds, and the line of those that wait for more.

use std::collections::BTreeMap;

use prometheus_client::metrics::gauge::Gauge;
use tokio::sync::oneshot;

use super::fairness::{Decision, Holding, Phase, Shares, Snapshot};

/// Older requests have lower ones.
pub type Id = u64;

pub struct Ledger {
    reserved: usize,
    gauge: Gauge,
    holdings: BTreeMap<Id, Holding>,
    /// Each is told whether it got the memory.
    waiting: BTreeMap<Id, oneshot::Sender<bool>>,
    last_id: Id,
}

impl Ledger {
    pub fn new(gauge: Gauge) -> Self {
        Self { reserved: 0, gauge, holdings: BTreeMap::new(), waiting: BTreeMap::new(), last_id: 0 }
    }

    pub fn reserved(&self) -> usize {
        self.reserved
    }

    pub fn open(&mut self) -> Id {
        self.last_id += 1;
        self.holdings.insert(self.last_id, Holding { bytes: 0, phase: Phase::Growing, wanted: None });
        self.last_id
    }

    pub fn close(&mut self, id: Id) {
        self.set(id, 0);
        self.holdings.remove(&id);
    }

    pub fn holding(&mut self, id: Id) -> &mut Holding {
        self.holdings.get_mut(&id).expect("it is listed until it is closed")
    }

    pub fn set(&mut self, id: Id, bytes: usize) {
        let before = std::mem::replace(&mut self.holding(id).bytes, bytes);
        self.reserved = self.reserved + bytes - before;
        self.gauge.set(self.reserved as i64);
    }

    pub fn raise(&mut self, id: Id, total: usize) {
        let bytes = self.holding(id).bytes;
        self.set(id, total.max(bytes));
    }

    pub fn snapshot(&self, shares: Shares) -> Snapshot {
        Snapshot::new(shares, self.reserved, self.holdings.values().copied())
    }

    pub fn is_waiting(&self, id: Id) -> bool {
        self.waiting.contains_key(&id)
    }

    pub fn begin_wait(&mut self, id: Id, total: usize, waiter: oneshot::Sender<bool>) {
        self.holding(id).wanted = Some(total);
        self.waiting.insert(id, waiter);
    }

    pub fn end_wait(&mut self, id: Id, is_granted: bool) {
        if let Some(total) = self.holding(id).wanted.take().filter(|_| is_granted) {
            self.raise(id, total);
        }
        if let Some(waiter) = self.waiting.remove(&id) {
            // It may have left just now.
            let _ = waiter.send(is_granted);
        }
    }

    /// A request that has to go on waiting holds up no other.
    pub fn serve(&mut self, shares: Shares) {
        while !self.waiting.is_empty() {
            let waiting: Vec<_> = self.waiting.keys().map(|id| (*id, self.holdings[id])).collect();
            match self.snapshot(shares).decide(&waiting) {
                Some(Decision::Grant(id)) => self.end_wait(id, true),
                // The others are served once it has given its memory back.
                Some(Decision::Refuse(id)) => return self.end_wait(id, false),
                None => return,
            }
        }
    }
}
