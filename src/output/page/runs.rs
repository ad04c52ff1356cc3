//! The page's tables, and what it says of how the runs ended.

use std::collections::BTreeMap;

use maud::{Markup, html};

use crate::output::Collection;
use crate::output::collection::Entry;
use crate::output::digits::significant;
use crate::output::excerpt::{clip, first_note, grouped, subsample, subsample_note};
use crate::output::table::layout::{self, Table};
use crate::results::{Source, Stopped};

/// More runs share one table.
const MOST_CARDS: usize = 6;
const MOST_CARD_ROWS: usize = 2000;
const MOST_OVERVIEW_ROWS: usize = 1000;
const MOST_HISTORIES: usize = 12;
const MOST_HISTORY_ROWS: usize = 4000;
const MOST_HISTORY_MODES: usize = 10;
const MOST_WARNINGS: usize = 100;
const MOST_LABELS: usize = 4;

fn table(table: &Table) -> Markup {
    let heading = |text: &str| html! { @if text == "λₕ" { "λ" sub { "h" } } @else { (text) } };
    html! {
        @if !table.caption.is_empty() { p.note { (table.caption) } }
        .scroll tabindex="0" {
            table {
                thead { tr {
                    @for column in &table.columns { th.text[column.is_text] { (heading(&column.heading)) } }
                } }
                tbody {
                    @for row in 0..table.row_count() {
                        tr { @for column in &table.columns {
                            @let cell = column.cells[row].as_deref().unwrap_or("–");
                            @if column.is_text { td.text { (cell) } } @else { td { (cell) } }
                        } }
                    }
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
    html! {
        @if entries.is_empty() { p { "The results hold no run." } }
        @if collection.sources.iter().any(|source| source.results.missed_tolerance) {
            p.alert { "The tolerance that the study asks for was not reached." }
        }
        @if entries.len() > MOST_CARDS {
            (table(&layout::overview(entries, MOST_OVERVIEW_ROWS)))
        } @else {
            .cards { @for entry in entries { (card(entry)) } }
        }
        p.note { "After ± stands the error bar: the true eigenvalue on this polygon is estimated to lie within it." }
    }
}

fn card(entry: &Entry) -> Markup {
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
                @else { (table(&layout::eigenvalues(entry, MOST_CARD_ROWS))) }
                p.note {
                    "Step " (run.steps.len()) ": " (grouped(step.dofs)) " unknowns on " (grouped(step.cells))
                    " cells of order up to " (step.max_order) ", after " (significant(seconds, 2)) "\u{a0}s."
                    @if let Some(reference) = reference { " Errors are against " (reference) "." }
                    @if !run.warnings.is_empty() { " " a href="#endings" { "It has warnings." } }
                }
            } @else { p { "No step was finished." } }
        }
    }
}

pub(super) fn histories(collection: &Collection) -> Markup {
    let all = collection.with_steps(1);
    let entries = subsample(&all, MOST_HISTORIES);
    let rows = MOST_HISTORY_ROWS / entries.len().max(1);
    html! {
        @if all.is_empty() { p { "No step was finished." } }
        @if let Some(note) = subsample_note(all.len(), MOST_HISTORIES, "runs") { p.note { (note) } }
        @for (index, entry) in entries.enumerate() {
            @let most = (rows / (2 * entry.run.steps.len())).clamp(1, MOST_HISTORY_MODES);
            details open[index == 0] {
                summary { (entry.label) }
                @if collection.entries.len() > MOST_CARDS { (table(&layout::eigenvalues(entry, rows))) }
                @if let Some(note) = first_note(entry.last_modes().len(), most, "eigenvalues") { p.note { (note) } }
                @for (number, history) in layout::histories(entry, most).enumerate() {
                    @if number == 0 { (table(&history)) } @else {
                        @let (heading, rest) = history.caption.split_once('.').unwrap_or_default();
                        details { summary { (heading) } (table(&Table { caption: rest.into(), ..history })) }
                    }
                }
            }
        }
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
