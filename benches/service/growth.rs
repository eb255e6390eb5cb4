//! Memory, growth with the size of a request, and the first request after start-up.

use crate::server::Server;
use crate::support::{SEED, medians, real_file, table};
use crate::{ROUNDS, client, integers};

const MEBIBYTE: f64 = (1 << 20) as f64;

pub fn measure() {
    let [small, medium, large] = [100, 1 << 20, 10 << 20].map(|n| integers("av231", n, SEED));
    let mut answer = Vec::new();

    table("Peak resident memory above idle", &["Request", "Body, MiB", "Peak, MiB", "Times the body"]);
    let peaks = [("av231, 2^20 integers", &medium), ("av231, ten times as many", &large)]
        .map(|(name, body)| peak_memory(name, "/sort", body));
    if let Some(flights) = real_file("flights-200k.json") {
        peak_memory("flights-200k.json by delay", "/sort?by=delay", &flights);
    }

    table("Ten times the items, av231", &["Cost", "2^20", "10 · 2^20", "Ratio"]);
    let server = Server::start(&[]);
    let mut time = |server: &Server, body: &[u8]| 1e3 * client::time(server, "/sort", body, &mut answer);
    let times = medians(ROUNDS, 2, |size| {
        let body = [&medium, &large][size];
        // Untimed, so that each size meets the allocator as its own traffic leaves it.
        time(&server, body);
        time(&server, body)
    });
    let bodies = [&medium, &large].map(|body| body.len() as f64 / MEBIBYTE);
    for (cost, [one, ten]) in
        [("Body, MiB", bodies), ("Time, ms", [times[0], times[1]]), ("Memory, MiB", peaks)]
    {
        println!("| {cost} | {one:.1} | {ten:.1} | **{:.1}** |", ten / one);
    }

    table("The first request after start-up, ms", &["Request", "First", "Warm", "Ratio"]);
    for (name, body) in [("av231, 2^20 integers", &medium), ("100 integers", &small)] {
        let times =
            medians(
                ROUNDS,
                2,
                |warm| if warm == 1 { time(&server, body) } else { time(&Server::start(&[]), body) },
            );
        println!("| {name} | {:.2} | {:.2} | **{:.2}** |", times[0], times[1], times[0] / times[1]);
    }
}

/// Over several requests in a row, so that memory the allocator keeps counts too.
fn peak_memory(name: &str, target: &str, body: &[u8]) -> f64 {
    let server = Server::start(&[]);
    let status = |field: &str| {
        let text = std::fs::read_to_string(format!("/proc/{}/status", server.process.id())).ok()?;
        Some(text.split_once(field)?.1.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
    };
    let idle = status("VmRSS:").unwrap_or(f64::NAN);
    (0..5).for_each(|_| _ = server.post(target, body).ok());
    let (peak, size) = (status("VmHWM:").unwrap_or(f64::NAN) - idle, body.len() as f64 / MEBIBYTE);
    println!("| {name} | {size:.1} | {peak:.1} | **{:.1}** |", peak / size);
    peak
}
