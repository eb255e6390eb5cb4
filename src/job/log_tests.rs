//! Tests that a log's records stay whole, and that its inferred years stay the same, however the input is cut.

use fastrand::Rng;
use itertools::Itertools;
use jiff::{SignedDuration, Timestamp};

use super::Route;
use super::fuzz::{JobLimits, ROOMY, run};
use super::tests::setup;

/// The formats of the logs' lines. Those from the third on have no zone, and are written in Berlin's time.
const FORMS: [&str; 5] = [
    "h - - [%d/%b/%Y:%H:%M:%S +0000] x",
    "{\"m\":\"x\",\"ts\":%s}",
    "%b %e %H:%M:%S host x",
    "E%m%d %H:%M:%S.000000 x",
    "[%Y-%m-%d %H:%M:%S] x",
];
const TRACES: [&str; 4] = ["", "", "\tat a.b(C.java:1)\n\n", "Caused by: late since 2031-01-01 00:00:00\n"];

/// Makes a log's records, each with its time. They span several years, and some are a little out of order.
fn log(rng: &mut Rng, number: usize, end: &str) -> Vec<(Timestamp, String)> {
    let mut clock: Timestamp = "2023-12-20T00:00:00Z".parse().unwrap();
    let zone = jiff::tz::TimeZone::get(if number >= 2 { "Europe/Berlin" } else { "UTC" }).unwrap();
    let count = rng.choice([1, 2, 300]).unwrap();
    let record = |serial| {
        clock += SignedDuration::from_hours(24 * rng.i64(-1..8));
        let time = clock + SignedDuration::from_hours(rng.i64(9..12));
        let banner = if serial == 0 && rng.bool() { "Log opened\n" } else { "" };
        let line = zone
            .to_datetime(time)
            .strftime(&FORMS[number].replace("%s", &time.as_second().to_string()))
            .to_string();
        (
            time,
            format!("{banner}{line} {number}/{serial}\n{}", rng.choice(TRACES).unwrap()).replace('\n', end),
        )
    };
    (0..count).map(record).collect()
}

#[test]
fn logs_of_several_forms_sort_by_their_true_times() {
    let rng = &mut Rng::with_seed(1);
    let mut spills = 0;
    for round in 0..120 {
        let end = rng.choice(["\n", "\r\n", "\r"]).unwrap();
        let mut logs = (0..FORMS.len()).map(|number| log(rng, number, end)).collect_vec();
        rng.shuffle(&mut logs);
        let texts = logs.iter().map(|log| log.iter().map(|(_, text)| text).join("")).collect_vec();
        let inputs = texts.iter().map(String::as_bytes).collect_vec();
        let expected = logs.iter().flatten().sorted_by_key(|(time, _)| *time).map(|(_, text)| text).join("");
        let setup = setup(rng);
        let (output, spilled) =
            run("format=log&time_zone=Europe/Berlin", Route::Sort, None, &inputs, setup).unwrap();
        assert_eq!(String::from_utf8(output).unwrap(), expected, "round {round}: {setup:?}");
        spills += usize::from(spilled > 0);
    }
    assert!(spills > 10, "{spills}");
}

#[test]
fn a_record_of_a_million_lines() {
    let long = format!("2025-01-01 10:00:00 b\n{}", " at\n".repeat(1_000_000));
    let short = "2025-01-01 09:00:00 a\n";
    let setup = JobLimits { batch_len: 16 << 10, threads: 2, read: Some(1 << 16), ..ROOMY };
    let (output, _) =
        run("format=log", Route::Sort, None, &[(long.clone() + short).as_bytes()], setup).unwrap();
    assert!(output == (short.to_owned() + &long).as_bytes());
}
