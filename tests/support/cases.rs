//! Small requests with their right answers, from `tests/cases`.
//!
//! A case has `name`, `target`, `body`, an optional `type` and `status`. With 200, `exact` is the whole
//! answer, or `expect` is that less its last newline; `warns` is the code of its warning or, if empty,
//! says that it has none. Otherwise the detail holds each of `mentions`, in any letter case, and the
//! problem has the members in `has`. `body_hex` and `exact_hex` give bytes.

use serde_json::Value;

pub struct Case(pub Value);

pub fn parse(lines: &str) -> Vec<Case> {
    let cases: Vec<_> = lines.lines().map(|line| Case(serde_json::from_str(line).unwrap())).collect();
    assert!(!cases.is_empty());
    cases
}

impl Case {
    pub fn text(&self, name: &str) -> Option<&str> {
        self.0[name].as_str()
    }

    pub fn bytes(&self, name: &str) -> Option<Vec<u8>> {
        let from_hex = |hex: &str| {
            (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
        };
        self.text(&format!("{name}_hex")).map(from_hex).or_else(|| Some(self.text(name)?.into()))
    }

    /// `None` if the request is to be refused.
    pub fn answer(&self) -> Option<Vec<u8>> {
        let with_newline = |text: &str| if text.is_empty() { Vec::new() } else { format!("{text}\n").into() };
        self.bytes("exact").or_else(|| self.text("expect").map(with_newline))
    }

    pub fn mentions(&self) -> impl Iterator<Item = String> {
        self.0["mentions"].as_array().into_iter().flatten().map(|word| word.as_str().unwrap().to_lowercase())
    }
}
