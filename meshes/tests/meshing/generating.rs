//! Every family fits every shape, and bad requests are refused.

use polymode_meshes::Resolution::{Count, Size};
use polymode_meshes::{Family, MeshError, Point, Shape, cell_size, estimate_cells, generate};

use crate::domains::*;

#[test]
fn every_family_fits_every_named_shape() {
    for (shape, area, length) in named_shapes() {
        for family in Family::ALL {
            for size in [10.0, 1.0, 0.5, 0.37, 0.25, 0.1] {
                let mesh = generate(&shape, family, Size(size), 3).unwrap();
                mesh.validate().unwrap();
                let summary = mesh.summary();
                assert_close(summary.area, area, 1e-14);
                assert_close(summary.boundary_length, length, 1e-14);
                assert_close(summary.boundaries.values().sum(), length, 1e-14);
                assert!(summary.worst_shape < 8.0, "{shape:?} {family:?} {size}: {summary:?}");
                assert_eq!(mesh.vertex_count() + mesh.cell_count(), mesh.edge_count() + 1);
                vertex_at(&mesh, a_corner(&shape));
            }
        }
    }
}

#[test]
fn every_family_fits_every_polygon_without_slivers() {
    for shape in polygons() {
        for family in Family::ALL {
            for size in [10.0, 0.7, 0.31, 0.12] {
                let mesh = generate(&shape, family, Size(size), 3).unwrap();
                assert_fits(&mesh, &shape, 1e-13);
                assert!(mesh.worst_shape() < 10.0, "{shape:?} {family:?} {size}: {}", mesh.worst_shape());
            }
        }
    }
}

#[test]
fn every_family_fits_random_polygons() {
    for seed in 0..60 {
        let mut dice = Dice(seed);
        let corners = dice.between(6.0, 30.0) as usize;
        let hole = circle([0.01, 0.02], 10f64.powf(dice.between(-5.0, -1.0)), 3 + corners / 2);
        let shape = polygon(dice.star(corners, 0.35), &[hole][..seed as usize % 2]);
        let size = 10f64.powf(dice.between(-1.0, 0.3));
        for family in Family::ALL {
            assert_fits(&generate(&shape, family, Size(size), seed).unwrap(), &shape, 1e-13);
        }
    }
}

#[test]
fn grids_run_through_all_corners() {
    let cells = |shape, family| coarse(&shape, family).cell_count();
    assert_eq!(cells(Shape::Square, Family::Quads), 16);
    assert_eq!(cells(Shape::LShape, Family::Quads), 12);
    assert_eq!(cells(Shape::Slit, Family::Triangles), 32);
    // Rows of 1.25, 0.625 and 1.125 are cut into 3, 2 and 3.
    assert_eq!(cells(Shape::HShape, Family::Quads), 2 * 8 + 2);
    assert_eq!(generate(&Shape::Square, Family::Quads, Size(0.1), 1).unwrap().cell_count(), 100);

    let halves = generate(&Shape::Square, Family::Triangles, Size(1.0), 1).unwrap();
    let diagonal = halves.edges().find(|&edge| !halves.is_boundary(edge)).unwrap();
    assert!(halves.edge_points(diagonal).iter().all(|p| p[0] + p[1] == 1.0));
}

#[test]
fn sides_have_their_names() {
    for family in Family::ALL {
        let names = coarse(&Shape::LShape, family).summary().boundaries;
        for (name, length) in [("left", 2.), ("top", 2.), ("right", 1.), ("bottom", 1.), ("inner", 2.)] {
            assert_close(names[name], length, 1e-14);
        }
        assert_close(coarse(&Shape::Slit, family).summary().boundaries["inner"], 2.0, 1e-14);
    }
}

#[test]
fn families_are_what_they_are_called() {
    let share = |family, test: &dyn Fn(usize, usize, bool) -> bool| {
        let mesh = generate(&Shape::Square, family, Size(0.04), 1).unwrap();
        let passes = mesh.cells().filter(|&cell| {
            let flags = mesh.cell_corners(cell);
            test(flags.len(), flags.iter().filter(|&&flag| flag).count(), mesh.is_convex(cell))
        });
        passes.count() as f64 / mesh.cell_count() as f64
    };
    assert!(share(Family::Hexagons, &|_, corners, _| corners == 6) > 0.85);
    assert!(share(Family::DistortedHexagons, &|_, corners, _| corners == 6) > 0.85);
    assert!(share(Family::Nonconvex, &|_, _, convex| !convex) > 0.99);
    assert_eq!(share(Family::Hexagons, &|_, _, convex| convex), 1.0);
    assert_eq!(share(Family::Voronoi, &|_, _, convex| convex), 1.0);
    assert_eq!(share(Family::MidpointTriangles, &|n, corners, _| (n, corners) == (6, 3)), 1.0);
}

#[test]
fn the_count_of_voronoi_cells_is_exact() {
    for shape in all_shapes() {
        for count in [3, 4, 7, 16, 50, 200] {
            let mesh = generate(&shape, Family::Voronoi, Count(count), 1).unwrap();
            mesh.validate().unwrap();
            assert_eq!(mesh.cell_count(), count, "{shape:?}");
        }
    }
    assert_eq!(generate(&Shape::LShape, Family::Voronoi, Count(1), 1).unwrap().cell_count(), 1);
}

