//! Serves the web page, whose files are compiled into the binary.

use std::sync::Arc;

use axum::Router;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::routing::{MethodRouter, get};

use super::state::Service;

/// The Content-Security-Policy lets the page load from, and send to, only this service.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
                      base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub fn index() -> MethodRouter<Arc<Service>> {
    file("text/html; charset=utf-8", include_str!("page/index.html"))
}

pub fn assets() -> Router<Arc<Service>> {
    macro_rules! routes {
        ($($media_type:literal: $($name:literal)+;)+) => {
            Router::new()$($(.route(concat!("/page/", $name), file($media_type, include_str!(concat!("page/", $name)))))+)+
        };
    }
    routes! {
        "text/css; charset=utf-8": "style.css";
        "text/html; charset=utf-8": "api.html";
        "image/svg+xml": "icon.svg";
        "text/javascript; charset=utf-8":
            "aligned.js" "api.js" "bytes.js" "commands.js" "cost.js" "delimited.js" "describe.js" "dom.js" "examples.js" "grid.js"
            "growth.js" "json.js" "keys.js" "main.js" "message.js" "options.js" "plot.js" "request.js" "sheet.js"
            "source.js" "structure.js" "tree.js" "why.js";
    }
}

fn file(media_type: &'static str, text: &'static str) -> MethodRouter<Arc<Service>> {
    let headers = [
        (CONTENT_TYPE, media_type),
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (CACHE_CONTROL, "no-cache"),
    ];
    get(move || std::future::ready((headers.clone(), text)))
}
