//! What the pages of one leaf share with its reader, past the library that lies between them.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use parquet::errors::ParquetError;

use super::BLAME;
use crate::engine::lock;
use crate::format::arrow::errors::internal;
use crate::problem::Problem;
use crate::resources::Charge;

pub struct Ledger {
    /// The rows that are decoded at once, and the bytes that their pages may take unless that is one row.
    pub step: usize,
    room: usize,
    is_overfull: AtomicBool,
    /// For the pages that the step under way has used up, and may still refer to.
    spent: Mutex<Vec<Charge>>,
    pages_len: AtomicUsize,
    /// The library passes errors on only as text.
    problem: Mutex<Option<Problem>>,
}

impl Ledger {
    pub fn new(step: usize, room: usize) -> Self {
        let (is_overfull, spent, pages_len, problem) = Default::default();
        Self { step, room, is_overfull, spent, pages_len, problem }
    }

    /// Whether decoding was broken off, as the step was too long.
    pub fn is_overfull(&self) -> bool {
        self.is_overfull.load(Relaxed)
    }

    /// The bytes of all pages so far, decompressed.
    pub fn pages_len(&self) -> usize {
        self.pages_len.load(Relaxed)
    }

    pub fn add_page(&self, len: usize) {
        self.pages_len.fetch_add(len, Relaxed);
    }

    /// Takes the charge of a page that has been used up.
    pub fn spend(&self, page: Option<Charge>) -> Result<(), Problem> {
        let mut spent = lock(&self.spent);
        spent.extend(page);
        // The first was under way when the step began.
        self.check_room(spent.iter().skip(1).map(Charge::bytes).sum())
    }

    pub fn end_step(&self) {
        lock(&self.spent).clear();
    }

    /// For bytes that a shorter step would not take.
    pub fn check_room(&self, len: usize) -> Result<(), Problem> {
        let is_overfull = self.step > 1 && len > self.room;
        self.is_overfull.store(is_overfull, Relaxed);
        if is_overfull { Err(internal("a step is too long")) } else { Ok(()) }
    }

    /// Runs a decoder that reads these pages.
    pub fn decode<T, E: std::fmt::Display>(
        &self,
        decode: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, Problem> {
        BLAME.decode(decode).map_err(|damaged| lock(&self.problem).take().unwrap_or(damaged))
    }

    pub fn note(&self, problem: Problem) -> ParquetError {
        lock(&self.problem).get_or_insert(problem);
        ParquetError::General(String::new())
    }
}
