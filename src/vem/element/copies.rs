//! The projectors of a rotated or mirrored copy of a cell are those of its prototype, with the unknowns in another order
//! and the derivatives along other axes. Assembly and the residuals work on the prototype's matrices directly.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use nalgebra::DMatrix;
use polymode_pencils::dense::{Product, multiply};

use super::c1;
use super::cell::ScaledCell;
use super::pose::{Pose, Similarity};
use super::projectors::{LocalProjectors, Operator};
use super::trace::Trace;
use crate::vem::buffer::{Buffer, add_scaled};

pub(super) struct Placement {
    prototype: Arc<LocalProjectors>,
    similarity: Similarity,
    /// Each basis function as a sum of the prototype's, with factors. Only the slopes at a vertex need a second one.
    functions: Vec<[(usize, f64); 2]>,
}

impl LocalProjectors {
    /// The projectors of a `cell` that is similar to that of `other`, with the same orders.
    pub fn copy_of(other: &Arc<Self>, cell: &ScaledCell) -> Self {
        let prototype = Arc::clone(other.placement.as_ref().map_or(other, |placement| &placement.prototype));
        let Self { block_starts, interior_unknowns, is_singular, .. } = *prototype;
        let (trace, orders) = (prototype.polynomials.trace, &prototype.polynomials.edge_orders);
        let similarity = Similarity::between(Pose::of(cell), prototype.polynomials.pose);
        let outer = similarity.places(orders, trace.vertex_unknowns(), |order| trace.edge_unknowns(order));
        let inner = outer.len()..prototype.unknowns();
        let mut functions: Vec<_> = outer.into_iter().chain(inner).map(|row| [(row, 1.0), (row, 0.0)]).collect();
        let polynomials = prototype.polynomials.copy(cell, similarity);
        let mut planes = Vec::new();
        if trace == Trace::C1 {
            let mut vertex = 0;
            for &order in &cell.edge_orders {
                let (first, _) = functions[vertex][0];
                for axis in 0..2 {
                    functions[vertex + axis] = [0, 1].map(|along| (first + along, similarity.turn[along][axis]));
                }
                vertex += trace.vertex_unknowns() + trace.edge_total(order);
            }
            planes = c1::planes(&polynomials, cell, interior_unknowns);
        }
        let unknowns = functions.len();
        let placement = Some(Box::new(Placement { prototype, similarity, functions }));
        let images = OnceLock::new();
        Self { polynomials, images, placement, unknowns, block_starts, interior_unknowns, is_singular, planes }
    }

    /// The projectors that these are a copy of, or else themselves.
    #[inline]
    pub fn prototype(&self) -> &Self {
        self.placement.as_ref().map_or(self, |placement| &placement.prototype)
    }

    pub fn is_copy(&self) -> bool {
        self.placement.is_some()
    }

    /// A basis function as a sum of the prototype's. It is just one of them, unless the element has slopes as unknowns.
    #[inline]
    pub fn function_in_prototype(&self, unknown: usize) -> impl Iterator<Item = (usize, f64)> + use<> {
        let parts = self.placement.as_ref().map_or([(unknown, 1.0), (0, 0.0)], |own| own.functions[unknown]);
        parts.into_iter().filter(|&(_, factor)| factor != 0.0)
    }

    /// That one function, for an element without slopes.
    #[inline]
    pub fn place_in_prototype(&self, unknown: usize) -> usize {
        self.placement.as_ref().map_or(unknown, |own| own.functions[unknown][0].0)
    }

