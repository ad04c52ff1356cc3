//! The page's tables, and what it says of how the runs ended.

use std::collections::BTreeMap;

use maud::{Markup, html};

use crate::output::Collection;
use crate::output::collection::{Entry, ModeId};
use crate::output::digits::significant;
use crate::output::excerpt::{clip, first_note, grouped, subsample_note};
use crate::output::spread::spread;
use crate::output::table::columns::{Column, Table};
use crate::output::table::glossary::{self, Term};
use crate::output::table::{comparison, history, last_step};
use crate::results::{Source, Stopped};

/// More runs share one table.
const MOST_CARDS: usize = 6;
const MOST_CARD_ROWS: usize = 2000;
const MOST_OVERVIEW_ROWS: usize = 1000;
const MOST_HISTORIES: usize = 12;
const MOST_HISTORY_ROWS: usize = 4000;
const MOST_HISTORY_MODES: usize = 10;
const MOST_COMPARISON_ROWS: usize = 500;
const MOST_WARNINGS: usize = 100;
const MOST_LABELS: usize = 4;

/// Renders the tables of a section, and then the definitions of the headings that they had.
#[derive(Default)]
struct Tables {
    terms: Vec<Term>,
}

impl Tables {
    fn render(&mut self, table: &Table) -> Markup {
        self.terms.extend(table.terms());
        let heading = |Column { heading, group, .. }: &Column| {
            html! {
                @if !group.is_empty() { span.note { (group) } br; }
                @if heading == "λₕ" { "λ" sub { "h" } } @else { (heading) }
            }
        };
        let run = |mode: Option<&ModeId>| mode.map(|mode| mode.run.clone());
        let index = |mode: Option<&ModeId>| mode.map(|mode| mode.index);
        html! {
            @if !table.caption.is_empty() { p.note { (table.caption) } }
            .scroll tabindex="0" {
                table {
                    thead { tr {
                        @for column in &table.columns {
                            th.text[column.is_text] title=[column.term.map(Term::sentence)] { (heading(column)) }
                        }
                    } }
                    tbody {
                        @for row in 0..table.row_count() {
                            @let mode = table.modes.get(row);
                            tr data-run=[run(mode)] data-mode=[index(mode)] {
                                @for column in &table.columns {
                                    @let cell = column.cells[row].as_deref().unwrap_or("–");
                                    @let mode = column.modes.get(row).and_then(Option::as_ref);
                                    @if column.is_text { td.text { (cell) } }
                                    @else { td data-run=[run(mode)] data-mode=[index(mode)] { (cell) } }
                                }
                            }
                        }
                    }
                }
            }
        }
    }

    fn definitions(self) -> Markup {
        html! {
            @if !self.terms.is_empty() {
                dl.note.definitions {
                    @for term in glossary::distinct(self.terms) { dt { (term.heading) } dd { (term.definition) } }
                }
            }
        }
    }
}

fn badge(stopped: Stopped) -> Markup {
    let (label, _) = stopped.in_words();
    let is_bad = matches!(stopped, Stopped::Failed | Stopped::Interrupted | Stopped::Running);
    html! { span.badge.good[matches!(stopped, Stopped::Tolerance | Stopped::Done)].bad[is_bad] { (label) } }
}

pub(super) fn eigenvalues(collection: &Collection) -> Markup {
    let entries = &collection.entries;
    let mut tables = Tables::default();
    html! {
        @if entries.is_empty() { p { "The results hold no run." } }
        @if collection.sources.iter().any(|source| source.results.missed_tolerance) {
            p.alert { "The tolerance that the study asks for was not reached." }
        }
        @if entries.len() > MOST_CARDS {
            (tables.render(&last_step::overview(entries, MOST_OVERVIEW_ROWS)))
        } @else {
            .cards { @for entry in entries { (card(entry, &mut tables)) } }
        }
        p.note { "After ± stands the error bar: the true eigenvalue on this domain is estimated to lie within it." }
        (tables.definitions())
    }
}

