//! A refusal names the file, the place and the cause.

use std::path::Path;

use polymode_meshes::io::{self, ReadOptions};

use crate::samples::{sample, sample_text};
use crate::{assert_refused, json, read};

const SQUARE: &str = "[0,0], [4,0], [4,4], [0,4]";

#[track_caller]
fn refuses(more_vertices: &str, cells: &str, words: &str) {
    assert_refused(read("a.json", json(&format!("{SQUARE}{more_vertices}"), cells)), words);
}

#[track_caller]
fn refuses_edited(name: &str, from: &str, to: &str, words: &str) {
    assert_refused(read(name, sample_text(name).replacen(from, to, 1)), words);
}

#[test]
fn broken_cells() {
    refuses("", "[0,2,1,3]", "a.json: cell 0 intersects itself");
    refuses("", "[0,1,2], [0,2]", "cell 1 has fewer than three corners");
    refuses(", [2,0]", "[0,2,3], [0,4,1]", "cell 1 has no area");
    refuses("", "[0,1,4]", "cell 0 uses vertex 4, which is out of range");
    refuses("", "[0,1,-1]", "line 1 column");
    refuses("", "", "no two-dimensional cells");
    refuses(", [NaN,0]", "[0,1,2]", "NaN is not a finite number");
    refuses(", [1e300,0]", "[0,4,2]", "vertex 4 has the coordinate 1e300");
    refuses(", [0,4,1]", "[0,1,2], [0,2,4]", "curved surface");
}

#[test]
fn overlaps() {
    refuses(", [1,3]", "[0,1,2], [0,2,3], [0,2,4]", "has three cells: 0, 1 and 2");
    for (vertices, cell) in [
        ("", "[0,1,2,3]"),
        (", [1,1]", "[0,1,4]"),
        (", [1,1], [2,1], [1,2]", "[4,5,6]"),
        (", [1,1], [2,1]", "[0,5,4]"),
        (", [3,3], [6,3], [6,6]", "[4,5,6]"),
        (", [-1,1], [9,1], [9,1.1], [-1,1.1]", "[4,5,6,7]"),
        (", [0,0], [4,0], [4,4], [0,4]", "[4,5,6,7]"),
        (", [2,0], [6,0], [6,4], [2,4]", "[4,5,6,7]"),
    ] {
        refuses(vertices, &format!("[0,1,2,3], {cell}"), "cells 0 and 1 overlap");
    }
}

