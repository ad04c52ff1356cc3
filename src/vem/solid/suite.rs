//! What the element must satisfy on any polyhedron, thin ones and those with tiny faces too.

use nalgebra::{DMatrix, DVector, Matrix3, Rotation3};
use polymode_meshes::solid::{Cutter, Faces, Plane, Point3, Solid, SolidFamily, SolidMesh, generate_solid};
use polymode_meshes::{CellId, Resolution};

use super::classes::SolidClasses;
use super::element::SolidProjectors;
use super::mesh::HpSolid;
use crate::vem::element::{Consistency, Family, MassStabilization, Method, Operator, Stabilization};

fn cube(family: SolidFamily, resolution: Resolution) -> SolidMesh {
    generate_solid(&Solid::Box([Point3::zeros(), Point3::repeat(1.0)]), &[], family, resolution, 1).unwrap()
}

/// The unit cube, with its first piece cut by each plane in turn.
fn cut(planes: &[([f64; 3], [f64; 3])]) -> SolidMesh {
    let mesh = cube(SolidFamily::Boxes, Resolution::Size(1.0));
    let (mut cutter, mut cell) = (Cutter::new(&mesh), CellId::new(0));
    for &(point, normal) in planes {
        cell = cutter.cut(cell, &Plane::through(point.into(), Point3::from(normal).normalize())).unwrap()[0];
    }
    cutter.finish().mesh
}

fn mapped(mesh: &SolidMesh, map: Matrix3<f64>) -> SolidMesh {
    let for_normals = map.try_inverse().unwrap().transpose();
    let normals = mesh.face_list().normals.iter().map(|normal| (for_normals * normal).normalize()).collect();
    SolidMesh::from_faces(
        mesh.points().iter().map(|point| map * point).collect(),
        Faces { normals, ..mesh.face_list().clone() },
    )
}

/// Each with the digits that its thinness costs.
fn meshes() -> Vec<(&'static str, SolidMesh, f64)> {
    let turn = *Rotation3::from_euler_angles(0.3, 0.7, 1.1).matrix();
    let squeeze = |y: f64, z: f64| turn * Matrix3::from_diagonal(&Point3::new(1.0, y, z));
    let tetrahedra = cube(SolidFamily::Tetrahedra, Resolution::Size(1.0));
    let hanging = cut(&[([0.5; 3], [1.0, 0.0, 0.0]), ([0.5; 3], [0.0, 1.0, 0.0]), ([0.25; 3], [0.0, 0.0, 1.0])]);
    // A dent in the cube, whose cell is only star-shaped.
    let mut points = tetrahedra.points().to_vec();
    points[0] = Point3::repeat(0.2);
    points[1].x += 0.1;
    let mut dented = Faces::default();
    for face in tetrahedra.boundary_faces() {
        dented.loops.push(tetrahedra.face_vertices(face).iter().copied());
        dented.cells.push((CellId::new(0), None));
    }
    vec![
        ("voronoi", cube(SolidFamily::Voronoi, Resolution::Count(4)), 1.0),
        ("dented", SolidMesh::from_faces(points, dented), 1.0),
        ("tiny face", cut(&[([1e-8, 0.0, 0.0], [-1.0, -1.0, -1.0])]), 1e2),
        ("needles", mapped(&hanging, squeeze(1e-5, 1e-5)), 1e5),
        ("plates", mapped(&hanging, squeeze(1.0, 1e-5)), 1e5),
        ("one needle", mapped(&cut(&[]), squeeze(1e-6, 1e-6)), 1e6),
        ("one plate", mapped(&cut(&[]), squeeze(0.7, 1e-6)), 1e6),
        ("flat tetrahedra", mapped(&tetrahedra, squeeze(1e-2, 1e-4)), 1e4),
        ("tetrahedra", tetrahedra, 1.0),
        ("hanging", hanging, 1.0),
    ]
}

