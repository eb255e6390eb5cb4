//! All that `time_format` reads counts in the order, or the format is refused.

use itertools::Itertools;
use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::json;

use crate::Server;
use crate::server::Reply;

fn written(time: &ZonedDateTime, format: &str) -> Option<String> {
    BrokenDownTime::from(time).to_string_with_config(&Config::new().custom(PosixCustom::new()), format).ok()
}

/// Times in one zone that differ by a nanosecond, a second and so on to decades, in order.
fn times(zone: &str) -> Vec<ZonedDateTime> {
    let hours = [0, 1, 12, 24, 7 * 24, 31 * 24, 364 * 24, 365 * 24, 366 * 24, 20 * 365 * 24];
    let steps =
        [1, 1_000_000_000, 60_000_000_000].into_iter().chain(hours.map(|hours| hours * 3_600_000_000_000));
    let starts = [915_062_400_i128, 1_709_644_029];
    let instants =
        starts.into_iter().cartesian_product(steps).map(|(start, step)| start * 1_000_000_000 + step);
    let zone = TimeZone::get(zone).unwrap();
    instants
        .sorted()
        .map(|at| Timestamp::from_nanosecond(at).unwrap().to_zoned_datetime(zone.clone()))
        .collect()
}

fn sort_uniquely(server: &Server, format: &str, texts: &[String]) -> Reply {
    let format = utf8_percent_encode(format, NON_ALPHANUMERIC);
    server.post(&format!("/sort?as=time&unique=true&time_format={format}"), json!(texts).to_string())
}

/// Every directive that jiff knows.
fn directives() -> Vec<String> {
    let letters = ('A'..='Z').chain('a'..='z').map(|letter| format!("%{letter}"));
    let all = letters
        .chain(["%.f", "%.3f", "%:z", "%::z", "%:::z", "%:Q", "%-d", "%_H", "%^b", "%6Y"].map(String::from));
    let time = &times("UTC")[0];
    all.filter(|directive| written(time, directive).is_some()).collect()
}

#[test]
fn texts_that_differ_under_one_or_two_directives_do_not_tie() {
    let (server, times, directives) = (Server::start(&[]), times("Asia/Tokyo"), directives());
    assert!(directives.len() > 50);
    let mut accepted = 0;
    for parts in directives.iter().powerset().skip(1).take_while(|parts| parts.len() <= 2) {
        let format = format!("<{}>", parts.iter().join("|"));
        let texts = times.iter().map(|time| written(time, &format).unwrap()).unique().collect_vec();
        let reply = sort_uniquely(&server, &format, &texts);
        if reply.status == 400 {
            let detail = reply.problem(400, "invalid_option");
            let names_it = parts.iter().any(|part| detail.contains(&format!("`{part}`")));
            assert!(names_it || parts.iter().all(|part| ["%n", "%t"].contains(&part.as_str())), "{detail}");
        } else if reply.status == 422 {
            // A zone's name needs a date, and a year of the other calendar may lack the week or the day.
            assert!(
                ["Q", "%V", "%G", "%g"].iter().any(|part| format.contains(part)),
                "{format}: {}",
                reply.text()
            );
        } else {
            assert_eq!(
                reply.json().as_array().map(Vec::len),
                Some(texts.len()),
                "{format}: {}",
                reply.text()
            );
            accepted += 1;
        }
    }
    assert!(accepted > 1000);
}

#[test]
fn every_way_to_write_a_whole_time_keeps_its_order_across_zones() {
    let server = Server::start(&[]);
    let zones = ["UTC", "Asia/Tokyo", "America/Los_Angeles"].map(times);
    let times = (0..zones[0].len()).map(|index| &zones[index % 3][index]).collect_vec();
    let dates =
        ["%F", "%D", "%C%y %j", "%G %V %u", "%g %V %a", "%Y %U %w", "%Y %W %A", "%e %B %Y %j %U %W %V %G %a"];
    let clocks = ["%T%.f %z", "%k %M %S %f %:z", "%r %N %Z", "%l%P %M %S%.f %Q"];
    let whole = dates.iter().cartesian_product(clocks).map(|(date, clock)| format!("{date}|{clock}"));
    for format in whole.chain(["%s.%f", "%c %N %:::z"].map(String::from)) {
        let texts = times.iter().map(|time| written(time, &format).unwrap()).collect_vec();
        let reversed = texts.iter().rev().cloned().collect_vec();
        assert_eq!(sort_uniquely(&server, &format, &reversed).json(), json!(texts), "{format}");
    }
}
