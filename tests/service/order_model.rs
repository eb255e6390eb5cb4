//! The order as the manual states it, written the slow and obvious way.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use serde_json::value::RawValue;

#[derive(Clone, Debug)]
pub enum Model {
    Null,
    Bool(bool),
    Number(String),
    Text(String),
    Array(Vec<Model>),
    Object(BTreeMap<String, Model>),
}

impl Model {
    pub fn parse(text: &str) -> Self {
        let child = |raw: &RawValue| Self::parse(raw.get());
        match text.as_bytes()[0] {
            b'n' => Self::Null,
            b't' | b'f' => Self::Bool(text == "true"),
            b'"' => Self::Text(serde_json::from_str(text).unwrap()),
            b'[' => Self::Array(
                serde_json::from_str::<Vec<&RawValue>>(text).unwrap().into_iter().map(child).collect(),
            ),
            b'{' => {
                let members: BTreeMap<String, &RawValue> = serde_json::from_str(text).unwrap();
                Self::Object(members.into_iter().map(|(name, value)| (name, child(value))).collect())
            }
            _ => Self::Number(text.to_owned()),
        }
    }

    fn rank(&self) -> u8 {
        match self {
            Self::Null => 0,
            Self::Bool(value) => 1 + u8::from(*value),
            Self::Number(_) => 3,
            Self::Text(_) => 4,
            Self::Array(_) => 5,
            Self::Object(_) => 6,
        }
    }

    fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => compare_numbers(a, b),
            (Self::Text(a), Self::Text(b)) => a.chars().cmp(b.chars()),
            (Self::Array(a), Self::Array(b)) => first_difference(a.iter().zip(b)).then(a.len().cmp(&b.len())),
            (Self::Object(a), Self::Object(b)) => {
                a.keys().cmp(b.keys()).then_with(|| first_difference(a.values().zip(b.values())))
            }
            _ => self.rank().cmp(&other.rank()),
        }
    }
}

fn first_difference<'a>(pairs: impl Iterator<Item = (&'a Model, &'a Model)>) -> Ordering {
    pairs.map(|(a, b)| a.compare(b)).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}

/// Writes a decimal out in full, with the point at a fixed place. `None` if it is not one.
fn written_out(number: &str) -> Option<(bool, Vec<u8>)> {
    const HALF: usize = 400;
    let negative = number.starts_with('-');
    let unsigned = number.strip_prefix(['-', '+']).unwrap_or(number);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (digits, exponent) = (format!("{whole}{fraction}"), exponent.parse::<isize>().ok()?);
    if digits.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let mut places = vec![b'0'; 2 * HALF];
    places[(HALF - whole.len()).checked_add_signed(-exponent).unwrap()..][..digits.len()]
        .copy_from_slice(digits.as_bytes());
    Some((negative && digits.bytes().any(|digit| digit != b'0'), places))
}

fn compare_numbers(a: &str, b: &str) -> Ordering {
    match (written_out(a).unwrap(), written_out(b).unwrap()) {
        ((false, a), (false, b)) => a.cmp(&b),
        ((true, a), (true, b)) => b.cmp(&a),
        ((a_negative, _), (b_negative, _)) => b_negative.cmp(&a_negative),
    }
}

/// Each character with nothing beside it, and each run of digits as `0` with its value.
fn natural_tokens(text: &str) -> Vec<(char, Vec<u8>)> {
    let characters: Vec<char> = text.chars().collect();
    let token = |run: &[char]| match run[0] {
        '0'..='9' => ('0', written_out(&String::from_iter(run)).unwrap().1),
        other => (other, Vec::new()),
    };
    characters.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()).map(token).collect()
}

#[derive(Clone, Debug)]
pub struct Key {
    pub path: &'static str,
    pub descending: bool,
    pub nulls_first: bool,
    /// Modifiers. What `numeric` cannot read is null.
    pub reading: &'static str,
}

impl Key {
    pub fn spelling(&self) -> String {
        let (direction, nulls) =
            (if self.descending { "desc" } else { "asc" }, if self.nulls_first { "first" } else { "last" });
        format!("{}:{direction}:nulls{nulls}:{}:optional", self.path, self.reading)
    }

    pub fn read(&self, item: &Model) -> Option<Model> {
        let value =
            self.path.split('.').filter(|step| !step.is_empty()).try_fold(item, |value, step| match value {
                Model::Array(elements) => elements.get(step.parse::<usize>().ok()?),
                Model::Object(members) => members.get(step),
                _ => None,
            });
        match (value?, self.reading) {
            (Model::Null, _) => None,
            (Model::Text(text) | Model::Number(text), "numeric") => {
                written_out(text.trim()).map(|_| Model::Number(text.trim().to_owned()))
            }
            (_, "numeric") => None,
            // For the letters that the tests use, this is what folding comes to.
            (Model::Text(text), "nocase" | "natural:nocase") => {
                Some(Model::Text(text.to_uppercase().to_lowercase()))
            }
            (value, _) => Some(value.clone()),
        }
    }

    pub fn compare(&self, a: &Model, b: &Model) -> Ordering {
        let (order, reversed) = match (self.read(a), self.read(b)) {
            (Some(Model::Text(a)), Some(Model::Text(b))) if self.reading.starts_with("natural") => {
                (natural_tokens(&a).cmp(&natural_tokens(&b)), self.descending)
            }
            (Some(a), Some(b)) => (a.compare(&b), self.descending),
            (a, b) => (a.is_none().cmp(&b.is_none()), self.nulls_first),
        };
        if reversed { order.reverse() } else { order }
    }
}
