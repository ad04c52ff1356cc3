//! Volume meshes as other programs write them (see `make_solids.py`), and as we do.

use std::path::{Path, PathBuf};

use polymode_meshes::io::{self, AnyLoaded, Format, LoadedSolid, ReadError, ReadOptions, WriteError};
use polymode_meshes::solid::SolidMesh;

use crate::{assert_near, assert_says};

pub type Read = Result<LoadedSolid, ReadError>;

fn solid(loaded: AnyLoaded) -> LoadedSolid {
    let AnyLoaded::Solid(loaded) = loaded else { panic!("a plane mesh") };
    assert_eq!(loaded.mesh.validate(), Ok(()));
    loaded
}

pub fn read_solid(name: &str, content: impl AsRef<[u8]>, options: &ReadOptions) -> Read {
    io::read_any_with(Path::new(name), options, &|_| Ok(content.as_ref().to_vec())).map(solid)
}

/// The volume, and the area of the boundary.
pub fn measures(mesh: &SolidMesh) -> [f64; 2] {
    [
        mesh.cells().map(|cell| mesh.cell_volume(cell)).sum(),
        mesh.boundary_faces().map(|face| mesh.face_area(face)).sum(),
    ]
}

pub fn named_area(mesh: &SolidMesh, name: &str) -> f64 {
    mesh.boundaries()[name].iter().map(|&face| mesh.face_area(face)).sum()
}

pub fn named_volume(mesh: &SolidMesh, name: &str) -> f64 {
    mesh.regions()[name].iter().map(|&cell| mesh.cell_volume(cell)).sum()
}

#[track_caller]
pub fn assert_refused(result: Read, words: &str) {
    let message = result.map(|loaded| loaded.repairs).expect_err(words).to_string();
    assert!(message.contains(words), "no {words:?} in {message:?}");
}

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/solids").join(name)
}

fn samples() -> Vec<PathBuf> {
    let paths = sample("").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.filter(|path| path.extension().is_some_and(|own| own != "face")).collect();
    assert!(paths.len() > 25);
    paths
}

fn read_sample(path: &Path) -> LoadedSolid {
    solid(io::read_any_with(path, &ReadOptions::default(), &io::read_file).unwrap())
}

#[track_caller]
fn assert_is_the_box(mesh: &SolidMesh, has_floor: bool, name: &str) {
    let [volume, area] = measures(mesh);
    let floor = if has_floor { named_area(mesh, "7") } else { 2.0 };
    let found = [volume, area, named_volume(mesh, "1"), named_volume(mesh, "2"), named_area(mesh, "left"), floor];
    let misses =
        found.iter().zip([2.0, 10.0, 0.5, 1.5, 1.0, 2.0]).any(|(found, true_value)| (found - true_value).abs() > 1e-12);
    assert!(!misses, "{name}: {found:?}");
    assert!(!has_floor || mesh.boundaries()["7"] == mesh.boundaries()["back"], "{name}");
}

#[test]
fn every_sample_is_the_same_box() {
    for path in samples() {
        let (loaded, name) = (read_sample(&path), path.file_name().unwrap().to_str().unwrap());
        assert!(io::is_volume_mesh(&path, &io::read_file), "{name}");
        assert_is_the_box(&loaded.mesh, name != "meshio-polyhedra.vtu", name);
        assert_eq!(loaded.warnings, [""; 0], "{name}");
        assert_eq!(loaded.repairs.len(), usize::from(name.contains("order")), "{name}: {:?}", loaded.repairs);
        assert!(io::read(&path, &ReadOptions::default()).unwrap_err().cause.contains("volume mesh"));
    }
}

#[test]
fn plane_meshes_are_no_volume_meshes() {
    for path in sample("../samples").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        assert!(!io::is_volume_mesh(&path, &io::read_file), "{path:?}");
    }
    let text = r#"{"vertices": [[0,0], [1,0], [0,1]], "cells": [[0,1,2]], "boundaries": {"faces": [[0,1]]}}"#;
    assert!(crate::read("a.json", text).unwrap().mesh.boundaries().contains_key("faces"));
}

#[test]
fn a_gmsh_surface_without_its_volume_gets_advice() {
    let text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n$EndNodes
        $Elements\n2\n1 2 0 1 2 3\n2 2 0 1 2 4\n$EndElements";
    assert_refused(read_solid("a.msh", text, &ReadOptions::default()), "add a Physical Volume");
}

#[test]
fn what_is_written_reads_back() {
    for name in ["gmsh-pyramid-41.msh", "gmsh-prisms-41.msh", "vtk-polyhedron-ascii.vtu"] {
        let mut mesh = read_sample(&sample(name)).mesh;
        mesh.name_cells("all & <more>", mesh.cells());
        let orders = Vec::from_iter(1..=mesh.cell_count() as u8);
        for file in ["a.json", "a.vtu", "a.msh"] {
            let mut bytes = Vec::new();
            io::write_solid(&mut bytes, Format::of(Path::new(file)).unwrap(), &mesh, Some(&orders)).unwrap();
            let again = read_solid(file, &bytes, &ReadOptions::default()).unwrap();
            assert_is_the_box(&again.mesh, true, file);
            assert_eq!((again.mesh.points(), again.mesh.regions()), (mesh.points(), mesh.regions()));
            assert_eq!(again.orders, (file != "a.msh").then(|| orders.clone()));
            assert_eq!([again.repairs, again.warnings].concat(), [""; 0]);
        }
        assert!(matches!(io::write_solid(&mut Vec::new(), Format::Off, &mesh, None), Err(WriteError::PlaneFormat)));
    }
}

