//! The space of a step, as plain arrays: its unknowns, polynomials, projectors, quadrature rules and load vectors.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_meshes::Point;

use super::{ManualStep, Support};
use crate::error::Error;
use crate::vem::dofs::{ELIMINATED, Node};
use crate::vem::element::{Operator, Trace};
use crate::vem::form::ModeQuantity;
use crate::vem::integrals::{MAX_RULE_DEGREE, load_vector};

/// One of the pencil's unknowns.
pub struct Unknown {
    pub field: usize,
    /// Its vertex, its edge and its cell, of which it has one.
    pub node: [Option<usize>; 3],
    pub point: Point,
    pub is_derivative: bool,
}

/// The polynomials that are orthonormal in the mean over a cell.
pub struct CellBasis {
    pub size: usize,
    pub centroid: Point,
    pub diameter: f64,
    /// Along x and then y, by rows: the matrix from a polynomial's coefficients to those of its derivative, times the
    /// diameter.
    pub derivatives: Vec<f64>,
}

/// The matrices are stored by rows, with a row for each polynomial of the basis and a column for each local unknown.
pub struct CellProjectors {
    pub elliptic: Vec<f64>,
    pub l2: Vec<f64>,
    /// Along x, then along y.
    pub gradient: Vec<f64>,
    /// xx, xy and yy, if the element has them.
    pub hessian: Option<Vec<f64>>,
    /// The unknowns of each polynomial.
    pub interpolation: Vec<f64>,
    /// The number of each local unknown, unless it is fixed at zero. `None` if they are sums of global ones.
    pub unknowns: Option<Vec<Option<usize>>>,
    /// The row, the column and the entry of the matrix from global to local unknowns.
    pub gather: Vec<(usize, usize, Complex64)>,
}

#[derive(Default)]
pub struct Quadrature {
    pub points: Vec<Point>,
    pub weights: Vec<f64>,
    pub cells: Vec<usize>,
    /// Only on edges.
    pub normals: Vec<Point>,
}

impl ManualStep {
    /// The element and the equation, as a message names them.
    pub fn element(&self) -> String {
        let study = self.taken.study();
        format!("the `{}` element of `{}`", study.discretization.method.family.word(), study.equation.definition.name)
    }

    pub fn unknowns(&self) -> Vec<Unknown> {
        let locations = self.taken.solved.solution.space.locations().into_iter();
        let unknowns = locations.map(|location| {
            let node = match location.node {
                Node::Vertex(vertex) => [Some(vertex.index()), None, None],
                Node::Edge(edge) => [None, Some(edge.index()), None],
                Node::Cell(cell) => [None, None, Some(cell.index())],
            };
            Unknown { field: location.field, node, point: location.point, is_derivative: location.is_derivative }
        });
        unknowns.collect()
    }

    pub fn basis(&self, cell: usize) -> Result<CellBasis, Error> {
        let cell = self.cell(cell)?;
        let space = &self.taken.solved.solution.space;
        let polynomials = &space.projectors(cell, 0).polynomials;
        Ok(CellBasis {
            size: polynomials.len(),
            centroid: space.mesh.cell_centroid(cell),
            diameter: space.diameter(cell),
            derivatives: (polynomials.derivatives() * polynomials.diameter).data.into(),
        })
    }

    /// Each polynomial of a cell's basis at all the points.
    pub fn tabulate(&self, cell: usize, points: &[Point]) -> Result<Vec<f64>, Error> {
        let cell = self.cell(cell)?;
        if points.is_empty() {
            return Ok(Vec::new());
        }
        let space = &self.taken.solved.solution.space;
        let size = space.projectors(cell, 0).polynomials.len();
        let mut values = Default::default();
        space.tabulate(cell, &self.taken.solved.offsets(cell, points), size, &mut values);
        Ok(values.columns_mut(0..size).to_vec())
    }

    pub fn projectors(&self, cell: usize, field: usize) -> Result<CellProjectors, Error> {
        let (cell, field) = (self.cell(cell)?, self.field(field)?);
        let space = &self.taken.solved.solution.space;
        let local = space.projectors(cell, field);
        let padded = |images: DMatrix<f64>| Vec::from(images.resize_horizontally(local.polynomials.len(), 0.0).data);
        let scale = space.frame(cell).scale;
        let image = |operator: Operator| padded(local.image(operator) / scale.powi(operator.derivatives()));
        let elliptic = local.elliptic().ok_or_else(|| Error::failed(format!("cell {cell} is too thin")))?;
        let is_c1 = local.polynomials.trace == Trace::C1;
        let mut numbers = Vec::new();
        space.list_unknowns(cell, field, &mut numbers);
        let numbers = numbers.into_iter().map(|number| (number != ELIMINATED).then_some(number as usize));
        Ok(CellProjectors {
            elliptic: padded(elliptic),
            l2: image(Operator::Value),
            gradient: [0, 1].map(Operator::Gradient).map(image).concat(),
            hessian: is_c1.then(|| [0, 1, 2].map(Operator::Hessian).map(image).concat()),
            interpolation: local.polynomial_unknowns(&space.scaled_cell(cell)).data.into(),
            unknowns: space.constraints.is_none().then(|| numbers.collect()),
            gather: space.local_map(cell, field),
        })
    }

    /// The rule that assembly uses, or one that is exact to a degree.
    pub fn quadrature(&self, support: &Support, degree: Option<usize>) -> Result<Quadrature, Error> {
        if let Some(degree) = degree.filter(|&degree| degree > MAX_RULE_DEGREE) {
            return Err(Error::Input(format!("a rule has a degree from 0 to {MAX_RULE_DEGREE}, and not {degree}")));
        }
        let mut all = Quadrature::default();
        for piece in self.pieces(support)? {
            let rule = piece.rule(&self.taken.solved.solution.space, degree);
            all.points.extend(rule.points);
            all.weights.extend(rule.weights);
            all.normals.extend(rule.normals);
            all.cells.resize(all.points.len(), piece.cell.index());
        }
        Ok(all)
    }

    /// ∫ f v̄ for each basis function v. There is a formula for each field that a mode shows, or whose flux it shows.
    pub fn load(&self, formulas: &[String], support: &Support) -> Result<Vec<Complex64>, Error> {
        let solution = &self.taken.solved.solution;
        let count = match solution.problem.mode {
            ModeQuantity::Fields(count) => count,
            ModeQuantity::Flux => 1,
            ModeQuantity::Tangential => return Err(Error::Input("a load cannot act on a field in H(curl)".into())),
        };
        if formulas.len() != count {
            let equation = self.taken.study().equation.definition.name;
            let needed = if count == 1 { "one formula".into() } else { format!("a list of {count} formulas") };
            return Err(Error::Input(format!("a load of `{equation}` is {needed}, and not {}", formulas.len())));
        }
        let formulas = formulas.iter().map(|text| self.formula(text, "load")).collect::<Result<Vec<_>, _>>()?;
        load_vector(&solution.space, &formulas, &self.pieces(support)?)
    }
}
