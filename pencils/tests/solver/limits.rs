//! Singular masses, odd units, bad requests, and what must not change a result.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_pencils::{Matrix, Pencil, Request, SolveError, Wanted, eigensolve};

use crate::grid::{Grid, request};
use crate::spectra::compare;

fn dense(pencil: &Pencil, which: Matrix) -> DMatrix<f64> {
    DMatrix::from(&pencil.matrix(which)).map(|entry| entry.re)
}

/// `−Δu + c u = 0` with `∂u/∂n = λ u` on the lower side, and its finite eigenvalues from a dense Schur complement.
fn steklov(cells: usize, reaction: f64) -> (Pencil, Vec<Complex64>) {
    let grid = Grid { dirichlet: false, reaction: reaction.into(), ..Grid::new(cells) };
    let side = |[_, y]: [usize; 2], a, b| f64::from(y == 0 && a == b && a < 2) / 2.0 / cells as f64;
    let mass = grid.assemble(true, |place, a, b| [side(place, a, b).into(); 2]).mass;
    let pencil = Pencil { mass, ..grid.pencil() };
    let (a, m) = (dense(&pencil, Matrix::Stiffness), dense(&pencil, Matrix::Mass));
    let (on, off): (Vec<usize>, Vec<usize>) = (0..a.nrows()).partition(|&i| m[(i, i)] > 0.0);
    let part = |rows: &[usize], columns: &[usize]| a.select_rows(rows).select_columns(columns);
    let schur = part(&on, &on) - part(&on, &off) * part(&off, &off).lu().solve(&part(&off, &on)).unwrap();
    let weight = |i: usize| m[(on[i], on[i])].sqrt();
    let reduced = schur.map_with_location(|i, j, entry| entry / weight(i) / weight(j));
    let mut values: Vec<f64> = reduced.symmetric_eigenvalues().iter().copied().collect();
    values.sort_by(f64::total_cmp);
    (pencil, values.into_iter().map(Complex64::from).collect())
}

#[test]
fn a_singular_mass_has_few_finite_values() {
    for (cells, reaction) in [(3, 0.0), (16, 0.0), (16, 1.0), (16, -30.0)] {
        let (pencil, exact) = steklov(cells, reaction);
        for hermitian in [true, false] {
            let pencil = Pencil { hermitian, ..pencil.clone() };
            let ask = |wanted| Request { floor: exact[0].re - 1.0, ..request(wanted) };
            let everything = Wanted::Between { from: -1e3, to: 1e3 };
            for wanted in [Wanted::Lowest { count: 3 }, Wanted::Lowest { count: cells + 1 }, everything] {
                compare(&pencil, &eigensolve(&pencil, ask(wanted)).unwrap(), exact.clone(), wanted);
            }
            let beyond = eigensolve(&pencil, ask(Wanted::Lowest { count: cells + 2 }));
            assert_eq!(beyond.unwrap_err(), SolveError::TooFew { finite: cells + 1 });
        }
    }
}

#[test]
fn units_of_matrices_and_unknowns_do_not_matter() {
    let wanted = Wanted::Lowest { count: 5 };
    for grid in [Grid::new(20), Grid::new(20).with_flow(3.0, 1.0)] {
        for (stiffness, mass) in [(1e30, 1.0), (1e-30, 1e20), (1e-9, 1e-40)] {
            let mut pencil = grid.pencil();
            let unit = |unknown: usize| 10f64.powi((unknown * 7 % 13) as i32 - 6);
            for row in 0..pencil.symbolic.unknowns() {
                let (entries, columns) = pencil.symbolic.row(row);
                for (at, &column) in entries.zip(columns) {
                    pencil.stiffness.re[at] *= stiffness * unit(row) * unit(column as usize);
                    pencil.mass.re[at] *= mass * unit(row) * unit(column as usize);
                }
            }
            let ratio = stiffness / mass;
            let mut found = eigensolve(&pencil, Request { scale: 10.0 * ratio, ..request(wanted) }).unwrap();
            found.values.iter_mut().for_each(|value| *value /= ratio);
            found.errors.iter_mut().for_each(|error| *error /= ratio);
            compare(&pencil, &found, grid.values(), wanted);
        }
    }
}

