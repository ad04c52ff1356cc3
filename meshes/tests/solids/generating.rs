use std::collections::BTreeSet;

use polymode_meshes::solid::{BoxRegion, Faces, SolidLocator, estimate_solid_cells};
use polymode_meshes::{CellId, CellList, Mesh, VertexId};

use super::*;

#[test]
fn default_meshes_are_coarse() {
    let l_prism = prism(&Shape::LShape, Family::Quads, 1.0);
    for (solid, boxes, volume, area) in [(cube(), 8, 1.0, 6.0), (Solid::Fichera, 7, 7.0, 24.0), (l_prism, 3, 3.0, 14.0)]
    {
        for (family, per_box) in [(SolidFamily::Boxes, 1), (SolidFamily::Tetrahedra, 6)] {
            let summary = checked(&mesh_of(&solid, family, Resolution::Default));
            assert_eq!((summary.cells, euler_number(&summary)), (boxes * per_box, 1));
            assert_close(summary.volume, volume);
            assert_close(summary.boundary_area, area);
            assert_close(summary.boundaries.values().sum(), area);
            assert_close(summary.worst_shape, 27_f64.sqrt() * per_box as f64);
        }
    }
}

fn region(low: [f64; 3], high: [f64; 3], name: &str) -> BoxRegion {
    BoxRegion { bounds: [low.into(), high.into()], names: vec![name.into()] }
}

#[test]
fn a_size_gives_whole_numbers_of_boxes() {
    let solid = Solid::Box([Point3::new(0.1, 0.0, -1.0), Point3::new(0.4, 0.25, -0.99)]);
    let summary = checked(&mesh_of(&solid, SolidFamily::Boxes, Resolution::Size(0.1)));
    assert_eq!(summary.cells, 3 * 3);
    assert_eq!(estimate_solid_cells(&solid, SolidFamily::Boxes, Resolution::Size(0.1)), Ok(9.0));
    for (name, area) in
        [("left", 0.0025), ("right", 0.0025), ("bottom", 0.003), ("top", 0.003), ("back", 0.075), ("front", 0.075)]
    {
        assert_close(summary.boundaries[name], area);
    }
    assert_eq!(mesh_of(&cube(), SolidFamily::Tetrahedra, Resolution::Count(6 * 27)).cell_count(), 6 * 27);
}

#[test]
fn inner_translates_list_their_faces_alike() {
    for (family, kinds) in [(SolidFamily::Boxes, 1), (SolidFamily::Tetrahedra, 6)] {
        let mesh = mesh_of(&cube(), family, Resolution::Size(0.25));
        let pattern = |cell| {
            let points = mesh.cell_faces(cell).iter().flat_map(|&face| mesh.face_points(face));
            format!("{:?}", points.map(|point| point - mesh.cell_bounds(cell)[0]).collect::<Vec<_>>())
        };
        let inner = mesh.cells().filter(|&cell| mesh.cell_bounds(cell)[0].min() > 0.0);
        assert_eq!(inner.map(pattern).collect::<BTreeSet<_>>().len(), kinds);
    }
}

#[test]
fn voronoi_cells_are_counted_seeded_and_round() {
    for count in [1, 2, 8, 60] {
        let summary = checked(&mesh_of(&cube(), SolidFamily::Voronoi, Resolution::Count(count)));
        assert_eq!((summary.cells, euler_number(&summary)), (count, 1));
        assert_close(summary.volume, 1.0);
        assert_close(summary.boundary_area, 6.0);
        assert!(summary.worst_shape < 12.0, "{summary:?}");
    }
    let with_seed = |seed| generate_solid(&cube(), &[], SolidFamily::Voronoi, Resolution::Default, seed).unwrap();
    assert_eq!(with_seed(1).points(), with_seed(1).points());
    assert_ne!(with_seed(1).points(), with_seed(2).points());
}

#[test]
fn prisms_keep_holes_slits_regions_and_names() {
    let vertices = vec![[-1.0, -1.0], [0.0, -1.0], [1.0, -1.0], [1.3, 0.9], [0.1, 0.6], [-1.0, 1.0]];
    let holed = Shape::Polygon { vertices, holes: vec![vec![[-0.3, -0.4], [0.4, -0.3], [0.0, 0.2]]] };
    let seed = 1;
    for (shape, cells, euler) in
        [(&Shape::Slit, Family::Quads, 1), (&holed, Family::Nonconvex, 0), (&holed, Family::MidpointTriangles, 0)]
    {
        let mut base = generate(shape, cells, Resolution::Size(0.5), 1).unwrap();
        base.name_cells("core", base.cells().filter(|&cell| base.cell_centroid(cell)[0] < -0.5).collect::<Vec<_>>());
        base.name_edges("wire", base.edges().filter(|&edge| !base.is_boundary(edge)).nth(7));
        let port = base.boundary_edges().nth(3);
        base.name_edges("port", port);
        let plane = base.summary();
        let solid = Solid::Prism { base, range: [1.0, 1.5] };
        for family in SolidFamily::ALL {
            let summary = checked(&generate_solid(&solid, &[], family, Resolution::Size(0.4), seed).unwrap());
            assert_close(summary.volume, plane.area / 2.0);
            assert_close(summary.boundary_area, 2.0 * plane.area + plane.boundary_length / 2.0);
            assert_close(summary.boundaries["front"], plane.area);
            assert_close(summary.regions["core"], plane.regions["core"] / 2.0);
            plane.boundaries.iter().for_each(|(name, length)| assert_close(summary.boundaries[name], length / 2.0));
            assert_eq!(euler_number(&summary), euler);
        }
    }
}

