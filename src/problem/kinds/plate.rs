//! Kirchhoff plates, with the form D∫ (1 − ν) D²u : D²v + ν Δu Δv: their vibration and their buckling.

use polymode_meshes::geometry;
use polymode_pencils::Matrix;

use super::{POSITIVE, stabilization};
use crate::domain::Domain;
use crate::element::Operator::{Curvature, Slope, Value};
use crate::error::Error;
use crate::expression::Expression;
use crate::problem::{Fields, Material, Samples, Term, audit};
use crate::study::{Coefficients, Equation, Method};

const RIGIDITY: usize = Fields::STIFFNESS;
/// Dν.
const COUPLING: usize = Fields::FURTHER;
/// σ_xx, σ_xy and σ_yy.
const STRESS: [usize; 3] = [Fields::FURTHER + 1, Fields::FURTHER + 2, Fields::FURTHER + 3];

pub(super) fn vibration(given: &Coefficients, method: &Method) -> Material {
    let (fields, mut terms) = bending(given, given.one("density").clone(), &[], method);
    terms.push(Term::new(Matrix::Mass, Fields::DENSITY, Value, Value));
    Material::new(fields.requiring(given.one("density"), POSITIVE), terms)
}

pub(super) fn buckling(given: &Coefficients, method: &Method) -> Material {
    let [xx, xy, yx, yy] = match given.all("stress") {
        [xx, xy, yx, yy] => [xx, xy, yx, yy].map(Expression::clone),
        scalar => [scalar[0].clone(), 0.0.into(), 0.0.into(), scalar[0].clone()],
    };
    let size = (&xx + &yy).abs() / 2.0 + (&xx - &yy).abs() / 2.0 + xy.abs();
    let symmetry = (&xy - &yx).abs() * -1.0 + &size * 1e-9 + f64::MIN_POSITIVE;
    let (fields, mut terms) = bending(given, size, &[xx, xy, yy], method);
    for (trial, test) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        terms.push(Term::new(Matrix::Mass, STRESS[trial + test], Slope(trial), Slope(test)));
    }
    Material::new(fields.requiring(symmetry, "the stress must be symmetric"), terms)
}

fn bending(given: &Coefficients, density: Expression, stress: &[Expression], method: &Method) -> (Fields, Vec<Term>) {
    let (rigidity, poisson) = (given.one("rigidity"), given.one("poisson"));
    let fields = Fields::scaled_by(rigidity.clone(), density, &[&[rigidity * poisson], stress].concat());
    let term = |field, trial, test| Term::new(Matrix::Stiffness, field, Curvature(trial), Curvature(test));
    let mut terms = stabilization(method, 0);
    terms.extend([term(RIGIDITY, 0, 0), term(RIGIDITY, 2, 2), term(COUPLING, 0, 2), term(COUPLING, 2, 0)]);
    terms.extend([term(RIGIDITY, 1, 1).times(2.0), term(COUPLING, 1, 1).times(-2.0)]);
    let room = poisson * poisson * -1.0 + 1.0;
    (fields.requiring(rigidity, POSITIVE).requiring(room, "it must lie between −1 and 1"), terms)
}

/// A plate buckles at a positive load only if it is held, and compressed somewhere.
pub(super) fn check_buckling(equation: &Equation, domain: &Domain, materials: &[Material]) -> Result<(), Error> {
    let (mesh, mut samples, mut points) = (&domain.mesh, Samples::default(), Vec::new());
    if !domain.is_held() {
        let cause = "the plate can move as a rigid body: each piece needs a `clamped` edge, or `simply-supported` ones that are not in line";
        return Err(Error::input(&equation.place, cause));
    }
    for cell in mesh.cells() {
        let (fields, centre) = (&materials[domain.material[cell.index()] as usize].fields, mesh.cell_centroid(cell));
        let polygon: Vec<_> = mesh.cell_points(cell).collect();
        audit::fill(&polygon, audit::rows(mesh), &mut points);
        // A stress that varies evenly has its extremes at the vertices.
        points.extend(polygon.iter().map(|&point| geometry::lerp(point, centre, 0.1)));
        samples.load(fields, points.iter().copied())?;
        let stress = |point| STRESS.map(|field| samples.field(field).at(point).re);
        if (0..points.len()).map(stress).any(|[xx, xy, yy]| xx.max(yy) > 0.0 || xx * yy < xy * xy) {
            return Ok(());
        }
    }
    let cause = "nothing is compressed, so no positive load buckles the plate; compression is a positive stress";
    Err(Error::input(materials[0].fields.expressions[Fields::DENSITY].place(), cause))
}
