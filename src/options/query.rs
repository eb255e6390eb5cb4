//! Options by name, as a query string gives them.

use std::ops::RangeInclusive;

use percent_encoding::percent_decode_str;

use super::suggest::suggest;
use super::table;
use crate::problem::{Fix, Problem, quote};

/// Decoded options, each with a known name.
#[derive(Clone, Default, PartialEq)]
pub struct Query(Vec<(&'static str, String)>);

impl Query {
    /// `names` are those that the route takes.
    pub fn parse(
        query: &str,
        names: impl IntoIterator<Item = &'static str> + Clone,
    ) -> Result<Self, Problem> {
        let decoded = query.split('&').filter(|pair| !pair.is_empty()).map(|pair| {
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            Ok((decode(name, pair)?, decode(value, pair)?))
        });
        Self::new(decoded.collect::<Result<Vec<_>, Problem>>()?, names)
    }

    pub fn new(
        pairs: impl IntoIterator<Item = (String, String)>,
        names: impl IntoIterator<Item = &'static str> + Clone,
    ) -> Result<Self, Problem> {
        let mut options = Self::default();
        for (name, value) in pairs {
            let Some(name) = known_word(&name, names.clone()) else {
                let cure = suggest(&name, &value, &Vec::from_iter(names));
                return Err(Problem::option(format!("There is no option {}. {cure}", quote(name))));
            };
            if options.get(name).is_some() && !table::lists().any(|list| list == name) {
                let lists: Vec<_> = table::lists().map(|list| format!("⟨{list}⟩")).collect();
                let detail = format!(
                    "⟨{name}⟩ is given more than once. Only {} may be repeated.",
                    lists.join(" and ")
                );
                return Err(Problem::option(detail));
            }
            options.0.push((name, value));
        }
        Ok(options)
    }

    pub fn with_fix(&self, fix: &Fix) -> Self {
        Self(Fix { options: self.0.clone(), effect: "" }.and(fix.clone()).options)
    }

    /// Takes options whose names are known.
    pub fn from_pairs(pairs: Vec<(&'static str, String)>) -> Self {
        Self(pairs)
    }

    pub fn push(&mut self, name: &'static str, value: String) {
        self.0.push((name, value));
    }

    pub fn all(&self, name: &'static str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(known, _)| *known == name).map(|(_, value)| value.as_str())
    }

    pub fn get(&self, name: &'static str) -> Option<&str> {
        self.all(name).next()
    }

    /// The meaning of the option's word, if it is given.
    pub fn choice<T: Copy>(
        &self,
        name: &'static str,
        words: &[(&'static str, T)],
    ) -> Result<Option<T>, Problem> {
        let Some(value) = self.get(name) else { return Ok(None) };
        let spellings = words.iter().map(|(word, _)| *word);
        let given = known_word(value, spellings.clone());
        if let Some((_, meaning)) = words.iter().find(|(word, _)| Some(*word) == given) {
            return Ok(Some(*meaning));
        }
        let mut others = Vec::from_iter(spellings);
        let last = others.pop().unwrap_or_default();
        Err(Problem::option(format!(
            "⟨{name}⟩ is {}, but must be {} or {last}.",
            quote(value),
            others.join(", ")
        )))
    }

    /// The same, but if it is not given, the first word's meaning.
    pub fn choice_or_first<T: Copy>(
        &self,
        name: &'static str,
        words: &[(&'static str, T)],
    ) -> Result<T, Problem> {
        Ok(self.choice(name, words)?.unwrap_or(words[0].1))
    }

    pub fn switch(&self, name: &'static str) -> Result<Option<bool>, Problem> {
        match self.get(name) {
            Some(digit @ ("0" | "1")) => Ok(Some(digit == "1")),
            _ => self.choice(name, &[("false", false), ("true", true)]),
        }
    }

    /// A count too large for the machine is as good as its largest.
    pub fn count(
        &self,
        name: &'static str,
        allowed: RangeInclusive<usize>,
    ) -> Result<Option<usize>, Problem> {
        let Some(value) = self.get(name) else { return Ok(None) };
        let is_count = !value.is_empty() && value.bytes().all(|byte| byte.is_ascii_digit());
        let count = value.parse().unwrap_or(usize::MAX);
        if is_count && allowed.contains(&count) {
            return Ok(Some(count));
        }
        let allowed = match allowed.into_inner() {
            (least, usize::MAX) => format!("{least} or more"),
            (least, most) => format!("from {least} to {most}"),
        };
        Err(Problem::option(format!("⟨{name}⟩ is {}, but must be a whole number, {allowed}.", quote(value))))
    }
}

fn decode(text: &str, pair: &str) -> Result<String, Problem> {
    percent_decode_str(&text.replace('+', " ")).decode_utf8().map(String::from).map_err(|_| {
        Problem::option(format!(
            "The option {} is not UTF-8 once decoded. In a URL, write each % as %25.",
            quote(pair)
        ))
    })
}

/// The one of the `known` words that this is, in any letter case.
pub fn known_word(word: &str, known: impl IntoIterator<Item = &'static str>) -> Option<&'static str> {
    known.into_iter().find(|known| known.eq_ignore_ascii_case(word))
}
