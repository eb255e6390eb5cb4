//! Each key type against a slow and obvious comparator. Values are drawn from few, so that they often tie.

use std::net::IpAddr;

use fastrand::Rng;
use itertools::Itertools;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde_json::json;

use crate::Server;

/// `draw` gives a spelling, and a value that orders as it should.
fn assert_orders<K: Ord>(query: &str, draw: impl Fn(&mut Rng) -> (String, K)) {
    let (server, rng) = (Server::start(&[]), &mut Rng::with_seed(1));
    let (texts, values): (Vec<_>, Vec<_>) = (0..3000).map(|_| draw(rng)).unzip();
    for order in ["asc", "desc"] {
        let compare = |&a: &usize, &b: &usize| {
            if order == "asc" { values[a].cmp(&values[b]) } else { values[b].cmp(&values[a]) }
        };
        let expected = (0..texts.len()).sorted_by(compare).map(|index| &texts[index]).collect_vec();
        let answer = server.post(&format!("/sort?{query}&order={order}"), json!(texts).to_string()).ok();
        let answer: Vec<String> = serde_json::from_str(&answer).unwrap();
        assert_eq!(answer.iter().zip_eq(expected).find(|(found, expected)| found != expected), None);
    }
}

fn pick<T: Copy, const N: usize>(rng: &mut Rng, choices: [T; N]) -> T {
    choices[rng.usize(..N)]
}

fn some<T>(rng: &mut Rng, count: std::ops::Range<usize>, draw: impl Fn(&mut Rng) -> T) -> Vec<T> {
    (0..rng.usize(count)).map(|_| draw(rng)).collect()
}

#[test]
fn versions_order_as_the_semver_crate_does() {
    assert_orders("as=version", |rng| {
        let numbers = [(); 3].map(|()| pick(rng, [0, 1, 9, 10])).iter().join(".");
        let pre = some(rng, 0..4, |rng| pick(rng, ["0", "2", "11", "-", "a", "A", "a-", "ab", "rc1", "rc2"]));
        let version = if pre.is_empty() { numbers } else { format!("{numbers}-{}", pre.join(".")) };
        (format!("{version}{}", pick(rng, ["", "+1", "+x.y-z"])), semver::Version::parse(&version).unwrap())
    });
}

#[test]
fn versions_have_any_count_of_numbers_and_natural_identifiers() {
    assert_orders("as=version", |rng| {
        let mut numbers = some(rng, 1..6, |rng| pick(rng, [0, 0, 1, 10, u128::MAX]));
        let pre = some(rng, 0..3, |rng| (pick(rng, ["", "b", "rc"]), pick(rng, [0, 9, 10])));
        let text = format!("{}{}", pick(rng, ["", "v", " V0"]), numbers.iter().join("."));
        let identifiers = pre.iter().map(|(word, number)| format!("{word}{number}")).join(".");
        numbers.resize(5, 0);
        (if pre.is_empty() { text } else { format!("{text}-{identifiers}") }, (numbers, pre.is_empty(), pre))
    });
}

#[test]
fn sizes_order_by_their_bytes() {
    assert_orders("as=size", |rng| {
        let (thousandths, power) =
            (pick(rng, [0, 500, 1000, 1001, 1024, 976_562, 1_000_000, 1_024_000]), rng.usize(..9));
        let (ending, base) = pick(rng, [("", 1024_u128), ("iB", 1024), ("B", 1000)]);
        let unit =
            if power == 0 { String::new() } else { format!("{}{ending}", &"KMGTPEZY"[power - 1..power]) };
        let text = format!("{}.{:03}{}{unit}", thousandths / 1000, thousandths % 1000, pick(rng, ["", " "]));
        (if rng.bool() { text.to_lowercase() } else { text }, thousandths * base.pow(power as u32))
    });
}

#[test]
fn durations_order_by_their_length() {
    assert_orders("as=duration", |rng| {
        let [d, h, m, s] = [2, 25, 60, 60].map(|limit| pick(rng, [0, 1, limit / 2, limit - 1]));
        let (ms, sign) = (pick(rng, [0, 1, 500]), pick(rng, [1_i64, 1, -1]));
        let seconds = ((d * 24 + h) * 60 + m) * 60 + s;
        let text = match rng.usize(..6) {
            0 => format!("{d}d{h}h{m}m{s}s{ms}ms"),
            1 => format!("{d} days, {h} Hours {m} min and {s}.{ms:03} s"),
            2 => format!("P{d}DT{h}H{m}M{s}.{ms:03}S"),
            3 => format!("{}:{m:02}:{s:02}.{ms:03}", d * 24 + h),
            4 => format!("{}:{s:02}.{ms:03}", seconds / 60),
            _ => format!("{seconds}.{ms:03}"),
        };
        (format!("{}{text}", if sign < 0 { "-" } else { "" }), sign * (seconds * 1000 + ms))
    });
}