    /// An operator as a sum of the prototype's, by the chain rule.
    #[inline]
    pub fn operator_in_prototype(&self, operator: Operator) -> impl Iterator<Item = (Operator, f64)> + use<> {
        let none = (operator, 0.0);
        let parts = match (self.placement.as_ref().map(|placement| &placement.similarity), operator) {
            (None, _) | (_, Operator::Value | Operator::Pressure | Operator::MassRemainder) => {
                [(operator, 1.0), none, none]
            }
            (Some(_), Operator::Rotation) => unreachable!("the H(curl) element has no rotated copies"),
            (Some(map), Operator::Gradient(axis)) => {
                let [x, y] = map.chain_rule(axis);
                [(Operator::Gradient(0), x), (Operator::Gradient(1), y), none]
            }
            (Some(map), Operator::EllipticGradient(axis)) => {
                let [x, y] = map.chain_rule(axis);
                [(Operator::EllipticGradient(0), x), (Operator::EllipticGradient(1), y), none]
            }
            (Some(map), Operator::Hessian(entry)) => {
                let [[ax, ay], [bx, by]] = c1::AXES[entry].map(|axis| map.chain_rule(axis));
                let factors = [ax * bx, ax * by + ay * bx, ay * by];
                [0, 1, 2].map(|entry| (Operator::Hessian(entry), factors[entry]))
            }
            (Some(map), Operator::Remainder | Operator::HessianRemainder) => {
                [(operator, map.ratio.powi(self.polynomials.trace.derivatives())), none, none]
            }
        };
        parts.into_iter().filter(|&(_, factor)| factor != 0.0)
    }

    /// The prototype's unknowns for the functions whose own `unknowns` are given, column by column.
    pub fn unknowns_in_prototype<'a>(&self, unknowns: &'a Buffer, scratch: &'a mut Buffer) -> &'a Buffer {
        let Some(placement) = &self.placement else { return unknowns };
        let (rows, width) = unknowns.view().shape();
        let outer = rows - self.interior_unknowns;
        scratch.reshape(rows, width);
        for column in 0..width {
            let (source, target) = (unknowns.column(column), scratch.column_mut(column));
            let functions = placement.functions.iter().zip(&source[..outer]);
            if self.polynomials.trace == Trace::C1 {
                target[..outer].fill(0.0);
                for (&[(i, first), (j, second)], value) in functions {
                    target[i] += first * value;
                    target[j] += second * value;
                }
            } else {
                functions.for_each(|(&[(i, _), _], &value)| target[i] = value);
            }
            target[outer..].copy_from_slice(&source[outer..]);
        }
        scratch
    }

    /// Fills `images` with those of some functions under all operators. `unknowns` has a column for each function. The
    /// `unused` rows, which lie after the values, are left undefined.
    pub fn apply(&self, unknowns: &Buffer, unused: Option<Range<usize>>, scratch: &mut Buffer, images: &mut Buffer) {
        let all = self.prototype().images();
        let source = self.unknowns_in_prototype(unknowns, scratch).view();
        let (own, width) = (self.interior_unknowns, source.ncols());
        let unused = unused.unwrap_or(own..own);
        let mut target = images.reshape(all.ncols(), width);
        for rows in [own..unused.start, unused.end..all.ncols()].into_iter().filter(|rows| !rows.is_empty()) {
            multiply(target.rows_range_mut(rows.clone()), all.columns_range(rows), source, Product::AtB, 1.0, false);
        }
        for column in 0..width {
            images.column_mut(column)[..own].copy_from_slice(&unknowns.column(column)[self.unknowns - own..]);
        }
        if self.is_copy() {
            std::mem::swap(scratch, images);
            images.zero(all.ncols(), width);
            for operator in Operator::ALL.into_iter().filter(|&operator| !self.block(operator).is_empty()) {
                for (part, factor) in self.operator_in_prototype(operator) {
                    for column in 0..width {
                        let target = &mut images.column_mut(column)[self.block(operator)];
                        add_scaled(target, factor, &scratch.column(column)[self.block(part)]);
                    }
                }
            }
        }
    }

    /// A copy's own matrix of images.
    pub(super) fn copy_images(&self) -> DMatrix<f64> {
        let [mut identity, mut scratch, mut images] = <[Buffer; 3]>::default();
        identity.reshape(self.unknowns, self.unknowns).fill_with_identity();
        self.apply(&identity, None, &mut scratch, &mut images);
        images.view().transpose()
    }
}
