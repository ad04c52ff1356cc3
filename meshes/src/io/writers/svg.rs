//! A picture of a mesh: cells filled by order or by region, named boundaries in colour, and a legend.

use std::io;

use rustc_hash::FxHashSet;

use super::{Text, escape_xml, polygons, region_numbers};
use crate::geometry::Point;
use crate::{EdgeId, FILE_TURN, Mesh, natural_order};

/// The longer side of the mesh, and the space around it, in pixels.
const SIZE: f64 = 800.0;
const MARGIN: f64 = 16.0;
const LEGEND_ROW: f64 = 22.0;
const LEGEND_ROWS: usize = 34;
const LEGEND_LETTERS: usize = 40;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const STROKES: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f7f00"];
const FILLS: [&str; 8] = ["#c6dbef", "#fdd0a2", "#c7e9c0", "#f4c7dd", "#fff3b0", "#dadaeb", "#b8e6e0", "#e5d8bd"];
/// The heights of the legend's swatches.
const FILL_SWATCH: f64 = 14.0;
const STROKE_SWATCH: f64 = 4.0;

/// Maps a point of the mesh to the picture.
type ToPixel<'a> = &'a dyn Fn(Point) -> Point;
/// A name in the legend, with its colour and the height of its swatch.
type Key = (String, String, f64);

