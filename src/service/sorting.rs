//! `POST /sort`, `/sort/batch` and `/merge`.

use std::sync::Arc;

use axum::body::{Body, HttpBody};
use axum::extract::Request;
use axum::http::header::CONTENT_TYPE;
use axum::response::Response;
use prometheus_client::metrics::counter::Counter;

use super::budget::Reservation;
use super::loan::guarded;
use super::pool::{self, Borrowed, Lane, Pool};
use super::queue::Patience;
use super::{Service, auth, format, report, upload};
use crate::engine::{Cancel, Engine};
use crate::job::{Answer, Host, Job, Options, Resources, Route};
use crate::problem::{Code, Problem};

/// A plain body up to this long is sorted in about the time that a hand-off to a worker takes.
const MAX_INLINE: usize = 4 << 10;
/// One up to this long takes a few milliseconds, and may use the express worker.
const MAX_EXPRESS: usize = 256 << 10;

pub async fn handle(service: Arc<Service>, route: Route, request: Request) -> Result<Response, Problem> {
    let (head, body) = request.into_parts();
    auth::check(&service.settings, &head.headers)?;
    service.check_ready()?;
    let (format, answer_type) = format::of(&head.headers)?;
    let options = Options::parse(head.uri.query().unwrap_or_default(), route, format.framing)?;
    if body.size_hint().lower() > MAX_EXPRESS as u64 && service.pool.is_full() {
        service.limits.check_body(body.size_hint().lower() as usize)?;
        service.queue.check_has_room()?;
    }

    let mut patience = Patience::new(service.settings.timeout);
    let (body, reservation) = upload::read(&service, body, format.coding.is_some(), &mut patience).await?;
    let engine = options.engine;
    let (answer, reservation) =
        run(&service, Job { options, format, body }, reservation, &mut patience).await?;

    let mut response = Response::new(Body::from(guarded(answer.body, reservation)));
    response.headers_mut().insert(CONTENT_TYPE, answer_type);
    report::add(&mut response, &service.metrics, engine, &answer.stats, patience.waited, &answer.timings);
    report::add_warnings(&mut response, &answer.warnings);
    Ok(response)
}

async fn run(
    service: &Arc<Service>,
    job: Job,
    reservation: Reservation,
    patience: &mut Patience,
) -> Result<(Answer, Reservation), Problem> {
    // A compressed body may be any size.
    let len = if job.format.coding.is_some() { usize::MAX } else { job.body.len() };
    let inline =
        len <= MAX_INLINE && job.options.engine == Engine::Tuned && job.options.order.locale.is_none();
    let cancel = Cancel::new();
    let work = {
        let (service, cancel) = (Arc::clone(service), cancel.clone());
        move || {
            let mut share = Share { reservation, pool: &service.pool, borrowed: None };
            let limits = service.limits;
            let mut answer =
                job.run(&mut Resources { host: &mut share, limits, cache: &service.cache, cancel: &cancel })?;
            if answer.body.len() < answer.body.capacity() / 2 {
                answer.body.shrink_to_fit();
            }
            share.reservation.shrink_to(answer.body.capacity());
            Ok((answer, share.reservation))
        }
    };
    if inline {
        return pool::run_here(work);
    }

    let mut abandonment = Abandonment { cancel: Some(cancel), count: &service.metrics.jobs_cancelled };
    let lane = if len <= MAX_EXPRESS { Lane::Express } else { Lane::Main };
    let outcome = service.pool.run(lane, &service.queue, patience, work).await;
    if !outcome.as_ref().is_err_and(|problem| problem.code == Code::DeadlineExceeded) {
        abandonment.cancel = None;
    }
    outcome
}

/// Stops the job if its request is dropped first, by a deadline or a client that has gone.
struct Abandonment<'a> {
    cancel: Option<Cancel>,
    count: &'a Counter,
}

impl Drop for Abandonment<'_> {
    fn drop(&mut self) {
        if let Some(cancel) = &self.cancel {
            cancel.cancel();
            self.count.inc();
        }
    }
}

/// A job's share of the service's memory and workers.
struct Share<'a> {
    reservation: Reservation,
    pool: &'a Arc<Pool>,
    borrowed: Option<Borrowed>,
}

impl Host for Share<'_> {
    fn reserve(&mut self, total: usize) -> Result<(), Problem> {
        self.reservation.grow_to(total)
    }

    fn borrow_workers(&mut self, most: usize) -> usize {
        if most == 0 { 0 } else { self.borrowed.insert(self.pool.borrow(most)).count }
    }

    fn release_workers(&mut self) {
        self.borrowed = None;
    }
}
