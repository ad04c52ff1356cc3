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