fn card(entry: &Entry, tables: &mut Tables) -> Markup {
    let run = entry.run;
    let seconds: f64 = run.steps.iter().map(|step| step.seconds.total).sum();
    let reference = run.reference.as_ref().map(|reference| match reference.source {
        Source::Given => "the values that the study gives",
        Source::Known => "a closed form or a published value",
        Source::Computed => "a much finer run",
    });
    html! {
        article {
            h3 { (entry.label) " " (badge(run.stopped)) }
            @if let Some(step) = run.steps.last() {
                @if step.modes.is_empty() { p { (run.empty_range()) "." } }
                @else { (tables.render(&last_step::eigenvalues(entry, MOST_CARD_ROWS))) }
                p.note {
                    "Step " (run.steps.len()) ": " (grouped(step.dofs)) " unknowns on " (grouped(step.cells))
                    " cells of degree up to " (step.max_order) ", after " (significant(seconds, 2)) "\u{a0}s."
                    @if let Some(reference) = reference { " Errors are against " (reference) "." }
                    @if !run.warnings.is_empty() { " " a href="#endings" { "It has warnings." } }
                }
            } @else { p { "No step was finished." } }
        }
    }
}

pub(super) fn histories(collection: &Collection) -> Markup {
    let all = collection.with_steps(1);
    let entries = spread(&all, MOST_HISTORIES);
    let mut tables = Tables::default();
    let rows = MOST_HISTORY_ROWS / entries.len().max(1);
    html! {
        @if all.is_empty() { p { "No step was finished." } }
        @if let Some(note) = subsample_note(all.len(), entries.len(), "runs") { p.note { (note) } }
        @for (index, entry) in entries.iter().enumerate() {
            @let most = (rows / (2 * entry.run.steps.len())).clamp(1, MOST_HISTORY_MODES);
            details open[index == 0] {
                summary { (entry.label) }
                @if collection.entries.len() > MOST_CARDS { (tables.render(&last_step::eigenvalues(entry, rows))) }
                @if let Some(note) = first_note(entry.last_modes().len(), most, "eigenvalues") { p.note { (note) } }
                @let histories = history::eigenvalues(entry, most).into_iter().chain(history::eigenfunctions(entry, most));
                @for (number, history) in histories.enumerate() {
                    @if number == 0 { (tables.render(&history)) } @else {
                        @let (heading, rest) = history.caption.split_once('.').unwrap_or_default();
                        details { summary { (heading) } (tables.render(&Table { caption: rest.into(), ..history })) }
                    }
                }
            }
        }
        @if let Some(table) = comparison::table(collection, MOST_COMPARISON_ROWS) {
            details #comparison { summary { "Side by side" } (tables.render(&table)) }
        }
        (tables.definitions())
    }
}

/// Runs that ended alike share a line, and so do those with the same warning.
pub(super) fn stop_reasons(collection: &Collection) -> Markup {
    let mut reasons = BTreeMap::<_, (_, Vec<_>)>::new();
    let mut warnings = BTreeMap::<_, Vec<_>>::new();
    for Entry { run, label, .. } in &collection.entries {
        reasons.entry(run.stopped as u8).or_insert((run.stopped, Vec::new())).1.push(&label[..]);
        for warning in &run.warnings {
            warnings.entry((&warning.code, &warning.message)).or_default().push(&label[..]);
        }
    }
    // The first warning of every code comes before the second of any, so that a list that is cut shows each code.
    let mut turns = BTreeMap::new();
    let mut warnings: Vec<_> = warnings.into_iter().collect();
    warnings.sort_by_cached_key(|((code, _), _)| *turns.entry(*code).and_modify(|turn| *turn += 1).or_insert(0_usize));
    let runs = |labels: &[&str]| {
        let (first, more) = labels.split_at(labels.len().min(MOST_LABELS));
        html! { span.note { (first.join("; ")) @if !more.is_empty() { "; and " (grouped(more.len())) " more" } } }
    };
    html! {
        ul.remarks {
            @for (stopped, labels) in reasons.values() {
                li { (badge(*stopped)) " " (stopped.in_words().1) (runs(labels)) }
            }
            @for ((code, message), labels) in warnings.iter().take(MOST_WARNINGS) {
                li { span.badge.warning { (clip(code, 40)) } " " (clip(message, 1000)) (runs(labels)) }
            }
        }
        @if warnings.is_empty() { p { "There is no warning." } }
        @if let Some(note) = first_note(warnings.len(), MOST_WARNINGS, "warnings") { p.note { (note) } }
    }
}
