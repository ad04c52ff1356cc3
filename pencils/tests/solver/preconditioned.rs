//! The iteration that needs no factor.

use std::sync::atomic::{AtomicUsize, Ordering};

use num_complex::Complex64;
use polymode_pencils::{Matrix, Pencil, Request, SolveError, Spectrum, Start, Vectors, Wanted, eigensolve};

use crate::grid::{Grid, request};
use crate::solid::{Kind, Solid};
use crate::spectra::compare;

fn lowest<'a>(count: usize) -> Request<'a> {
    request(Wanted::Lowest { count })
}

/// Tells by the size of the factor that the pencil itself was not factored.
fn was_iterated(pencil: &Pencil, spectrum: &Spectrum) -> bool {
    spectrum.factor_nonzeros < pencil.symbolic.entries() / 2
}

#[track_caller]
fn iterate((pencil, kernel): &(Pencil, Vectors), request: Request) -> Spectrum {
    let near_kernel = || kernel.clone();
    let spectrum =
        eigensolve(pencil, Request { near_kernel: Some(&near_kernel), must_iterate: true, ..request }).unwrap();
    assert!(spectrum.converged && spectrum.complete && was_iterated(pencil, &spectrum));
    spectrum
}

#[track_caller]
fn check(solid: Solid, request: Request) -> Spectrum {
    let (problem, wanted) = (solid.pencil(), request.wanted);
    let spectrum = iterate(&problem, request);
    compare(&problem.0, &spectrum, solid.values(), wanted);
    spectrum
}

fn cube(cells: usize) -> Solid {
    Solid::cube(Kind::Trilinear, cells)
}

#[test]
fn multiple_values_are_returned_whole() {
    for (count, returned) in [(1, 1), (2, 4), (6, 7), (12, 17)] {
        assert_eq!(check(cube(12), lowest(count)).values.len(), returned);
    }
    // More copies than the first block has vectors.
    assert_eq!(check(Solid { copies: 11, ..cube(6) }, lowest(1)).values.len(), 11);
}

#[test]
fn guards_are_those_within_the_margin() {
    let exact = cube(12).values();
    for margin in [25.0, 40.0, 90.0] {
        let within = exact.iter().filter(|value| value.re <= exact[0].re + margin).count();
        assert_eq!(check(cube(12), Request { margin, ..lowest(1) }).values.len(), within);
    }
    assert!(check(cube(12), Request { margin: 1e6, ..lowest(2) }).values.len() < 30);
}

#[test]
fn the_floor_is_only_a_hint() {
    for (reaction, floor) in [(0.0, 0.0), (-500.0, -500.0), (-500.0, 0.0), (0.0, -1e5), (0.0, 15.0), (1e3, 0.0)] {
        check(Solid { dirichlet: false, reaction, sides: [1.0, 0.9, 0.7], ..cube(9) }, Request { floor, ..lowest(4) });
    }
}

#[test]
fn a_start_that_lacks_modes_hides_none() {
    let solid = Solid { sides: [1.0, 0.93, 0.8], ..cube(12) };
    let known = eigensolve(&solid.pencil().0, lowest(30)).unwrap();
    let starts: [Vec<usize>; 5] =
        [vec![1, 2, 3, 4, 5], vec![0, 1, 2, 4, 5, 6], vec![0, 1, 2, 20, 21, 22], (8..22).collect(), vec![0, 0, 1, 1]];
    for (modes, search) in starts.iter().flat_map(|modes| [(modes, true), (modes, false)]) {
        let values = modes.iter().map(|&mode| known.values[mode]).collect();
        let start = Some(Start { values, right: known.right.select_rows(modes).into(), left: None });
        check(solid, Request { start, search, ..lowest(4) });
    }
    // The random vectors are too few for the missing copies, and the start's last mode looks like the next value.
    let solid = Solid { copies: 9, ..cube(6) };
    let known = eigensolve(&solid.pencil().0, lowest(10)).unwrap();
    let modes = [0, 1, 2, 9, 10, 11];
    let values = modes.map(|mode| known.values[mode]).into();
    let start = Some(Start { values, right: known.right.select_rows(&modes).into(), left: None });
    assert_eq!(check(solid, Request { start, ..lowest(3) }).values.len(), 9);
}

