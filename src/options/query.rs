//! The options that one call gave, held as text until the code that needs one parses it.

use percent_encoding::percent_decode_str;

use super::scope::CallFact;
use super::suggest::suggest;
use super::table::{OPTIONS, OptionSpec, RESOURCE_OPTIONS};
use super::value::{ValueSyntax, ValueType, join_words};
use crate::problem::{Fix, Problem, quote};

/// The options that one call gave, as pairs of a known name and an unparsed value.
#[derive(Clone, Default, PartialEq)]
pub struct Query(Vec<(&'static str, String)>);

impl Query {
    /// Parses the query string of an HTTP request, such as `by=name&limit=10`. Only the `known` options are accepted.
    pub fn parse(query: &str, known: &[&OptionSpec]) -> Result<Self, Problem> {
        let decoded = query.split('&').filter(|pair| !pair.is_empty()).map(|pair| {
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            Ok((decode(name, pair)?, decode(value, pair)?))
        });
        Self::new(decoded.collect::<Result<_, Problem>>()?, known)
    }

    /// Takes the names and values that were passed to the Rust or Python library, which may also set resources.
    pub fn from_library(pairs: Vec<(String, String)>) -> Result<Self, Problem> {
        Self::new(pairs, &[OPTIONS, RESOURCE_OPTIONS].concat())
    }

    /// Takes pairs whose names need no check, because they were copied from the table of options.
    pub fn from_pairs(pairs: Vec<(&'static str, String)>) -> Self {
        Self(pairs)
    }

    fn new(pairs: Vec<(String, String)>, known: &[&OptionSpec]) -> Result<Self, Problem> {
        let mut query = Self::default();
        for (name, value) in pairs {
            let Some(option) = known.iter().find(|option| option.name.eq_ignore_ascii_case(&name)) else {
                let advice = suggest(&name, &value, &Vec::from_iter(known.iter().map(|option| option.name)));
                return Err(Problem::option(format!("There is no option {}. {advice}", quote(name))));
            };
            if query.has(option) && !is_list(option) {
                let lists = OPTIONS.iter().filter(|option| is_list(option));
                let lists = join_words(&Vec::from_iter(lists.map(|list| format!("⟨{}⟩", list.name))), "and");
                let detail =
                    format!("⟨{}⟩ is given more than once. Only {lists} may be repeated.", option.name);
                return Err(Problem::option(detail));
            }
            query.push(option, value);
        }
        Ok(query)
    }

    /// Returns a copy of the query in which the fix's options replace any options of the same names.
    pub fn with_fix(&self, fix: &Fix) -> Self {
        Self(Fix { options: self.0.clone(), effect: "" }.and(fix.clone()).options)
    }

    pub fn push(&mut self, option: &OptionSpec, value: String) {
        self.0.push((option.name, value));
    }

    /// Returns the option's parsed value, whose type depends on the option: `get(&LIMIT)` gives a number, for example.
    pub fn get<V: ValueType>(&self, option: &OptionSpec<V>) -> V::Value<'_> {
        option.value.parse(option.name, self)
    }

    /// Returns whether the call gave the option, with any value.
    pub fn has(&self, option: &OptionSpec) -> bool {
        self.texts(option.name).next().is_some()
    }

    /// Returns the unparsed values that the call gave for the option called `name`, in their order.
    pub fn texts(&self, name: &'static str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(given, _)| *given == name).map(|(_, value)| value.as_str())
    }

    /// Returns the definitions of the options that the call gave, leaving out those that apply everywhere.
    pub fn scoped_options(&self) -> impl Iterator<Item = &'static OptionSpec> {
        let options = OPTIONS.iter().chain(RESOURCE_OPTIONS).copied();
        options.filter(|option| !option.scope.is_empty() && self.has(option))
    }

    /// Returns an error if the query has an option that does not apply to a call of which `fact` is true.
    pub fn check_scope(&self, fact: CallFact) -> Result<(), Problem> {
        self.scoped_options().try_for_each(|option| option.check_scope(fact))
    }
}

fn is_list(option: &OptionSpec) -> bool {
    matches!(option.value.syntax(), ValueSyntax::List(_))
}

/// Percent-decodes a name or a value from a query string. `pair` is the whole `name=value`, which an error quotes.
fn decode(text: &str, pair: &str) -> Result<String, Problem> {
    percent_decode_str(&text.replace('+', " ")).decode_utf8().map(String::from).map_err(|_| {
        let advice = "In a URL, write each % as %25.";
        Problem::option(format!("The option {} is not UTF-8 once decoded. {advice}", quote(pair)))
    })
}
