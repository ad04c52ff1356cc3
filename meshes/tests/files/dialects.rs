//! Parts of each format that the samples do not show.

use std::path::Path;

use polymode_meshes::Summary;
use polymode_meshes::io::{self, ReadOptions};

use crate::samples::sample;
use crate::{assert_refused, assert_says, read};

fn summary(name: &str, text: &str) -> Summary {
    read(name, text).unwrap().mesh.summary()
}

/// The unit square's corners in the order of a pixel, then the midpoints of its sides.
fn legacy(cell: &str, kind: u8, data: &str) -> String {
    let points = "0 0 0 1 0 0 0 1 0 1 1 0 .5 0 0 1 .5 0 .5 1 0 0 .5 0";
    let size = cell.split(' ').count();
    format!(
        "# vtk DataFile Version 2.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 8 float\n{points}\nCELLS 1 {}\n{size} {cell}\nCELL_TYPES 1\n{kind}\n{data}",
        size + 1
    )
}

#[test]
fn vtk_pixels_strips_and_quadratic_cells() {
    for (cell, kind, cells) in [("0 1 2 3", 8, 1), ("0 1 2 3", 6, 2), ("0 1 3 2 4 5 6 7", 23, 1)] {
        let loaded = read("a.vtk", legacy(cell, kind, "")).unwrap();
        assert_eq!((loaded.mesh.cell_count(), loaded.mesh.area()), (cells, 1.0));
        assert_eq!(loaded.repairs.iter().filter(|own| own.contains("higher order")).count(), usize::from(kind == 23));
    }
}

#[test]
fn among_several_vtk_arrays_only_a_customary_name_is_taken() {
    let with = |name| {
        let data = format!("CELL_DATA 1\nFIELD f 2\nrank 1 1 int\n3\n{name} 1 1 int\n4\n");
        read("a.vtk", legacy("0 1 3 2", 9, &data)).unwrap()
    };
    assert_eq!(Vec::from_iter(with("MaterialIDs").mesh.regions().keys()), ["4"]);
    assert!(with("colour").mesh.regions().is_empty());
    assert_says(&with("colour").warnings, "set domain.labels");
}

#[test]
fn vtu_pieces_are_joined() {
    let piece = |points: &str| {
        let array = |name, values| format!("<DataArray type='Int32' Name='{name}'>{values}</DataArray>");
        let cells = array("connectivity", "0 1 2") + &array("offsets", "3") + &array("types", "5");
        let points = array("Points", points);
        format!("<Piece NumberOfPoints='3' NumberOfCells='1'><Points>{points}</Points><Cells>{cells}</Cells></Piece>")
    };
    let pieces = piece("0 0 0 1 0 0 1 1 0") + &piece("0 0 0 1 1 0 <!-- last --> 0 1 0");
    let found = summary("a.vtu", &format!("<VTKFile><UnstructuredGrid>{pieces}</UnstructuredGrid></VTKFile>"));
    assert_eq!((found.vertices, found.area, found.boundary_length), (4, 1.0, 4.0));
}

#[test]
fn gmsh_nodes_may_have_any_numbers() {
    let text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 1 \"the floor\"\n2 1 \"plate\"\n$EndPhysicalNames\n\
        $Nodes\n3\n900 0 0 0\n5 2 0 0\n901 0 1 0\n$EndNodes\n\
        $Elements\n2\n8 1 2 1 1 5 900\n4 2 2 1 1 900 5 901\n$EndElements\n";
    let found = summary("a.msh", text);
    assert_eq!((found.boundaries["the floor"], found.regions["plate"]), (2.0, 1.0));
}

#[test]
fn off_headers() {
    for header in ["OFF 3 1 0", "OFF3 1 0", "COFF\n3 1", "3 1 3", "nOFF\n2\n3 1 0"] {
        assert_eq!(summary("a.off", &format!("{header}\n0 0\n2 0\n0 1\n3 0 1 2")).area, 1.0);
    }
}

