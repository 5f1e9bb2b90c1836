//! What a text is judged against, besides its grammar. Public items: [`Context`] and [`Setting`].

use std::collections::BTreeMap;

/// Names with their types, in scope from the start of a text.
///
/// Types are text, such as `Int -> Bool`, and are read by the grammar that the context is used with. A name may also
/// be `'key'` for a key that the grammar fixes, or `'Space'.name` for a member of a name space.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Context(BTreeMap<String, String>);

impl Context {
    /// The context with no names.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives `name` a type, in place of any that it had.
    pub fn bind(&mut self, name: impl Into<String>, type_text: impl Into<String>) {
        self.0.insert(name.into(), type_text.into());
    }

    /// Each name with its type, in the order of the names.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, type_text)| (name.as_str(), type_text.as_str()))
    }
}

impl<N: Into<String>, T: Into<String>> FromIterator<(N, T)> for Context {
    fn from_iter<I: IntoIterator<Item = (N, T)>>(entries: I) -> Self {
        Self(entries.into_iter().map(|(name, type_text)| (name.into(), type_text.into())).collect())
    }
}

/// The context, the goal and the mode for one text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Setting {
    /// Names in scope, on top of the grammar's own initial context.
    pub context: Context,
    /// The type that the whole text must have, or be a subtype of. Without one, any goal that the grammar was loaded
    /// with applies.
    pub goal: Option<String>,
    /// Refuse a prefix for which no completion was found, even if one might exist.
    pub strict: bool,
}

impl Setting {
    /// The default setting with `context`.
    pub fn with_context(context: Context) -> Self {
        Self { context, ..Self::default() }
    }

    /// This setting, with the names and the goal of `base` under its own.
    pub(crate) fn over(&self, base: &Self) -> Self {
        let context = base.context.entries().chain(self.context.entries()).collect();
        Self { context, goal: self.goal.clone().or_else(|| base.goal.clone()), strict: self.strict }
    }
}
