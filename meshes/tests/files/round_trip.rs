//! What we write comes back unchanged.

use std::path::Path;

use polymode_meshes::io::{self, Format, Loaded, WriteError};
use polymode_meshes::{Family, Mesh, Point, Resolution, Shape, generate, grade, refine};

use crate::{assert_refused, read};

pub fn split_some(mesh: &Mesh, stride: usize) -> Mesh {
    refine(mesh, &Vec::from_iter((0..mesh.cell_count()).map(|cell| cell % stride == 0))).mesh
}

pub fn written(name: &str, mesh: &Mesh, orders: Option<&[u8]>) -> Result<Vec<u8>, WriteError> {
    let mut bytes = Vec::new();
    io::write(&mut bytes, Format::of(Path::new(name))?, mesh, orders).map(|()| bytes)
}

fn again(name: &str, mesh: &Mesh, orders: Option<&[u8]>, case: &str) -> Loaded {
    let loaded = read(name, written(name, mesh, orders).unwrap());
    let loaded = loaded.unwrap_or_else(|error| panic!("{case}: {error}"));
    assert_eq!(loaded.repairs, [""; 0], "{case}, {name}");
    assert!(loaded.warnings.iter().all(|w| w.contains("slit")), "{case}: {:?}", loaded.warnings);
    loaded
}

fn assert_round_trips(mesh: &Mesh, case: &str) {
    let orders = Vec::from_iter((0..mesh.cell_count()).map(|cell| 1 + (cell % 7) as u8));
    let assert_reads_as = |name, expected: &Mesh| {
        let loaded = again(name, mesh, Some(&orders), case);
        assert!(loaded.mesh == *expected && loaded.orders.as_ref() == Some(&orders), "{case}, {name}");
    };
    assert_reads_as("a.json", mesh);
    if mesh.has_cells_below_precision() {
        for name in ["a.vtu", "a.off", "a.msh"] {
            assert!(matches!(written(name, mesh, None), Err(WriteError::BelowPrecision)), "{case}, {name}");
        }
        return;
    }
    assert_reads_as("a.vtu", &mesh.clone().with_tails(Vec::new()));
    let plain = again("a.off", mesh, None, case).mesh;
    assert!(plain.points() == mesh.points() && plain.cell_list() == mesh.cell_list(), "{case}");
}

/// Each shape, and a re-entrant corner of it.
fn shapes() -> [(Shape, Point); 4] {
    let far = |ring: &[Point]| Vec::from_iter(ring.iter().map(|p| p.map(|x| x + 1e5)));
    let vertices = far(&[[0.0, 0.0], [3.0, 0.3], [1.7, 2.9]]);
    let holes = vec![far(&[[1.2, 0.8], [2.0, 0.9], [1.6, 1.5]])];
    let corner = holes[0][0];
    [
        (Shape::Slit, [0.0, 0.0]),
        (Shape::LShape, [0.0, 0.0]),
        (Shape::HShape, [0.5, 1.25]),
        (Shape::Polygon { vertices, holes }, corner),
    ]
}

fn for_each_start(check: impl Fn(Mesh, Point, &str)) {
    for (shape, corner) in shapes() {
        for (family, size) in Family::ALL.into_iter().flat_map(|family| [(family, 1.0), (family, 0.3)]) {
            let mesh = generate(&shape, family, Resolution::Size(size), 1).unwrap();
            check(mesh, corner, &format!("{shape:?}, {family:?}, size {size}"));
        }
    }
}

#[test]
fn generated_and_split_meshes() {
    for_each_start(|mut mesh, _, case| {
        assert_round_trips(&mesh, case);
        mesh.name_cells("a \"<&> é", mesh.cells().step_by(2));
        mesh.name_cells("b", mesh.cells().step_by(3));
        for stride in [3, 7, 11] {
            mesh = split_some(&mesh, stride);
            assert_round_trips(&mesh, case);
        }
    });
}

#[test]
fn meshes_graded_as_far_as_their_digits_go() {
    for_each_start(|mesh, corner, case| {
        let tip = mesh.vertices().find(|&vertex| mesh.point(vertex) == corner).unwrap();
        assert_round_trips(&grade(&mesh, &[(tip, 30)], 0.15).mesh, case);
    });
}

#[test]
fn meshes_split_towards_a_corner() {
    for_each_start(|mut mesh, corner, case| {
        let tip = mesh.vertices().find(|&vertex| mesh.point(vertex) == corner).unwrap();
        for round in 1..=70 {
            let touches = |cell| mesh.cell_vertices(cell).contains(&tip);
            mesh = refine(&mesh, &Vec::from_iter(mesh.cells().map(touches))).mesh;
            if [25, 40, 50, 70].contains(&round) {
                assert_round_trips(&mesh, case);
            }
        }
    });
}

#[test]
fn a_mesh_with_tails_is_checked() {
    let file = |tails: &str, cells: &str| {
        let vertices = "[1, 1], [3, 1], [1, 3], [1.5, 1.5], [4, 2], [2, 4]";
        read("a.json", format!(r#"{{"vertices": [{vertices}], "tails": [{tails}], "cells": [{cells}]}}"#))
    };
    let tails = |first: &str| format!("[{first}, 0]{}", ", [0, 0]".repeat(5));
    assert_refused(file("[0, 0]", "[0, 1, 2], [3, 4, 5]"), "1 entries for 6 vertices");
    assert_refused(file(&tails("1e-9"), "[0, 1, 2], [3, 4, 5]"), "the tail of vertex 0");
    assert_refused(file(&tails("1e-17"), "[0, 1, 2], [3, 4, 5]"), "overlap");
    assert_refused(file(&tails("1e-17"), "[0, 2, 1], [3, 4, 5]"), "area");
}

#[test]
fn gmsh_keeps_cells_and_overlapping_names() {
    for family in [Family::Quads, Family::Triangles] {
        let mut mesh = generate(&Shape::Slit, family, Resolution::Size(0.5), 1).unwrap();
        mesh.name_cells("even cells", mesh.cells().step_by(2));
        mesh.name_cells("#3", mesh.cells().step_by(3));
        mesh.name_edges("all", mesh.boundary_edges().collect::<Vec<_>>());
        assert_eq!(again("a.msh", &mesh, None, "slit").mesh, mesh);
    }
}

#[test]
fn a_format_refuses_what_it_cannot_hold() {
    let mesh = generate(&Shape::Square, Family::Hexagons, Resolution::Size(0.3), 1).unwrap();
    assert!(matches!(written("a.msh", &mesh, None), Err(WriteError::GmshCell { .. })));
    assert!(matches!(written("a.stl", &mesh, None), Err(WriteError::UnknownFormat)));
}

#[test]
fn a_picture_has_every_cell_and_escapes_names() {
    let mut mesh = generate(&Shape::LShape, Family::Quads, Resolution::Size(0.5), 1).unwrap();
    mesh.name_cells("a<b", mesh.cells().take(2));
    let picture = String::from_utf8(written("a.svg", &mesh, None).unwrap()).unwrap();
    assert_eq!(picture.matches('Z').count(), 12);
    assert!(picture.contains(">a&lt;b<"));
}
