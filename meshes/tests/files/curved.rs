//! Curved sides: from the cells of higher order that other programs write (see `make_curved.py`), through the repairs,
//! and in our own files.

use std::f64::consts::{FRAC_PI_2, PI};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use polymode_meshes::curve::{Bend, Curve};
use polymode_meshes::io::{self, Format, Loaded, ReadError, ReadOptions, Weld};
use polymode_meshes::{Mesh, Point, VertexId, geometry, grade};
use serde_json::{Value, json};

use crate::round_trip::{split_some, written};
use crate::{assert_near, assert_refused, assert_says, read, read_as, welding};

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/curved")
}

fn sample(name: &str, options: &ReadOptions) -> Loaded {
    io::read(&folder().join(name), options).unwrap()
}

fn straight() -> ReadOptions {
    ReadOptions { curved: false, ..ReadOptions::default() }
}

/// The images of some rectangles, as cells of second order that each have their own nodes.
fn mapped_cells(boxes: &[[f64; 4]], place: impl Fn(Point) -> Vec<f64>) -> Value {
    let nodes = |&[x0, x1, y0, y1]: &[f64; 4]| {
        let [x, y] = [x0.midpoint(x1), y0.midpoint(y1)];
        [[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x, y0], [x1, y], [x, y1], [x0, y]]
    };
    let vertices: Vec<_> = boxes.iter().flat_map(nodes).map(place).collect();
    let rows = |first: usize| {
        Vec::from_iter((0..boxes.len()).map(|cell| Vec::from_iter((0..4).map(|i| 8 * cell + first + i))))
    };
    json!({"vertices": vertices, "cells": rows(0), "nodes": rows(4)})
}

/// The strip between two parabolas, which cells of second order hold exactly. The map keeps areas.
fn sheared([x, y]: Point) -> Vec<f64> {
    vec![x + 0.4 * y * (2.0 - y), y]
}

fn read_json(document: &Value) -> Result<Loaded, ReadError> {
    read("a.json", document.to_string())
}

/// The unit disk as four quarters on one circle.
fn disk() -> Mesh {
    let points = vec![[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0], [0.0, 0.0]];
    let mesh = Mesh::new(points, (0..4).map(|i| [4, i, (i + 1) % 4]).collect()).unwrap();
    let circle = Arc::new(Curve::circle([0.0; 2], 1.0));
    let arc =
        |i: usize| ([i, (i + 1) % 4].map(VertexId::new), Bend::new(circle.clone(), i as f64 * FRAC_PI_2, FRAC_PI_2));
    let mut mesh = mesh.with_bends((0..4).map(arc).collect());
    mesh.add_builtin_names();
    mesh
}

#[test]
fn every_sample_has_the_areas_that_its_writer_finds() {
    let areas: Value = serde_json::from_slice(&std::fs::read(folder().join("areas.json")).unwrap()).unwrap();
    let names = folder().read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names: Vec<_> = names.filter(|name| name != "areas.json" && !name.starts_with('.')).collect();
    assert!(names.len() > 20);
    for name in names {
        let Loaded { mesh, repairs, warnings, .. } = sample(&name, &ReadOptions::default());
        let expected: Vec<f64> = serde_json::from_value(areas[name.split('.').next().unwrap()].clone()).unwrap();
        let found = mesh.summary();
        let regions = if expected.len() == 1 { vec![found.area] } else { found.regions.into_values().collect() };
        assert_eq!(regions.len(), expected.len(), "{name}");
        for (found, expected) in regions.into_iter().zip(expected) {
            assert!((found - expected).abs() < 1e-12, "{name}: {found} is not {expected}");
        }
        assert_says(&repairs, "this mesh's own boundary");
        assert_eq!(warnings, [""; 0], "{name}");
        assert!(name.starts_with("triangle") || mesh.bends().len() == 4 * mesh.cell_count().min(2), "{name}");
    }
}

#[test]
fn without_curves_one_warning_gives_the_lost_area() {
    let Loaded { mesh, repairs, warnings, .. } = sample("quad9.msh", &straight());
    assert!(!mesh.is_curved() && repairs.is_empty() && warnings.len() == 1);
    assert_near(mesh.area(), 2.0);
    // Archimedes: each parabolic segment is 2/3 of its chord times its height.
    let lost = 4.0 * 2.0 / 3.0 * (2_f64.sqrt() - 1.0);
    assert_says(&warnings, &format!("loses an area of {lost:.5}, which is 36%"));
    let exact = read_as("a.json", &written("a.json", &disk(), None).unwrap(), &straight()).unwrap();
    assert_says(&exact.warnings, &format!("loses an area of {:.5},", PI - 2.0));
}

