//! `POST /sort`, `/sort/batch` and `/merge`.

use std::sync::Arc;

use axum::body::HttpBody;
use axum::extract::Request;
use axum::http::header::CONTENT_TYPE;
use axum::response::Response;
use prometheus_client::metrics::counter::Counter;
use tokio::sync::watch;

use super::admission::download::{self, Ready};
use super::admission::{InlineHost, Lane, Reservation, TimeBudget, WorkerHost, busy, run_here, upload};
use super::http::auth;
use super::http::media::Declared;
use super::report;
use super::state::Service;
use crate::engine::{Cancel, Engine};
use crate::job::{Content, Decoding, Input, Job, OPTION_NAMES, Options, Query, Route};
use crate::problem::{Code, Problem};
use crate::resources::{Host, Resources, TempSpace};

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
    let admission = &service.admission;
    if body.size_hint().lower() > MAX_EXPRESS as u64 && admission.pool.is_full() {
        admission.limits.check_body(body.size_hint().lower() as usize)?;
        admission.queue.check_has_room()?;
    }

    let (reservation, time) =
        (Arc::new(admission.budget.open()), &mut TimeBudget::new(service.settings.timeout));
    let temp = admission.temp.as_ref().map(|dir| dir.for_job());
    let content = upload::read(admission, body, &reservation, temp.as_ref(), time).await?;
    let detects_coding = declared.format().is_none_or(|format| !format.is_json());
    let Declared { charset, coding, .. } = declared;
    let input = Input {
        content,
        decoding: Decoding { charset, coding, detects_coding, named_coding: None, is_http: true },
    };
    let (engine, job) = (options.engine, Job { options, inputs: vec![input], max_open: 1 });
    let Ready { body, summary } = run(&service, job, &reservation, temp, time).await?;

    let mut response = Response::new(body.start(reservation));
    response.headers_mut().insert(CONTENT_TYPE, declared.answer_type(summary.format, summary.is_utf8));
    report::add(&mut response, &service.metrics, engine, &summary, time.waited);
    Ok(response)
}

/// `None` for a job that is too short to be worth a worker.
fn lane(job: &Job) -> Option<Lane> {
    let [Input { content: Content::Whole(body), decoding }] = &job.inputs[..] else {
        return Some(Lane::Main);
    };
    if body.len() > MAX_EXPRESS {
        Some(Lane::Main)
    } else if decoding.coding_of(body).is_some() {
        Some(Lane::Probation)
    } else {
        let is_quick = job.options.engine == Engine::Tuned && job.options.order.locale.is_none();
        (body.len() > MAX_INLINE || !is_quick).then_some(Lane::Express)
    }
}

async fn run(
    service: &Service,
    job: Job,
    reservation: &Arc<Reservation>,
    temp: Option<Arc<TempSpace>>,
    time: &mut TimeBudget,
) -> Result<Ready, Problem> {
    let (admission, cancel, lane) = (&service.admission, Cancel::new(), lane(&job));
    let can_spill = temp.is_some() && job.options.route == Route::Sort;
    let work = |host: Box<dyn Host>| {
        let resources =
            Resources::new(host, admission.limits, temp, Arc::clone(&service.cache), cancel.clone());
        move || download::prepare(job.run(&resources)?, resources)
    };
    let Some(lane) = lane else { return run_here(work(Box::new(InlineHost(Arc::clone(reservation))))) };

    let (seat, (_until_dropped, request)) = (admission.pool.seat(lane), watch::channel(()));
    let host = WorkerHost::new(
        Arc::clone(admission),
        Arc::clone(reservation),
        Arc::clone(&seat),
        request,
        can_spill,
    );
    let work = work(Box::new(host));
    let mut guard = CancelOnDrop { cancel: Some(cancel), count: &service.metrics.jobs_cancelled };
    match seat.run(&admission.queue, time, work).await {
        Err(problem) if problem.code == Code::DeadlineExceeded => {
            Err(if reservation.is_waiting() { busy() } else { problem })
        }
        outcome => {
            guard.cancel = None;
            outcome
        }
    }
}

/// Stops the job if its request is dropped first, by a deadline or a client that has gone.
struct CancelOnDrop<'a> {
    cancel: Option<Cancel>,
    count: &'a Counter,
}

impl Drop for CancelOnDrop<'_> {
    fn drop(&mut self) {
        if let Some(cancel) = &self.cancel {
            cancel.cancel();
            self.count.inc();
        }
    }
}
