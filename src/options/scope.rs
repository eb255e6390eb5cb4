//! The rules on which routes, inputs and formats an option applies to, and the one function that checks them.

use super::table::OptionSpec;
use super::value::join_words;
use crate::problem::{Cause, Problem};

/// What the caller asks a job to do. The job's `Plan` decides how it is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    Sort,
    /// Sorts each of the arrays that the input holds.
    SortArrays,
    /// Merges the sorted arrays that the input holds.
    MergeArrays,
    /// Merges the inputs, each of which is sorted.
    MergeInputs,
    /// Reports whether the inputs, taken together, are sorted.
    Check,
    /// Reports how the inputs are read, and what structure their keys have.
    Inspect,
}

/// One restriction on where an option applies. An option with no rules applies everywhere.
pub enum ScopeRule {
    /// The option applies only to these routes. The text ends the sentence "It applies only to …".
    Routes(&'static [Route], &'static str),
    /// The option does not apply to an array or a table in memory, as Python's `sort` and `argsort` take.
    NotInMemory,
    /// The option applies only to the formats with these names.
    Formats(&'static [&'static str]),
    /// The option applies only to a call with a single input.
    OneInput,
}

/// A fact about a call that may rule an option out. Facts are checked one at a time, as they become known: the
/// format, for example, may be detected only after the input has been opened.
#[derive(Clone, Copy)]
pub enum CallFact {
    Route(Route),
    /// The data is an array or a table in memory.
    #[cfg(any(feature = "python", test))]
    InMemory,
    /// The inputs have the format with this name, such as `csv`.
    Format(&'static str),
    InputCount(usize),
}

impl OptionSpec {
    /// Returns an error if this option does not apply to a call of which `fact` is true.
    pub fn check_scope(&self, fact: CallFact) -> Result<(), Problem> {
        for rule in self.scope {
            let (mut advice, mut cause) = ("Leave it out", Cause::Other);
            let scope = match (rule, fact) {
                (ScopeRule::Routes(routes, text), CallFact::Route(route)) if !routes.contains(&route) => {
                    if routes.iter().all(|route| matches!(route, Route::MergeArrays | Route::MergeInputs)) {
                        cause = Cause::NeedsMerge;
                    }
                    *text
                }
                #[cfg(any(feature = "python", test))]
                (ScopeRule::NotInMemory, CallFact::InMemory) => "`sort_files`",
                (ScopeRule::Formats(formats), CallFact::Format(format)) if !formats.contains(&format) => {
                    advice = "Leave it out, or state the ⟨format⟩";
                    &*format!("{}, and the input is read as {format}", join_words(formats, "and"))
                }
                (ScopeRule::OneInput, CallFact::InputCount(2..)) => "a call with one file",
                _ => continue,
            };
            let detail = format!("⟨{}⟩ applies only to {scope}. {advice}.", self.name);
            return Err(Problem::option(detail).with_cause(cause));
        }
        Ok(())
    }
}
