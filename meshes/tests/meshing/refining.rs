//! Splitting keeps areas, names and shapes, and does not depend on place, scale or numbering.

use polymode_meshes::{Family, Mesh, Point, Refined, Shape, balance, can_split, geometry, grade, refine};

use crate::domains::*;

fn uniform(mesh: &Mesh) -> Refined {
    refine(mesh, &vec![true; mesh.cell_count()])
}

/// Refines 25 times, and checks each step and the result.
fn run(start: &Mesh, label: &str, mut mark: impl FnMut(&Mesh) -> Vec<bool>) {
    let (mut mesh, before) = (start.clone(), start.summary());
    for round in 0..25 {
        let marked = mark(&mesh);
        let refined = refine(&mesh, &marked);
        assert_refines(&mesh, &refined);
        for (children, cell) in refined.cell_parent.chunk_by(|a, b| a == b).zip(mesh.cells()) {
            assert_eq!(children.len() > 1, marked[cell.index()] && can_split(&mesh, cell), "{label}");
        }
        mesh = refined.mesh;
        let worst = mesh.worst_shape();
        assert!(worst <= f64::max(3.0 * before.worst_shape, 12.0), "{label}, {round}: {worst}");
    }
    let after = mesh.summary();
    assert_close(after.area, before.area, 1e-12);
    assert!(after.boundaries.keys().eq(before.boundaries.keys()));
    for (name, length) in before.boundaries {
        assert_close(after.boundaries[&name], length, 1e-12);
    }
}

/// Marks a few cells, each as likely as any other.
fn at_random(dice: &mut Dice) -> impl FnMut(&Mesh) -> Vec<bool> {
    |mesh| mesh.cells().map(|_| dice.between(0.0, mesh.cell_count() as f64) < 12.0).collect()
}

#[test]
fn random_marking_keeps_every_family_sound() {
    let mut dice = Dice(1);
    for (index, shape) in all_shapes().iter().enumerate() {
        for family in Family::ALL {
            run(&coarse(shape, family), &format!("{family:?} on {index}"), at_random(&mut dice));
        }
    }
}

#[test]
fn corner_seeking_marking_keeps_every_family_sound() {
    for (index, shape) in all_shapes().iter().enumerate() {
        for family in Family::ALL {
            let mesh = coarse(shape, family);
            let tip = vertex_at(&mesh, a_corner(shape));
            run(&mesh, &format!("{family:?} on {index}"), |mesh| cells_at(mesh, tip));
        }
    }
}

/// A tail, an L, a dart, a comb, a spiral, a sliver, a needle, a tiny edge, a disk and a crowded side.
fn awkward_cells() -> Vec<Vec<Point>> {
    let crowded = (0..40).map(|k| [1.0 - 0.6f64.powi(k), 0.0]).chain([[1., 0.], [1., 1.], [0., 1.]]);
    vec![
        ring(&[0., 0., 3., 0., 3., 0.02, 1., 0.02, 1., 1., 0., 1.]),
        ring(&[0., 0., 4., 0., 4., 1., 1., 1., 1., 4., 0., 4.]),
        ring(&[0., 0., 2., 1.7, 4., 0., 2., 2.]),
        ring(&[0., 0., 5., 0., 5., 4., 4., 4., 4., 1., 3., 1., 3., 4., 2., 4., 2., 1., 1., 1., 1., 4., 0., 4.]),
        ring(&[0., 0., 5., 0., 5., 5., 0., 5., 0., 2., 3., 2., 3., 3., 1., 3., 1., 4., 4., 4., 4., 1., 0., 1.]),
        ring(&[0., 0., 1., 0., 1., 1e-4, 0., 1e-4]),
        ring(&[0., 0., 1., 0., 0.4, 1e-3]),
        ring(&[0., 0., 1., 0., 1., 1. - 1e-11, 1. - 1e-11, 1., 0., 1.]),
        circle([0.0; 2], 1.0, 300),
        crowded.collect(),
    ]
}

#[test]
fn awkward_cells_split() {
    let mut dice = Dice(2);
    for (index, polygon) in awkward_cells().into_iter().enumerate() {
        run(&one_cell(polygon), &format!("cell {index}"), at_random(&mut dice));
    }
}

