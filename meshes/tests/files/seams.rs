//! Slits stay open, and other doubled vertices are welded.

use polymode_meshes::io::{Loaded, Weld};
use polymode_meshes::{Family, Mesh, Point, Resolution, Shape, generate};

use crate::round_trip::split_some;
use crate::{assert_near, assert_says, json, read_as, welding};

fn load(text: &str, weld: Weld) -> Loaded {
    read_as("a.json", text.as_bytes(), &welding(weld)).unwrap()
}

fn lengths(text: &str) -> [f64; 3] {
    [Weld::Auto, Weld::Always, Weld::Never].map(|w| load(text, w).mesh.summary().boundary_length)
}

/// Four squares around the origin. Vertex 9 takes the place of (1, 0) below the axis.
fn cut_square(copy: &str) -> String {
    let grid = "[-1,-1], [0,-1], [1,-1], [-1,0], [0,0], [1,0], [-1,1], [0,1], [1,1]";
    json(&format!("{grid}, {copy}"), "[0,1,4,3], [1,2,9,4], [3,4,7,6], [4,5,8,7]")
}

#[test]
fn a_slit_from_the_boundary_stays_unless_overruled() {
    let text = cut_square("[1,0]");
    assert_eq!(lengths(&text), [10.0, 8.0, 10.0]);
    assert_says(&load(&text, Weld::Auto).warnings, "Kept a slit open along 1 edge");
    assert!(load(&text, Weld::Never).warnings.is_empty());
}

#[test]
fn a_crack_inside_stays() {
    let vertices = "[0,0], [4,0], [4,1], [4,2], [0,2], [0,1], [1,1], [2,1], [3,1], [2,1]";
    assert_eq!(lengths(&json(vertices, "[0,1,2,8,7,6,5], [5,6,9,8,2,3,4]")), [16.0, 12.0, 16.0]);
}

#[test]
fn blocks_that_were_written_apart_are_welded_unless_overruled() {
    let vertices = "[0,0], [1,0], [1,1], [0,1], [1,0], [2,0], [2,1], [1,1]";
    assert_eq!(lengths(&json(vertices, "[0,1,2,3], [4,5,6,7]")), [6.0, 6.0, 8.0]);
}

#[test]
fn a_narrow_gap_stays_with_a_warning() {
    let text = cut_square("[1,-0.001]");
    assert_says(&load(&text, Weld::Auto).warnings, "narrow gap");
    assert_eq!(lengths(&text).map(f64::round), [10.0, 8.0, 10.0]);
}

/// A grid of 20 × 4 squares. Some vertices at height 2 have a copy, which the cells above (a crack) or one cell uses.
fn grid_with_copies(cracks: &[usize], strays: &[usize]) -> String {
    let mut points = Vec::from_iter((0..105).map(|i| [i % 21, i / 21]));
    let corners = (0..84).filter(|i| i % 21 < 20);
    let mut cells = Vec::from_iter(corners.map(|i| [i, i + 1, i + 22, i + 21]));
    for &x in cracks.iter().chain(strays) {
        cells[40 + x][0] = points.len();
        if cracks.contains(&x) {
            cells[39 + x][1] = points.len();
        }
        points.push([x, 2]);
    }
    format!(r#"{{"vertices": {points:?}, "cells": {cells:?}}}"#)
}

#[test]
fn many_slits_among_stray_copies_are_accidents_too() {
    let length = |cracks, strays| lengths(&grid_with_copies(cracks, strays))[0];
    assert_eq!(length(&[2, 5, 8], &[]), 48.0 + 12.0);
    assert_eq!(length(&[2], &[11, 14, 17]), 48.0 + 4.0);
    assert_eq!(length(&[2, 5, 8], &[11, 14, 17]), 48.0);
    let loaded = load(&grid_with_copies(&[2, 5, 8], &[11, 14, 17]), Weld::Auto);
    assert_says(&loaded.warnings, "Closed what may be slits");
}

/// Each cell with its own copies of its corners, so hanging nodes become T-junctions.
fn scattered(mesh: &Mesh, keep: fn(f64) -> f64) -> String {
    let (mut points, mut cells): (Vec<Point>, Vec<Vec<usize>>) = Default::default();
    for cell in mesh.cells() {
        let start = points.len();
        let ring = mesh.cell_points(cell).zip(mesh.cell_corners(cell));
        points.extend(ring.filter(|(_, corner)| **corner).map(|(point, _)| point.map(keep)));
        cells.push((start..points.len()).collect());
    }
    format!(r#"{{"vertices": {points:?}, "cells": {cells:?}}}"#)
}

#[test]
fn separate_polygons_become_one_mesh() {
    for family in Family::ALL {
        let start = generate(&Shape::HShape, family, Resolution::Size(0.3), 2).unwrap();
        let mesh = split_some(&split_some(&start, 3), 5);
        let length = mesh.summary().boundary_length;
        let exact = load(&scattered(&mesh, |x| x), Weld::Auto);
        assert_near(exact.mesh.summary().boundary_length, length);
        assert_near(exact.mesh.area(), mesh.area());
        let single = load(&scattered(&mesh, |x| f64::from(x as f32)), Weld::Auto);
        assert!((single.mesh.summary().boundary_length - length).abs() < 1e-5, "{family:?}");
        assert_eq!([exact.warnings, single.warnings].concat(), [""; 0], "{family:?}");
    }
}
