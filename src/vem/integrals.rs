//! Integrals of a formula times a function of the space, over some cells or edges, by the rules that assembly uses.

use nalgebra::DVector;
use num_complex::Complex64;
use polymode_meshes::{CellId, EdgeId, Point, geometry};

use super::dofs::Space;
use super::edge::Edge;
use super::element::Operator;
use super::form::Samples;
use super::quadrature::{MOST_POINTS, gauss, points_along, points_for_length};
use crate::error::Error;
use crate::expression::Expression;
use crate::vem::discrete::DiscreteSpace;

/// The tables of Gauss rules reach this degree.
pub(crate) const MAX_RULE_DEGREE: usize = 2 * (MOST_POINTS - 2);

/// A cell, or one of its edges.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub cell: CellId,
    pub edge: Option<EdgeId>,
}

pub(crate) struct Rule {
    pub points: Vec<Point>,
    pub weights: Vec<f64>,
    /// On an edge: the unit normal that leaves the cell, at each point.
    pub normals: Vec<Point>,
}

impl Piece {
    /// The rule that assembly uses, or one that is exact to a degree.
    pub fn rule(self, space: &Space, degree: Option<usize>) -> Rule {
        let Some(edge) = self.edge else { return cell_rule(space, self.cell, degree) };
        let curve = Edge::of_cell(&space.mesh, self.cell, edge);
        let of_degree = |degree: usize| match curve.curve() {
            None => gauss(degree / 2 + 1),
            Some(own) => gauss(points_for_length(own, points_along(own, degree / 2))),
        };
        let line = degree.map_or_else(|| curve.rule(space.mesh.edge_order(edge)), of_degree);
        let normals = line.nodes.iter().map(|&t| curve.tangent(t)).map(|[tx, ty]| [ty, -tx]).collect();
        Rule { points: curve.points(line).collect(), weights: curve.weights(line).collect(), normals }
    }

    /// The points of assembly's rule relative to the cell's first vertex, which keeps their digits in a tiny cell.
    pub fn offsets(self, space: &Space) -> Vec<Point> {
        let Some(edge) = self.edge else { return space.offsets(self.cell).collect() };
        let curve = Edge::around(&space.mesh, self.cell).nth(self.place(space, edge)).expect("the cell has this edge");
        curve.points(curve.rule(space.mesh.edge_order(edge))).collect()
    }

    /// A formula at the points of the rule, times their weights.
    pub fn weighted(self, space: &Space, formula: &Expression, samples: &mut Samples) -> Result<Vec<Complex64>, Error> {
        let Rule { points, weights, .. } = self.rule(space, None);
        let (values, _) = samples.evaluate(formula, points.into_iter())?;
        Ok(weights.iter().enumerate().map(|(point, weight)| weight * values.at(point)).collect())
    }

    /// Σ weight · φ over the points of the rule, for each of the cell's basis functions φ of a field. In a cell, φ is
    /// replaced by its L² projection. On an edge its trace is known.
    pub fn moments(self, space: &Space, field: usize, weighted: &[Complex64]) -> Vec<Complex64> {
        let local = space.projectors(self.cell, field);
        let Some(edge) = self.edge else {
            let value = local.image(Operator::Value);
            // The polynomials are tabulated with the roots of the weights.
            let roots = &local.polynomials.rule.root_weights;
            let weighted: Vec<_> = weighted.iter().zip(roots).map(|(weight, root)| weight / root).collect();
            return apply(&weighted, |part| value * local.polynomials.inside(value.ncols()).tr_mul(&part));
        };
        let traces = local.edge_values(&space.scaled_cell(self.cell), self.place(space, edge));
        apply(weighted, |part| &traces * part)
    }

    fn place(self, space: &Space, edge: EdgeId) -> usize {
        space.mesh.cell_edges(self.cell).iter().position(|&own| own == edge).expect("the cell has this edge")
    }
}

fn cell_rule(space: &Space, cell: CellId, degree: Option<usize>) -> Rule {
    let mesh = &space.mesh;
    let of_degree = degree.map(|degree| space.scaled_cell(cell).rule_and_diameter(degree.div_ceil(2)).0);
    let rule = of_degree.as_ref().unwrap_or(&space.projectors(cell, 0).polynomials.rule);
    let scale = space.frame(cell).scale;
    let (first, stand_in) = (mesh.point(mesh.cell_vertices(cell)[0]), mesh.stand_in(cell));
    let offsets = rule.x.iter().zip(&rule.y).map(|(x, y)| [scale * x, scale * y]);
    Rule {
        points: offsets.map(|offset| stand_in.map_or(geometry::add(first, offset), |own| own.point(offset))).collect(),
        weights: rule.root_weights.iter().map(|root| rule.area * (scale * root).powi(2)).collect(),
        normals: Vec::new(),
    }
}

/// A real linear map, applied to a complex vector.
fn apply(vector: &[Complex64], map: impl Fn(DVector<f64>) -> DVector<f64>) -> Vec<Complex64> {
    let part = |of: fn(&Complex64) -> f64| map(DVector::from_iterator(vector.len(), vector.iter().map(of)));
    part(|z| z.re).iter().zip(&part(|z| z.im)).map(|(&re, &im)| Complex64::new(re, im)).collect()
}

/// Σ ∫ f v̄ for each basis function v of the space, with a formula f for each of the first fields.
pub(crate) fn load_vector(space: &Space, formulas: &[Expression], pieces: &[Piece]) -> Result<Vec<Complex64>, Error> {
    let mut load = vec![Complex64::ZERO; space.unknowns()];
    let mut samples = Samples::default();
    for (field, formula) in formulas.iter().enumerate() {
        for piece in pieces {
            let moments = piece.moments(space, field, &piece.weighted(space, formula, &mut samples)?);
            for (local, unknown, factor) in space.local_map(piece.cell, field) {
                load[unknown] += factor.conj() * moments[local];
            }
        }
    }
    Ok(load)
}