/// Whatever cell holds the tip of a spike with angle θ has a diameter²/area near 2/θ in the end.
#[test]
fn spiky_cells_get_no_worse_than_their_spikes() {
    let mut dice = Dice(2);
    for corners in 5..45 {
        let star = dice.star(corners, 0.1);
        let spike = |i: usize| {
            let [a, b] = [1, corners - 1].map(|k| geometry::sub(star[(i + k) % corners], star[i]));
            2.0 / geometry::angle(a, b)
        };
        let limit = 2.0 * (0..corners).map(spike).fold(8.0, f64::max);
        let mut mesh = one_cell(star);
        for _ in 0..15 {
            let refined = refine(&mesh, &at_random(&mut dice)(&mesh));
            assert_refines(&mesh, &refined);
            mesh = refined.mesh;
        }
        assert!(mesh.cell_count() > 100 && mesh.worst_shape() < limit, "{corners} corners");
    }
}

#[test]
fn a_scaled_or_moved_mesh_splits_alike() {
    for family in Family::ALL {
        let start = coarse(&Shape::HShape, family);
        let images = [(1.0, 0.0), (1e-6, 0.0), (1e6, 0.0), (1.0, 1e6)].map(|(scale, shift)| {
            let points = start.points().iter().map(|p| p.map(|x| scale * x + shift)).collect();
            let mut mesh = Mesh::new(points, start.cell_list().clone()).unwrap();
            let mut dice = Dice(7);
            for _ in 0..8 {
                mesh = refine(&mesh, &at_random(&mut dice)(&mesh)).mesh;
            }
            let tip = vertex_at(&start, [0.5, 1.25]);
            grade(&mesh, &[(tip, 3)], 0.25).mesh.cell_list().clone()
        });
        assert!(images.iter().all(|cells| *cells == images[0]), "{family:?}");
    }
}

#[test]
fn a_cell_and_its_mirror_image_split_alike_from_any_first_vertex() {
    for family in Family::ALL {
        let mesh = coarse(&Shape::HShape, family);
        for cell in mesh.cells() {
            let polygon: Vec<Point> = mesh.cell_points(cell).collect();
            let mut image: Vec<Point> = polygon.iter().rev().map(|p| [-p[0], p[1]]).collect();
            image.rotate_left(cell.index() % 3);
            let [own, other] = [polygon, image].map(|polygon| uniform(&one_cell(polygon)).mesh);
            let has = |p| other.points().iter().any(|&q| geometry::distance(p, q) < 1e-12);
            assert_eq!(own.cell_count(), other.cell_count(), "{family:?} {cell}");
            assert!(own.points().iter().all(|p| has([-p[0], p[1]])), "{family:?} {cell}");
        }
    }
}

#[test]
fn a_fan_splits_whichever_number_its_hub_has() {
    let n = 5000;
    for hub in [0, n] {
        let mut points = circle([0.0; 2], 1.0, n);
        points.insert(hub, [0.0; 2]);
        let rim = |k: usize| k % n + usize::from(hub == 0);
        let fan = Mesh::new(points, (0..n).map(|k| [hub, rim(k), rim(k + 1)]).collect()).unwrap();
        assert_eq!(fan.edge_count(), 2 * n);
        assert_refines(&fan, &uniform(&fan));
    }
}

#[test]
fn a_split_grid_is_the_finer_grid() {
    let mesh = uniform(&uniform(&coarse(&Shape::LShape, Family::Quads)).mesh).mesh;
    assert_eq!((mesh.cell_count(), mesh.vertex_count()), (192, 225));
    assert!(mesh.cells().all(|cell| mesh.cell_area(cell) == 1.0 / 64.0));
    assert!(mesh.points().iter().flatten().all(|x| (8.0 * x).fract() == 0.0));
}

#[test]
fn squares_stay_squares_beside_hanging_nodes() {
    let (mut mesh, mut dice) = (coarse(&Shape::Slit, Family::Quads), Dice(3));
    for _ in 0..40 {
        mesh = refine(&mesh, &at_random(&mut dice)(&mesh)).mesh;
    }
    assert_close(mesh.worst_shape(), 2.0, 1e-14);
}

