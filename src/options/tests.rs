//! Tests that the files which repeat the table of options in another language agree with that table.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use regex::Regex;
use serde_json::{Value, json};

use super::*;

/// Returns the text of a file in the repository, or `None` if it is missing. The packaged crate lacks `python/`.
fn read(path: &str) -> Option<String> {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).ok()
}

/// Returns the text of the pattern's `N` groups, for each match of the pattern.
fn matches<'t, const N: usize>(pattern: &str, text: &'t str) -> Vec<[&'t str; N]> {
    let found = Vec::from_iter(Regex::new(pattern).unwrap().captures_iter(text).map(|it| it.extract().1));
    assert!(!found.is_empty(), "nothing matches {pattern}");
    found
}

/// Returns the part of `text` between the first `start` and the next `end`.
fn section<'t>(text: &'t str, start: &str, end: &str) -> &'t str {
    let (_, rest) = text.split_once(start).unwrap_or_else(|| panic!("{start} is missing"));
    rest.split(end).next().unwrap()
}

fn named(name: &str) -> &'static OptionSpec {
    OPTIONS.iter().find(|option| option.name == name).unwrap_or_else(|| panic!("{name} is no option"))
}

fn names() -> BTreeSet<&'static str> {
    OPTIONS.iter().map(|option| option.name).collect()
}

#[test]
fn a_scope_names_only_known_formats() {
    for rule in OPTIONS.iter().flat_map(|option| option.scope) {
        let scope::ScopeRule::Formats(formats) = rule else { continue };
        for format in *formats {
            assert!(FORMAT.value.0.contains(format), "{format}");
        }
    }
}

#[test]
fn openapi_has_each_option_with_its_type() {
    let api: Value = serde_saphyr::from_str(&read("openapi.yaml").unwrap()).unwrap();
    let parameters = api["components"]["parameters"].as_object().unwrap();
    assert_eq!(BTreeSet::from_iter(parameters.keys().map(String::as_str)), names());
    for option in OPTIONS {
        let mut schema = &parameters[option.name]["schema"];
        if let Some(reference) = schema["$ref"].as_str() {
            schema = api.pointer(&reference[1..]).unwrap();
        }
        let expected = match option.value.syntax() {
            ValueSyntax::Text(_) => json!({"type": "string"}),
            ValueSyntax::List(_) => json!({"type": "array"}),
            ValueSyntax::Switch { .. } => json!({"type": "boolean"}),
            ValueSyntax::Words(words) => json!({"type": "string", "enum": words}),
            ValueSyntax::Count(range) => match range.into_inner() {
                (least, usize::MAX) => json!({"type": "integer", "minimum": least}),
                (least, most) => json!({"type": "integer", "minimum": least, "maximum": most}),
            },
        };
        for member in ["type", "enum", "minimum", "maximum"] {
            assert_eq!(schema[member], expected[member], "the {member} of {}", option.name);
        }
    }
}

#[test]
fn the_manual_has_each_option_with_its_words() {
    let Some(manual) = read("docs/ordering.md") else { return };
    let mut listed = BTreeSet::new();
    for [options, values] in matches(r"(?m)^\| (`.*?) \|(.*?)\|", section(&manual, "| Option |", "\n\n")) {
        let options = matches(r"`(\w+)`", options);
        listed.extend(options.iter().map(|[name]| *name));
        // A row that lists several options only links to the page that describes them.
        if let [[name]] = options[..]
            && let ValueSyntax::Words(words) = named(name).value.syntax()
        {
            assert_eq!(matches::<1>(r"`(\w+)`", values).concat(), words, "{name}");
        }
    }
    assert_eq!(listed, names());
}

#[test]
fn python_has_a_type_for_each_option() {
    let Some(source) = read("python/patsort/_options.py") else { return };
    let mut types = BTreeMap::new();
    // The class `FileOptions` inherits the keywords of `Options`.
    for (class, data) in
        [("class Options(", CallFact::InMemory), ("class FileOptions(", CallFact::InputCount(1))]
    {
        let fields = matches(r"(?m)^    (\w+?)_?: (.*) \| None$", section(&source, class, "\n\n\n"));
        types.extend(fields.into_iter().map(|[name, annotation]| (name, annotation)));
        let facts = [data, CallFact::Route(Route::Sort)];
        let mut options = [OPTIONS, RESOURCE_OPTIONS].concat();
        // `by` is a parameter of the functions themselves.
        options.retain(|it| it.name != BY.name && facts.iter().all(|&fact| it.check_scope(fact).is_ok()));
        let expected = BTreeSet::from_iter(options.iter().map(|option| option.name));
        assert_eq!(BTreeSet::from_iter(types.keys().copied()), expected, "{class}");
        for option in options {
            let expected = match option.value.syntax() {
                ValueSyntax::Text(_) | ValueSyntax::List(_) => continue,
                ValueSyntax::Count(_) => "int".to_owned(),
                ValueSyntax::Switch { .. } => "bool".to_owned(),
                ValueSyntax::Words(words) => format!("Literal{words:?}"),
            };
            assert_eq!(types[option.name], expected, "{}", option.name);
        }
    }
}

#[test]
fn the_page_offers_only_known_options_and_words() {
    let page = read("src/service/page/index.html").unwrap();
    for [name] in matches(r#"<(?:input|select)[^>]* name="(\w+)""#, &page) {
        let words = match named(name).value.syntax() {
            ValueSyntax::Words(words) => words,
            ValueSyntax::Switch { .. } => vec!["true", "false"],
            _ => continue,
        };
        for [value] in matches(r#"value="(\w+)""#, section(&page, &format!(r#"name="{name}""#), "</select>"))
        {
            assert!(words.contains(&value), "{name}={value}");
        }
    }
}

#[test]
fn the_page_lists_the_input_options_and_the_key_types() {
    let [page, form, keys] = ["index.html", "options.js", "keys.js"]
        .map(|name| read(&format!("src/service/page/{name}")).unwrap());
    let on_page = OPTIONS.iter().filter(|option| page.contains(&format!(r#" name="{}""#, option.name)));
    let of_input = BTreeSet::from_iter(on_page.filter(|it| it.group == FORMAT.group).map(|it| it.name));
    let listed = matches::<1>(r#""(\w+)""#, section(&form, "READING = [", "]")).concat();
    assert_eq!(BTreeSet::from_iter(listed), of_input);

    // A test in `order/spec.rs` checks that the help of `as` lists exactly the key types.
    let types = BTreeSet::from_iter(AS.help.split(", ").flat_map(|words| words.split(" or ")));
    let offered = matches::<1>(r"(?m)^  (\w+):", section(&keys, "TYPES = {", "}")).concat();
    assert_eq!(BTreeSet::from_iter(offered), types);
    for [name, applies_to] in matches(r"(\w+): \[(.*)\]", section(&form, "KEY_OPTIONS = {", "}")) {
        assert_eq!(named(name).group, AS.group);
        assert!(matches(r#""(\w+)""#, applies_to).iter().all(|[word]| types.contains(word)), "{name}");
    }
}
