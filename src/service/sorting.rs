//! Handles the routes that read a body: `/sort`, `/sort/batch`, `/merge`, `/check` and `/inspect`.

use std::cell::Cell;
use std::io::Cursor;
use std::sync::Arc;

use axum::body::HttpBody;
use axum::extract::Request;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::Response;
use prometheus_client::metrics::counter::Counter;
use tokio::sync::watch;

use super::admission::download::{self, Ready};
use super::admission::upload::Received;
use super::admission::{InlineHost, Lane, Reservation, TimeBudget, WorkerHost, busy, run_here, upload};
use super::http::auth;
use super::http::media::BodyHeaders;
use super::report;
use super::state::Service;
use crate::engine::{Cancel, Engine, TreeCache};
use crate::files::InputFiles;
use crate::format::{Format, columnar};
use crate::job::{CallContext, Input, InputContent, InputDecoding, Job, Options, ReopenInput, Route};
use crate::options::{FORMAT, OPTIONS, Query};
use crate::problem::{Code, Problem};
use crate::resources::{Host, Resources, TempSpace};

/// An uncompressed body of up to this many bytes is sorted on the connection's own thread, because handing it to a
/// worker would take about as long as the sort.
const MAX_INLINE: usize = 4 << 10;
/// A body of up to this many bytes is sorted in a few milliseconds, so it may use the express worker.
const MAX_EXPRESS: usize = 256 << 10;

pub async fn handle(service: Arc<Service>, route: Route, request: Request) -> Result<Response, Problem> {
    let (head, body) = request.into_parts();
    auth::check(&service.settings, &head.headers)?;
    service.check_ready()?;
    let query = Query::parse(head.uri.query().unwrap_or_default(), OPTIONS)?;
    let declared = BodyHeaders::parse(&head.headers, query.has(&FORMAT))?;
    let options = options_for(query, route, &declared)?;
    let admission = &service.admission;
    if body.size_hint().lower() > MAX_EXPRESS as u64 && admission.pool.is_full() {
        admission.limits.check_body(body.size_hint().lower() as usize)?;
        admission.queue.check_has_room()?;
    }

    let reservation = Arc::new(admission.budget.open());
    let time = &mut TimeBudget::new(service.settings.timeout);
    let temp = admission.temp.as_ref().map(|dir| dir.for_job());
    let received = upload::read(admission, body, &reservation, temp.as_ref(), time).await?;
    let detects_coding = declared.format().is_none_or(|format| !format.is_json);
    let BodyHeaders { charset, coding, .. } = declared;
    let decoding = InputDecoding { charset, coding, detects_coding, named_coding: None, is_http: true };
    let engine = options.engine.engine;
    let file_name = declared.file_name.as_ref().map(|name| name.as_bytes().into());
    let work = ReceivedRequest { options, received, decoding, file_name };
    let Ready { body, summary } = run(&service, work, &reservation, temp, time).await?;

    let mut response = Response::new(body.start(reservation));
    let content_type = declared.response_type(summary.format, summary.report.is_utf8);
    response.headers_mut().insert(CONTENT_TYPE, content_type);
    if !matches!(route, Route::Check | Route::Inspect)
        && let Some(disposition) = declared.response_disposition()
    {
        response.headers_mut().insert(CONTENT_DISPOSITION, disposition);
    }
    report::add(&mut response, &service.metrics, engine, &summary, time.waited);
    Ok(response)
}

/// Returns a request's options. A body with a file name is read as the command reads a file of that name, unless
/// its format comes from the Content-Type.
fn options_for(query: Query, route: Route, declared: &BodyHeaders) -> Result<Arc<Options>, Problem> {
    if let Some(name) = &declared.file_name
        && (declared.format().is_none() || query.has(&FORMAT))
    {
        // `InputFiles::options` looks only at the text of the name, and opens nothing.
        let mut options = InputFiles::new(vec![name.into()])?.options(query, route, None)?;
        options.call.reads_past_errors = true;
        return Ok(Arc::new(options));
    }
    let call = CallContext::without_files(route, declared.format(), true);
    cached_options(query, call)
}