#[test]
fn a_scale_multiplies_points_and_curves() {
    let scaled = |scale| ReadOptions { scale, ..ReadOptions::default() };
    let [whole, small] = [1.0, 1e-3].map(|scale| sample("triangle10.msh", &scaled(scale)).mesh);
    assert_near(small.area(), 1e-6 * whole.area());
    assert_eq!(small.bends().len(), whole.bends().len());
    let deep = written("a.json", &grade(&disk(), &[(VertexId::new(0), 25)], 0.15).mesh, None).unwrap();
    assert_near(read_as("a.json", &deep, &scaled(0.3)).unwrap().mesh.area(), 0.09 * PI);
    for scale in [0.0, -1.0, 1e300, f64::NAN] {
        assert_refused(read_as("a.json", &deep, &scaled(scale)), "domain.scale");
    }
}

#[test]
fn curves_outlast_welding_hanging_nodes_mirrors_and_tilted_planes() {
    let boxes = [[0.0, 1.0, 0.0, 2.0], [1.0, 2.0, 0.0, 0.5], [1.0, 2.0, 0.5, 1.2], [1.0, 2.0, 1.2, 2.0]];
    let length = 4.0 + 2.0 * (1.64_f64.sqrt() + 0.8_f64.asinh() / 0.8);
    let places: [fn(f64, f64) -> Vec<f64>; 4] =
        [|x, y| vec![x, y], |x, y| vec![-x, y], |x, y| vec![7.0, x, y], |x, y| vec![0.6 * x, y, 0.8 * x]];
    for (place, is_reversed) in places.into_iter().flat_map(|place| [(place, false), (place, true)]) {
        let mut boxes = boxes;
        boxes.rotate_left(usize::from(is_reversed));
        let loaded = read_json(&mapped_cells(&boxes, |at| place(sheared(at)[0], at[1]))).unwrap();
        let found = loaded.mesh.summary();
        assert_says(&loaded.repairs, "Closed 2 T-junctions");
        assert_eq!((found.vertices, loaded.mesh.bends().len()), (10, 7));
        assert_near(found.area, 4.0);
        assert_near(found.boundary_length, length);
    }
}

#[test]
fn a_curved_seam_may_stay_open_and_a_lens_is_no_seam() {
    let mut document = mapped_cells(&[[0.0, 1.0, 0.0, 2.0], [1.0, 2.0, 0.0, 2.0]], sheared);
    let boundary = |document: &Value, weld| {
        read_as("a.json", document.to_string().as_bytes(), &welding(weld)).unwrap().mesh.boundary_edges().count()
    };
    assert_eq!([Weld::Auto, Weld::Never].map(|weld| boundary(&document, weld)), [6, 8]);
    document["vertices"][5] = json!([1.2, 1]);
    assert_eq!(boundary(&document, Weld::Auto), 8);
    document["vertices"][5] = json!([1.6, 1]);
    assert_refused(read_json(&document), "cells 0 and 1 overlap");
    document["cells"][1] = json!([1, 9, 10, 2]);
    assert_refused(read_json(&document), "cells 0 and 1 give different curves to their side from vertex 1 to 2");
}

#[test]
fn sides_that_are_straight_to_the_digits_of_the_file_stay_straight() {
    let roundings: [fn(f64) -> f64; 3] = [|x| x, |x| (x as f32).into(), |x| format!("{x:.5e}").parse().unwrap()];
    for round in roundings {
        let polar = |[r, a]: Point| vec![round(r * a.cos()), round(r * a.sin())];
        let mesh = read_json(&mapped_cells(&[[1.1, 2.3, 0.3, 0.4], [1.1, 2.3, 0.4, 0.5]], polar)).unwrap().mesh;
        assert_eq!((mesh.edge_count(), mesh.bends().len()), (7, 4));
    }
    let faint = |[x, y]: Point| vec![x, y + 1e-10 * (x * (PI - x))];
    assert_eq!(read_json(&mapped_cells(&[[0.0, PI, 0.0, 1.0]], faint)).unwrap().mesh.bends().len(), 2);
}