#[test]
fn errors_and_residuals_are_true_at_a_loose_tolerance() {
    for sides in [[1.0; 3], [1.0, 0.9, 0.02]] {
        let solid = Solid { sides, dirichlet: false, ..cube(12) };
        let problem = solid.pencil();
        let found = iterate(&problem, Request { tolerance: 1e-4, is_check: true, ..lowest(5) });
        let misses: Vec<f64> = found.values.iter().zip(solid.values()).map(|(a, b)| (a - b).norm()).collect();
        assert!(misses.iter().zip(&found.errors).all(|(miss, error)| miss <= error), "{misses:?} {:?}", found.errors);
        assert!(misses.iter().zip(&found.errors).any(|(miss, error)| *miss > 1e-9_f64.max(error / 100.0)));

        let (x, value) = (found.right.row(4).transpose(), found.values[4]);
        let [a, m] = [Matrix::Stiffness, Matrix::Mass].map(|which| problem.0.matrix(which));
        let [size_a, size_m] = [a.clone(), m.clone()].map(|mut matrix| {
            matrix.values_mut().iter_mut().for_each(|entry| *entry = entry.norm().into());
            (matrix * x.map(|entry| Complex64::from(entry.norm()))).norm()
        });
        let residual = (a * &x - m * &x * value).norm() / (size_a + value.norm() * size_m);
        assert!((found.residuals[4] / residual - 1.0).abs() < 1e-3);
    }
}

#[test]
fn elasticity_and_a_semidefinite_mass_agree_with_the_factor() {
    for (kind, dirichlet, count) in [(Kind::Elastic, true, 4), (Kind::Elastic, false, 8), (Kind::Steklov, false, 5)] {
        let problem = Solid { dirichlet, sides: [1.0, 0.8, 0.7], ..Solid::cube(kind, 9) }.pencil();
        let exact = eigensolve(&problem.0, lowest(count)).unwrap().values;
        compare(&problem.0, &iterate(&problem, lowest(count)), exact, Wanted::Lowest { count });
    }
}

#[test]
fn the_steps_grow_neither_with_the_mesh_nor_on_thin_cells() {
    let free = |sides| Solid { sides, dirichlet: false, ..cube(16) };
    let elastic = Solid { dirichlet: false, ..Solid::cube(Kind::Elastic, 10) };
    for solid in [cube(12), Solid::cube(Kind::Tetrahedra, 28), free([1.0, 1.0, 0.01]), free([1.0, 0.01, 0.01]), elastic]
    {
        let polls = AtomicUsize::new(0);
        let interrupted = || polls.fetch_add(1, Ordering::Relaxed) == usize::MAX;
        iterate(&solid.pencil(), Request { interrupted: &interrupted, tolerance: 1e-9, ..lowest(4) });
        assert!(polls.into_inner() < 25, "{solid:?}");
    }
}

#[test]
fn threads_change_no_bit() {
    let solve = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| iterate(&cube(20).pencil(), lowest(9)))
    };
    let (one, three) = (solve(1), solve(3));
    assert!(one.values == three.values && one.errors == three.errors && one.right == three.right);
}

#[test]
fn the_cheaper_way_is_taken_and_the_factor_stands_in() {
    let solve = |(pencil, kernel): &(Pencil, Vectors), must_iterate, request: Request| {
        let near_kernel = || kernel.clone();
        let found = eigensolve(pencil, Request { near_kernel: Some(&near_kernel), must_iterate, ..request });
        found.map(|found| (was_iterated(pencil, &found), found.converged && found.complete))
    };
    let mut large = Solid::cube(Kind::Tetrahedra, 38).pencil();
    assert_eq!(solve(&large, false, lowest(2)), Ok((true, true)));
    assert_eq!(solve(&cube(10).pencil(), false, lowest(2)), Ok((false, true)));
    assert_eq!(solve(&cube(4).pencil(), true, lowest(2)), Ok((false, true)));
    assert_eq!(solve(&large, true, Request { interrupted: &|| true, ..lowest(2) }), Err(SolveError::Interrupted));
    assert_eq!(solve(&large, true, request(Wanted::near(50.0.into(), 1))), Err(SolveError::NeedsFactor));
    let flow = (Grid::new(8).with_flow(1.0, 0.0).pencil(), Vectors::zeros(1, 49));
    assert_eq!(solve(&flow, true, lowest(1)), Err(SolveError::NeedsFactor));

    // With three point masses, there are too few finite values to fill a block.
    large.0.mass.re.fill(0.0);
    for row in [0, 9_000, 20_000] {
        let (entries, columns) = large.0.symbolic.row(row);
        large.0.mass.re[entries.start + columns.binary_search(&(row as u32)).unwrap()] = 1e-3;
    }
    assert_eq!(solve(&large, true, lowest(2)), Err(SolveError::StalledWithoutFactor));
    assert_eq!(solve(&large, false, lowest(2)), Ok((false, true)));
}