pub fn write(text: &mut Text, mesh: &Mesh, orders: Option<&[u8]>) -> io::Result<()> {
    let [low, high] = mesh.bounds();
    let scale = SIZE / (high[0] - low[0]).max(high[1] - low[1]);
    let pixel = |p: Point| [p[0] - low[0], high[1] - p[1]].map(|x| ((MARGIN + scale * x) * 1e3).round() / 1e3);
    let (classes, mut keys) = cell_classes(mesh, orders);
    let fills: Vec<String> = keys.iter().map(|key| key.1.clone()).collect();
    let strokes = visible_boundaries(mesh);
    let strokes = strokes.iter().copied().zip(STROKES.into_iter().cycle());
    keys.extend(strokes.clone().map(|((name, _), colour)| (name.clone(), colour.into(), STROKE_SWATCH)));
    if keys.len() > LEGEND_ROWS {
        let more = keys.drain(LEGEND_ROWS - 1..).count();
        keys.push((format!("and {more} more"), "none".into(), 0.0));
    }

    let [right, bottom] = pixel([high[0], low[1]]);
    let letters = keys.iter().map(|key| key.0.chars().count().min(LEGEND_LETTERS)).max();
    let width = (right + MARGIN + letters.map_or(0.0, |n| 50.0 + 9.0 * n as f64)).ceil();
    let height = (bottom.max(MARGIN + LEGEND_ROW * keys.len() as f64) + MARGIN).ceil();
    writeln!(
        text,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="14" stroke-linejoin="round" stroke-linecap="round">"#
    )?;
    writeln!(text, r#"<rect width="{width}" height="{height}" fill="white"/>"#)?;
    cells(text, mesh, &classes, &fills, &pixel)?;
    edges(text, mesh, &mesh.boundary_edges().collect::<Vec<_>>(), "black", &pixel)?;
    for ((_, members), colour) in strokes {
        edges(text, mesh, members, colour, &pixel)?;
    }
    legend(text, &keys, right + MARGIN)?;
    text.put("</svg>\n")
}

/// The named boundaries that later ones do not paint over.
fn visible_boundaries(mesh: &Mesh) -> Vec<(&String, &Vec<EdgeId>)> {
    let mut all: Vec<_> = mesh.boundaries().iter().collect();
    let mut painted = FxHashSet::default();
    // `inner` is the least specific name, so it is drawn beneath the others.
    all.sort_by_key(|(name, _)| std::cmp::Reverse((*name != "inner", natural_order(name))));
    all.retain(|(_, edges)| edges.iter().filter(|&&edge| painted.insert(edge)).count() > 0);
    all.reverse();
    all
}

/// For each cell, the position of its key from 1, or 0; and the keys.
fn cell_classes(mesh: &Mesh, orders: Option<&[u8]>) -> (Vec<i32>, Vec<Key>) {
    let lowest = orders.into_iter().flatten().copied().min().unwrap_or(0);
    let highest = orders.into_iter().flatten().copied().max().unwrap_or(0);
    match orders {
        Some(orders) if lowest < highest => {
            let key = |k: u8| {
                let depth = f64::from(k - lowest) / f64::from(highest - lowest);
                (format!("order {k}"), format!("hsl(210,60%,{:.0}%)", 95.0 - 55.0 * depth), FILL_SWATCH)
            };
            let classes = orders.iter().map(|&k| i32::from(k - lowest) + 1);
            (classes.collect(), (lowest..=highest).map(key).collect())
        }
        _ => {
            let keys = mesh.regions().keys().zip(FILLS.into_iter().cycle());
            let keys = keys.map(|(name, fill)| (name.clone(), fill.into(), FILL_SWATCH));
            (region_numbers(mesh.regions(), mesh.cell_count()), keys.collect())
        }
    }
}

fn cells(text: &mut Text, mesh: &Mesh, classes: &[i32], fills: &[String], pixel: ToPixel) -> io::Result<()> {
    let class = |cell: &crate::CellId| classes[cell.index()] as usize;
    let mut cells: Vec<_> = mesh.cells().collect();
    cells.sort_by_key(class);
    let (points, polygons) = polygons(mesh);
    let thickness = (0.05 * SIZE / (cells.len() as f64).sqrt()).clamp(0.05, 0.8);
    // Viewers limit both the number of elements and the length of an attribute.
    for batch in cells.chunk_by(|a, b| class(a) == class(b)).flat_map(|run| run.chunks(500)) {
        let fill = class(&batch[0]).checked_sub(1).map_or("#f4f4f4", |key| &fills[key]);
        write!(text, r##"<path fill="{fill}" stroke="#444" stroke-width="{thickness:.2}" d=""##)?;
        for &cell in batch {
            text.put("M")?;
            text.joined(polygons.get(cell.index()), " ", |text, v| text.point(pixel(points[v.index()]), ","))?;
            text.put("Z")?;
        }
        text.put("\"/>\n")?;
    }
    Ok(())
}

fn edges(text: &mut Text, mesh: &Mesh, edges: &[EdgeId], colour: &str, pixel: ToPixel) -> io::Result<()> {
    let thickness = if colour == "black" { 1.5 } else { 3.0 };
    write!(text, r#"<path fill="none" stroke="{colour}" stroke-width="{thickness}" d=""#)?;
    for &edge in edges {
        text.put("M")?;
        let [from, to] = mesh.edge_points(edge);
        let between = mesh.edge_drawing(mesh.edge_vertices(edge)[0], edge, FILE_TURN);
        text.joined([from].into_iter().chain(between).chain([to]), " ", |text, p| text.point(pixel(p), ","))?;
    }
    text.put("\"/>\n")
}

fn legend(text: &mut Text, keys: &[Key], left: f64) -> io::Result<()> {
    for (row, (name, colour, height)) in keys.iter().enumerate() {
        let middle = MARGIN + LEGEND_ROW * (row as f64 + 0.5);
        let top = middle - height / 2.0;
        let mut shown: String = name.chars().take(LEGEND_LETTERS).collect();
        if shown.len() < name.len() {
            shown.push('…');
        }
        writeln!(text, r#"<rect x="{left}" y="{top}" width="24" height="{height}" fill="{colour}"/>"#)?;
        let [x, y] = [left + 32.0, middle + 5.0];
        writeln!(text, r#"<text x="{x}" y="{y}">{}</text>"#, escape_xml(&shown))?;
    }
    Ok(())
}