#[test]
fn obj_objects_groups_and_continued_lines() {
    let found = summary("a.obj", "v 0 0\nv 2 0\nv 2 1\nv 0 3\no my part\nf 1/ 2/ \\\n3/\ng a b\nf 1 3 4");
    let regions = Vec::from_iter(found.regions.iter().map(|(name, &area)| (&name[..], area)));
    assert_eq!(regions, [("a", 3.0), ("b", 3.0), ("my part", 1.0)]);
}

#[test]
fn triangle_markers_on_vertices_name_the_edges_between() {
    let nodes = "6 2 0 1\n0 0 0 3\n1 .5 0 7\n2 2 0 3\n3 2 1 3\n4 .5 1 3\n5 0 1 3";
    let open = |path: &Path| match path.to_str() {
        Some("a.node") => Ok(nodes.into()),
        Some("a.ele") => Ok(sample("triangle.ele")),
        _ => Err(std::io::ErrorKind::NotFound.into()),
    };
    let found = io::read_with(Path::new("a.node"), &ReadOptions::default(), &open).unwrap().mesh.summary();
    assert_eq!((found.boundaries["7"], found.boundaries["3"]), (2.0, 4.0));
}

#[test]
fn medit_quadrilaterals_as_gmsh_writes_them_at_second_order() {
    let vertices = "0 0 0\n2 0 0\n2 2 0\n0 2 0\n1 0 0\n2 1 0\n1 2 0\n0 1 0";
    let text =
        format!("MeshVersionFormatted 2 Dimension 2 Vertices 8\n{vertices}\nQuadrilaterals 1\n1 2 3 4 5 6 7 8 3");
    assert_eq!(summary("a.mesh", &text).regions["3"], 4.0);
}

#[test]
fn medit_files_of_gmsh_above_second_order() {
    let files = [
        include_str!("medit/cubic.mesh"),
        include_str!("medit/quartic-serendipity.mesh"),
        include_str!("medit/quintic.mesh"),
    ];
    for text in files {
        let loaded = read("a.mesh", text).unwrap();
        let found = loaded.mesh.summary();
        assert_eq!((found.cells, found.regions["1"], found.boundaries["1"]), (4, 2.0, 2.0));
        assert_says(&loaded.repairs, "corners of 4 cells");
        assert_refused(read("a.mesh", &text[..text.len() - 20]), "truncated");
    }
}

#[test]
fn medit_elements_may_share_a_line() {
    // Sixteen numbers on a line would also fit one triangle of order 4.
    let vertices = "0 0 0 2 0 0 2 2 0 0 2 0 1 1 0";
    let text = format!(
        "MeshVersionFormatted 2 Dimension 2 Vertices 5 {vertices} Triangles 4\n1 2 5 3 2 3 5 3 3 4 5 3 4 1 5 3\nEnd"
    );
    assert_eq!(summary("a.mesh", &text).regions["3"], 4.0);
}

#[test]
fn a_linear_vtk_cell_has_more_nodes_only_if_they_lie_on_its_sides() {
    assert_eq!(summary("a.vtk", &legacy("0 1 3 2 4 5 6 7", 9, "")).area, 1.0);
    assert_refused(read("a.vtk", legacy("0 4 1 5 3 6 2 7", 9, "")), "cell 0: VTK type 9 with 8 nodes");
}

#[test]
fn binary_vtk_bits_may_fill_every_component() {
    let data = b"CELL_DATA 5\nFIELD more 1\nflags 9 5 bit\n\xaa\n\xaa\xaa\xaa\xa8\nPOINT_DATA 6\n";
    let bytes = [&sample("vtk-51-binary.vtk")[..], data].concat();
    assert_eq!(read("a.vtk", &bytes).unwrap().mesh.regions().len(), 2);
    assert_refused(read("a.vtk", &bytes[..bytes.len() - 16]), "truncated");
}

#[test]
fn a_vtk_variant_array_must_hold_its_count() {
    let text = legacy("0 1 3 2", 9, "FIELD data 1\nnotes 1 2 variant\n6 3\nCELL_DATA 1\n");
    assert_refused(read("a.vtk", text), r#"line 14: expected a whole number, found "CELL_DATA""#);
}
