//! Each repair gives the mesh that was meant, and is reported.

use std::path::Path;

use polymode_meshes::io::{self, Loaded, ReadOptions};

use crate::{assert_near, assert_says, json, read};

const SQUARE: &str = "[0,0], [1,0], [1,1], [0,1]";
const HALVES: &str = "[0,1,2], [0,2,3]";

fn mesh(vertices: &str, cells: &str) -> Loaded {
    read("a.json", json(vertices, cells)).unwrap()
}

#[track_caller]
fn assert_repaired(vertices: &str, cells: &str, report: &str) {
    let (loaded, clean) = (mesh(vertices, cells), mesh(SQUARE, HALVES));
    assert_eq!(loaded.mesh, clean.mesh);
    assert_says(&loaded.repairs, report);
    assert!(clean.repairs.is_empty() && loaded.warnings.is_empty());
}

#[test]
fn clockwise_and_mixed_cells() {
    assert_repaired(SQUARE, "[0,2,1], [0,3,2]", "Reversed 2 clockwise cells");
    assert_repaired(SQUARE, "[0,1,2], [0,3,2]", "Reversed 1 clockwise cell,");
}

#[test]
fn unused_vertices() {
    assert_repaired(&format!("[9,9,9], {SQUARE}"), "[1,2,3], [1,3,4]", "Removed 1 vertex");
}

#[test]
fn repeated_vertices() {
    assert_repaired(SQUARE, "[0,1,2,0], [0,2,3,3]", "repeated vertex from 2 cells");
    assert_repaired(&format!("{SQUARE}, [0,0]"), "[0,1,2,4], [0,2,3]", "1 edge of length zero");
}

#[test]
fn doubled_vertices() {
    let apart = "[0,1,2], [4,5,3]";
    assert_repaired(&format!("{SQUARE}, [0,0], [1,1]"), apart, "Welded 2 doubled vertices");
    assert_repaired(&format!("{SQUARE}, [1e-15,0], [1,1.000000000001]"), apart, "Welded 2");
    assert_repaired(&format!("{SQUARE}, [1,1]"), "[0,1,2], [0,4,3]", "Welded 1 doubled vertex");
}

#[test]
fn planes_along_the_axes() {
    assert_repaired("[0,0,5], [1,0,5], [1,1,5], [0,1,5]", HALVES, "plane z = 5");
    assert_repaired("[0,0,0], [1,0,0], [1,0,1], [0,0,1]", HALVES, "x and z are used");
    assert_repaired("[2,0,0], [2,1,0], [2,1,1], [2,0,1]", HALVES, "plane x = 2");
}

#[test]
fn a_tilted_plane_keeps_its_lengths() {
    let loaded = mesh("[0,0,1], [3,0,5], [3,2,5], [0,2,1]", HALVES);
    assert_near(loaded.mesh.area(), 10.0);
    assert_near(loaded.mesh.summary().boundary_length, 14.0);
    assert_says(&loaded.repairs, "rotated");
}

#[test]
fn t_junctions_at_any_scale_and_place() {
    let points = [[0, 0], [3, 0], [3, 3], [0, 3], [3, 1], [3, 2], [4, 0], [4, 1], [4, 2], [4, 3]];
    for (scale, shift) in [(1.0, 0.0), (1e-9, 0.0), (1e9, 0.0), (0.1, 1e6)] {
        let (sin, cos) = 0.3_f64.sin_cos();
        let moved = points
            .map(|p| p.map(f64::from))
            .map(|[x, y]| format!("{:?}", [cos * x - sin * y, sin * x + cos * y].map(|t| shift + scale * t)));
        let loaded = mesh(&moved.join(","), "[0,1,2,3], [1,6,7,4], [4,7,8,5], [5,8,9,2]");
        assert_says(&loaded.repairs, "Closed 2 T-junctions");
        assert_eq!(loaded.mesh.cell_list().get(0).len(), 6);
        assert_eq!(loaded.mesh.boundary_edges().count(), 8);
    }
}

#[test]
fn names_follow_the_repairs() {
    let text = r#"{
        "vertices": [[7,7], [0,0], [1,0], [1,1], [0,1], [1,0], [3,0], [3,1], [1,1]],
        "cells": [[1,4,3,2], [5,6,7,8]],
        "boundaries": {"floor": [[1,6]], "left": [[6,7]], "seam": [[2,3]]},
        "regions": {"wide": [1], "all": [0,1]}}"#;
    let found = read("a.json", text).unwrap().mesh.summary();
    let names = Vec::from_iter(found.boundaries.iter().map(|(name, &length)| (&name[..], length)));
    assert_eq!(names, [("bottom", 3.), ("floor", 3.), ("left", 1.), ("right", 1.), ("top", 3.)]);
    assert_eq!((found.regions["wide"], found.regions["all"]), (2.0, 3.0));
}

#[test]
fn a_name_on_interior_edges_is_not_lost_in_silence() {
    let text = format!(r#"{{"vertices": [{SQUARE}], "cells": [{HALVES}], "boundaries": {{"crack": [[0, 2]]}}}}"#);
    assert_says(&read("a.json", text).unwrap().warnings, r#"1 name on interior edges only, such as "crack""#);
}

#[test]
fn vertex_markers_that_leave_an_edge_in_doubt_say_so() {
    let files = |path: &Path| {
        let is_nodes = path.extension().is_some_and(|extension| extension == "node");
        match (is_nodes, path.extension().is_some_and(|extension| extension == "ele")) {
            (true, _) => Ok("3 2 0 1\n1 0 0 2\n2 1 0 2\n3 0 1 3\n".into()),
            (_, true) => Ok("1 3 0\n1 1 2 3\n".into()),
            _ => Err(std::io::ErrorKind::NotFound.into()),
        }
    };
    let loaded = io::read_with(Path::new("a.node"), &ReadOptions::default(), &files).unwrap();
    assert_says(&loaded.warnings, "Left 2 boundary edges unnamed");
    assert_eq!(loaded.mesh.summary().boundaries["2"], 1.0);
}

#[test]
fn physical_names_without_elements_are_warned_of() {
    let text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n2 1 \"steel\"\n$EndPhysicalNames\n\
                $Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n$Elements\n1\n1 2 2 0 1 1 2 3\n$EndElements\n";
    assert_says(&read("a.msh", text).unwrap().warnings, "Mesh.SaveAll");
}
