//! The one error type, and the places in the user's input that it points at.

use std::fmt::{self, Display};
use std::path::Path;
use std::sync::Arc;

/// Why a study could not be read, or a run could not finish.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The study, a mesh file or an argument is at fault. The message starts with the place.
    #[error("{0}")]
    Input(String),
    /// The input is sound, but a computation or a write failed.
    #[error("{0}")]
    Failed(String),
    /// The caller asked to stop.
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    pub(crate) fn input(place: &Place, message: impl Display) -> Self {
        Self::Input(format!("{place}: {message}"))
    }

    pub(crate) fn failed(message: impl Display) -> Self {
        Self::Failed(message.to_string())
    }

    pub(crate) fn unwritable(path: &Path, cause: impl Display) -> Self {
        Self::Failed(format!("cannot write {}: {cause}", path.display()))
    }
}

/// Where a key was written: in a study file, or in an argument. Cheap to clone.
#[derive(Clone, Default)]
pub(crate) struct Place {
    source: Arc<InputText>,
    /// Bytes into the text. Arguments and defaults have none.
    offset: Option<usize>,
    key: Arc<str>,
}

#[derive(Default)]
struct InputText {
    name: String,
    text: String,
}

impl Place {
    /// A whole file with its text, or an argument with no text.
    pub(crate) fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let source = Arc::new(InputText { name: name.into(), text: text.into() });
        Self { source, ..Self::default() }
    }

    /// The same key at a byte offset of the text.
    pub(crate) fn at(&self, offset: usize) -> Self {
        let offset = (!self.source.text.is_empty()).then_some(offset);
        Self { offset, ..self.clone() }
    }

    pub(crate) fn key(&self) -> &str {
        &self.key
    }

    /// A key inside this one.
    pub(crate) fn child(&self, key: &str) -> Self {
        let dot = if self.key.is_empty() { "" } else { "." };
        Self { key: format!("{}{dot}{key}", self.key).into(), ..self.clone() }
    }

    /// The same position under another full key.
    pub(crate) fn named(&self, key: &str) -> Self {
        Self { key: key.into(), ..self.clone() }
    }

    /// The same key, as a default that nobody wrote.
    pub(crate) fn unwritten(&self) -> Self {
        Self { offset: None, ..self.clone() }
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let InputText { name, text } = &*self.source;
        f.write_str(name)?;
        if let Some(offset) = self.offset {
            let before = &text[..text.floor_char_boundary(offset)];
            let line = before.matches('\n').count() + 1;
            let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
            write!(f, ":{line}:{column}")?;
        }
        if !self.key.is_empty() {
            write!(f, ": {}", self.key)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

/// The known word that `word` is most likely a misspelling of.
pub(crate) fn nearest<'a>(word: &str, known: &[&'a str]) -> Option<&'a str> {
    // Likeness is 1 less the relative Damerau–Levenshtein distance, plus a bonus if the word is part of the other.
    const ABBREVIATION_BONUS: f64 = 0.3;
    const LEAST_LIKENESS: f64 = 0.4;
    let word: String = word.to_lowercase().chars().take(64).collect();
    let likeness = |other: &str| {
        let other = other.to_lowercase();
        let abbreviates = word.len() > 2 && other.contains(&word);
        strsim::normalized_damerau_levenshtein(&word, &other) + if abbreviates { ABBREVIATION_BONUS } else { 0.0 }
    };
    let scored = known.iter().rev().map(|&other| (likeness(other), other));
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 >= LEAST_LIKENESS).map(|best| best.1)
}

/// The complaint about a `word` that is none of the `known` ones.
pub(crate) fn unknown(what: &str, word: &str, known: &[&str]) -> String {
    const LISTED: usize = 40;
    let word: String = word.chars().take(80).collect();
    let mut message = format!("unknown {what} `{}`", word.escape_debug());
    message += &nearest(&word, known).map_or(".".into(), |near| format!("; did you mean `{near}`?"));
    if known.is_empty() {
        return message + " There are none to choose from";
    }
    let more = if known.len() > LISTED { ", …" } else { "" };
    format!("{message} Choose from: {}{more}", known[..known.len().min(LISTED)].join(", "))
}