/// Shows the element on each cell, with the round-off that is allowed. Neighbours have different orders.
fn for_each_element(orders: &[u8], check: impl Fn(&SolidProjectors, f64, &str)) {
    let method = Method {
        family: Family::Conforming,
        consistency: Consistency::Gradient,
        stabilization: Stabilization::Diagonal,
        mass_stabilization: MassStabilization::None,
        alpha: 1.0,
        beta: 1.0,
        projection_degree: None,
    };
    for (name, polyhedra, thinness) in meshes() {
        for &order in orders {
            let (cells, faces) = (polyhedra.cell_count(), polyhedra.face_count());
            let orders = (0..cells).map(|cell| order + cell as u8 % 2).collect();
            let mesh =
                HpSolid { polyhedra: polyhedra.clone(), orders, material: vec![0; cells], condition: vec![0; faces] };
            let mut classes = SolidClasses::new(&mesh, &mesh.edge_orders());
            classes.compute_projectors(&*method.element(), &mesh, &mesh.edge_orders(), None).unwrap();
            for cell in mesh.cells() {
                let (own, volume) = (classes.projectors(cell), mesh.cell_volume(cell));
                assert!((own.shape.volume * classes.scale(cell).powi(3) / volume - 1.0).abs() < 1e-6, "{name}");
                check(own, 1e-11 * thinness, &format!("{name}, cell {cell}, order {}", own.order));
            }
        }
    }
}

/// The unknowns of a function, from its values alone.
fn interpolate(own: &SolidProjectors, function: impl Fn(Point3) -> f64) -> DVector<f64> {
    let mut unknowns = DVector::zeros(own.unknowns());
    let rule = own.shape.rule(own.order);
    let weighted = rule.points.iter().zip(&rule.root_weights).map(|(point, root)| root * function(own.shape.at(point)));
    let moments = own.inside().tr_mul(&DVector::from_iterator(rule.points.len(), weighted));
    let count = super::basis::count_below(own.order - 1);
    unknowns.rows_mut(own.unknowns() - count, count).copy_from(&moments.rows(0, count));
    for face in &own.faces {
        let polynomials = &face.class.plane.polynomials;
        let weighted = face.points().zip(&polynomials.rule.root_weights).map(|(point, root)| root * function(point));
        let moments =
            polynomials.inside(polynomials.len()).tr_mul(&DVector::from_iterator(polynomials.rule.len(), weighted));
        let values = face.nodes().map(&function).chain(moments.iter().copied());
        face.unknowns.iter().zip(values).for_each(|(&place, value)| unknowns[place] = value);
    }
    unknowns
}

#[test]
fn the_basis_is_orthonormal_up_to_the_highest_order() {
    for_each_element(&[2, 9], |own, _, name| {
        let gram = own.inside().tr_mul(&own.inside());
        let defect = (&gram - DMatrix::identity(gram.nrows(), gram.nrows())).amax();
        assert!(defect < 1e-9, "{name}: {defect:e}");
    });
}

#[test]
fn polynomials_are_reproduced_with_their_gradients_and_have_no_stabilization() {
    for_each_element(&[1, 3, 5], |own, round_off, name| {
        // It varies by about 1 along each axis of the cell, however short that is.
        let direction: Point3 =
            (0..3).map(|i| own.shape.axes.column(i) * (0.1 + 0.02 * i as f64) / own.shape.deviations[i]).sum();
        let linear = |point: Point3| 0.5 + direction.dot(&(point - own.shape.centroid));
        let degree = own.order as i32;
        let unknowns = interpolate(own, |point| linear(point).powi(degree));
        let point = own.shape.at(&Point3::new(0.3, -0.4, 0.2));
        let table = own.tabulate([point].into_iter(), None, own.order);
        let at_point =
            |operator| own.image(operator).tr_mul(&unknowns).iter().zip(&table).map(|(a, b)| a * b).sum::<f64>();
        assert!((at_point(Operator::Value) - linear(point).powi(degree)).abs() < round_off, "{name}");
        let gradient = Point3::from_fn(|axis, _| at_point(Operator::Gradient(axis)));
        let exact = direction * (f64::from(degree) * linear(point).powi(degree - 1));
        assert!((gradient - exact).norm() < round_off * direction.norm(), "{name}");
        let functions = DMatrix::from_columns(&[unknowns]);
        let energy: f64 = own.remainders(&functions).map(|root| root.norm_squared()).sum();
        assert!(energy.sqrt() < 1e3 * round_off * own.shape.volume.sqrt() * direction.norm(), "{name}: {energy:e}");
    });
}