#[test]
fn json_fields() {
    let refuses = |from, to, words| refuses_edited("typed.json", from, to, words);
    refuses("[2, 1]]}", "[0, 3]]}", r#"the boundary "7" lists [0, 3], which is not an edge"#);
    refuses("[1, 2]}", "[3]}", r#"the region "2" lists cell 3"#);
    refuses(r#""format": 1"#, r#""format": 3"#, "not format 3");
    refuses("regions", "region", "unknown field `region`");
    refuses("3.0", "256", "cell 2 has order 256");
    refuses(", 3.0", "", "`orders` has 2 entries for 3 cells");
    refuses(r#"corners": [[0, 1, 4, 5]"#, r#"corners": [[0, 1, 2]"#, "`corners` of cell 0");
}

#[test]
fn places_are_numbered_as_in_the_file() {
    refuses_edited("typed.obj", "f 2 3 4", "f 2 3 7", "cell 2 uses vertex 7");
    refuses_edited("typed.obj", "f 2 3 4", "f 2 3 0", "line 14: the vertex number 0");
    refuses_edited("typed.obj", "v 2 0 0", "v 2 nan 0", "vertex 3 has the coordinate NaN");
    refuses_edited("typed.off", "0.5 0 0", "0,5 0 0", r#"line 4: expected a number, found "0,5""#);
    refuses_edited("gmsh-22.msh", "\n6 0 1 0", "\n9 0 1 0", "uses node 6, which is out of range");
}

#[test]
fn counts_that_the_file_cannot_hold() {
    let words = "cannot hold 4000000000000";
    refuses_edited("typed.off", "6 3", "4000000000000 3", words);
    refuses_edited("gmsh-22.msh", "$Nodes\n6", "$Nodes\n4000000000000", words);
    refuses_edited("gmsh-41.msh", "$Nodes\n", "$Nodes\n4000000000000 ", words);
    refuses_edited("gmsh.vtk", "POINTS 6", "POINTS 4000000000000", words);
    refuses_edited("meshio.mesh", "Vertices\n6", "Vertices\n4000000000000", words);
    assert_refused(read("a.node", "4000000000000 2 0 0\n"), words);
    refuses_edited("vtk-ascii.vtu", r#"Cells="5""#, r#"Cells="4000000000000""#, "holds 5 numbers");
}

#[test]
fn counts_that_are_too_low() {
    refuses_edited("typed.off", "6 3", "6 2", "more than the 2 faces");
    refuses_edited("gmsh-22.msh", "$Elements\n5", "$Elements\n4", "expected $EndElements");
    refuses_edited("meshio.mesh", "Triangles\n2", "Triangles\n1", "count too low");
}

#[test]
fn volume_meshes() {
    refuses_edited("gmsh-22.msh", "\n5 3 2", "\n5 4 2", "volume mesh");
    refuses_edited("gmsh.vtk", "\n9\n", "\n10\n", "volume mesh");
    refuses_edited("meshio.mesh", "Quadrilaterals", "Tetrahedra", "volume mesh");
}

#[test]
fn other_kinds_of_file() {
    refuses_edited("gmsh-41.msh", "4.1", "4", "save the mesh as version 2.2 or 4.1");
    assert_refused(read("a.stl", "solid"), "must end in .json");
    assert_refused(read("a.off", " \n"), "the file is empty");
    assert_refused(read("a.vtu", [0x1f, 0x8b, 8, 0]), "unpack it first");
    assert_refused(read("a.mat", "# Created by Octave"), "-v7");
    let mut hdf5 = sample("compressed.mat");
    hdf5[125] = 2;
    assert_refused(read("a.mat", hdf5), "MATLAB 7.3");
    let absent = io::read(Path::new("absent.ele"), &ReadOptions::default());
    assert_refused(absent, "absent.node: cannot read the file");
}

/// Two triangles are apart if a side of one has the other wholly outside it.
fn are_apart(triangles: [[[i32; 2]; 3]; 2]) -> bool {
    let orient = |a: [i32; 2], b: [i32; 2], c: [i32; 2]| (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
    (0..6).any(|side| {
        let [a, b, c] = [0, 1, 2].map(|k| triangles[side / 3][(side + k) % 3]);
        triangles[1 - side / 3].iter().all(|&p| orient(a, b, p) * orient(a, b, c) <= 0)
    })
}

/// On a small grid, triangles share vertices, touch and run along each other in every way.
#[test]
fn random_triangles_are_refused_exactly_if_they_overlap() {
    let mut state = 1_u64;
    let mut random = |bound: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize % bound
    };
    // Each point is there twice.
    let points = Vec::from_iter((0..32).map(|i| [i % 4, i / 4 % 4]));
    let mut outcomes = [0; 2];
    for _ in 0..1500 {
        let (mut cells, choices) = (Vec::<[usize; 3]>::new(), [16, 32][random(2)]);
        for _ in 0..60 {
            let cell = [0; 3].map(|_| random(choices));
            let triangle @ [a, b, c] = cell.map(|vertex| points[vertex]);
            let fits = cells.iter().all(|other| are_apart([triangle, other.map(|vertex| points[vertex])]));
            if (b[0] - a[0]) * (c[1] - a[1]) == (b[1] - a[1]) * (c[0] - a[0]) || (!fits && random(5) > 0) {
                continue;
            }
            cells.push(cell);
            let result = read("a.json", format!(r#"{{"vertices": {points:?}, "cells": {cells:?}}}"#));
            assert_eq!(result.is_ok(), fits, "{cells:?}: {:?}", result.err());
            outcomes[usize::from(fits)] += 1;
            cells.pop_if(|_| !fits);
        }
    }
    assert!(outcomes.iter().all(|&count| count > 3000), "{outcomes:?}");
}
