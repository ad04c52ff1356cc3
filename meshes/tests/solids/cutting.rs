use polymode_meshes::CellId;
use polymode_meshes::solid::{BoxRegion, Cutter, Faces, Plane};

use super::*;

fn split_all(mesh: &SolidMesh) -> SolidMesh {
    let mut cutter = Cutter::new(mesh);
    mesh.cells().for_each(|cell| drop(cutter.split(cell)));
    cutter.finish().mesh
}

#[test]
fn random_marking_keeps_measures_and_names() {
    let core = [BoxRegion { bounds: [Point3::repeat(-1.0), Point3::repeat(0.5)], names: vec!["core".into()] }];
    let seed = 1;
    for solid in [Solid::Fichera, prism(&Shape::Slit, Family::Hexagons, 1.0)] {
        for family in SolidFamily::ALL {
            let mut random = Random(seed);
            let mut mesh = generate_solid(&solid, &core, family, Resolution::Default, seed).unwrap();
            let first = checked(&mesh);
            let mut deepest = CellId::new(0);
            for _ in 0..15 {
                let mut cutter = Cutter::new(&mesh);
                let pieces = cutter.split(deepest);
                cutter.split(CellId::new(random.below(cutter.cell_count())));
                cutter.bisect(CellId::new(random.below(cutter.cell_count())), random.vector());
                let refined = cutter.finish();
                assert!(refined.cell_parent.is_sorted() && refined.mesh.points().starts_with(mesh.points()));
                for (face, parent) in refined.mesh.faces().zip(&refined.face_parent) {
                    assert!(parent.is_none_or(|parent| mesh.normal(parent) == refined.mesh.normal(face)));
                }
                let children = refined.mesh.cells().filter(|cell| refined.cell_parent[cell.index()] == deepest);
                let volume: f64 = children.map(|cell| refined.mesh.cell_volume(cell)).sum();
                assert!((volume / mesh.cell_volume(deepest) - 1.0).abs() < 1e-8);
                deepest = refined.renumbered[pieces[random.below(pieces.len())].index()];
                mesh = refined.mesh;
            }
            let last = checked(&mesh);
            assert_same_measures(&last, &first);
            assert_eq!(euler_number(&last), 1);
        }
    }
}

#[test]
fn regular_cells_split_into_their_own_kinds() {
    let turn = Random(5).rotation();
    let triangles = prism(&Shape::Square, Family::Triangles, 1.0);
    for (solid, family, cells) in [
        (&cube(), SolidFamily::Boxes, 64),
        (&triangles, SolidFamily::Boxes, 128),
        (&cube(), SolidFamily::Tetrahedra, 6 * 34),
    ] {
        let mesh = moved(&mesh_of(solid, family, Resolution::Size(1.0)), |point| turn * point);
        let summary = checked(&split_all(&split_all(&mesh)));
        // Neighbours share every new vertex.
        assert_eq!((summary.cells, summary.vertices), (cells, 125));
        assert_close(summary.worst_shape, mesh.summary().worst_shape);
    }
    let plank =
        mesh_of(&Solid::Box([Point3::zeros(), Point3::new(1.0, 0.9, 0.5)]), SolidFamily::Boxes, Resolution::Size(1.0));
    assert_eq!(split_all(&plank).cell_count(), 4);
}

#[test]
fn tetrahedra_keep_their_shape_at_any_depth() {
    for seed in 0..2 {
        let mut random = Random(seed);
        let (turn, shift) = (random.rotation(), random.vector());
        let mesh =
            moved(&mesh_of(&cube(), SolidFamily::Tetrahedra, Resolution::Size(1.0)), |point| turn * point + shift);
        let (mut cutter, mut cell) = (Cutter::new(&mesh), CellId::new(0));
        for _ in 0..30 {
            let pieces = cutter.split(cell);
            assert!([5, 14].contains(&pieces.len()), "{}", pieces.len());
            cell = pieces[random.below(pieces.len())];
        }
        assert!(checked(&cutter.finish().mesh).worst_shape < 31.2);
    }
}

#[test]
fn a_split_about_halves_voronoi_cells() {
    let mut mesh = mesh_of(&cube(), SolidFamily::Voronoi, Resolution::Count(5));
    let largest = |mesh: &SolidMesh| mesh.cells().map(|cell| mesh.cell_diameter(cell)).fold(0.0, f64::max);
    let first = largest(&mesh);
    for _ in 0..2 {
        mesh = split_all(&mesh);
    }
    let summary = checked(&mesh);
    assert!(
        largest(&mesh) < 0.4 * first && summary.cells <= 5 * 100 && summary.worst_shape < 40.0,
        "{} {summary:?}",
        largest(&mesh) / first
    );
}