#[test]
fn mirror_images_split_alike() {
    for family in [Family::Quads, Family::Hexagons] {
        let mut mesh = coarse(&Shape::Square, family);
        for _ in 0..4 {
            let near_rim = |cell| geometry::distance(mesh.cell_centroid(cell), [0.5, 0.2]) > 0.41;
            mesh = refine(&mesh, &mesh.cells().map(near_rim).collect::<Vec<_>>()).mesh;
        }
        let key = |p: Point| p.map(|x| (x * 1e7 + 0.123).floor() as i64);
        let keys: std::collections::BTreeSet<_> = mesh.points().iter().map(|&p| key(p)).collect();
        assert!(mesh.points().iter().all(|p| keys.contains(&key([1.0 - p[0], p[1]]))), "{family:?}");
    }
}

#[test]
fn regions_and_first_vertices_are_kept_through_two_steps() {
    let mut old = coarse(&Shape::LShape, Family::Voronoi);
    old.name_cells("core", old.cells().step_by(3));
    let first = refine(&old, &cells_at(&old, vertex_at(&old, [0.0; 2])));
    let marked = at_random(&mut Dice(4))(&first.mesh);
    let second = refine(&first.mesh, &marked);
    for (cell, parent) in second.mesh.cells().zip(&second.cell_parent) {
        let kept = second.mesh.cell_vertices(cell)[0] == first.mesh.cell_vertices(*parent)[0];
        assert!(kept || marked[parent.index()]);
    }
    let both = first.then(second);
    assert_refines(&old, &both);
    assert_close(both.mesh.summary().regions["core"], old.summary().regions["core"], 1e-14);
}

#[test]
fn splitting_stops_where_the_digits_end() {
    for family in Family::ALL {
        let mut mesh = coarse(&Shape::Rectangle { bounds: [1e6, 1e6, 1e6 + 1.0, 1e6 + 1.0] }, family);
        let tip = vertex_at(&mesh, [1e6; 2]);
        for _ in 0..220 {
            mesh = refine(&mesh, &cells_at(&mesh, tip)).mesh;
        }
        mesh.validate().unwrap();
        let at_tip = cells_at(&mesh, tip);
        for cell in mesh.cells().filter(|cell| at_tip[cell.index()]) {
            assert!(!can_split(&mesh, cell) && mesh.cell_diameter(cell) < 1e-58);
        }
        assert!(mesh.worst_shape() < 12.0);
    }
}

#[test]
fn balance_limits_hanging_nodes() {
    let most_hanging = |limit| {
        let mut mesh = coarse(&Shape::Square, Family::Quads);
        for _ in 0..12 {
            let holds = |cell| geometry::contains(&mesh.cell_points(cell).collect::<Vec<_>>(), [0.4999999, 0.3]);
            let mut marked: Vec<bool> = mesh.cells().map(holds).collect();
            balance(&mesh, &mut marked, limit);
            mesh = refine(&mesh, &marked).mesh;
        }
        let runs = mesh.cells().flat_map(|cell| mesh.cell_corners(cell).split(|&corner| corner));
        runs.map(<[bool]>::len).max().unwrap()
    };
    assert_eq!([1, 3, 100].map(most_hanging), [1, 3, 12]);
}

#[test]
fn no_cut_grazes_a_tiny_edge_of_a_flat_cell() {
    let mut dice = Dice(8);
    for _ in 0..300 {
        let mut polygon = dice.star(4, 0.5);
        for side in (0..4).rev() {
            let (a, b) = (polygon[side], polygon[(side + 1) % polygon.len()]);
            let middle = dice.between(0.45, 0.55);
            polygon.splice(side + 1..side + 1, [middle, middle + 1e-10].map(|t| geometry::lerp(a, b, t)));
        }
        let flat = |p: &Point| [1e3 + 0.6 * p[0] - 8e-6 * p[1], 1e3 + 0.8 * p[0] + 6e-6 * p[1]];
        let mesh = one_cell(polygon.iter().map(flat).collect());
        if mesh.validate().is_ok() {
            let refined = uniform(&mesh);
            assert_refines(&mesh, &refined);
            assert!(refined.mesh.cell_count() > 1);
        }
    }
}