#[test]
fn a_cell_is_judged_by_its_curves() {
    let triangle = |apex: &str, middle: &str| {
        let nodes = format!("1 0 0 0\n2 2 0 0\n3 1 {apex} 0\n4 1 {middle} 0\n5 1.5 0.5 0\n6 0.5 0.5 0");
        let elements = "$Elements\n1\n41 9 2 0 1 1 2 3 4 5 6\n$EndElements";
        read("a.msh", format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n6\n{nodes}\n$EndNodes\n{elements}"))
    };
    assert_near(triangle("1", "0.4").unwrap().mesh.area(), 1.0 - 0.4 * 4.0 / 3.0);
    for middle in ["0.6", "0.9"] {
        assert_refused(triangle("1", middle), "cell 41 intersects itself");
    }
    // The corners lie on one line, or run clockwise.
    assert_near(triangle("0", "-1").unwrap().mesh.area(), 2.0);
    assert_near(triangle("-0.1", "-1").unwrap().mesh.area(), 2.0 - 0.1 / 3.0);
}

#[test]
fn our_own_files_give_back_every_bit() {
    let cubic = sample("triangle10.msh", &ReadOptions::default()).mesh;
    for mut mesh in [disk(), cubic] {
        for stride in [1, 3, 5] {
            mesh = split_some(&mesh, stride);
            for name in ["a.json", "a.vtu"] {
                let again = read(name, written(name, &mesh, None).unwrap()).unwrap();
                assert!(again.mesh == mesh && again.repairs.is_empty() && again.warnings.is_empty(), "{name}");
            }
        }
    }
    let deep = grade(&disk(), &[(VertexId::new(0), 30)], 0.15).mesh;
    let bytes = written("a.json", &deep, None).unwrap();
    assert!(deep.needs_tails() && read("a.json", &bytes).unwrap().mesh == deep);
    let document: Value = serde_json::from_slice(&bytes).unwrap();
    let ellipses = document["curves"].as_array().unwrap().iter().filter(|curve| curve["ellipse"]["axes"][0][0] == 1.0);
    assert_eq!((&document["format"], ellipses.count()), (&json!(2), 1));
}

#[test]
fn stored_curves_are_checked() {
    let good: Value = serde_json::from_slice(&written("a.json", &disk(), None).unwrap()).unwrap();
    for (pointer, value, cause) in [
        ("/bends/1", json!([0, 2, 0, 0, PI]), "bend 1, from vertex 0 to 2, is not on an edge"),
        ("/bends/1", json!([0, 99, 0, 0, PI]), "is not on an edge"),
        ("/bends/1", good["bends"][0].clone(), "bent already"),
        ("/bends/1/2", json!(3), "bend 1 uses curve 3"),
        ("/bends/1/4", json!(90), "in radians"),
        ("/bends/1/3", json!(0), "does not fit"),
        ("/curves/0", json!({"chebyshev": [[0, 0]]}), "curve 0 must have"),
        ("/curves/0/ellipse/center/0", json!(1e99), "beyond 1e40"),
        ("/cells", json!([[4, 1, 0], [4, 2, 1], [4, 3, 2], [4, 0, 3]]), "cell 0 is clockwise"),
    ] {
        let mut bad = good.clone();
        *bad.pointer_mut(pointer).unwrap() = value;
        assert_refused(read_json(&bad), cause);
    }
}

#[test]
fn other_formats_hold_the_curves_or_say_what_is_lost() {
    let again = |name, mesh: &Mesh| read(name, written(name, mesh, None).unwrap()).unwrap().mesh;
    for name in ["triangle10.msh", "quad16-serendipity.msh"] {
        let mesh = sample(name, &ReadOptions::default()).mesh;
        assert_eq!(io::loss(Format::Gmsh, &mesh), None);
        assert_near(again("a.msh", &mesh).summary().regions["1"], mesh.summary().regions["1"]);
        assert_near(again("a.msh", &mesh).summary().boundaries["7"], mesh.summary().boundaries["7"]);
    }
    assert!((again("a.msh", &disk()).area() - PI).abs() < 1e-10);
    assert_says(&Vec::from_iter(io::loss(Format::Gmsh, &disk())), "order 10");
    let change = again("a.off", &disk()).area() / PI - 1.0;
    assert!(change.abs() < 2e-4);
    assert_says(&Vec::from_iter(io::loss(Format::Off, &disk())), &format!("{change:.1e}"));
}

#[test]
fn a_tiling_fills_its_cell() {
    let ring = sample("quad16.msh", &ReadOptions::default()).mesh;
    for (mesh, across) in [(disk(), 2), (ring.clone(), 3), (ring, 20)] {
        for cell in mesh.cells() {
            let (points, triangles) = mesh.cell_tiling(cell, across, 0.01);
            let areas = Vec::from_iter(triangles.iter().map(|corners| geometry::area(&corners.map(|i| points[i]))));
            assert!(areas.iter().all(|&area| area > 0.0) && triangles.len() > across * across / 2);
            assert!((areas.iter().sum::<f64>() / mesh.cell_area(cell) - 1.0).abs() < 3e-5);
        }
    }
}

#[test]
fn a_damaged_byte_gives_a_refusal_or_a_valid_mesh() {
    let stored = written("a.json", &disk(), None).unwrap();
    for (name, bytes) in [("a.vtk", std::fs::read(folder().join("quad8.vtk")).unwrap()), ("a.json", stored)] {
        for (at, byte) in (0..bytes.len()).flat_map(|at| [b'9', b'-', b'e'].map(|byte| (at, byte))) {
            let mut damaged = bytes.clone();
            damaged[at] = byte;
            if let Ok(loaded) = read(name, &damaged) {
                assert_eq!(loaded.mesh.validate(), Ok(()), "{name}, byte {at}");
            }
        }
    }
}