#[test]
fn grading_towards_an_oblique_edge_makes_sound_needles() {
    let seed = 1;
    for family in SolidFamily::ALL {
        let mut random = Random(seed);
        let turn = random.rotation();
        let mesh =
            moved(&generate_solid(&cube(), &[], family, Resolution::Size(0.8), seed).unwrap(), |point| turn * point);
        let mut cutter = Cutter::new(&mesh);
        let mut tube: Vec<CellId> = mesh.cells().collect();
        const LEVELS: i32 = 28;
        for plane in (1..=LEVELS)
            .flat_map(|j| [Point3::x(), Point3::y()].map(|axis| Plane { normal: turn * axis, offset: 0.5_f64.powi(j) }))
        {
            tube = cutter.cut_all(tube, &plane);
            tube.retain(|&cell| {
                plane.span(cutter.cell_points(cell))[0] < -plane.offset / 4.0
                    && plane.span(cutter.cell_points(cell))[1] < plane.offset / 4.0
            });
        }
        // The needles are cut once across, and once along.
        for cell in tube.clone() {
            tube.extend(&cutter.bisect(cell, turn * Point3::z())[1..]);
            tube.extend(&cutter.bisect(cell, turn * Point3::x())[1..]);
        }
        let refined = cutter.finish();
        let graded = &refined.mesh;
        assert_same_measures(&checked(graded), &mesh.summary());
        let volume: f64 = tube.iter().map(|cell| graded.cell_volume(refined.renumbered[cell.index()])).sum();
        assert!((volume * 4_f64.powi(LEVELS) - 1.0).abs() < 1e-5, "{}", volume * 4_f64.powi(LEVELS));
        for hull in graded.cells().map(|cell| graded.cell_hull(cell)) {
            let edges = hull.sides.iter().map(|side| side.corners.len()).sum::<usize>() / 2;
            assert_eq!(hull.corners.len() + hull.sides.len(), edges + 2);
            assert!(family != SolidFamily::Boxes || hull.corners.len() == 8);
        }
    }
}

#[test]
fn a_plane_along_an_axis_gives_exact_coordinates() {
    let mesh = mesh_of(&cube(), SolidFamily::Voronoi, Resolution::Count(6));
    let (mut cutter, plane) = (Cutter::new(&mesh), Plane::through(Point3::repeat(0.3), -Point3::y()));
    let pieces = cutter.cut_all(mesh.cells().collect(), &plane);
    assert!(pieces.len() > 6 && pieces.iter().all(|&cell| cutter.cut(cell, &plane).is_none()));
    assert!(cutter.points()[mesh.vertex_count()..].iter().all(|point| point.y == 0.3));
}

#[test]
fn a_cell_that_is_not_convex_becomes_pyramids() {
    // The Fichera solid as one cell.
    let boxes = mesh_of(&Solid::Fichera, SolidFamily::Boxes, Resolution::Default);
    let mut faces = Faces::default();
    for face in boxes.boundary_faces() {
        faces.loops.push(boxes.face_vertices(face).iter().copied());
        faces.cells.push((CellId::new(0), None));
    }
    let mesh = SolidMesh::from_faces(boxes.points().to_vec(), faces);
    mesh.validate().unwrap();
    assert_eq!(mesh.summary().nonconvex, 1);
    assert_eq!(Cutter::new(&mesh).make_convex(CellId::new(0)).len(), 24);
    assert_same_measures(&checked(&split_all(&mesh)), &mesh.summary());
}

#[test]
fn tubes_round_any_line_are_cut_round_after_round() {
    for (seed, family) in (0..).zip(SolidFamily::ALL) {
        let mut random = Random(seed);
        let mut mesh = generate_solid(&Solid::Fichera, &[], family, Resolution::Default, seed).unwrap();
        let first = mesh.summary();
        // The tube follows an edge of the mesh, and is turned about it at random.
        let edge = mesh.edges().nth(random.below(mesh.edge_count())).unwrap();
        let [a, b] = mesh.edge_vertices(edge).map(|vertex| mesh.point(vertex));
        let across = (b - a).cross(&random.vector()).normalize();
        let other = (b - a).cross(&across);
        let walls = [across, -across, other, -other].map(|normal| Plane::through(a, normal));
        let mut tube: Vec<CellId> = mesh.cells().collect();
        for radius in (1..=24).map(|j| 0.5_f64.powi(j)) {
            let mut cutter = Cutter::new(&mesh);
            for wall in walls.map(|wall| wall.raised(radius)) {
                tube = cutter.cut_all(tube, &wall);
                tube.retain(|&cell| {
                    let [low, high] = wall.span(cutter.cell_points(cell));
                    assert!(high.min(-low) < 1e-9 * (high - low) + 1e-12, "a cell was not cut: {low} {high}");
                    low + high < 0.0
                });
            }
            let needle = tube[random.below(tube.len())];
            match random.below(8) {
                0 => tube.extend(&cutter.split(needle)[1..]),
                1 => tube.extend(&cutter.bisect(needle, b - a)[1..]),
                2 => tube.extend(&cutter.bisect(needle, across)[1..]),
                _ => {}
            }
            let refined = cutter.finish();
            tube.iter_mut().for_each(|cell| *cell = refined.renumbered[cell.index()]);
            mesh = refined.mesh;
        }
        assert_same_measures(&checked(&mesh), &first);
    }
}
