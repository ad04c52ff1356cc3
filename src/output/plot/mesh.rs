//! `NAME.mesh.svg`, the last mesh, plain and coloured by indicator and by degree; and the plain mesh of any step.

use std::collections::BTreeMap;

use serde_json::Value;

use super::axis::{PlotAxis, Scale};
use super::canvas::Canvas;
use super::domain::{self, BAR, BAR_LEFT, MIDDLE, banded_bar, colour_bar};
use super::figure::Figure;
use crate::output::collection::regions;
use crate::output::colours::SEQUENTIAL;
use crate::output::excerpt::grouped;
use crate::output::picture::{PatchData, Patches};
use crate::results::Step;

/// Cells of one shade share a path.
const SHADES: f64 = 63.0;
/// Smaller indicators than this many decades below the largest get the same colour.
const DECADES: f64 = 8.0;
/// Below this place on the colour map, edges must be light to be seen.
pub(super) const DARK: f64 = 0.2;

/// Draws the panel of this name, given each patch's place on the colour map.
type Painter<'a> = &'a dyn Fn(&str, &dyn Fn(usize) -> Option<f64>) -> Canvas;

pub fn draw(patches: &Patches, step: &Step, study: &Value) -> Figure {
    let paths = paths(patches);
    let panel = |name: &str, share: &dyn Fn(usize) -> Option<f64>| captioned(patches, &paths, name, share);
    let of_cells = (0..patches.scene.mesh.cell_count()).map(|cell| patches.scene.indicator(cell));
    let (indicators, cut) = indicators(&patches.data, of_cells, &panel).unzip();
    let mut panels: Vec<_> = [indicators, degrees(&patches.data, &panel)].into_iter().flatten().collect();
    if patches.blocks.is_empty() || panels.is_empty() {
        panels.insert(0, panel("mesh", &|_| None));
    }
    let notes = notes(patches, step).chain(cut.flatten()).chain(regions_note(study)).collect();
    Figure { heading: "Mesh", notes, panels, ..Figure::default() }
}

/// Only the edges, as a paper shows them.
pub fn plain(patches: &Patches, step: &Step) -> Figure {
    Figure {
        heading: "Mesh",
        notes: notes(patches, step).collect(),
        panels: vec![shaded(patches, &paths(patches), "mesh", |_| None)],
        panel_width: Some(2.0 * MIDDLE),
        ..Figure::default()
    }
}

fn paths(patches: &Patches) -> Vec<String> {
    (0..patches.data.len()).map(|patch| domain::path_data(patches.scene, &patches.polygon(patch))).collect()
}

fn notes(patches: &Patches, step: &Step) -> impl Iterator<Item = String> {
    let blocks =
        (!patches.blocks.is_empty()).then(|| "Where no edges are drawn, square blocks stand for many cells.".into());
    std::iter::once(size_note(step)).chain(blocks)
}

pub(super) fn size_note(step: &Step) -> String {
    format!("{} cells, {} unknowns.", grouped(step.cells), grouped(step.dofs))
}

pub(super) fn regions_note(study: &Value) -> Option<String> {
    Some(regions(study)).filter(|names| !names.is_empty()).map(|names| format!("Regions: {names}"))
}

fn captioned(patches: &Patches, paths: &[String], name: &str, share: impl Fn(usize) -> Option<f64>) -> Canvas {
    let mut canvas = shaded(patches, paths, name, share);
    canvas.caption_at(MIDDLE, name);
    canvas
}

/// `share` places a patch on the colour map.
fn shaded(patches: &Patches, paths: &[String], name: &str, share: impl Fn(usize) -> Option<f64>) -> Canvas {
    let mut groups = BTreeMap::<_, String>::new();
    for (patch, path) in paths.iter().enumerate() {
        let shade = share(patch).map(|share| (share.clamp(0.0, 1.0) * SHADES).round() as u8);
        groups.entry((patch >= patches.blocks.len(), shade)).or_default().push_str(path);
    }
    let width = (2500.0 / (paths.len() as f64).sqrt()).clamp(15.0, 50.0);
    let is_dark = |&patch: &usize| share(patch).is_some_and(|share| share < DARK);
    let edge = if 2 * (0..paths.len()).filter(is_dark).count() > paths.len() { "#aaa" } else { "#222" };
    let element = |(&(is_cell, shade), path): (&(bool, Option<u8>), &String)| {
        let bare = if is_cell { "#fff" } else { "#bbb" };
        let fill = shade.map_or(bare.into(), |shade| SEQUENTIAL.hex(f64::from(shade) / SHADES));
        // A block's stroke covers the seams between blocks.
        let (stroke, width) = if is_cell { (edge, width) } else { (&fill[..], 80.0) };
        let style = format!(r#"fill="{fill}" stroke="{stroke}" stroke-width="{width:.0}" stroke-linejoin="round""#);
        domain::path(path, &style)
    };
    domain::clipped(patches.scene, name, &groups.iter().map(element).collect::<String>())
}

/// The panel, and a note if its scale is cut off. The scale ends at the largest indicator of any cell, drawn or not.
pub(super) fn indicators(
    all: &[PatchData],
    of_cells: impl Iterator<Item = f64>,
    panel: Painter,
) -> Option<(Canvas, Option<String>)> {
    let high = of_cells.map(f64::log10).filter(|log| log.is_finite()).reduce(f64::max)?;
    let logs: Vec<_> = all.iter().map(|data| data.indicator.log10()).collect();
    let least = logs.iter().copied().fold(high - 1.0, f64::min);
    let low = least.max(high - DECADES);
    let mut canvas = panel("indicator", &|patch| Some((logs[patch] - low) / (high - low)));
    colour_bar(&mut canvas, &SEQUENTIAL, [low, high], Scale::Logarithmic);
    let note = (least < low).then(|| {
        canvas.text([BAR_LEFT, BAR[0] + 18.0], "start", r#"font-size="12""#, "cut off below");
        format!("The indicator's scale is cut off at {:.0e}: smaller values have its lowest colour.", 10_f64.powf(low))
    });
    Some((canvas, note))
}

/// `None` if all cells have the same polynomial degree.
pub(super) fn degrees(all: &[PatchData], panel: Painter) -> Option<Canvas> {
    let orders = all.iter().map(|data| data.order);
    let (low, high) = orders.clone().min().zip(orders.max()).filter(|(low, high)| low < high)?;
    let share = |order: u8| f64::from(order - low) / f64::from(high - low);
    let mut canvas = panel("degree", &|patch| Some(share(all[patch].order)));
    let axis = PlotAxis { low: f64::from(low) - 0.5, high: f64::from(high) + 0.5, pixels: BAR, scale: Scale::Whole };
    let ticks = (low..=high).map(|order| (axis.position(order.into()), Some(order.to_string())));
    let bands: Vec<_> = (low..=high).map(|order| SEQUENTIAL.hex(share(order))).collect();
    banded_bar(&mut canvas, &bands, ticks.collect());
    Some(canvas)
}
