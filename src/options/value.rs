//! The types of value that an option can have, and how each is parsed from text.

use std::borrow::Borrow;
use std::ops::RangeInclusive;

use super::query::Query;
use crate::problem::{Problem, quote};

/// A type of value that an option can have, such as a count or a choice among words.
pub trait ValueType: Sync {
    /// What [`Query::get`] returns for an option of this type. It is a `Result` if parsing can fail.
    type Value<'q>
    where
        Self: Sized;

    /// Parses the text that the query holds for the option called `name`.
    fn parse<'q>(&self, name: &'static str, query: &'q Query) -> Self::Value<'q>
    where
        Self: Sized;

    fn syntax(&self) -> ValueSyntax;
}

/// How a user writes an option's value. The command builds its flags from this, and tests compare it with the manual.
pub enum ValueSyntax {
    /// The value is any text, which the help shows as this placeholder, such as `PATH`.
    Text(&'static str),
    /// The value is any text, which the help shows as this placeholder, and the option may be repeated.
    List(&'static str),
    /// The value is a whole number in this range.
    Count(RangeInclusive<usize>),
    /// The value is one of these words, in any letter case.
    Words(Vec<&'static str>),
    /// The value is true or false. If there is a `negation_help`, the command also has a flag such as `--no-header`.
    Switch { negation_help: Option<&'static str> },
}

/// The value type for free text, which the module that uses it parses further. It holds the help's placeholder.
pub struct Text(pub &'static str);

impl ValueType for Text {
    type Value<'q> = Option<&'q str>;

    fn parse<'q>(&self, name: &'static str, query: &'q Query) -> Option<&'q str> {
        query.texts(name).next()
    }

    fn syntax(&self) -> ValueSyntax {
        ValueSyntax::Text(self.0)
    }
}

/// The value type for an option that may be repeated, as in `by=a&by=b`. It holds the help's placeholder.
pub struct TextList(pub &'static str);

impl ValueType for TextList {
    type Value<'q> = Vec<&'q str>;

    fn parse<'q>(&self, name: &'static str, query: &'q Query) -> Vec<&'q str> {
        query.texts(name).collect()
    }

    fn syntax(&self) -> ValueSyntax {
        ValueSyntax::List(self.0)
    }
}

/// The value type for a whole number in a range. A number too large for the machine counts as `usize::MAX`.
pub struct Count(pub RangeInclusive<usize>);

impl ValueType for Count {
    type Value<'q> = Result<Option<usize>, Problem>;

    fn parse<'q>(&self, name: &'static str, query: &'q Query) -> Self::Value<'q> {
        let Some(text) = query.texts(name).next() else { return Ok(None) };
        let is_count = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let count = text.parse().unwrap_or(usize::MAX);
        if is_count && self.0.contains(&count) {
            return Ok(Some(count));
        }
        let range = match (self.0.start(), *self.0.end()) {
            (least, usize::MAX) => format!("{least} or more"),
            (least, most) => format!("from {least} to {most}"),
        };
        Err(Problem::option(format!("⟨{name}⟩ is {}, but must be a whole number, {range}.", quote(text))))
    }

    fn syntax(&self) -> ValueSyntax {
        ValueSyntax::Count(self.0.clone())
    }
}

/// The value type for one of several words, with no default. The parsed value is the word as the table spells it.
pub struct Word(pub &'static [&'static str]);

impl ValueType for Word {
    type Value<'q> = Result<Option<&'static str>, Problem>;

    fn parse<'q>(&self, name: &'static str, query: &'q Query) -> Self::Value<'q> {
        let Some(text) = query.texts(name).next() else { return Ok(None) };
        Ok(Some(self.0[word_position(name, text, self.0)?]))
    }

    fn syntax(&self) -> ValueSyntax {
        ValueSyntax::Words(self.0.to_vec())
    }
}

/// The value type for one of several words, each of which stands for a value of `T`.
pub struct Choice<T: 'static> {
    pub words: &'static [(&'static str, T)],
    /// The value that the option has when the call leaves it out.
    pub default: T,
}

impl<T: Copy + Sync> ValueType for Choice<T> {
    type Value<'q> = Result<T, Problem>;

    fn parse<'q>(&self, name: &'static str, query: &'q Query) -> Self::Value<'q> {
        let Some(text) = query.texts(name).next() else { return Ok(self.default) };
        let words = Vec::from_iter(self.words.iter().map(|(word, _)| *word));
        Ok(self.words[word_position(name, text, &words)?].1)
    }

    fn syntax(&self) -> ValueSyntax {
        ValueSyntax::Words(self.words.iter().map(|(word, _)| *word).collect())
    }
}

/// The value type for true or false, which may also be written as 1 or 0.
pub struct Switch {
    /// The help of the flag that turns the switch off, such as `--no-header`, if the command has such a flag.
    pub negation_help: Option<&'static str>,
}

impl ValueType for Switch {
    type Value<'q> = Result<Option<bool>, Problem>;

    fn parse<'q>(&self, name: &'static str, query: &'q Query) -> Self::Value<'q> {
        match query.texts(name).next() {
            Some(digit @ ("0" | "1")) => Ok(Some(digit == "1")),
            _ => Ok(Word(&["false", "true"]).parse(name, query)?.map(|word| word == "true")),
        }
    }

    fn syntax(&self) -> ValueSyntax {
        ValueSyntax::Switch { negation_help: self.negation_help }
    }
}

/// Returns the position of `text` among the words of the option called `name`, or an error that lists those words.
fn word_position(name: &str, text: &str, words: &[&str]) -> Result<usize, Problem> {
    words.iter().position(|word| word.eq_ignore_ascii_case(text)).ok_or_else(|| {
        Problem::option(format!("⟨{name}⟩ is {}, but must be {}.", quote(text), join_words(words, "or")))
    })
}

/// Returns the known word that equals `word` when letter case is ignored.
pub fn known_word(word: &str, known: impl IntoIterator<Item = &'static str>) -> Option<&'static str> {
    known.into_iter().find(|known| known.eq_ignore_ascii_case(word))
}

/// Joins words for a sentence, as in "csv, tsv and lines". The `conjunction` stands before the last word.
pub fn join_words(words: &[impl Borrow<str>], conjunction: &str) -> String {
    match words {
        [others @ .., last] if !others.is_empty() => {
            [&others.join(", "), conjunction, last.borrow()].join(" ")
        }
        one => one.concat(),
    }
}
