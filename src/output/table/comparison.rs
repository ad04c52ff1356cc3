//! One table with runs side by side, step by step: uniform beside adaptive.

use std::collections::{HashMap, HashSet};

use super::columns::{
    Column, LONGEST_TEXT, Table, decimal, defined, functions_of_lambda, kernels, numbers, scientific, words,
};
use super::glossary::{ESTIMATE, RATE};
use super::history::{MOST_STEPS, PART_DIGITS, discrete_value};
use crate::output::Collection;
use crate::output::collection::{Entry, STRATEGY, observed_error};
use crate::output::digits::{lambda, lambdas};
use crate::output::excerpt::{clip, subsample, subsample_note};
use crate::output::spread::spread;
use crate::results::{Mode, Step};

/// So many values of a swept key, or runs of different files, can stand side by side.
const MOST_SIDES: usize = 4;
/// Beside more, λₕ and the rate have no room.
const MOST_DETAILED_SIDES: usize = 2;

/// The runs in a grid: a block of rows for each combination of the keys, and a group of columns for each side.
struct Grid<'a> {
    keys: Vec<&'a str>,
    sides: Vec<String>,
    blocks: Vec<Block<'a>>,
}

struct Block<'a> {
    /// One for each key.
    values: Vec<String>,
    /// By side.
    entries: HashMap<usize, &'a Entry<'a>>,
}

/// `None` unless two runs have a step.
pub fn table(collection: &Collection, most_rows: usize) -> Option<Table> {
    let all = collection.with_steps(1);
    all.get(1)?;
    let longest = all.iter().map(|entry| entry.run.steps.len()).max()?;
    let entries = spread(&all, Grid::new(&all).sides.len() * (most_rows / longest.min(MOST_STEPS)).max(1));
    let grid = Grid::new(&entries);
    let mut rows = Vec::new();
    let mut breaks = Vec::new();
    for block in &grid.blocks {
        let steps: Vec<_> = (0..block.entries.values().map(|entry| entry.run.steps.len()).max()?).collect();
        breaks.extend((longest > 1 && !rows.is_empty()).then_some(rows.len()));
        rows.extend(subsample(&steps, MOST_STEPS).map(|&step| (block, step)));
    }
    let key_column = |(place, key): (usize, &&str)| {
        words(&clip(key, LONGEST_TEXT), &rows, |(block, _)| Some(clip(&block.values[place], LONGEST_TEXT)))
    };
    let mut columns: Vec<_> = grid.keys.iter().enumerate().map(key_column).collect();
    columns.push(numbers("step", &rows, |(_, step)| (longest > 1).then(|| (step + 1).to_string())));
    let subjects: HashSet<_> = entries.iter().map(|entry| entry.measured_indices()).collect();
    let is_single = subjects.iter().all(|indices| indices.len() <= 1);
    for (side, name) in grid.sides.iter().enumerate() {
        let cells: Vec<_> = rows.iter().map(|(block, step)| block.step(side, *step)).collect();
        let own = side_columns(&cells, is_single, grid.sides.len() <= MOST_DETAILED_SIDES);
        columns.extend(own.into_iter().map(|column| Column { group: name.clone(), ..column }));
    }
    let subject = match &Vec::from_iter(&subjects)[..] {
        [indices] if indices.len() == 1 => format!("The runs side by side, for {}.", lambda(indices[0])),
        [indices] => format!("The runs side by side, with the largest error among {}.", lambdas(indices)),
        _ => "The runs side by side, each with the largest error among its tracked eigenvalues.".into(),
    };
    let is_extrapolated =
        |entry: &&Entry| entry.last_modes().iter().all(|mode| mode.error.is_none()) && entry.has_limits();
    let sentences = [
        Some(subject),
        entries
            .iter()
            .any(is_extrapolated)
            .then(|| "Without a reference value, errors are against the extrapolated limit.".into()),
        subsample_note(all.len(), entries.len(), "runs"),
        subsample_note(longest, MOST_STEPS, "steps"),
    ];
    Some(Table { breaks, ..Table::new(sentences, columns) })
}

