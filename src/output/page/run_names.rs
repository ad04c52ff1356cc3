//! What the viewer calls a run. A sweep's keys can be many and long, so each value is cut alone, and never the whole.

use crate::output::Collection;
use crate::output::collection::{Entry, qualified, text};
use crate::output::excerpt::clip;

const MOST_LETTERS: usize = 300;

/// The strategy and every swept key.
pub(super) fn full(collection: &Collection, entry: &Entry) -> String {
    let settings = entry.run.parameters.iter().map(|(key, value)| setting(key, value));
    with_source(collection, entry, std::iter::once(entry.run.strategy.to_string()).chain(settings).collect())
}

/// Only what tells the run from the others, with keys that are no longer than they must be.
pub(super) fn short(collection: &Collection, entry: &Entry, all: &[&Entry]) -> String {
    let run = entry.run;
    let siblings: Vec<_> = all.iter().filter(|other| std::ptr::eq(other.study, entry.study)).collect();
    let last_word = |key: &'_ str| key.rsplit('.').next().unwrap_or(key).to_owned();
    let mut words = Vec::new();
    for (key, value) in &run.parameters {
        if siblings.iter().any(|other| other.run.parameters.get(key) != Some(value)) {
            let is_ambiguous = run.parameters.keys().any(|other| other != key && last_word(other) == last_word(key));
            words.push(setting(&if is_ambiguous { key.clone() } else { last_word(key) }, value));
        }
    }
    if words.is_empty() || siblings.iter().any(|other| other.run.strategy != run.strategy) {
        words.insert(0, run.strategy.to_string());
    }
    with_source(collection, entry, words)
}

fn setting(key: &str, value: &serde_json::Value) -> String {
    format!("{} = {}", clip(key, MOST_LETTERS), clip(&text(value), MOST_LETTERS))
}

fn with_source(collection: &Collection, entry: &Entry, words: Vec<String>) -> String {
    let source = collection.sources.iter().find(|source| std::ptr::eq(&source.results.study, entry.study));
    let name = qualified(source.map_or("", |source| &source.name), "");
    format!("{name}{}{}", if name.is_empty() { "" } else { ": " }, words.join(", "))
}
