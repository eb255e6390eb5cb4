//! Which fixes are offered. That each one works is checked in every test, by `Server::post_with` and `Folder::check_fixes`.

use serde_json::{Value, json};

use crate::Server;

const CSV: &str = "Content-Type: text/csv";

#[test]
fn an_error_has_the_fixes_that_work_and_each_is_the_whole_cure() {
    let server = Server::start(&[]);
    for (query, body, expected) in [
        ("by=n", "n\n\"1,200\"\n", json!([{"decimal": "point"}, {"decimal": "comma"}, {"as": "text"}])),
        // The second cell rules the other order of day and month out.
        ("format=lines&as=time", "03-04-24\n03-31-24\n", json!([{"time_format": "%m-%d-%y"}])),
        ("by=k,delya:desc", "k,delay\n1,2\n", json!([{"by": "k,delay:desc"}])),
        ("by=nme&as=nme:natural", "name\na\n", json!([{"by": "name", "as": "name:natural"}])),
        ("by=b&delimiter=%22", "a\"b\n1\"2\n", json!([{"quoting": "false"}])),
        ("by=2&format=lines", "a,2\nb,1\n", json!([{"delimiter": ","}])),
        ("by=n:desc", "n,n\n1,2\n", json!([{"by": "1:desc"}, {"by": "2:desc"}])),
        (
            "by=pricee",
            "price\n\"1,200\"\n",
            json!([
                {"by": "price", "decimal": "point"}, {"by": "price", "decimal": "comma"}, {"by": "price", "as": "text"}
            ]),
        ),
        ("by=k", "k\n\"a\nb\n", json!([{"quoting": "false"}])),
        ("by=k", "k\na,b\n", Value::Null),
        ("by=k", "k\n1,2\n", json!([{"delimiter": ";"}])),
        (
            "by=n",
            "k,n\na,1\nNote: rounded, provisional, see p. 3\n\nSource: us\n",
            json!([{"footer_rows": "2"}]),
        ),
    ] {
        assert_eq!(
            server.post_with(&format!("/sort?{query}"), &[CSV], body).json()["fixes"],
            expected,
            "{query}"
        );
    }
    assert_eq!(
        server.post("/sort", r#"{"a":[1],"b":{"c":[]}}"#).json()["fixes"],
        json!([{"at": "a"}, {"at": "b.c"}])
    );
    assert_eq!(server.post("/sort", b"[\"\xe9\"]").json()["fixes"], json!([{"charset": "windows-1252"}]));
}

#[test]
fn a_first_line_that_is_no_key_may_be_a_header() {
    let reply = Server::start(&[]).post("/sort?format=lines&as=numeric", "id\n3\n1\n");
    assert_eq!(reply.json()["fixes"], json!([{"header": "true"}, {"invalid": "null"}]));
}

#[test]
fn no_charset_is_offered_that_would_garble_utf_8() {
    let server = Server::start(&[]);
    assert_eq!(server.post("/sort", b"[\"\xe9\",\"\xc3\xa9\"]").json()["fixes"], Value::Null);
    let reply = server.post("/sort?format=lines", b"\xe9\n\xc3\xa9\n");
    assert!(reply.header("sort-warning").unwrap().starts_with("not_utf8"));
    assert_eq!(reply.fixes(), []);
}

#[cfg(unix)]
#[test]
fn a_value_that_starts_with_a_dash_is_joined_to_its_flag() {
    let folder = crate::folder::Folder::with(&[("in", r#"{"-a":[2,1]}"#)]);
    assert!(folder.fails("patsort sort in", 1).contains("`--at=-a`"));
    assert_eq!(folder.ok("patsort sort in --at=-a").trim_end(), r#"{"-a":[1,2]}"#);
}

#[cfg(unix)]
#[test]
fn a_merge_of_lines_that_rise_by_value_is_offered_numbers() {
    let folder = crate::folder::Folder::with(&[("in", "1\n9\n10\n")]);
    assert!(folder.fails("patsort merge in", 1).contains("Use `--as numeric`"));
    assert_eq!(folder.ok("patsort merge in --as numeric"), "1\n9\n10\n");
}

#[test]
fn a_warning_has_one_fix_for_all_its_keys_and_all_records() {
    let server = Server::start(&[]);
    let late_word = format!("[{}\"many\"]", r#""9","10","#.repeat(200));
    for (query, body, expected) in [
        ("", r#"["9","10"]"#, "as=numeric"),
        ("", r#"["9,5","10,25"]"#, "as=numeric&decimal=comma"),
        ("", &late_word, "as=numeric&invalid=null"),
        ("", r#"["25.12.2024","01.01.2025"]"#, "as=time&time_format=%25d.%25m.%25Y"),
        (
            "by=a,b,c&as=c:size",
            r#"[{"a":"9","b":"9","c":"1K"},{"a":"10","b":"10"}]"#,
            "as=c:size,a:numeric,b:numeric",
        ),
    ] {
        assert_eq!(server.post(&format!("/sort?{query}"), body).fixes()[0].1, expected);
    }
}

#[cfg(unix)]
#[test]
fn the_command_spells_the_fixes_that_work_for_a_file_and_a_pipe() {
    let folder = crate::folder::Folder::with(&[("in", "1\nx\n")]);
    for script in ["patsort sort in --as numeric", "cat in | patsort sort --as numeric"] {
        let message = folder.fails(script, 1);
        assert!(message.contains("Use `--invalid null`"), "{message}");
    }
}

#[cfg(unix)]
#[test]
fn a_merge_warns_of_what_it_meets_late() {
    let late = [crate::folder::ascending(300_000).as_bytes(), b"\xe9\n"].concat();
    let folder = crate::folder::Folder::with(&[("in", late)]);
    assert!(folder.ok("patsort merge in --memory-budget 1MiB 2>&1 > out").contains("not_utf8"));
}