#[test]
fn a_plate_that_is_fixed_on_one_side_obeys_friedrichs_inequality() {
    // Whatever the other side does, the energy is at least (π/2t)² times the mass.
    for_each_element(&[2, 4], |own, _, name| {
        if !name.starts_with("plates") && !name.starts_with("one plate") {
            return;
        }
        let (axis, thickness) = (own.shape.axes.column(2), 12.0_f64.sqrt() * own.shape.deviations[2]);
        let fixed: Vec<_> =
            own.faces.iter().filter(|face| face.normal.dot(&axis) > 0.5).flat_map(|face| &face.unknowns).collect();
        let free: Vec<_> = (0..own.unknowns()).filter(|place| !fixed.contains(&place)).collect();
        let (value, gradient) =
            (own.image(Operator::Value), own.images.columns_range(own.block(Operator::Gradient(0)).start..));
        let stiffness = (gradient * gradient.transpose() + own.stabilization() / own.shape.volume) * thickness.powi(2);
        let excess = stiffness - value * value.transpose() * (0.95 * std::f64::consts::FRAC_PI_2.powi(2));
        let least = excess.select_rows(&free).select_columns(&free).symmetric_eigenvalues().min();
        assert!(least > -1e-6, "{name}: {least:e}");
    });
}

#[test]
fn only_constants_have_no_energy() {
    for_each_element(&[1, 3], |own, round_off, name| {
        let gradient = own.images.columns_range(own.block(Operator::Gradient(0)).start..);
        let stiffness = gradient * gradient.transpose() * own.shape.volume + own.stabilization();
        let scaling = DMatrix::from_diagonal(&stiffness.diagonal().map(|entry| entry.sqrt().recip()));
        let mut values = (&scaling * stiffness * &scaling).symmetric_eigenvalues();
        values.as_mut_slice().sort_by(f64::total_cmp);
        // On a thin cell, the functions that are constant across it have that much less energy than the others.
        let least = 1e-4 / own.shape.aspect_ratio().powi(2) * if name.starts_with("tiny") { 1e-8 } else { 1.0 };
        assert!(values[0].abs() < round_off && values[1] > least, "{name}: {:e}, {:e}", values[0], values[1]);
    });
}

#[test]
fn the_stabilization_has_the_size_of_the_energy_that_the_projection_misses() {
    for_each_element(&[1, 3], |own, _, name| {
        // A function that varies only along the longest axis must not feel how thin the cell is.
        let direction = own.shape.axes.column(0) / (2.0 * own.shape.deviations[0]);
        let unknowns =
            interpolate(own, |point| direction.dot(&(point - own.shape.centroid)).powi(own.order as i32 + 1));
        let by_matrix = unknowns.dot(&(own.stabilization() * &unknowns));
        let energy: f64 = own.remainders(&DMatrix::from_columns(&[unknowns])).map(|root| root.norm_squared()).sum();
        let unit = own.shape.volume * direction.norm_squared();
        assert!((by_matrix - energy).abs() < 1e-3 * unit.max(energy), "{name}: {by_matrix:e} and {energy:e}");
        // A hanging or slanted edge makes the interpolant itself vary across a thin cell.
        if name.starts_with("one") || own.shape.aspect_ratio() < 10.0 {
            assert!(energy < 30.0 * unit, "{name}: {:e}", energy / unit);
        }
    });
}