const TETRAHEDRON: &str = r#"{"format": 3, "vertices": [[0,0,0], [1,0,0], [0,1,0], [0,0,1]],
    "faces": [[0,1,2], [0,1,3], [1,2,3], [0,2,3]], "cells": [[0,1,2,3]], "boundaries": {"slope": [2]}}"#;

#[test]
fn json_is_scaled_and_checked() {
    let mesh = read_solid("a.json", TETRAHEDRON, &ReadOptions { scale: 2.0, ..ReadOptions::default() }).unwrap().mesh;
    assert_near(measures(&mesh)[0], 8.0 / 6.0);
    assert_near(named_area(&mesh, "slope"), 12_f64.sqrt());
    assert_eq!(mesh.boundaries()["inner"], mesh.boundaries()["slope"]);
    for (from, to, words) in [
        ("[[0,1,2,3]]", "[[0,1,2]]", "cell 0 is open"),
        ("[[0,1,2,3]]", "[[0,1,2,4]]", "cell 0 lists face 4, which is out of range"),
        ("[[0,1,2,3]]", "[[0,1,2,3], [0,1,2,3]]", "cells 0 and 1 overlap"),
        ("[0,2,3]]", "[0,2,9]]", "cell 0 uses vertex 9, which is out of range"),
        ("[0,0,1]]", "[1,1,0]]", "cell 0 has no volume"),
        ("[0,0,1]]", "[0,0]]", "line 1"),
        ("[2]", "[4]", "the boundary \"slope\" lists face 4"),
        ("3,", "2,", "not format 2"),
    ] {
        assert_refused(read_solid("a.json", TETRAHEDRON.replacen(from, to, 1), &ReadOptions::default()), words);
    }
}

#[test]
fn stored_normals_are_kept_only_if_they_fit() {
    let normals = r#""normals": [[1e-13,0,1], [1,0,0], [0,0,1], [-1,0,0]], "cells""#;
    let mesh = read_solid("a.json", TETRAHEDRON.replace(r#""cells""#, normals), &ReadOptions::default()).unwrap().mesh;
    let found: Vec<[f64; 3]> = mesh.faces().take(2).map(|face| mesh.normal(face).into()).collect();
    assert_eq!(found, [[-1e-13, 0.0, -1.0], [0.0, -1.0, 0.0]]);
    let mut bytes = Vec::new();
    io::write_solid(&mut bytes, Format::Json, &mesh, None).unwrap();
    let again = read_solid("a.json", bytes, &ReadOptions::default()).unwrap().mesh;
    assert_eq!(again.face_list().normals, mesh.face_list().normals);
}

#[test]
fn curved_sides_are_lost_with_a_warning() {
    let text =
        "MeshVersionFormatted 2 Dimension 3 Vertices 10  0 0 0 0  1 0 0 0  0 1 0 0  0 0 1 0  .5 -.1 0 0  .5 .5 0 0
        0 .5 0 0  0 0 .5 0  .5 0 .5 0  0 .5 .5 0  TetrahedraP2 1\n1 2 3 4 5 6 7 8 9 10 0\nEnd";
    let loaded = read_solid("a.mesh", text, &ReadOptions::default()).unwrap();
    assert_says(&loaded.warnings, "1 with curved sides: edges move by up to 1.0e-1");
    assert_near(measures(&loaded.mesh)[0], 1.0 / 6.0);
}

#[test]
fn a_damaged_or_truncated_file_gives_a_refusal_or_a_valid_mesh() {
    for path in samples().into_iter().filter(|path| path.metadata().unwrap().len() < 2500) {
        let bytes = std::fs::read(&path).unwrap();
        let read = |content: &[u8]| {
            let open = |file: &Path| if file == path { Ok(content.to_vec()) } else { std::fs::read(file) };
            match io::read_any_with(&path, &ReadOptions::default(), &open) {
                Ok(loaded @ AnyLoaded::Solid(_)) => Some(solid(loaded).mesh),
                _ => None,
            }
        };
        for (at, byte) in (0..bytes.len()).step_by(7).zip([0xff, b'9', b'1', b'-', 0].into_iter().cycle()) {
            read(&[&bytes[..at], &[byte], &bytes[at + 1..]].concat());
            // Medit needs no end mark, so it can lose whole sections unnoticed.
            if let Some(mesh) = read(&bytes[..at]).filter(|_| path.extension().unwrap() != "mesh") {
                assert_near(measures(&mesh)[0], 2.0);
            }
        }
    }
}
