//! Defines the service's routes, and wraps them in the layers for compression, CORS, logging and metrics.

use std::sync::Arc;

use axum::Router;
use axum::extract::{MatchedPath, Request, State};
use axum::http::header::{AUTHORIZATION, CONTENT_DISPOSITION, CONTENT_ENCODING, CONTENT_TYPE, RETRY_AFTER};
use axum::http::{HeaderValue, Method, Uri};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, post};
use tower_http::CompressionLevel;
use tower_http::compression::CompressionLayer;
use tower_http::cors::{AllowOrigin, CorsLayer};

use super::report::{SERVER_TIMING, SORT_STATS, SORT_WARNING};
use super::state::Service;
use super::telemetry::{REQUEST_ID, Record};
use super::{http, page, sorting, trees};
use crate::job::Route;
use crate::problem::{Code, Problem, quote};

type Handler = fn() -> MethodRouter<Arc<Service>>;

/// These are the routes that openapi.yaml documents. The page's scripts and styles are served in addition.
const ROUTES: [(&str, Handler); 12] = [
    ("/sort", || sorting_route(Route::Sort)),
    ("/sort/batch", || sorting_route(Route::SortArrays)),
    ("/merge", || sorting_route(Route::MergeArrays)),
    ("/check", || sorting_route(Route::Check)),
    ("/inspect", || sorting_route(Route::Inspect)),
    ("/trees", || get(trees::list)),
    ("/trees/{engine}/{chunk}", || get(trees::show)),
    ("/metrics", || get(metrics)),
    ("/healthz", || get(async || "ok\n")),
    ("/readyz", || {
        get(async |State(service): State<Arc<Service>>| service.check_ready().map(|()| "ready\n"))
    }),
    ("/openapi.yaml", || {
        get(async || ([(CONTENT_TYPE, "application/yaml")], include_str!("../../openapi.yaml")))
    }),
    ("/", page::index),
];

pub fn router(service: Arc<Service>) -> Router {
    let mut router = (ROUTES.into_iter())
        .fold(page::assets(), |router, (path, handler)| router.route(path, handler()))
        .fallback(not_found)
        .method_not_allowed_fallback(method_not_allowed);
    if service.settings.compress {
        router = router.layer(CompressionLayer::new().quality(CompressionLevel::Fastest));
    }
    if !service.settings.cors_origin.is_empty() {
        router = router.layer(cors(&service.settings.cors_origin));
    }
    router.layer(from_fn_with_state(Arc::clone(&service), observe)).with_state(service)
}

/// Records each request in the log and the metrics, and gives its response an `X-Request-Id`.
async fn observe(State(service): State<Arc<Service>>, request: Request, next: Next) -> Response {
    let matched = request.extensions().get::<MatchedPath>().map(MatchedPath::as_str);
    let route = ROUTES.iter().map(|(path, _)| *path).find(|path| matched == Some(path));
    let mut record = Record::begin(&service.metrics, route, request.headers().get(REQUEST_ID));
    let mut response = http::respond(&service, request, next).await;
    let id = record.finish(response.status(), response.extensions().get().copied());
    response.headers_mut().insert(REQUEST_ID, id);
    response
}

fn sorting_route(route: Route) -> MethodRouter<Arc<Service>> {
    let handler = move |State(service), request: Request| sorting::handle(service, route, request);
    // `curl -T` streams a file with PUT.
    post(handler).put(handler)
}

async fn metrics(State(service): State<Arc<Service>>) -> impl IntoResponse {
    ([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], service.metrics.encode())
}

async fn not_found(uri: Uri) -> Problem {
    let routes = ROUTES.map(|(path, _)| path).join(", ");
    Problem::new(Code::NotFound, format!("There is no route {}. The routes are {routes}.", quote(uri.path())))
}

async fn method_not_allowed(method: Method, uri: Uri) -> Problem {
    let advice = match uri.path() {
        "/" => "To sort, POST to /sort.",
        _ => "Routes that read a body take POST or PUT, and the others GET.",
    };
    let detail =
        format!("{} does not take the method {}. {advice}", quote(uri.path()), quote(method.as_str()));
    Problem::new(Code::MethodNotAllowed, detail)
}

fn cors(origins: &[HeaderValue]) -> CorsLayer {
    let any = origins.iter().any(|origin| origin == "*");
    let exposed = [SORT_STATS, SORT_WARNING, SERVER_TIMING, REQUEST_ID, RETRY_AFTER, CONTENT_DISPOSITION];
    CorsLayer::new()
        .allow_origin(if any { AllowOrigin::any() } else { AllowOrigin::list(origins.iter().cloned()) })
        .allow_methods([Method::GET, Method::POST, Method::PUT])
        .allow_headers([AUTHORIZATION, CONTENT_TYPE, CONTENT_ENCODING, CONTENT_DISPOSITION, REQUEST_ID])
        .expose_headers(exposed)
}
