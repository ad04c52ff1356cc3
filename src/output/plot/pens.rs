//! Gives each run one colour and one marker, which it keeps in every figure.

use std::ptr;

use super::canvas::{PENS, Pen};
use crate::output::Collection;
use crate::output::collection::Entry;
use crate::output::excerpt::subsample_note;
use crate::output::spread::spread;

pub(super) struct Pens<'a> {
    /// The runs that have a step.
    all: Vec<&'a Entry<'a>>,
    /// Those that figures may draw, in the order of their pens.
    holders: Vec<&'a Entry<'a>>,
}

/// The runs of one figure.
pub(super) struct Shown<'a> {
    pub runs: Vec<(Pen, &'a Entry<'a>)>,
    /// Says so if runs were left out for lack of room.
    pub note: Option<String>,
}

impl<'a> Pens<'a> {
    pub fn new(collection: &'a Collection) -> Self {
        let all = collection.with_steps(1);
        Self { holders: spread(&all, PENS), all }
    }

    /// At most so many of the runs of which the figure has something to draw.
    pub fn pick(&self, most: usize, has_content: impl Fn(&Entry) -> bool) -> Shown<'a> {
        let candidates: Vec<_> = self.holders.iter().copied().filter(|entry| has_content(entry)).collect();
        let picked = spread(&candidates, most);
        let numbered = (0..).map(Pen::numbered).zip(self.holders.iter().copied());
        let runs = numbered.filter(|&(_, entry)| picked.iter().any(|&own| ptr::eq(own, entry))).collect();
        let count = self.all.iter().filter(|entry| has_content(entry)).count();
        Shown { runs, note: subsample_note(count, picked.len(), "runs") }
    }
}

impl Shown<'_> {
    /// The subject of all runs, if they have the same, and the legend. Otherwise the legend gives each run's own.
    pub fn legend(&self, subject: impl Fn(&Entry) -> String) -> (Option<String>, Vec<(Pen, String)>) {
        let subjects: Vec<_> = self.runs.iter().map(|(_, entry)| subject(entry)).collect();
        let common = subjects.first().filter(|first| subjects.iter().all(|own| own == *first)).cloned();
        let key = |(&(pen, entry), own): (&(Pen, &Entry), &String)| match common {
            Some(_) => (pen, entry.label.clone()),
            None => (pen, format!("{}: {own}", entry.label)),
        };
        let legend = self.runs.iter().zip(&subjects).map(key).collect();
        (common, legend)
    }
}