#[test]
fn the_seed_alone_decides_a_random_mesh() {
    for family in [Family::Voronoi, Family::DistortedHexagons] {
        let on = |threads, seed| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| generate(&Shape::Slit, family, Size(0.04), seed).unwrap())
        };
        let first = on(1, 7);
        assert!(first == on(3, 7) && first != on(1, 8));
    }
}

#[test]
fn a_scaled_or_moved_domain_gets_the_same_mesh() {
    for shape in polygons() {
        let Shape::Polygon { vertices, holes } = &shape else { unreachable!() };
        for (scale, shift) in [(1e-6, 0.0), (1e6, 0.0), (1.0, 1e6), (1e-6, -1.0)] {
            let image = |p: &Point| p.map(|x| scale * x + shift);
            let ring = |ring: &Vec<Point>| ring.iter().map(image).collect::<Vec<_>>();
            let copy = polygon(ring(vertices), &holes.iter().map(ring).collect::<Vec<_>>());
            for family in Family::ALL {
                let mesh = generate(&shape, family, Size(0.25), 1).unwrap();
                let other = generate(&copy, family, Size(0.25 * scale), 1).unwrap();
                assert!(other.cell_list() == mesh.cell_list(), "{family:?} {scale} {shift} {shape:?}");
                for (p, q) in mesh.points().iter().map(image).zip(other.points()) {
                    assert!((p[0] - q[0]).hypot(p[1] - q[1]) < 1e-8 * scale, "{family:?} {p:?} {q:?}");
                }
                assert_eq!(other.boundaries(), mesh.boundaries());
            }
        }
    }
}

#[test]
fn estimates_are_near() {
    for shape in all_shapes() {
        for family in Family::ALL {
            let size = Size(cell_size(&shape, family, Count(1500)).unwrap());
            let made = generate(&shape, family, size, 1).unwrap().cell_count();
            assert_close(made as f64, estimate_cells(&shape, family, size).unwrap(), 0.4);
        }
    }
}

#[test]
fn a_thin_slanted_strip_costs_its_own_cells_and_not_its_box() {
    let strip = polygon(ring(&[0., 0., 1., 0., 3001., 3000., 3000., 3000.]), &[]);
    for family in [Family::Quads, Family::Hexagons] {
        let mesh = generate(&strip, family, Size(0.5), 1).unwrap();
        assert_fits(&mesh, &strip, 1e-11);
    }
}

#[test]
fn impossible_requests_are_refused() {
    for family in Family::ALL {
        let error = |shape, resolution| generate(shape, family, resolution, 1).unwrap_err();
        for resolution in [Size(1e-5), Size(1e-300), Count(usize::MAX)] {
            assert!(matches!(error(&Shape::Square, resolution), MeshError::TooManyCells { .. }));
        }
        for resolution in [Size(0.0), Size(-1.0), Size(f64::NAN), Count(0)] {
            assert_eq!(error(&Shape::Square, resolution), MeshError::Resolution);
        }
        let far = Shape::Rectangle { bounds: [1e13, 0.0, 1e13 + 1.0, 1.0] };
        assert_eq!(generate(&far, family, Size(0.1), 1), Err(MeshError::TooFine));
    }
}

#[test]
fn a_bad_polygon_is_refused_with_its_fault() {
    let fault = |shape: Shape| generate(&shape, Family::Quads, Size(1.0), 1).unwrap_err().to_string();
    let square = |low: f64, high: f64| ring(&[low, low, high, low, high, high, low, high]);
    let cases = [
        (polygon(ring(&[0., 0., 1., 1., 1., 0., 0., 1.]), &[]), "side 1 of the polygon crosses or touches side 3"),
        (polygon(ring(&[0., 0., 1., 0., 2., 0.]), &[]), "crosses or touches"),
        (polygon(ring(&[0., 0., 1., 0., 0., 0.]), &[]), "at least three"),
        (polygon(ring(&[0., 0., 1., 0., 1., 0., 0., 1.]), &[]), "side 2 of the polygon has no length"),
        (polygon(ring(&[0., 0., 1., f64::NAN, 0., 1.]), &[]), "vertex 2 of the polygon"),
        (polygon(square(0., 1.), &[square(2., 3.)]), "hole 1 is outside"),
        (polygon(square(0., 1.), &[square(0., 0.5)]), "of hole 1"),
        (polygon(square(0., 9.), &[square(1., 8.), square(2., 3.)]), "hole 2 is inside hole 1"),
        (polygon(square(0., 1e200), &[]), "across"),
        (Shape::Rectangle { bounds: [0., 0., 0., 1.] }, "x0 < x1"),
    ];
    for (shape, words) in cases {
        let message = fault(shape);
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn cells_shrink_towards_a_finely_drawn_curve() {
    let disk = polygon(circle([0.0; 2], 1.0, 3000), &[]);
    for family in [Family::Quads, Family::Voronoi] {
        let mesh = coarse(&disk, family);
        assert_fits(&mesh, &disk, 1e-12);
        assert!(mesh.worst_shape() < 10.0 && mesh.cell_count() < 1000, "{family:?}");
        assert!(mesh.cell_list().iter().all(|cell| cell.len() <= 48));
    }
}

#[test]
fn a_side_keeps_its_name_under_the_rounding_of_a_file() {
    let mut mesh = one_cell(ring(&[0., 0., 1., 0., 1., 1., 1e-4, 1., 6e-8, 0.5]));
    mesh.add_builtin_names();
    let names = mesh.summary().boundaries;
    assert_close(names["left"], 0.5, 1e-12);
    assert_close(names["inner"], 0.5, 1e-7);
}
