//! Cures that are options.

use serde::Serialize;

/// Options to give, each in place of any that the call had under the same name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub options: Vec<(&'static str, String)>,
    /// Ends the sentence "Use this …", where the options do not speak for themselves.
    pub effect: &'static str,
}

impl Fix {
    pub fn set(name: &'static str, value: impl Into<String>) -> Self {
        Self { options: vec![(name, value.into())], effect: "" }
    }

    pub fn with_effect(mut self, effect: &'static str) -> Self {
        self.effect = effect;
        self
    }

    pub fn sets(&self, option: &str) -> bool {
        self.options.iter().any(|(name, _)| *name == option)
    }

    /// Both at once. Of the same option, the later value counts.
    pub fn and(mut self, later: Self) -> Self {
        self.options.retain(|(name, _)| !later.sets(name));
        self.options.extend(later.options);
        if later.effect.is_empty() { self } else { self.with_effect(later.effect) }
    }
}

impl Serialize for Fix {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.options.iter().map(|(name, value)| (name, value)))
    }
}

/// Sentences and fixes to add to a problem.
#[derive(Default)]
pub struct Advice {
    pub text: String,
    pub fixes: Vec<Fix>,
}

impl Advice {
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), fixes: Vec::new() }
    }

    pub fn with_fixes(mut self, fixes: impl IntoIterator<Item = Fix>) -> Self {
        self.fixes.extend(fixes);
        self
    }
}
