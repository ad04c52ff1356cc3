use polymode_meshes::CellId;
use polymode_meshes::solid::Cutter;

use super::*;

#[test]
fn random_marking_keeps_the_mesh_valid() {
    for family in [SolidFamily::Boxes, SolidFamily::Tetrahedra] {
        let mut random = Random(1);
        let mut mesh = mesh_of(&Solid::Fichera, family, Resolution::Default);
        let first = checked(&mesh);
        for _ in 0..15 {
            let mut cutter = Cutter::new(&mesh);
            for _ in 0..4 {
                cutter.split(CellId::new(random.below(cutter.cell_count())));
                cutter.bisect(CellId::new(random.below(cutter.cell_count())), random.vector());
            }
            mesh = cutter.finish().mesh;
        }
        assert_same_measures(&checked(&mesh), &first);
    }
}