/// The columns of one side. `is_single` tells that every run is measured by one eigenvalue.
fn side_columns(cells: &[Option<(&Entry, &Step)>], is_single: bool, is_detailed: bool) -> Vec<Column> {
    let steps: Vec<_> = cells.iter().map(|cell| cell.map(|(_, step)| step)).collect();
    let modes: Vec<_> =
        cells.iter().map(|cell| cell.filter(|_| is_single).and_then(|(entry, step)| only_mode(entry, step))).collect();
    let errors: Vec<_> = cells.iter().map(|cell| cell.and_then(|(entry, step)| largest_error(entry, step))).collect();
    let mut columns = vec![numbers("unknowns", &steps, |&step| Some(step?.dofs.to_string()))];
    columns.extend(is_detailed.then(|| numbers("λₕ", &modes, |mode| mode.map(discrete_value))));
    columns.extend(functions_of_lambda(&modes, PART_DIGITS));
    columns.push(numbers("error", &errors, |error| error.map(scientific)));
    columns.extend(is_detailed.then(|| defined(RATE, &modes, |&mode| mode?.observed_order.map(decimal))));
    // Where a run has no error, its estimate is all that tells how it converged.
    if cells
        .iter()
        .flatten()
        .any(|(entry, _)| entry.run.steps.last().and_then(|last| largest_error(entry, last)).is_none())
    {
        columns.push(defined(ESTIMATE, cells, |&cell| {
            let (entry, step) = cell?;
            entry.measured(step).into_iter().filter_map(|mode| mode.estimate).reduce(f64::max).map(scientific)
        }));
    }
    columns.extend(kernels(&steps));
    columns
}

fn only_mode<'a>(entry: &'a Entry, step: &'a Step) -> Option<&'a Mode> {
    let [mode] = entry.measured(step)[..] else { return None };
    Some(mode)
}

/// As the error curves draw it.
fn largest_error(entry: &Entry, step: &Step) -> Option<f64> {
    let modes = entry.measured(step);
    if modes.first()?.error.is_none() && !entry.has_limits() {
        return None;
    }
    modes.into_iter().filter_map(|mode| observed_error(entry.run, step, mode)).reduce(f64::max)
}

impl<'a> Block<'a> {
    fn step(&self, side: usize, step: usize) -> Option<(&'a Entry<'a>, &'a Step)> {
        let entry = *self.entries.get(&side)?;
        Some((entry, entry.run.steps.get(step)?))
    }
}

impl<'a> Grid<'a> {
    /// The sides are the strategies if they differ, or else the values of the last key that has few. A few runs of
    /// different files are each a side.
    fn new(entries: &[&'a Entry<'a>]) -> Self {
        let coordinates: Vec<HashMap<_, _>> =
            entries.iter().map(|entry| entry.coordinates().into_iter().collect()).collect();
        let value_count = |key: &str| coordinates.iter().map(|own| own.get(key)).collect::<HashSet<_>>().len();
        let mut seen = HashSet::new();
        let keys = entries.iter().flat_map(|entry| entry.coordinates()).map(|(key, _)| key);
        let mut keys: Vec<_> = keys.filter(|key| seen.insert(*key) && value_count(key) > 1).collect();
        let is_by_label = entries.len() <= MOST_SIDES && entries.iter().any(|entry| !entry.source.is_empty());
        if is_by_label {
            keys.clear();
        }
        let across = keys.iter().position(|&key| key == STRATEGY);
        let across = across.or_else(|| keys.iter().rposition(|key| value_count(key) <= MOST_SIDES));
        let across = across.map(|place| keys.remove(place));

        let mut grid = Self { keys, sides: Vec::new(), blocks: Vec::new() };
        let mut places = HashMap::new();
        for (&entry, own) in entries.iter().zip(&coordinates) {
            let value = |key: &str| own.get(key).cloned().unwrap_or_default();
            let name = match across {
                Some(STRATEGY) => value(STRATEGY),
                Some(key) => format!("{key} = {}", value(key)),
                None if is_by_label => entry.label.clone(),
                None => String::new(),
            };
            let side = grid.sides.iter().position(|side| *side == name).unwrap_or(grid.sides.len());
            if side == grid.sides.len() {
                grid.sides.push(name);
            }
            let values: Vec<_> = grid.keys.iter().map(|key| value(key)).collect();
            let place = *places.entry(values.clone()).or_insert(grid.blocks.len());
            if place == grid.blocks.len() {
                grid.blocks.push(Block { values, entries: HashMap::new() });
            }
            grid.blocks[place].entries.insert(side, entry);
        }
        grid.sides.iter_mut().for_each(|name| *name = clip(name, LONGEST_TEXT));
        grid
    }
}
