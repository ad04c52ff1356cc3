//! Generating and cutting solid meshes, through the public interface.

mod cutting;
mod generating;
mod polyhedra;

use nalgebra::Rotation3;
use polymode_meshes::solid::{Point3, Solid, SolidFamily, SolidMesh, SolidSummary, generate_solid};
use polymode_meshes::{Family, Resolution, Shape, generate};

/// A linear congruential generator.
struct Random(u64);

impl Random {
    fn fraction(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    fn below(&mut self, count: usize) -> usize {
        (self.fraction() * count as f64) as usize
    }

    fn vector(&mut self) -> Point3 {
        Point3::from_fn(|_, _| 2.0 * self.fraction() - 1.0)
    }

    fn rotation(&mut self) -> Rotation3<f64> {
        Rotation3::new(3.0 * self.vector())
    }
}

fn cube() -> Solid {
    Solid::Box([Point3::zeros(), Point3::repeat(1.0)])
}

fn prism(shape: &Shape, family: Family, size: f64) -> Solid {
    Solid::Prism { base: generate(shape, family, Resolution::Size(size), 1).unwrap(), range: [0.0, 1.0] }
}

fn mesh_of(solid: &Solid, family: SolidFamily, resolution: Resolution) -> SolidMesh {
    generate_solid(solid, &[], family, resolution, 1).unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-12 * expected.abs(), "{found} is not {expected}");
}

/// The summary of a mesh that must be valid, with convex cells.
#[track_caller]
fn checked(mesh: &SolidMesh) -> SolidSummary {
    mesh.validate().unwrap();
    let summary = mesh.summary();
    assert_eq!(summary.nonconvex, 0);
    summary
}

#[track_caller]
fn assert_same_measures(new: &SolidSummary, old: &SolidSummary) {
    assert_close(new.volume, old.volume);
    assert_close(new.boundary_area, old.boundary_area);
    for (new, old) in [(&new.boundaries, &old.boundaries), (&new.regions, &old.regions)] {
        assert!(new.keys().eq(old.keys()), "{new:?} is not {old:?}");
        old.iter().for_each(|(name, &measure)| assert_close(new[name], measure));
    }
}

/// It is 1 for a ball, and 0 for a ring.
fn euler_number(summary: &SolidSummary) -> i64 {
    (summary.vertices + summary.faces) as i64 - (summary.edges + summary.cells) as i64
}

/// The same cells, moved, with normals computed anew.
fn moved(mesh: &SolidMesh, map: impl Fn(Point3) -> Point3) -> SolidMesh {
    let faces = polymode_meshes::solid::Faces { normals: Vec::new(), ..mesh.face_list().clone() };
    SolidMesh::from_faces(mesh.points().iter().map(|&point| map(point)).collect(), faces)
}
