//! `NAME.mesh.svg`: the last mesh, plain and coloured by indicator and by order.

use std::collections::BTreeMap;

use serde_json::Value;

use super::axis::PlotAxis;
use super::canvas::Canvas;
use super::domain::{self, BAR, MIDDLE, banded_bar, colour_bar};
use super::figure::Figure;
use crate::output::collection::regions;
use crate::output::colours::SEQUENTIAL;
use crate::output::excerpt::grouped;
use crate::output::picture::Patches;
use crate::results::Step;

/// Cells of one shade share a path.
const SHADES: f64 = 63.0;
/// Smaller indicators than this many decades below the largest get the same colour.
const DECADES: f64 = 8.0;

pub fn draw(patches: &Patches, step: &Step, study: &Value) -> Figure {
    let path_data = |patch| domain::path_data(patches.scene, &patches.polygon(patch));
    let paths: Vec<_> = (0..patches.data.len()).map(path_data).collect();
    let mut panels: Vec<_> = [indicators(patches, &paths), orders(patches, &paths)].into_iter().flatten().collect();
    if patches.blocks.is_empty() || panels.is_empty() {
        panels.insert(0, shaded(patches, &paths, "mesh", |_| None));
    }
    let notes = [
        Some(format!("{} cells, {} unknowns.", grouped(step.cells), grouped(step.dofs))),
        (!patches.blocks.is_empty()).then(|| "Where no edges are drawn, square blocks stand for many cells.".into()),
        Some(regions(study)).filter(|names| !names.is_empty()).map(|names| format!("Regions: {names}")),
    ];
    Figure { heading: "Mesh", notes: notes.into_iter().flatten().collect(), panels, ..Figure::default() }
}

/// `share` places a patch on the colour map.
fn shaded(patches: &Patches, paths: &[String], name: &str, share: impl Fn(usize) -> Option<f64>) -> Canvas {
    let mut groups = BTreeMap::<_, String>::new();
    for (patch, path) in paths.iter().enumerate() {
        let shade = share(patch).map(|share| (share.clamp(0.0, 1.0) * SHADES).round() as u8);
        groups.entry((patch >= patches.blocks.len(), shade)).or_default().push_str(path);
    }
    let width = (2500.0 / (paths.len() as f64).sqrt()).clamp(15.0, 50.0);
    let is_dark = |&patch: &usize| share(patch).is_some_and(|share| share < 0.2);
    let edge = if 2 * (0..paths.len()).filter(is_dark).count() > paths.len() { "#aaa" } else { "#222" };
    let element = |(&(is_cell, shade), path): (&(bool, Option<u8>), &String)| {
        let bare = if is_cell { "#fff" } else { "#bbb" };
        let fill = shade.map_or(bare.into(), |shade| SEQUENTIAL.hex(f64::from(shade) / SHADES));
        // A block's stroke covers the seams between blocks.
        let (stroke, width) = if is_cell { (edge, width) } else { (&fill[..], 80.0) };
        let style = format!(r#"fill="{fill}" stroke="{stroke}" stroke-width="{width:.0}" stroke-linejoin="round""#);
        domain::path(path, &style)
    };
    let mut canvas = domain::clipped(patches.scene, name, &groups.iter().map(element).collect::<String>());
    canvas.caption_at(MIDDLE, name);
    canvas
}

fn indicators(patches: &Patches, paths: &[String]) -> Option<Canvas> {
    let logs: Vec<_> = patches.data.iter().map(|data| data.indicator.log10()).collect();
    let high = logs.iter().copied().filter(|log| log.is_finite()).reduce(f64::max)?;
    let low = logs.iter().copied().fold(high - 1.0, f64::min).max(high - DECADES);
    let mut canvas = shaded(patches, paths, "indicator", |patch| Some((logs[patch] - low) / (high - low)));
    colour_bar(&mut canvas, &SEQUENTIAL, [low, high], true);
    Some(canvas)
}

/// `None` if all cells have the same order.
fn orders(patches: &Patches, paths: &[String]) -> Option<Canvas> {
    let orders = patches.data.iter().map(|data| data.order);
    let (low, high) = orders.clone().min().zip(orders.max()).filter(|(low, high)| low < high)?;
    let share = |order: u8| f64::from(order - low) / f64::from(high - low);
    let mut canvas = shaded(patches, paths, "order", |patch| Some(share(patches.data[patch].order)));
    let axis = PlotAxis { low: f64::from(low) - 0.5, high: f64::from(high) + 0.5, pixels: BAR, is_logarithmic: false };
    let ticks = (low..=high).map(|order| (axis.position(order.into()), Some(order.to_string())));
    let bands: Vec<_> = (low..=high).map(|order| SEQUENTIAL.hex(share(order))).collect();
    banded_bar(&mut canvas, &bands, ticks.collect());
    Some(canvas)
}
