//! Elements of order 1 on boxes in three dimensions.

use std::f64::consts::PI;
use std::sync::Arc;

use num_complex::Complex64;
use polymode_pencils::{Cliques, Pencil, SymbolicFactorization, Values, Vectors};

/// The six tetrahedra round a cube's diagonal. Bit `a` of a corner is its place along axis `a`.
const TETRAHEDRA: [[usize; 4]; 6] =
    [[0, 1, 3, 7], [0, 1, 5, 7], [0, 2, 3, 7], [0, 2, 6, 7], [0, 4, 5, 7], [0, 4, 6, 7]];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// `−Δu = λu` with trilinear elements, whose eigenvalues have closed forms.
    Trilinear,
    /// The same with linear elements on tetrahedra.
    Tetrahedra,
    /// Trilinear elasticity with both Lamé constants 1.
    Elastic,
    /// `Δu = 0`, and `∂u/∂n = λu` on the side `x = 0`.
    Steklov,
}

/// `copies` boxes of `cells³` cells each.
#[derive(Clone, Copy, Debug)]
pub struct Solid {
    pub kind: Kind,
    pub cells: usize,
    pub sides: [f64; 3],
    pub copies: usize,
    pub dirichlet: bool,
    pub reaction: f64,
    /// Whether the centres are moved so that straight cuts through them are poor.
    pub is_sheared: bool,
}

impl Solid {
    pub fn cube(kind: Kind, cells: usize) -> Solid {
        Solid { kind, cells, sides: [1.0; 3], copies: 1, dirichlet: true, reaction: 0.0, is_sheared: false }
    }

    /// The pencil and its near-kernel.
    pub fn pencil(&self) -> (Pencil, Vectors) {
        let (n, side) = (self.cells, self.cells + 1);
        let fields = if self.kind == Kind::Elastic { 3 } else { 1 };
        let place = |index: usize, n: usize| [index % n, index / n % n, index / (n * n) % n];
        let corner = |cell: usize, k: usize| {
            let [x, y, z] = place(cell, n);
            ((cell / n.pow(3) * side + z + k / 4) * side + y + k / 2 % 2) * side + x + k % 2
        };
        let parts: Vec<Vec<usize>> =
            if self.kind == Kind::Tetrahedra { TETRAHEDRA.map(Vec::from).into() } else { vec![(0..8).collect()] };
        let cells = 0..self.copies * n.pow(3);
        let (mut starts, mut nodes, mut centres) = (vec![0], Vec::new(), Vec::new());
        for (cell, part) in cells.clone().flat_map(|cell| parts.iter().map(move |part| (cell, part))) {
            nodes.extend(part.iter().map(|&k| corner(cell, k) as u32));
            starts.push(nodes.len() as u32);
            let offset = |axis: usize| part.iter().map(|k| (k >> axis & 1) as f64).sum::<f64>() / part.len() as f64;
            let origin = [cell % n, cell / n % n, cell / (n * n)];
            let shear = |axis: usize| usize::from(self.is_sheared) * (origin[(axis + 1) % 3] % 2) * 5;
            centres.push([0, 1, 2].map(|axis| (origin[axis] + shear(axis)) as f64 + offset(axis)));
        }
        let is_free = |vertex: usize| !self.dirichlet || place(vertex, side).iter().all(|i| i % n != 0);
        let sizes: Vec<u32> = (0..self.copies * side.pow(3)).map(|v| fields as u32 * u32::from(is_free(v))).collect();
        let cliques = Cliques { starts: &starts, nodes: &nodes, centres: &centres, sizes: &sizes };
        let (symbolic, firsts) = SymbolicFactorization::dissect(&cliques);

        let mut local = Vec::new();
        for part in &parts {
            for (a, b) in (0..part.len()).flat_map(|a| (0..part.len()).map(move |b| (a, b))) {
                let components = (0..fields * fields).map(|pair| [pair / fields, pair % fields]);
                local.extend(components.map(|ij| ([part[a], part[b]], ij, self.entries(part, [a, b], ij))));
            }
        }
        let [mut stiffness, mut mass] = [0; 2].map(|_| Values { re: vec![0.0; symbolic.entries()], im: None });
        for (cell, &(corners, [i, j], [k, m])) in cells.flat_map(|cell| local.iter().map(move |entry| (cell, entry))) {
            let [a, b] = corners.map(|k| corner(cell, k));
            if is_free(a) && is_free(b) {
                let (range, columns) = symbolic.row(firsts[a] as usize + i);
                let entry = range.start + columns.binary_search(&firsts[b]).unwrap() + j;
                let m = if self.kind == Kind::Steklov && cell % n > 0 { 0.0 } else { m };
                stiffness.re[entry] += k + self.reaction * m;
                mass.re[entry] += m;
            }
        }
        let mut kernel = Vectors::zeros(fields * (fields + 1) / 2, symbolic.unknowns());
        for (vertex, i) in (0..sizes.len()).flat_map(|v| (0..sizes[v] as usize).map(move |i| (v, i))) {
            let unknown = firsts[vertex] as usize + i;
            kernel[(i, unknown)] = Complex64::ONE;
            for (turn, sign) in [(1, 1.0), (2, -1.0)].into_iter().filter(|_| fields == 3) {
                let arm = (i + 3 - turn) % 3;
                kernel[(3 + (i + turn) % 3, unknown)] =
                    (sign * place(vertex, side)[arm] as f64 * self.sides[arm]).into();
            }
        }
        (Pencil { symbolic: Arc::new(symbolic), stiffness, mass, hermitian: true }, kernel)
    }