/// Parses the options, or reuses those of this thread's last request if they are the same. Clients repeat their
/// options, and parsing them again would cost a short request a tenth of its time.
#[allow(clippy::missing_const_for_thread_local, reason = "for Windows, clippy overlooks the `const`")]
fn cached_options(query: Query, call: CallContext) -> Result<Arc<Options>, Problem> {
    thread_local!(static LAST: Cell<Option<Arc<Options>>> = const { Cell::new(None) });
    let options = match LAST.take() {
        Some(last) if last.were_parsed_from(&query, call) => last,
        _ => Arc::new(Options::new(query, call)?),
    };
    LAST.set(Some(Arc::clone(&options)));
    Ok(options)
}

/// A request whose body has been received, and which is ready to run as a job.
struct ReceivedRequest {
    options: Arc<Options>,
    received: Received,
    decoding: InputDecoding,
    file_name: Option<Arc<[u8]>>,
}

impl ReceivedRequest {
    /// Returns the lane of workers that runs the job, or `None` if the job is too short to be worth a worker.
    fn lane(&self) -> Option<Lane> {
        let Received::InMemory(body) = &self.received else { return Some(Lane::Main) };
        if body.len() > MAX_EXPRESS {
            Some(Lane::Main)
        } else if self.may_grow(body) {
            Some(Lane::ExpressWhileSmall)
        } else {
            let is_quick =
                self.options.engine.engine == Engine::Tuned && self.options.order().locale.is_none();
            if body.len() <= MAX_INLINE && is_quick { None } else { Some(Lane::Express) }
        }
    }

    /// Returns whether a short body can be a long job: it is compressed, it is Parquet or Arrow, which may be
    /// compressed inside, or each of its lines gets a label.
    fn may_grow(&self, body: &[u8]) -> bool {
        let input = &self.options.input;
        self.decoding.coding_of(body).is_some()
            || input.format.or_else(|| columnar::recognise(body)).is_some_and(Format::is_columnar)
            || input.options.layout.has_labels
    }

    fn perform(self, cache: Arc<TreeCache>, resources: Arc<Resources>) -> Result<Ready, Problem> {
        let Self { options, received, decoding, file_name } = self;
        let mut input = match received {
            Received::InMemory(body) => {
                let body = resources.charged(body)?;
                let content = InputContent::Whole(body.clone());
                let reopen: ReopenInput = Arc::new(move || Ok(Box::new(Cursor::new(body.clone()))));
                Input { reopen: Some(reopen), ..Input::new(content, decoding) }
            }
            Received::OnDisk(file) => {
                let file = Arc::new(file);
                Input::reopenable(Arc::new(move || Ok(Box::new(file.reader()))), decoding)
            }
        };
        input.name = file_name;
        let job = Job { options, inputs: vec![input], max_open: 1, cache };
        download::prepare(job.run(&resources)?, resources)
    }
}

/// Runs a request's job on this thread or on a worker, and cancels it if the deadline passes or the client goes.
async fn run(
    service: &Service,
    work: ReceivedRequest,
    reservation: &Arc<Reservation>,
    temp: Option<Arc<TempSpace>>,
    time: &mut TimeBudget,
) -> Result<Ready, Problem> {
    let admission = &service.admission;
    let cancel = Cancel::new();
    let lane = work.lane();
    let can_spill = temp.is_some() && work.options.call.route == Route::Sort;
    let with_host = |host: Box<dyn Host>| {
        let resources = Resources::new(host, admission.limits, temp, cancel.clone());
        let cache = Arc::clone(&service.cache);
        move || work.perform(cache, resources)
    };
    let Some(lane) = lane else { return run_here(with_host(Box::new(InlineHost(Arc::clone(reservation))))) };

    let seat = admission.pool.seat(lane);
    let (_until_dropped, request) = watch::channel(());
    let work = with_host(Box::new(WorkerHost::new(admission, reservation, &seat, request, can_spill)));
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

/// Cancels a job if its request is dropped before the job ends, because the deadline passed or the client has gone.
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
