//! openapi.yaml and the service say the same. The service's errors list what it has.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::*;

fn spec(server: &Server) -> Value {
    serde_saphyr::from_str(&server.get("/openapi.yaml").ok()).unwrap()
}

/// The list that ends a message, after `opening`.
fn listed(detail: &str, opening: &str) -> BTreeSet<String> {
    let list = detail.split_once(opening).unwrap_or_else(|| panic!("{detail}")).1.trim_end_matches('.');
    list.replace("one of: ", "").replace(" or ", ", ").split(", ").map(str::to_owned).collect()
}

fn names(object: &Value) -> BTreeSet<String> {
    object.as_object().unwrap().keys().cloned().collect()
}

fn resolve<'a>(spec: &'a Value, value: &'a Value) -> &'a Value {
    value["$ref"].as_str().map_or(value, |reference| spec.pointer(&reference[1..]).unwrap())
}

#[test]
fn the_routes_and_their_methods() {
    let server = Server::start(&[]);
    let paths = &spec(&server)["paths"];
    assert_eq!(listed(&server.get("/nothing").problem(404, "not_found"), "The routes are "), names(paths));
    for (path, methods) in paths.as_object().unwrap() {
        let refusal = server.connect().request("DELETE", &path.replace(['{', '}'], ""), &[], b"");
        let allowed = refusal.header("allow").unwrap().split(',').filter(|&method| method != "HEAD");
        assert_eq!(allowed.map(str::to_lowercase).collect::<BTreeSet<_>>(), names(methods), "{path}");
    }
}

#[test]
fn the_options_of_each_route_and_their_words() {
    let server = Server::start(&[]);
    let spec = spec(&server);
    let options = &spec["components"]["parameters"];
    let refusal = |target: &str| server.post(target, "[]").problem(400, "invalid_option");
    assert_eq!(listed(&refusal("/sort?nothing=1"), "The options are: "), names(options));

    for (name, option) in options.as_object().unwrap() {
        let schema = resolve(&spec, option["schema"].get("items").unwrap_or(&option["schema"]));
        if let Some(words) = schema.get("enum") {
            let words: BTreeSet<String> = serde_json::from_value(words.clone()).unwrap();
            assert_eq!(listed(&refusal(&format!("/sort?{name}=nothing")), "must be "), words);
        }
        let example = option.get("example").unwrap_or_else(|| &option["examples"]["Swedish"]["value"]);
        let example = example.get(0).unwrap_or(example).to_string().replace('"', "").replace('%', "%25");
        for route in ["/sort", "/sort/batch", "/merge", "/check", "/inspect"] {
            let parameters = spec["paths"][route]["post"]["parameters"].as_array().unwrap();
            let is_documented = parameters.iter().any(|parameter| resolve(&spec, parameter) == option);
            // These keys give each option something to apply to.
            let keys = match name.as_str() {
                "ranks" => "as=rank",
                "row_group_rows" => "format=parquet",
                "pattern" | "line_end" | "label" => "",
                "delimiter" | "header" | "header_rows" | "footer_rows" | "comment" | "quoting" | "escape" => {
                    "format=csv"
                }
                _ => "by=a,b:time,c:numeric",
            };
            let reply = server.post(&format!("{route}?{keys}&{name}={example}"), "[]");
            let is_taken = reply.status != 400 || reply.json()["code"] == "invalid_parquet";
            assert_eq!(is_taken, is_documented, "{name} on {route}");
        }
    }
}