    /// The stiffness and mass between two corners of a part of a cell, and two components.
    fn entries(&self, part: &[usize], [a, b]: [usize; 2], [i, j]: [usize; 2]) -> [f64; 2] {
        let h = self.sides.map(|side| side / self.cells as f64);
        if self.kind == Kind::Tetrahedra {
            let volume = h.iter().product::<f64>() / 6.0;
            let slope = |corner: usize, step: usize| f64::from(corner == step + 1) - f64::from(corner == step);
            let along = |step: usize| slope(a, step) * slope(b, step) / h[(part[step + 1] - part[step]) / 2].powi(2);
            return [volume * (0..3).map(along).sum::<f64>(), volume / if a == b { 10.0 } else { 20.0 }];
        }
        // The integral of two shape functions, each differentiated along its axis unless that is 3.
        let integral = |first: usize, second: usize| -> f64 {
            let factor = |axis: usize| {
                let [s, t] = [a, b].map(|corner| 2.0 * (corner >> axis & 1) as f64 - 1.0);
                match (first == axis, second == axis) {
                    (true, true) => s * t / h[axis],
                    (true, false) => s / 2.0,
                    (false, true) => t / 2.0,
                    (false, false) => h[axis] * (3.0 + s * t) / 12.0,
                }
            };
            (0..3).map(factor).product()
        };
        let (laplace, same) = ((0..3).map(|axis| integral(axis, axis)).sum::<f64>(), f64::from(i == j));
        match self.kind {
            Kind::Elastic => [same * laplace + integral(i, j) + integral(j, i), same * integral(3, 3)],
            Kind::Steklov => [laplace, f64::from((a | b) & 1 == 0) * integral(3, 3) * 3.0 / h[0]],
            _ => [laplace, integral(3, 3)],
        }
    }

    /// All eigenvalues of [`Kind::Trilinear`], ascending.
    pub fn values(&self) -> Vec<Complex64> {
        let n = self.cells;
        let [xs, ys, zs] = self.sides.map(|side| {
            let angles = if self.dirichlet { 1..n } else { 0..n + 1 }.map(|k| PI * k as f64 / n as f64);
            let value = |angle: f64| 12.0 * (n as f64 / side * (angle / 2.0).sin()).powi(2) / (2.0 + angle.cos());
            angles.map(value).collect::<Vec<_>>()
        });
        let planar = xs.iter().flat_map(|x| ys.iter().map(move |y| x + y + self.reaction));
        let mut values = planar.flat_map(|xy| zs.iter().map(move |z| xy + z)).collect::<Vec<_>>().repeat(self.copies);
        values.sort_by(f64::total_cmp);
        values.into_iter().map(Complex64::from).collect()
    }
}