#[test]
fn a_scale_that_is_far_off_only_costs_time() {
    let wanted = Wanted::Lowest { count: 4 };
    for grid in [Grid::new(20), Grid { dirichlet: false, ..Grid::new(20) }] {
        for (scale, tolerance) in [(1e-6, 1e-11), (1e7, 1e-16)] {
            let found = eigensolve(&grid.pencil(), Request { scale, tolerance, ..request(wanted) }).unwrap();
            assert!(found.converged && found.complete, "{scale}: {:?}", found.errors);
            for (&index, exact) in found.wanted.iter().zip(grid.values()) {
                assert!((found.values[index] - exact).norm() < 1e-9, "{scale}: {:?}", found.values);
            }
        }
    }
}

/// The diagonal of `A − σ M` all but vanishes at the middle of this spectrum.
#[test]
fn tiny_pivots_do_not_spoil_the_values() {
    let grid = Grid::new(24);
    let (pencil, centre) = (grid.pencil(), 6.0 * 24.0 * 24.0);
    let wanted = Wanted::near(centre.into(), 4);
    for hermitian in [true, false] {
        let pencil = Pencil { hermitian, ..pencil.clone() };
        let found = eigensolve(&pencil, Request { scale: 1e-9, ..request(wanted) }).unwrap();
        compare(&pencil, &found, grid.values(), wanted);
    }
}

#[test]
fn results_are_the_same_bits_on_any_number_of_threads() {
    for grid in [Grid::new(190), Grid::new(190).with_flow(3.0, 0.0)] {
        let solve = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| eigensolve(&grid.pencil(), request(Wanted::Lowest { count: 4 })).unwrap())
        };
        let (one, three) = (solve(1), solve(3));
        assert!(one.converged && (one.values[0] - grid.values()[0]).norm() <= one.errors[0]);
        assert!(one.values == three.values && one.right == three.right && one.left == three.left);
    }
}

#[test]
fn bad_requests_are_refused() {
    let (mut pencil, one) = (Grid::new(40).pencil(), Wanted::Lowest { count: 1 });
    let refusal = |pencil: &Pencil, request| eigensolve(pencil, request).unwrap_err();
    let many = SolveError::TooMany { limit: 1000 };
    assert_eq!(refusal(&pencil, request(Wanted::Lowest { count: 1001 })), many);
    assert_eq!(refusal(&pencil, request(Wanted::Between { from: 0.0, to: 1e9 })), many);
    let all = request(Wanted::Lowest { count: usize::MAX });
    assert_eq!(refusal(&pencil, all), SolveError::TooFew { finite: 39 * 39 });
    assert_eq!(refusal(&pencil, Request { interrupted: &|| true, ..request(one) }), SolveError::Interrupted);
    assert_eq!(refusal(&pencil, Request { floor: f64::NAN, ..request(one) }), SolveError::NotFinite);
    assert_eq!(refusal(&Grid::new(1).pencil(), request(one)), SolveError::TooFew { finite: 0 });
    pencil.mass.re.fill(0.0);
    assert_eq!(refusal(&pencil, request(one)), SolveError::TooFew { finite: 0 });
    pencil.stiffness.re.fill(0.0);
    assert_eq!(refusal(&pencil, request(one)), SolveError::Singular);
    pencil.mass.re[5] = f64::INFINITY;
    assert_eq!(refusal(&pencil, request(one)), SolveError::NotFinite);
}

#[test]
fn matrix_market_reads_back_exactly() {
    let pencil = Grid::new(5).with_flow(1.0, 0.3).pencil();
    let mut text = Vec::new();
    pencil.write_matrix_market(Matrix::Stiffness, &mut text).unwrap();
    let text = String::from_utf8(text).unwrap();
    assert!(text.starts_with("%%MatrixMarket matrix coordinate real general\n16 16 100\n"));
    let mut read = DMatrix::zeros(16, 16);
    for line in text.lines().skip(2) {
        let numbers: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        read[(numbers[0] as usize - 1, numbers[1] as usize - 1)] = numbers[2];
    }
    assert_eq!(read, dense(&pencil, Matrix::Stiffness));
}
