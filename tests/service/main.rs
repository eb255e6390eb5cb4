//! The service as its clients see it: the real binary, over real sockets.

mod admission;
mod bodies;
mod calls;
#[path = "../support/cases.rs"]
mod case_files;
mod cases;
#[cfg(unix)]
mod command;
#[cfg(unix)]
mod compression;
#[path = "../support/families.rs"]
#[expect(dead_code, reason = "the list of names is for other targets")]
mod families;
mod fixes;
#[cfg(unix)]
#[path = "../support/folder.rs"]
mod folder;
mod kernels;
mod key_types;
#[cfg(unix)]
mod library;
mod lifecycle;
mod limits;
mod order_model;
mod properties;
mod protocol;
mod reporting;
#[path = "../support/server.rs"]
mod server;
mod shards;
mod spec;
mod spilling;
mod time_formats;
mod timeouts;
mod trees;

use server::{Server, eventually};

const NDJSON: &str = "Content-Type: application/x-ndjson";

/// A family as a body, and the answer to it.
fn body_and_answer(family: &str, n: usize, seed: u64) -> (String, String) {
    let mut items = families::generate(family, n, seed);
    let body = serde_json::to_string(&items).unwrap();
    items.sort();
    (body, serde_json::to_string(&items).unwrap() + "\n")
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut out = Vec::new();
    std::io::copy(&mut flate2::read::GzEncoder::new(bytes.as_ref(), flate2::Compression::fast()), &mut out)
        .unwrap();
    out
}

fn zstd(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut compressor = zstd::bulk::Compressor::new(1).unwrap();
    compressor.include_checksum(true).unwrap();
    compressor.compress(bytes.as_ref()).unwrap()
}

/// Starts a job that keeps a worker for seconds, and returns its connection once it runs.
fn occupy_a_worker(server: &Server) -> server::Client {
    static BODY: std::sync::LazyLock<String> =
        std::sync::LazyLock::new(|| body_and_answer("random", 3 << 20, 1).0);
    let mut client = server.connect();
    client.begin("POST", "/sort?engine=paper", &[], BODY.len()).send(&*BODY);
    server.wait_for_metric("patsort_jobs_running", 1.0);
    client
}
