//! Gauss–Seidel sweeps by nodes. The matrix is `L + D + Lᵀ`, where `D` holds each node's own block.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use super::node_matrix::NodeMatrix;
use crate::kernels::block::SplitMix64;
use crate::kernels::bundle::{Bundle, Row, ZERO, dots, sparse_sum};
use crate::kernels::{Lanes, in_lanes};

/// The steps of the power method for the largest eigenvalue of `D⁻¹B`, and the factor by which they fall short of it.
const POWER_STEPS: usize = 5;
const POWER_SHORTFALL: f64 = 1.15;

pub struct Smoother<'a> {
    pub matrix: NodeMatrix<'a>,
    /// For each node, how many of its columns belong to `L`.
    lower: Vec<u32>,
    /// The blocks of `D⁻¹`, and where each begins.
    inverses: Vec<f64>,
    offsets: Vec<usize>,
    /// The most rows of a node.
    tallest: usize,
}

impl<'a> Smoother<'a> {
    /// `None` if a block of `D` is not positive definite.
    pub fn new(matrix: NodeMatrix<'a>) -> Option<Self> {
        let (mut lower, mut inverses, mut offsets, mut tallest) = (Vec::new(), Vec::new(), vec![0], 0);
        for node in 0..matrix.nodes() {
            let (rows, (block, columns)) = (matrix.rows_of(node), matrix.block(node));
            let before = columns.partition_point(|&column| (column as usize) < rows.start);
            if rows.len() == 1 {
                inverses.push((block[before] > 0.0).then(|| block[before].recip())?);
            } else {
                let own = Mat::from_fn(rows.len(), rows.len(), |i, j| block[i * columns.len() + before + j]);
                let inverse = own.llt(Side::Lower).ok()?.inverse();
                (0..rows.len()).for_each(|j| inverses.extend(inverse.col_as_slice(j)));
            }
            lower.push(before as u32);
            offsets.push(inverses.len());
            tallest = tallest.max(rows.len());
        }
        Some(Smoother { matrix, lower, inverses, offsets, tallest })
    }

    /// A node's block of `D⁻¹`, which is symmetric.
    #[inline(always)]
    pub fn inverse(&self, node: usize) -> &[f64] {
        &self.inverses[self.offsets[node]..self.offsets[node + 1]]
    }

    pub fn diagonal(&self) -> Vec<f64> {
        let of_node = |node: usize| {
            let places = self.lower[node] as usize..;
            self.matrix.rows_of(node).zip(places).map(|(row, place)| self.matrix.row(row).0[place])
        };
        (0..self.matrix.nodes()).flat_map(of_node).collect()
    }

    /// `x = (L + D)⁻¹ b`.
    pub fn sweep_forward(&self, b: &[Row], x: &mut [Row]) {
        let mut defects = vec![ZERO; self.tallest];
        in_lanes!(|lanes| for (node, &lower) in self.lower.iter().enumerate() {
            let rows = self.matrix.rows_of(node);
            for (row, defect) in rows.clone().zip(&mut defects) {
                let (values, columns) = self.matrix.row(row);
                *defect = lanes.add_scaled(b[row], -1.0, sparse_sum(lanes, values, &columns[..lower as usize], x));
                x[row] = ZERO;
            }
            self.add_solution(lanes, node, &defects, &mut x[rows]);
        });
    }

    /// Adds `Pᵀ r` to `coarse`, where `r = −Lᵀ x` is the residual that a forward sweep leaves.
    pub fn restrict_residual(&self, x: &[Row], prolongation: &NodeMatrix, coarse: &mut [Row]) {
        in_lanes!(|lanes| for (node, &lower) in self.lower.iter().enumerate() {
            let rows = self.matrix.rows_of(node);
            let upper = lower as usize + rows.len();
            for row in rows {
                let (values, columns) = self.matrix.row(row);
                let sum = sparse_sum(lanes, &values[upper..], &columns[upper..], x);
                let (weights, targets) = prolongation.row(row);
                for (&weight, &target) in weights.iter().zip(targets) {
                    coarse[target as usize] = lanes.add_scaled(coarse[target as usize], -weight, sum);
                }
            }
        });
    }

    /// `x += (D + Lᵀ)⁻¹ (b − B x)`.
    pub fn sweep_backward(&self, b: &[Row], x: &mut [Row]) {
        let mut defects = vec![ZERO; self.tallest];
        in_lanes!(|lanes| for node in (0..self.lower.len()).rev() {
            let rows = self.matrix.rows_of(node);
            for (row, defect) in rows.clone().zip(&mut defects) {
                let (values, columns) = self.matrix.row(row);
                *defect = lanes.add_scaled(b[row], -1.0, sparse_sum(lanes, values, columns, x));
            }
            self.add_solution(lanes, node, &defects, &mut x[rows]);
        });
    }

    /// `x += D⁻¹ defects` on one node.
    #[inline(always)]
    fn add_solution(&self, lanes: Lanes, node: usize, defects: &[Row], x: &mut [Row]) {
        let (inverse, size) = (self.inverse(node), x.len());
        for (row, x) in x.iter_mut().enumerate() {
            let mut sum = *x;
            for (&weight, &defect) in inverse[row * size..][..size].iter().zip(defects) {
                sum = lanes.add_scaled(sum, weight, defect);
            }
            *x = sum;
        }
    }

    /// An estimate of the largest eigenvalue of `D⁻¹B`.
    pub fn spectral_radius(&self) -> f64 {
        let (n, diagonal, mut random) = (self.matrix.height(), self.diagonal(), SplitMix64(11));
        let mut x = Bundle::from_fn(n, |row, _| random.next() / diagonal[row].sqrt());
        let (mut image, mut radius) = (Bundle::zeros(n), 0.0);
        for _ in 0..POWER_STEPS {
            image.fill(ZERO);
            self.matrix.add_product(&mut image, 1.0, &x);
            let energy: f64 = dots(&x, &image).iter().sum();
            x.fill(ZERO);
            in_lanes!(|lanes| for node in 0..self.lower.len() {
                let rows = self.matrix.rows_of(node);
                self.add_solution(lanes, node, &image[rows.clone()], &mut x[rows]);
            });
            radius = dots(&x, &image).iter().sum::<f64>() / energy;
        }
        POWER_SHORTFALL * radius
    }
}