#[test]
fn the_lips_of_a_short_slit_share_only_its_tips() {
    let points =
        vec![[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-0.1, 0.0], [0.0, 0.0], [0.0, 0.0], [0.1, 0.0]];
    let mut cells = CellList::new();
    for cell in [&[0, 1, 7, 5, 4][..], &[1, 2, 7], &[2, 3, 4, 6, 7], &[3, 0, 4]] {
        cells.push(cell.iter().map(|&vertex| VertexId::new(vertex)));
    }
    let solid = Solid::Prism { base: Mesh::new(points, cells).unwrap(), range: [0.0, 1.0] };
    for family in SolidFamily::ALL {
        let summary = checked(&mesh_of(&solid, family, Resolution::Default));
        assert_close(summary.boundaries["inner"], 0.4);
        assert_eq!(euler_number(&summary), 0);
    }
}

#[test]
fn no_cell_crosses_a_region() {
    let two =
        [region([-0.7, -0.6, 0.1], [-0.2, 0.3, 0.4], "block"), region([-5.0, -5.0, -5.0], [-0.45, 5.0, 5.0], "slab")];
    let dot = |i: u8| {
        let at = -0.95 + 0.09 * f64::from(i);
        region([at, at, at + 1.0], [at + 0.05, at + 0.05, at + 1.05], "dots")
    };
    let dots: Vec<_> = (0..10).map(dot).collect();
    let seed = 1;
    for (solid, slab) in [(Solid::Fichera, 2.2), (prism(&Shape::LShape, Family::Quads, 1.0), 1.1)] {
        for family in SolidFamily::ALL {
            let summary =
                |regions| checked(&generate_solid(&solid, regions, family, Resolution::Size(0.7), seed).unwrap());
            let volumes = summary(&two).regions;
            assert_close(volumes["block"], 0.5 * 0.9 * 0.3);
            assert_close(volumes["slab"], slab);
            assert_close(summary(&dots).regions["dots"], 10.0 * 0.05_f64.powi(3));
        }
    }
}

#[test]
fn impossible_requests_are_refused() {
    let refusal = |solid: &Solid, size| {
        generate_solid(solid, &[], SolidFamily::Boxes, Resolution::Size(size), 1).unwrap_err().to_string()
    };
    assert!(refusal(&cube(), 1e-3).contains("the limit is"));
    assert!(refusal(&cube(), f64::NAN).contains("positive"));
    assert!(
        refusal(&Solid::Box([Point3::zeros(), Point3::new(1.0, 0.0, 1.0)]), 1.0).contains("finite y, not from 0 to 0")
    );
    assert!(refusal(&Solid::Box([Point3::repeat(1e15), Point3::repeat(1e15 + 1.0)]), 1.0).contains("digits"));
}

#[test]
fn points_are_located() {
    let mut random = Random(3);
    for family in SolidFamily::ALL {
        let mesh = mesh_of(&Solid::Fichera, family, Resolution::Size(0.7));
        let locator = SolidLocator::new(&mesh);
        mesh.cells().for_each(|cell| assert_eq!(locator.locate(mesh.cell_centroid(cell)), Some(cell)));
        assert!(mesh.points().iter().all(|&point| locator.locate(point).is_some()));
        for point in (0..50).map(|_| 1.2 * random.vector()) {
            assert_eq!(locator.locate(point).is_some(), point.amax() < 1.0 && point.min() < 0.0);
        }
        for face in mesh.boundary_faces() {
            let outside = mesh.face_centroid(face) + 1e-6 * mesh.normal(face);
            assert_eq!(locator.nearest(outside), mesh.face_cells(face).0);
        }
    }
}

#[test]
fn defects_are_found() {
    let mesh = mesh_of(&cube(), SolidFamily::Boxes, Resolution::Default);
    let defect = |mesh: SolidMesh| mesh.validate().unwrap_err().to_string();
    let with_centre = |centre| moved(&mesh, |point| if point == Point3::repeat(0.5) { centre } else { point });
    assert!(defect(with_centre(Point3::new(0.5, 0.5, 0.501))).contains("not planar"));
    assert!(defect(with_centre(Point3::repeat(f64::NAN))).contains("finite"));
    assert!(defect(moved(&mesh, |point| -point)).contains("inside out"));
    let mut faces: Faces = mesh.face_list().clone();
    faces.cells[0].0 = CellId::new(7);
    assert!(defect(SolidMesh::from_faces(mesh.points().to_vec(), faces)).contains("do not close up"));
}
