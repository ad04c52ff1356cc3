//! MATLAB files as PolyMesher, mVEM and the PDE Toolbox save them: a matrix of nodes and a list of cells.
//!
//! Such a file does not say which variables hold the mesh, or how. So every reading is repaired and checked, and the
//! valid one that leaves the fewest vertices unused is taken.

mod layout;
mod level5;
mod variables;

use std::borrow::Cow;

use crate::io::ReadOptions;
use crate::io::decode::numbers;
use crate::repair::{Loaded, Refusal, repair};
use layout::Layout;
use variables::{Cells, Matrix, Variable, Variables};

/// Two readings are the same mesh if they have as many cells, and their areas agree to this fraction, as sums in a
/// different order do.
const SAME_AREA: f64 = 1e-9;
/// The most numbers that a table of triangles has for each cell: six nodes and a label.
const MAX_TRIANGLE_WIDTH: usize = 7;

/// A valid mesh, and how it was read.
struct Reading {
    loaded: Loaded,
    description: String,
    /// The unused vertices, and the ranks of the names of the cells and the nodes. Lower is better.
    score: [usize; 3],
}

impl Reading {
    fn differs_from(&self, other: &Self) -> bool {
        let [a, b] = [self, other].map(|reading| &reading.loaded.mesh);
        a.cell_count() != b.cell_count() || (a.area() - b.area()).abs() > SAME_AREA * a.area()
    }
}

pub fn read(bytes: &[u8], options: &ReadOptions) -> Result<Loaded, Refusal> {
    let variables = Variables::read(bytes)?;
    let mut valid = Vec::new();
    let mut refusals = Vec::new();
    for cells in &variables.cells {
        for nodes in &variables.nodes {
            for by_column in directions(&cells.value, &nodes.value) {
                match best_layout(cells, nodes, by_column, options) {
                    Ok(reading) => valid.push(reading),
                    Err(cause) => refusals.push(cause),
                }
            }
        }
    }
    valid.sort_by_key(|reading| reading.score);
    let mut valid = valid.into_iter();
    let Some(mut best) = valid.next() else { return Err(refusals.swap_remove(0)) };
    if let Some(rival) = valid.find(|rival| rival.score == best.score && rival.differs_from(&best)) {
        let [first, second] = [best.description, rival.description];
        return Err(format!(
            "the file holds two different valid meshes: {first}, and {second}; save one mesh on its own, with its cells in a cell array"
        ));
    }
    if variables.cells.iter().filter(|cells| cells.value.is_index_table()).count() > 1 {
        best.loaded.warnings.push(format!("Several variables may hold cells. Used {}.", best.description));
    }
    Ok(best.loaded)
}

/// Whether the cells may be columns or rows, the more likely first. There is at least one.
fn directions(cells: &Cells, nodes: &Matrix) -> Vec<bool> {
    let Cells::Table(table) = cells else { return vec![false] };
    let is_narrow = table.rows.min(table.columns) <= MAX_TRIANGLE_WIDTH;
    let is_long = table.rows.max(table.columns) > MAX_TRIANGLE_WIDTH;
    let likely = if is_narrow && is_long { table.rows < table.columns } else { nodes.has_points_in_columns() };
    let width = |by_column| if by_column { table.rows } else { table.columns };
    [likely, !likely].into_iter().filter(|&by_column| width(by_column) >= 3).collect()
}

/// The best valid reading of two variables in one direction, or else the error of the most likely reading.
fn best_layout(
    cells: &Variable<Cells>,
    nodes: &Variable<Matrix>,
    by_column: bool,
    options: &ReadOptions,
) -> Result<Reading, Refusal> {
    let points: Vec<_> = nodes.value.lines(nodes.value.has_points_in_columns()).map(|p| numbers::point(&p)).collect();
    let (lines, unit) = match &cells.value {
        Cells::Lists(lists) => (Cow::Borrowed(&lists[..]), "entry"),
        Cells::Table(table) => (table.lines(by_column).collect(), if by_column { "column" } else { "row" }),
    };
    let attempt = |layout: Layout| {
        let labels = if layout.has_labels { " and its label" } else { "" };
        let description = format!("`{}` with a cell{labels} in each {unit} of `{}`", nodes.name, cells.name);
        let explain = |cause| format!("{cause} (reading {description})");
        let (raw, unused) = layout.read(&lines, &points).map_err(explain)?;
        let loaded = repair(raw, options).map_err(explain)?;
        Ok(Reading { loaded, description, score: [unused, cells.rank, nodes.rank] })
    };
    // Of two layouts that use as many vertices, the one with less area has cut vertices off the cells.
    let cost = |attempt: &Result<Reading, Refusal>| match attempt {
        Ok(reading) => (reading.score[0], -reading.loaded.mesh.area()),
        Err(_) => (usize::MAX, 0.0),
    };
    let layouts = Layout::candidates(&lines, &points, matches!(cells.value, Cells::Table(_)));
    let best =
        layouts.into_iter().map(attempt).reduce(|best, next| if cost(&next) < cost(&best) { next } else { best });
    best.expect("cells without labels can be counted from 0 or from 1")
}
