//! Layers round a vertex shrink as asked, and keep the mesh sound.

use polymode_meshes::{Family, Mesh, Shape, VertexId, geometry, grade, refine};

use crate::domains::*;

/// How far the cells at a vertex reach from it.
fn reach(mesh: &Mesh, tip: VertexId) -> f64 {
    let cells = mesh.cells().filter(|&cell| mesh.cell_vertices(cell).contains(&tip));
    cells.flat_map(|cell| mesh.cell_offsets_from(tip, cell)).map(geometry::norm).fold(0.0, f64::max)
}

#[test]
fn every_family_grades_and_grades_again() {
    for (index, shape) in all_shapes().iter().enumerate() {
        for family in Family::ALL {
            let old = coarse(shape, family);
            let tip = vertex_at(&old, a_corner(shape));
            let first = grade(&old, &[(tip, 3)], 0.25);
            assert_refines(&old, &first);
            assert!(reach(&first.mesh, tip) < 1.001 * reach(&old, tip) / 64.0, "{family:?} on {index}");
            let second = grade(&first.mesh, &[(tip, 4)], 0.25);
            assert_refines(&first.mesh, &second);
            let shrinkage = reach(&first.mesh, tip) / reach(&second.mesh, tip);
            assert!((255.9..1024.0).contains(&shrinkage), "{family:?} on {index}: {shrinkage}");
            let worst = second.mesh.worst_shape();
            assert!(worst < f64::max(15.0, 3.0 * old.worst_shape()), "{family:?} on {index}: {worst}");
            assert_refines(&second.mesh, &refine(&second.mesh, &vec![true; second.mesh.cell_count()]));
        }
    }
}

#[test]
fn each_layer_is_a_scaled_copy_of_the_last() {
    let old = coarse(&Shape::LShape, Family::Quads);
    let mesh = grade(&old, &[(vertex_at(&old, [0.0; 2]), 6)], 0.25).mesh;
    // Each of the three squares at the corner gets two cells a ring, and nothing hangs.
    assert_eq!(mesh.cell_count(), 12 + 3 * 2 * 6);
    assert!(mesh.cells().all(|cell| mesh.cell_corners(cell) == [true; 4]));
    for layer in 0..6 {
        let area = 0.25 * 15.0 / 32.0 / 16f64.powi(layer);
        assert_eq!(mesh.cells().filter(|&cell| mesh.cell_area(cell) == area).count(), 6);
    }
}

#[test]
fn any_vertices_of_any_mesh_may_be_tips() {
    let mut dice = Dice(9);
    for shape in all_shapes() {
        for family in Family::ALL {
            let mut mesh = coarse(&shape, family);
            for ratio in [0.15, 0.5, 0.3] {
                let marked: Vec<_> = mesh.cells().map(|_| dice.between(0.0, 1.0) < 0.1).collect();
                mesh = refine(&mesh, &marked).mesh;
                let odds = 8.0 / mesh.vertex_count() as f64;
                let tips = mesh.vertices().filter(|_| dice.between(0.0, 1.0) < odds);
                let tips: Vec<_> = tips.zip((0..4).cycle()).collect();
                let graded = grade(&mesh, &tips, ratio);
                assert_refines(&mesh, &graded);
                for (tip, layers) in tips {
                    let most = 1.001 * reach(&mesh, tip) * ratio.powi(layers as i32);
                    assert!(reach(&graded.mesh, tip) < most, "{family:?} {shape:?}");
                }
                mesh = graded.mesh;
            }
        }
    }
}

#[test]
fn layers_stop_where_the_digits_end() {
    for family in Family::ALL {
        let old = coarse(&Shape::HShape, family);
        let tip = vertex_at(&old, [0.5, 1.25]);
        let graded = grade(&old, &[(tip, u32::MAX)], 0.2);
        assert_refines(&old, &graded);
        assert!(reach(&graded.mesh, tip) < 1e-58);
    }
}

#[test]
fn grading_repeats_at_the_origin_without_hanging_nodes_or_extra_cells() {
    for shape in [Shape::LShape, Shape::Slit] {
        for family in Family::ALL {
            let start = coarse(&shape, family);
            let tip = vertex_at(&start, [0.0; 2]);
            let mut mesh = grade(&start, &[(tip, 2)], 0.25).mesh;
            let (worst, hanging) = (mesh.worst_shape(), hanging_nodes(&mesh));
            let mut added = Vec::new();
            for _ in 0..30 {
                let graded = grade(&mesh, &[(tip, 2)], 0.25);
                assert_refines(&mesh, &graded);
                added.push(graded.mesh.cell_count() - mesh.cell_count());
                mesh = graded.mesh;
            }
            assert!(reach(&mesh, tip) < 1e-37 && added.iter().all(|&count| count == added[0]));
            assert!(mesh.worst_shape() < 1.5 * worst, "{family:?}");
            assert_eq!(hanging_nodes(&mesh), hanging, "{family:?}");
        }
    }
}

fn hanging_nodes(mesh: &Mesh) -> usize {
    mesh.cells().flat_map(|cell| mesh.cell_corners(cell)).filter(|&&corner| !corner).count()
}

#[test]
fn a_tip_anywhere_on_a_side_needs_few_splits() {
    for x in [1.0 / 3.0, 0.2, 1.0 / 7.0, 0.4, 0.05] {
        let old = one_cell(ring(&[0., 0., x, 0., 1., 0., 1., 1., 0., 1.]));
        let mesh = grade(&old, &[(vertex_at(&old, [x, 0.0]), 2)], 0.25).mesh;
        assert!(mesh.cell_count() < 25 && mesh.worst_shape() < 12.0, "{x}: {:?}", mesh.summary());
    }
}

#[test]
fn splits_do_not_chase_each_other_round_an_inner_tip() {
    for family in Family::ALL {
        let start = coarse(&Shape::HShape, family);
        let old = refine(&start, &start.cells().map(|cell| cell.index() % 3 == 0).collect::<Vec<_>>()).mesh;
        for tip in old.vertices() {
            let mesh = grade(&old, &[(tip, 1)], 0.25).mesh;
            assert!(reach(&mesh, tip) > 1e-3 * reach(&old, tip), "{family:?} at {tip}");
        }
    }
}
