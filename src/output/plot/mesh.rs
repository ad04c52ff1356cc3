//! `NAME.mesh.svg`: the last mesh, plain and coloured by indicator and by order.

use std::collections::BTreeMap;

use serde_json::Value;

use super::axis::Axis;
use super::canvas::Canvas;
use super::figure::Figure;
use super::map::{BAR, MIDDLE, Map, banded_bar, colour_bar};
use crate::output::collection::regions;
use crate::output::colours::SEQUENTIAL;
use crate::output::excerpt::grouped;
use crate::output::picture::Patches;
use crate::results::Step;

/// Cells of one shade share a path.
const SHADES: f64 = 63.0;
/// Smaller indicators than this many decades below the largest get the same colour.
const DECADES: f64 = 8.0;

pub(in crate::output) fn draw(patches: &Patches, step: &Step, study: &Value) -> Figure {
    let map = Map(patches);
    let traced = |patch| {
        let mut path = String::new();
        map.trace(&mut path, &patches.polygon(patch));
        path
    };
    let paths: Vec<_> = (0..patches.traits.len()).map(traced).collect();
    let panels = [indicators(&map, &paths), orders(&map, &paths)].into_iter().flatten();
    let plain = (patches.block_count() == 0).then(|| shaded(&map, &paths, "mesh", |_| None));
    let mut panels: Vec<_> = plain.into_iter().chain(panels).collect();
    if panels.is_empty() {
        panels.push(shaded(&map, &paths, "mesh", |_| None));
    }
    let notes = [
        Some(format!("{} cells, {} unknowns.", grouped(step.cells), grouped(step.dofs))),
        (patches.block_count() > 0).then(|| "Where no edges are drawn, square blocks stand for many cells.".into()),
        Some(regions(study)).filter(|names| !names.is_empty()).map(|names| format!("Regions: {names}")),
    ];
    Figure { heading: "Mesh", notes: notes.into_iter().flatten().collect(), panels, ..Figure::default() }
}

/// `share` places a patch on the colour map.
fn shaded(map: &Map, paths: &[String], name: &str, share: impl Fn(usize) -> Option<f64>) -> Canvas {
    let mut groups = BTreeMap::<_, String>::new();
    for (patch, path) in paths.iter().enumerate() {
        let shade = share(patch).map(|share| (share.clamp(0.0, 1.0) * SHADES).round() as u8);
        groups.entry((patch >= map.0.block_count(), shade)).or_default().push_str(path);
    }
    let width = (2500.0 / (paths.len() as f64).sqrt()).clamp(15.0, 50.0);
    let is_dark = |&patch: &usize| share(patch).is_some_and(|share| share < 0.2);
    let edge = if 2 * (0..paths.len()).filter(is_dark).count() > paths.len() { "#aaa" } else { "#222" };
    let element = |(&(is_cell, shade), path): (&(bool, Option<u8>), &String)| {
        let bare = if is_cell { "#fff" } else { "#bbb" };
        let fill = shade.map_or(bare.into(), |shade| SEQUENTIAL.hex(f64::from(shade) / SHADES));
        // A block's stroke covers the seams between blocks.
        let (stroke, width) = if is_cell { (edge, width) } else { (&fill[..], 80.0) };
        Map::path(
            path,
            &format!(r#"fill="{fill}" stroke="{stroke}" stroke-width="{width:.0}" stroke-linejoin="round""#),
        )
    };
    let mut canvas = map.clipped(name, &groups.iter().map(element).collect::<String>());
    canvas.caption_at(MIDDLE, name);
    canvas
}

fn indicators(map: &Map, paths: &[String]) -> Option<Canvas> {
    let logs: Vec<_> = map.0.traits.iter().map(|traits| traits.indicator.log10()).collect();
    let high = logs.iter().copied().filter(|log| log.is_finite()).reduce(f64::max)?;
    let low = logs.iter().copied().fold(high - 1.0, f64::min).max(high - DECADES);
    let mut canvas = shaded(map, paths, "indicator", |patch| Some((logs[patch] - low) / (high - low)));
    colour_bar(&mut canvas, &SEQUENTIAL, &Axis::spanning([low, high], BAR, true));
    Some(canvas)
}

/// `None` if all cells have the same.
fn orders(map: &Map, paths: &[String]) -> Option<Canvas> {
    let orders = map.0.traits.iter().map(|traits| traits.order);
    let (low, high) = orders.clone().min().zip(orders.max()).filter(|(low, high)| low < high)?;
    let share = |order: u8| f64::from(order - low) / f64::from(high - low);
    let mut canvas = shaded(map, paths, "order", |patch| Some(share(map.0.traits[patch].order)));
    let axis = Axis::spanning([f64::from(low) - 0.5, f64::from(high) + 0.5], BAR, false);
    let ticks = (low..=high).map(|order| (axis.position(order.into()), Some(order.to_string())));
    let bands: Vec<_> = (low..=high).map(|order| SEQUENTIAL.hex(share(order))).collect();
    banded_bar(&mut canvas, &bands, ticks.collect());
    Some(canvas)
}
