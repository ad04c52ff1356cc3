//! Points are found in their cells.

use polymode_meshes::{Family, Locator, Shape, geometry};

use crate::domains::*;

#[test]
fn points_are_found_in_their_cells_and_nowhere_else() {
    let mut dice = Dice(6);
    for family in Family::ALL {
        let mesh = coarse(&Shape::LShape, family);
        let locator = Locator::new(&mesh);
        for _ in 0..500 {
            let [x, y] = [0; 2].map(|_| dice.between(-1.2, 1.2));
            let found = locator.locate([x, y]);
            assert_eq!(found.is_some(), x.abs() < 1.0 && y.abs() < 1.0 && (x < 0.0 || y > 0.0));
            let holds = |cell| geometry::contains(&mesh.cell_points(cell).collect::<Vec<_>>(), [x, y]);
            assert!(found.is_none_or(holds));
        }
        assert_eq!(locator.locate([f64::NAN, 0.0]), None);
    }
}

#[test]
fn points_on_slanted_sides_and_corners_are_found() {
    for family in Family::ALL {
        let mesh = coarse(&polygons()[1], family);
        let locator = Locator::new(&mesh);
        for edge in mesh.edges() {
            let ([a, b], (first, second)) = (mesh.edge_points(edge), mesh.edge_cells(edge));
            let found = locator.locate(geometry::lerp(a, b, 0.3));
            assert!(found.is_some() && (found == Some(first) || found == second));
            assert!(locator.locate(a).is_some());
        }
    }
}
