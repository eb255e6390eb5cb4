//! `POST /sort`, `/sort/batch` and `/merge`.

use std::sync::{Arc, Mutex, MutexGuard};

use axum::body::HttpBody;
use axum::extract::Request;
use axum::http::header::CONTENT_TYPE;
use axum::response::Response;
use prometheus_client::metrics::counter::Counter;

use super::budget::Reservation;
use super::download::{self, Ready};
use super::format::Declared;
use super::pool::{self, Lane, Pool};
use super::queue::Patience;
use super::{Service, auth, report, upload};
use crate::engine::lock;
use crate::engine::{Cancel, Engine};
use crate::job::{
    Coding, Content, Decoding, Helpers, Host, Input, Job, OPTION_NAMES, Options, Query, Resources, Route,
};
use crate::problem::{Code, Problem};

/// The largest window that RFC 9659 lets an HTTP sender use.
const MAX_ZSTD_WINDOW: usize = 8 << 20;
/// A plain body up to this long is sorted in about the time that a hand-off to a worker takes.
const MAX_INLINE: usize = 4 << 10;
/// One up to this long takes a few milliseconds, and may use the express worker.
const MAX_EXPRESS: usize = 256 << 10;

pub async fn handle(service: Arc<Service>, route: Route, request: Request) -> Result<Response, Problem> {
    let (head, body) = request.into_parts();
    auth::check(&service.settings, &head.headers)?;
    service.check_ready()?;
    let query = Query::parse(head.uri.query().unwrap_or_default(), &OPTION_NAMES)?;
    let declared = Declared::of(&head.headers, query.get("format").is_some())?;
    let options = Options::new(&query, route, declared.format())?;
    if body.size_hint().lower() > MAX_EXPRESS as u64 && service.pool.is_full() {
        service.limits.check_body(body.size_hint().lower() as usize)?;
        service.queue.check_has_room()?;
    }

    let mut patience = Patience::new(service.settings.timeout);
    let temp = service.temp.as_ref().map(|dir| dir.for_job());
    let (content, reservation) =
        upload::read(&service, body, declared.coding.is_some(), temp.as_ref(), &mut patience).await?;
    let detects_coding = declared.format().is_none_or(|format| !format.is_json());
    let Declared { charset, coding, .. } = declared;
    let input = Input {
        content,
        decoding: Decoding { charset, coding, detects_coding, max_zstd_window: MAX_ZSTD_WINDOW },
    };
    let (engine, cancel) = (options.engine, Cancel::new());
    let share = Share {
        most_in_memory: service.budget.capacity / 4 * 3,
        reservation: Mutex::new(reservation),
        pool: Arc::clone(&service.pool),
    };
    let resources =
        Resources::new(Box::new(share), service.limits, temp, Arc::clone(&service.cache), cancel.clone());
    let ready =
        run(&service, Job { options, inputs: vec![input], max_open: 1 }, resources, cancel, &mut patience)
            .await?;

    let Ready { body, summary } = ready;
    let mut response = Response::new(body.start());
    response.headers_mut().insert(CONTENT_TYPE, declared.answer_type(summary.format, summary.is_utf8));
    report::add(&mut response, &service.metrics, engine, &summary, patience.waited);
    Ok(response)
}

async fn run(
    service: &Service,
    job: Job,
    resources: Arc<Resources>,
    cancel: Cancel,
    patience: &mut Patience,
) -> Result<Ready, Problem> {
    let len = match &job.inputs[..] {
        [Input { content: Content::Whole(body), decoding: Decoding { coding: None, .. } }]
            if Coding::of(body).is_none() =>
        {
            body.len()
        }
        // A compressed body may be any size.
        _ => usize::MAX,
    };
    let inline =
        len <= MAX_INLINE && job.options.engine == Engine::Tuned && job.options.order.locale.is_none();
    let work = move || download::prepare(job.run(&resources)?, resources);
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
struct Share {
    reservation: Mutex<Reservation>,
    /// A job that can spill leaves the rest of the budget to others.
    most_in_memory: usize,
    pool: Arc<Pool>,
}

impl Share {
    fn reservation(&self) -> MutexGuard<'_, Reservation> {
        lock(&self.reservation)
    }
}

impl Host for Share {
    fn reserve(&self, total: usize) -> Result<(), Problem> {
        self.reservation().grow_to(total)
    }

    fn has_room(&self, total: usize) -> bool {
        total <= self.most_in_memory && self.reserve(total).is_ok()
    }

    fn keep_only(&self, total: usize) {
        self.reservation().shrink_to(total);
    }

    fn borrow_workers(&self, most: usize) -> Helpers {
        if most == 0 {
            return Helpers::default();
        }
        let borrowed = self.pool.borrow(most);
        Helpers { count: borrowed.count, _guard: Some(Box::new(borrowed)) }
    }
}
