//! The service that a Rust programmer would write, and an echo that shows the cost of HTTP alone.

use axum::Router;
use axum::body::Bytes;
use axum::extract::DefaultBodyLimit;
use axum::routing::{MethodRouter, post};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

#[tokio::main]
pub async fn serve() {
    let router = Router::new()
        .route("/integers", sorting(<[i64]>::sort))
        .route("/floats", sorting(|floats: &mut [f64]| floats.sort_by(f64::total_cmp)))
        .route("/strings", sorting(<[String]>::sort))
        .route(
            "/records",
            sorting(|records: &mut [Value]| records.sort_by_cached_key(|record| record["delay"].as_i64())),
        )
        .route("/echo", post(async |body: Bytes| body))
        .layer(DefaultBodyLimit::disable());
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    eprintln!("listening on http://{}", listener.local_addr().unwrap());
    axum::serve(listener, router).await.unwrap();
}

fn sorting<T: Serialize + DeserializeOwned + 'static>(sort: fn(&mut [T])) -> MethodRouter {
    post(move |body: Bytes| async move {
        let work = move || {
            let mut items: Vec<T> = serde_json::from_slice(&body).unwrap();
            sort(&mut items);
            serde_json::to_vec(&items).unwrap()
        };
        tokio::task::spawn_blocking(work).await.unwrap()
    })
}
