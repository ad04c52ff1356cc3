//! Smoothed-aggregation algebraic multigrid for a real positive definite `B = A − σM`.
//!
//! One cycle is a symmetric positive definite approximation `T` of `B⁻¹`.

mod aggregation;
mod node_matrix;
mod prolongation;
mod smoother;

use faer::linalg::solvers::{Llt, Solve};
use faer::{Mat, MatMut, Side};

use crate::kernels::bundle::{Bundle, Row, WIDTH, ZERO, add_multiples, by_lane, dots};
use crate::{Pencil, Vectors};
use node_matrix::NodeMatrix;
use prolongation::{Coarsening, NearKernel, coarsen};
use smoother::Smoother;

/// A level with at most so many unknowns is factored as a dense matrix.
const COARSEST: usize = 120;
/// A level is visited twice, as in a W-cycle, if it has at most this share of the entries of the one above.
const CHEAP_LEVEL: f64 = 0.4;
/// Conjugate gradients have found `rᵀB⁻¹r` when `rᵀTr` of what remains is this share of it.
const REMAINDER: f64 = 1e-4;
const MAX_GRADIENT_STEPS: usize = 500;

pub struct Multigrid<'a> {
    /// From the finest on, each with the prolongation from the next.
    levels: Vec<(Smoother<'a>, NodeMatrix<'static>)>,
    coarsest: Llt<f64>,
}

impl<'a> Multigrid<'a> {
    /// `None` if `B` turns out not to be positive definite.
    pub fn new(pencil: &'a Pencil, shift: f64, near_kernel: &Vectors) -> Option<Self> {
        let mut kernel = NearKernel { fields: near_kernel.nrows(), values: near_kernel.iter().map(|z| z.re).collect() };
        let mut matrix = NodeMatrix::shifted(pencil, shift);
        let mut levels = Vec::new();
        while levels.is_empty() || matrix.height() > COARSEST {
            let smoother = Smoother::new(matrix)?;
            let Coarsening { prolongation, starts, kernel: coarse } = coarsen(&smoother, &kernel);
            (matrix, kernel) = (smoother.matrix.galerkin_product(&prolongation, &starts), coarse);
            levels.push((smoother, prolongation));
        }
        let mut dense = Mat::zeros(matrix.height(), matrix.height());
        for row in 0..matrix.height() {
            let (values, columns) = matrix.row(row);
            values.iter().zip(columns).for_each(|(&value, &column)| dense[(row, column as usize)] = value);
        }
        Some(Multigrid { levels, coarsest: dense.llt(Side::Lower).ok()? })
    }

    /// The unknowns of the level that is factored.
    pub fn coarsest_size(&self) -> usize {
        self.coarsest.L().nrows()
    }

    /// `x = T b`.
    pub fn apply(&self, b: &[Row], x: &mut [Row]) {
        self.cycle(0, b, x);
    }

    fn cycle(&self, level: usize, b: &[Row], x: &mut [Row]) {
        let Some((smoother, prolongation)) = self.levels.get(level) else {
            x.copy_from_slice(b);
            return self.coarsest.solve_in_place(MatMut::from_row_major_slice_mut(
                x.as_flattened_mut(),
                b.len(),
                WIDTH,
            ));
        };
        let next = self.levels.get(level + 1).map(|(next, _)| &next.matrix);
        let size = next.map_or(self.coarsest_size(), NodeMatrix::height);
        let (mut defect, mut correction) = (Bundle::zeros(size), Bundle::zeros(size));
        smoother.sweep_forward(b, x);
        smoother.restrict_residual(x, prolongation, &mut defect);
        self.cycle(level + 1, &defect, &mut correction);
        if let Some(next) = next.filter(|next| next.entries() as f64 <= CHEAP_LEVEL * smoother.matrix.entries() as f64)
        {
            let mut second = Bundle::zeros(size);
            next.add_product(&mut defect, -1.0, &correction);
            self.cycle(level + 1, &defect, &mut second);
            add_multiples(&mut correction, [1.0; WIDTH], &second);
        }
        prolongation.add_product(x, 1.0, &correction);
        smoother.sweep_backward(b, x);
    }

    /// `rᵀB⁻¹r` for each vector `r`, given `T r`. It is the sum of `α rᵀTr` over the steps of conjugate gradients,
    /// and so does not rest on the quality of `T`. Infinite where they do not converge.
    pub fn dual_squares(&self, residuals: &[Row], preconditioned: &[Row]) -> Row {
        let n = residuals.len();
        let [mut r, mut direction, mut work] = [0; 3].map(|_| Bundle::zeros(n));
        r.copy_from_slice(residuals);
        direction.copy_from_slice(preconditioned);
        let (mut sums, mut squares) = (ZERO, dots(&r, &direction));
        let is_done = |sums: Row, squares: Row, lane: usize| squares[lane].abs() <= REMAINDER * sums[lane];
        let quotients = |a: Row, b: Row| by_lane(|lane| if a[lane] == 0.0 { 0.0 } else { a[lane] / b[lane] });
        for _ in 0..MAX_GRADIENT_STEPS {
            work.fill(ZERO);
            self.levels[0].0.matrix.add_product(&mut work, 1.0, &direction);
            let steps = quotients(squares, dots(&direction, &work));
            sums = by_lane(
                |lane| if steps[lane] >= 0.0 { sums[lane] + steps[lane] * squares[lane] } else { f64::INFINITY },
            );
            add_multiples(&mut r, steps.map(|step| -step), &work);
            self.apply(&r, &mut work);
            let earlier = std::mem::replace(&mut squares, dots(&r, &work));
            if (0..WIDTH).all(|lane| is_done(sums, squares, lane)) {
                break;
            }
            add_multiples(&mut work, quotients(squares, earlier), &direction);
            std::mem::swap(&mut work, &mut direction);
        }
        by_lane(|lane| if is_done(sums, squares, lane) { sums[lane] } else { f64::INFINITY })
    }
}