#[test]
fn addresses_order_by_family_then_address_then_prefix() {
    assert_orders("as=ip", |rng| {
        let bytes = [(); 16].map(|()| pick(rng, [0, 0, 0, 0, 0, 0, 9, 255]));
        let (address, bits) = if rng.bool() {
            (IpAddr::from(bytes), 128)
        } else {
            (IpAddr::from(*bytes.first_chunk::<4>().unwrap()), 32)
        };
        let prefix = pick(rng, [None, Some(0), Some(9), Some(bits)]);
        let text = prefix.map_or(address.to_string().to_uppercase(), |prefix| format!("{address}/{prefix}"));
        (text, (address, prefix.unwrap_or(bits)))
    });
}

#[test]
fn ranks_order_as_listed() {
    let words = (0..300).map(|position| format!("w{}", position * 7 % 300)).collect_vec();
    assert_orders(&format!("as=rank&ranks={}", words.join(",")), |rng| {
        let position = rng.usize(..words.len());
        (
            if rng.bool() { format!(" {}", words[position].to_uppercase()) } else { words[position].clone() },
            position,
        )
    });
}

#[test]
fn written_numbers_order_by_their_value() {
    for (decimal, point, other) in [("point", '.', ","), ("comma", ',', ".")] {
        assert_orders(&format!("as=numeric&decimal={decimal}"), |rng| {
            let cents =
                pick(rng, [0_i64, 1, 50, 999, 1000, 1001]) * pick(rng, [1, 100, 100_000, 10_000_000_000]);
            let digits = (cents / 100).to_string();
            let mut groups = digits.as_bytes().rchunks(3).rev().map(|group| str::from_utf8(group).unwrap());
            let whole = groups.join(pick(rng, ["", other, " ", "\u{a0}", "'"]));
            let amount = if cents % 100 == 0 && rng.bool() {
                whole
            } else {
                format!("{whole}{point}{:02}", cents % 100)
            };
            let amount = pick(rng, ["#", "$#", "€ #", "# ₹", "#%"]).replace('#', &amount);
            let (form, sign) = pick(rng, [("#", 1), ("+#", 1), ("-#", -1), ("\u{2212}#", -1), ("(#)", -1)]);
            (form.replace('#', &amount), sign * cents)
        });
    }
}

#[test]
fn times_order_by_their_instant_in_any_form_and_zone() {
    assert_orders("as=time", |rng| {
        let day = pick(rng, [-400, 0, 19_787, 19_905]);
        let instant =
            Timestamp::new(day * 86_400 + rng.i64(..0).rem_euclid(30) * 1800, pick(rng, [0, 5, 500_000_000]))
                .unwrap();
        let zone = pick(rng, ["UTC", "Europe/Paris", "Asia/Tokyo", "America/St_Johns", "Australia/Adelaide"]);
        let forms = [
            "%FT%T%.f%:z",
            "%F %T%.f %Z",
            "%F %T%.f %z %Z",
            "%a %b %e %T%.f %Z %Y",
            "%B %-d, %Y %I:%M:%S%.f %p %Q",
        ];
        let zoned = instant.to_zoned_datetime(TimeZone::get(zone).unwrap());
        (zoned.strftime(pick(rng, forms)).to_string(), instant)
    });
}

#[test]
fn a_long_key_of_any_type_differs_at_its_last_digit() {
    let (server, digits) = (Server::start(&[]), "7".repeat(300_000));
    for (key_type, shape) in [
        ("version", format!("{}1-a{digits}#", "1.".repeat(100_000))),
        ("size", format!("{digits}.{digits}#Y")),
        ("duration", format!("{digits}w 0.{digits}#ns")),
        ("numeric&decimal=point", format!("$1{}.#", ",000".repeat(100_000))),
        ("time&time_format=%25s.%25f", format!("1.{digits}#")),
    ] {
        let body = json!(["3", "1", "2"].map(|last| shape.replace('#', last))).to_string();
        assert_eq!(server.post(&format!("/sort?output=indices&as={key_type}"), body).ok(), "[1,2,0]\n");
    }
}
