//! Start-up, the health check and shutdown.

use crate::*;

fn refusal(command: &mut std::process::Command) -> String {
    let output = command.output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(!output.status.success() && message.lines().count() == 1, "{message}");
    message
}

#[test]
fn a_bad_setting_or_a_taken_port_ends_start_up_with_one_line() {
    let taken = Server::start(&[]);
    for (flag, value) in [
        ("--listen", taken.address.as_str()),
        ("--listen", "8080"),
        ("--workers", "0"),
        ("--max-body", "lots"),
        ("--memory-budget", "0"),
        ("--timeout", "30"),
        ("--log-format", "xml"),
        ("--cors-origin", "example.org"),
        ("--wrokers", "2"),
    ] {
        assert!(refusal(server::command().args([flag, value])).contains(flag), "{flag}");
    }
    assert!(refusal(server::command().env("PATSORT_QUEUE", "many")).contains("--queue"));
    assert!(!refusal(server::command().env("PATSORT_API_KEY", "secret\n")).contains("secret"));
}

#[test]
fn the_health_check_sets_its_exit_status() {
    let server = Server::start(&[]);
    let mut probe = server::command();
    probe.arg("healthcheck").env("PATSORT_LISTEN", server.address.replace("127.0.0.1", "0.0.0.0"));
    assert!(probe.status().unwrap().success());
    drop(server);
    assert!(refusal(&mut probe).contains("does not answer"));
}

/// Returns a connection whose upload the service has accepted, and is waiting for.
#[cfg(unix)]
fn signal_during_an_upload(server: &Server, signal: &str) -> server::Client {
    let mut client = server.connect();
    assert_eq!(client.begin("POST", "/sort", &["Expect: 100-continue"], 5).reply().status, 100);
    client.send("[2,");
    let kill = format!("kill -{signal} {}", server.process.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    client
}

#[cfg(unix)]
#[test]
fn shutdown_fails_readiness_finishes_accepted_work_and_exits_with_0() {
    for signal in ["TERM", "INT"] {
        let mut server = Server::start(&["--shutdown-grace", "10m", "--header-timeout", "10m"]);
        let _idle = server.connect();
        let mut accepted = signal_during_an_upload(&server, signal);
        eventually("the drain", || server.log().contains("shutting down"));
        eventually("readiness to fail", || server.get("/readyz").status == 503);
        server.get("/healthz").ok();
        server.post("/sort", "[]").problem(503, "shutting_down");
        assert_eq!(accepted.send("1]").reply().ok(), "[1,2]\n");
        eventually("the exit", || server.process.try_wait().unwrap().is_some());
        assert!(server.process.wait().unwrap().success());
    }
}

#[cfg(unix)]
#[test]
fn shutdown_does_not_outlast_its_grace() {
    let mut server = Server::start(&["--shutdown-grace", "100ms", "--body-timeout", "10m"]);
    signal_during_an_upload(&server, "TERM").reply().problem(503, "shutting_down");
    eventually("the exit", || server.process.try_wait().unwrap().is_some());
    assert!(server.process.wait().unwrap().success());
    assert!(server.log().contains(r#""status":503,"code":"shutting_down""#), "{}", server.log());
}
