//! Bilinear elements on a rectangle. The matrices are Kronecker sums, so the eigenvalues have closed forms.

use std::f64::consts::PI;
use std::sync::Arc;

use num_complex::Complex64;
use polymode_pencils::{Cliques, MAX_VALUES, Pencil, Request, SymbolicFactorization, Values, Wanted};

/// `−Δu + b·∇u + c u = λ u` on `copies` unit squares.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub cells: usize,
    pub copies: usize,
    pub convection: [Complex64; 2],
    pub reaction: Complex64,
    pub dirichlet: bool,
}

impl Grid {
    pub fn new(cells: usize) -> Grid {
        Grid { cells, copies: 1, convection: [Complex64::ZERO; 2], reaction: Complex64::ZERO, dirichlet: true }
    }

    pub fn with_flow(self, x: f64, y: f64) -> Grid {
        Grid { convection: [x.into(), y.into()], ..self }
    }

    pub fn pencil(&self) -> Pencil {
        let h = 1.0 / self.cells as f64;
        let mass = |i: usize, j: usize| h / if i == j { 3.0 } else { 6.0 };
        let line = |axis: usize, i: usize, j: usize| {
            self.convection[axis] * (j as f64 - 0.5) + if i == j { 1.0 / h } else { -1.0 / h }
        };
        let hermitian = self.convection.iter().all(|b| b.re == 0.0) && self.reaction.im == 0.0;
        self.assemble(hermitian, |_, a, b| {
            let (along, across) = (mass(a % 2, b % 2), mass(a / 2, b / 2));
            let stiffness = line(0, a % 2, b % 2) * across + line(1, a / 2, b / 2) * along;
            [stiffness + self.reaction * along * across, (along * across).into()]
        })
    }

    /// From the entries of both matrices for a cell's place and two of its corners.
    pub fn assemble(&self, hermitian: bool, entries: impl Fn([usize; 2], usize, usize) -> [Complex64; 2]) -> Pencil {
        let (n, side) = (self.cells, self.cells + 1);
        let place = |cell: usize| [cell % n, cell / n % n];
        let corner =
            |cell: usize, k: usize| (cell / (n * n) * side + place(cell)[1] + k / 2) * side + place(cell)[0] + k % 2;
        let cells = 0..self.copies * n * n;
        let nodes: Vec<u32> = cells.clone().flat_map(|c| (0..4).map(move |k| corner(c, k) as u32)).collect();
        let starts: Vec<u32> = (0..=cells.end as u32).map(|cell| 4 * cell).collect();
        let centres: Vec<_> = cells.clone().map(|cell| [(cell % n) as f64, (cell / n) as f64]).collect();
        let is_free = |v: usize| !self.dirichlet || [v % side, v / side % side].iter().all(|i| i % n != 0);
        let sizes: Vec<u32> = (0..self.copies * side * side).map(|v| is_free(v).into()).collect();
        let cliques = Cliques { starts: &starts, nodes: &nodes, centres: &centres, sizes: &sizes };
        let (symbolic, firsts) = SymbolicFactorization::dissect(&cliques);
        let mut matrices = [0, 1].map(|_| vec![Complex64::ZERO; symbolic.entries()]);
        for (cell, pair) in cells.flat_map(|cell| (0..16).map(move |pair| (cell, pair))) {
            let (a, b) = (corner(cell, pair / 4), corner(cell, pair % 4));
            if is_free(a) && is_free(b) {
                let (range, columns) = symbolic.row(firsts[a] as usize);
                let entry = range.start + columns.binary_search(&firsts[b]).unwrap();
                for (matrix, value) in matrices.iter_mut().zip(entries(place(cell), pair / 4, pair % 4)) {
                    matrix[entry] += value;
                }
            }
        }
        let [stiffness, mass] = matrices.map(|matrix| Values {
            re: matrix.iter().map(|z| z.re).collect(),
            im: matrix.iter().any(|z| z.im != 0.0).then(|| matrix.iter().map(|z| z.im).collect()),
        });
        Pencil { symbolic: Arc::new(symbolic), stiffness, mass, hermitian }
    }

    /// On a line, `A − λM` is tridiagonal and Toeplitz: singular if `diagonal² = 4 cos²θ · below · above`.
    fn line_values(&self, b: Complex64) -> Vec<Complex64> {
        let (n, h) = (self.cells, 1.0 / self.cells as f64);
        let modes = if self.dirichlet { 1..n } else { 0..n + 1 };
        let value = |k: usize| {
            let (angle, peclet) = (PI * k as f64 * h, b * h / 2.0);
            let (cos, sin) = (angle.cos(), angle.sin());
            // With t = λh²/6: (1 − 2t)² = cos²θ ((1 + t)² − peclet²).
            let (a, half, c) = (4.0 - cos * cos, 2.0 + cos * cos, sin * sin + (cos * peclet).powi(2));
            let root = (9.0 - a * peclet * peclet).sqrt() * cos;
            6.0 / (h * h) * if cos > 0.0 { c / (half + root) } else { (half - root) / a }
        };
        modes.map(value).collect()
    }

    /// All eigenvalues, by real part. Convection needs the Dirichlet condition.
    pub fn values(&self) -> Vec<Complex64> {
        let [xs, ys] = self.convection.map(|b| self.line_values(b));
        let sums = xs.iter().flat_map(|x| ys.iter().map(move |y| x + y + self.reaction));
        let mut values = sums.collect::<Vec<_>>().repeat(self.copies);
        values.sort_by(|a, b| a.re.total_cmp(&b.re));
        values
    }

    /// For real convection, `|Im λ − Im c| ≤ |b| √(Re λ − Re c)`.
    pub fn enclosure(&self, limit: f64) -> Vec<Complex64> {
        let width = (limit - self.reaction.re).max(0.0);
        let height = self.convection[0].norm().hypot(self.convection[1].norm()) * width.sqrt();
        let corners = [(0.0, -0.5), (width, -1.0), (width, 1.0), (0.0, 0.5)];
        corners.map(|(x, y)| self.reaction + Complex64::new(x, y * height)).to_vec()
    }
}

pub fn request<'a>(wanted: Wanted) -> Request<'a> {
    Request {
        wanted,
        most_values: MAX_VALUES,
        tolerance: 1e-11,
        backward_error: 0.0,
        scale: 10.0,
        floor: 0.0,
        margin: 0.0,
        relative_margin: 0.0,
        enclosure: None,
        search: true,
        start: None,
        is_check: false,
        has_numerical_range: true,
        near_kernel: None,
        must_iterate: false,
        distributed: None,
        interrupted: &|| false,
    }
}
