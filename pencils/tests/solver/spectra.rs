//! Every kind of request on every kind of pencil.

use std::sync::atomic::{AtomicUsize, Ordering};

use num_complex::Complex64;
use polymode_pencils::{Matrix, Pencil, Request, Spectrum, Start, Vectors, Wanted, eigensolve};

use crate::grid::{Grid, request};
use crate::solid::{Kind, Solid};

fn expected(mut values: Vec<Complex64>, wanted: Wanted) -> Vec<Complex64> {
    match wanted {
        Wanted::Lowest { count } => values.truncate(count),
        Wanted::Between { from, to } => values.retain(|value| (from..=to).contains(&value.re)),
        Wanted::Near { point, count, .. } => {
            values.sort_by(|a, b| (a - point).norm().total_cmp(&(b - point).norm()));
            values.truncate(count);
        }
    }
    values
}

/// The wanted values are all there, every value is within its error, and the vectors are biorthonormal.
#[track_caller]
pub fn compare(pencil: &Pencil, spectrum: &Spectrum, exact: Vec<Complex64>, wanted: Wanted) {
    let context = format!("{wanted:?}: {:?} ± {:?}", spectrum.values, spectrum.errors);
    assert!(spectrum.converged, "{context}");
    let expected = expected(exact, wanted);
    assert_eq!(spectrum.wanted.len(), expected.len(), "{context}");
    let mut free = spectrum.values.iter().zip(&spectrum.errors).collect::<Vec<_>>();
    for exact in expected {
        let size = exact.norm().max(10.0);
        let place = free.iter().position(|&(value, error)| (value - exact).norm() <= error + 2e-14 * size);
        let (_, error) = free.remove(place.unwrap_or_else(|| panic!("{exact} is not in {context}")));
        assert!(*error < 1e-10 * size, "{context}");
    }
    assert!(spectrum.residuals.iter().all(|&residual| residual < 1e-9), "{:?}", spectrum.residuals);
    let images = pencil.matrix(Matrix::Mass) * spectrum.right.transpose();
    let products = spectrum.left.as_ref().unwrap_or(&spectrum.right).conjugate() * images;
    for (i, j) in (0..products.nrows()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let defect = (products[(i, j)] * products[(j, i)] - f64::from(i == j)).norm();
        assert!(defect < 1e-9, "modes {i} and {j} overlap by {defect} in {context}");
    }
}

#[track_caller]
pub fn check_with(grid: Grid, request: Request) -> Spectrum {
    let (pencil, wanted, enclosure) = (grid.pencil(), request.wanted, |limit| grid.enclosure(limit));
    let spectrum = eigensolve(&pencil, Request { enclosure: Some(&enclosure), ..request }).unwrap();
    compare(&pencil, &spectrum, grid.values(), wanted);
    spectrum
}

#[track_caller]
pub fn check(grid: Grid, wanted: Wanted) -> Spectrum {
    let spectrum = check_with(grid, request(wanted));
    assert!(spectrum.complete, "{grid:?} {wanted:?}");
    spectrum
}

fn kinds(cells: usize) -> [Grid; 5] {
    let grid = Grid::new(cells);
    [
        grid,
        Grid { dirichlet: false, ..grid },
        grid.with_flow(3.0, 0.0),
        Grid { convection: [Complex64::I, Complex64::ZERO], ..grid },
        Grid { reaction: Complex64::new(1.0, 300.0), ..grid.with_flow(1.0, 2.0) },
    ]
}

#[test]
fn lowest_values_come_with_all_copies() {
    for grid in kinds(20) {
        for count in 1..=12 {
            check(grid, Wanted::Lowest { count });
        }
    }
}

#[test]
fn tiny_pencils_give_their_whole_spectrum() {
    for grid in (2..8).flat_map(kinds) {
        check(grid, Wanted::Lowest { count: grid.values().len() });
        check(grid, Wanted::Lowest { count: 1 });
    }
}

#[test]
fn a_hundred_values() {
    check(Grid::new(50), Wanted::Lowest { count: 120 });
    check(Grid::new(30).with_flow(2.0, 1.0), Wanted::Lowest { count: 100 });
}

#[test]
fn hundreds_of_values_are_joined_from_slices() {
    let [plain, free, _, magnetic, _] = kinds(24);
    for grid in [plain, free, magnetic, Grid { copies: 5, ..Grid::new(12) }] {
        let values = grid.values();
        check(grid, Wanted::Lowest { count: 230 });
        check(grid, Wanted::near(values[300], 230));
        check(grid, Wanted::Between { from: values[50].re + 0.01, to: values[300].re + 0.01 });
    }
}

#[test]
fn guards_do_not_count_towards_the_limit() {
    let grid = Grid::new(20);
    let values = grid.values();
    let between = Wanted::Between { from: 0.0, to: values[9].re + 1.0 };
    for wanted in [Wanted::Lowest { count: 10 }, Wanted::near(values[30], 10), between] {
        let limited = || Request { most_values: 10, margin: 40.0, ..request(wanted) };
        let Spectrum { values, right, left, .. } = check_with(grid, limited());
        assert!(values.len() > 10, "{wanted:?} has no guard");
        check_with(
            grid,
            Request { search: false, start: Some(Start { values, right: right.into(), left }), ..limited() },
        );
    }
}

#[test]
fn an_interval_may_begin_far_below_the_spectrum() {
    for grid in kinds(24).into_iter().chain([Grid { reaction: (-500.0).into(), ..Grid::new(24) }]) {
        let floors = if grid.pencil().hermitian { vec![-1e8, 0.0, 1e4] } else { vec![-1e8, 0.0] };
        for (floor, from) in floors.into_iter().flat_map(|floor| [-1e6, -1e20, f64::NEG_INFINITY].map(|x| (floor, x))) {
            let wanted = Wanted::Between { from, to: grid.reaction.re + 120.0 };
            assert!(check_with(grid, Request { floor, ..request(wanted) }).complete, "{grid:?} {wanted:?}");
        }
    }
}

/// Each step of the iteration polls for an interrupt, so the polls measure the work.
#[test]
fn the_empty_part_of_an_interval_costs_nothing() {
    for grid in [Grid::new(40), Grid::new(40).with_flow(3.0, 0.0)] {
        let work = |from| {
            let polls = AtomicUsize::new(0);
            let interrupted = &|| polls.fetch_add(1, Ordering::Relaxed) == usize::MAX;
            check_with(grid, Request { floor: -1e5, interrupted, ..request(Wanted::Between { from, to: 120.0 }) });
            polls.into_inner()
        };
        let near = work(0.0);
        for from in [-1e4, -1e20, f64::NEG_INFINITY] {
            assert!(4 * work(from) <= 5 * near, "{grid:?} from {from}: {} steps, not {near}", work(from));
        }
    }
}

#[test]
fn values_near_a_point_even_if_it_is_one() {
    for grid in kinds(30) {
        for point in [5000.0.into(), 0.0.into(), grid.values()[7], Complex64::new(200.0, 30.0)] {
            check(grid, Wanted::near(point, 5));
        }
    }
}

#[test]
fn intervals_may_be_empty() {
    for grid in kinds(24) {
        for (from, to) in [(-5.0, 120.0), (300.0, 500.0), (27.0, 35.0), (-90.0, -80.0), (-1e9, 60.0)] {
            check(grid, Wanted::Between { from, to });
        }
    }
}

#[test]
fn separate_copies_of_a_domain_multiply_every_value() {
    for grid in kinds(9) {
        check(Grid { copies: 7, ..grid }, Wanted::Lowest { count: 9 });
    }
}

#[test]
fn strong_convection_keeps_its_digits() {
    for count in [1, 6] {
        check(Grid::new(60).with_flow(20.0, 0.0), Wanted::Lowest { count });
        check(Grid::new(60).with_flow(40.0, 0.0), Wanted::Lowest { count });
    }
}

#[test]
fn a_coarse_mesh_with_convection_has_exactly_conjugate_pairs() {
    let spectrum = check(Grid::new(9).with_flow(30.0, 0.0), Wanted::Lowest { count: 6 });
    assert!(spectrum.values[0].im < -1.0);
    assert!(spectrum.values.iter().all(|value| spectrum.values.contains(&value.conj())));
}

#[test]
fn hopeless_convection_is_never_reported_as_accurate() {
    for (cells, speed) in [(40, 200.0), (110, 200.0), (70, 100.0)] {
        let grid = Grid::new(cells).with_flow(speed, 0.0);
        let (exact, enclosure) = (grid.values(), |limit| grid.enclosure(limit));
        let request = Request { enclosure: Some(&enclosure), ..request(Wanted::Lowest { count: 2 }) };
        let Ok(spectrum) = eigensolve(&grid.pencil(), request) else { continue };
        for (value, error) in spectrum.values.iter().zip(&spectrum.errors) {
            let distance = exact.iter().map(|exact| (exact - value).norm()).fold(f64::MAX, f64::min);
            assert!(distance <= error + 1e-9, "{value} ± {error} is off by {distance}");
        }
        assert!(!spectrum.complete || (spectrum.values[0].re - exact[0].re).abs() < 1e-3);
    }
}

#[test]
fn a_wrong_floor_only_costs_time() {
    for floor in [-1e7, -300.0, 45.0, 1e4] {
        let spectrum = check_with(Grid::new(30), Request { floor, ..request(Wanted::Lowest { count: 4 }) });
        assert!(spectrum.complete);
    }
    check_with(Grid::new(30).with_flow(3.0, 0.0), Request { floor: -1e6, ..request(Wanted::Lowest { count: 4 }) });
    check(Grid { reaction: 1e5.into(), ..Grid::new(30) }, Wanted::Lowest { count: 4 });
}

#[test]
fn guards_fill_the_margin() {
    for grid in kinds(20) {
        let request = Request { margin: 50.0, relative_margin: 0.1, ..request(Wanted::Lowest { count: 2 }) };
        let (spectrum, exact) = (check_with(grid, request), grid.values());
        let end = exact[1].re + 50.0 + 0.1 * exact[1].norm().max(10.0);
        assert_eq!(spectrum.values.len(), exact.iter().filter(|value| value.re <= end).count());
    }
}

#[test]
fn a_wide_margin_does_not_bring_the_whole_spectrum() {
    for grid in kinds(20) {
        let spectrum = check_with(grid, Request { margin: 1e4, ..request(Wanted::Lowest { count: 2 }) });
        assert!((20..30).contains(&spectrum.values.len()), "{}", spectrum.values.len());
    }
}

#[test]
fn tracking_follows_a_start_and_searches_if_it_misleads() {
    for (coarse, fine) in kinds(16).into_iter().zip(kinds(32)) {
        for count in [1, 3, 8] {
            let wanted = Wanted::Lowest { count };
            let track = |values, right: Vectors, left| {
                let start = Some(Start { values, right: right.into(), left });
                check_with(fine, Request { search: false, start, ..request(wanted) })
            };
            let before = check(coarse, wanted);
            let first = track(before.values, before.right.clone(), None);
            assert!(!first.complete, "no search was asked for");
            track(first.values, first.right, first.left);
            track(fine.values()[1..=count].to_vec(), before.right, before.left);
        }
    }
}

#[test]
fn a_tall_enclosure_is_covered_by_several_discs() {
    let wanted = Wanted::Lowest { count: 3 };
    for grid in [Grid::new(30).with_flow(3.0, 1.0), Grid::new(40).with_flow(20.0, 0.0)] {
        let tall = |limit| {
            [(-300.0, -1e5), (limit, 1e5), (limit, -1e5), (-300.0, 1e5)].map(|(x, y)| Complex64::new(x, y)).to_vec()
        };
        let spectrum = eigensolve(&grid.pencil(), Request { enclosure: Some(&tall), ..request(wanted) }).unwrap();
        compare(&grid.pencil(), &spectrum, grid.values(), wanted);
        assert!(spectrum.complete);
    }
}

/// Of two separate squares, one has its values moved up and a little to the left.
#[test]
fn a_low_value_far_from_the_others_is_found() {
    let (cells, wanted) = (24, Wanted::Lowest { count: 2 });
    let grid = Grid { copies: 2, ..Grid::new(cells) };
    for height in [700.0, -1000.0, 1900.0, 3e4] {
        let (mut pencil, offset) = (grid.pencil(), Complex64::new(-3.0, height));
        let mut im = vec![0.0; pencil.mass.re.len()];
        let (mut reached, mut queue) = (vec![false; pencil.symbolic.unknowns()], vec![0]);
        while let Some(row) = queue.pop() {
            if !std::mem::replace(&mut reached[row], true) {
                let (entries, columns) = pencil.symbolic.row(row);
                queue.extend(columns.iter().map(|&column| column as usize));
                for entry in entries {
                    pencil.stiffness.re[entry] += offset.re * pencil.mass.re[entry];
                    im[entry] = offset.im * pencil.mass.re[entry];
                }
            }
        }
        (pencil.stiffness.im, pencil.hermitian) = (Some(im), false);
        let top = height.max(1.9e3) + 100.0;
        let strip =
            |limit| [(0.0, -2e3), (limit, -2e3), (limit, top), (0.0, top)].map(|(x, y)| Complex64::new(x, y)).to_vec();
        let spectrum = eigensolve(&pencil, Request { enclosure: Some(&strip), ..request(wanted) }).unwrap();
        let lowest = Grid::new(cells).values()[0];
        compare(&pencil, &spectrum, vec![lowest + offset, lowest], wanted);
        assert!(spectrum.complete);
        let start = Some(Start { values: spectrum.values, right: spectrum.right.into(), left: spectrum.left });
        let followed = eigensolve(&pencil, Request { search: false, start, ..request(wanted) }).unwrap();
        compare(&pencil, &followed, vec![lowest + offset, lowest], wanted);
    }
}

/// `−Δu + 2i ∂u/∂x` is self-adjoint. Giving each unknown a phase keeps its values, and makes the mass complex too.
#[test]
fn a_complex_hermitian_pencil_has_real_values_and_an_inertia_count() {
    let grid = Grid { convection: [2.0 * Complex64::I, Complex64::ZERO], ..Grid::new(20) };
    let mut pencil = grid.pencil();
    for matrix in [&mut pencil.stiffness, &mut pencil.mass] {
        let im = matrix.im.get_or_insert(vec![0.0; matrix.re.len()]);
        for row in 0..pencil.symbolic.unknowns() {
            let (entries, columns) = pencil.symbolic.row(row);
            for (at, &column) in entries.zip(columns) {
                let entry = Complex64::new(matrix.re[at], im[at]) * Complex64::cis(f64::from(column) - row as f64);
                (matrix.re[at], im[at]) = (entry.re, entry.im);
            }
        }
    }
    let one_triangle = check(Grid::new(20), Wanted::Lowest { count: 1 }).factor_nonzeros;
    let near = Wanted::near(Complex64::new(200.0, 30.0), 5);
    for wanted in [Wanted::Lowest { count: 6 }, near, Wanted::Between { from: 60.0, to: 300.0 }] {
        let spectrum = eigensolve(&pencil, request(wanted)).unwrap();
        compare(&pencil, &spectrum, grid.values(), wanted);
        assert!(spectrum.values.iter().all(|value| value.im == 0.0), "{:?}", spectrum.values);
        assert!(spectrum.left.is_none());
        assert_eq!(spectrum.factor_nonzeros, one_triangle);
        // Without an enclosure, only an inertia count can show this for the lowest values or an interval.
        assert!(spectrum.complete, "{wanted:?}");
    }
}

#[test]
fn a_check_from_exact_modes_needs_no_second_search() {
    // The space is invariant at once, and the next value lies just beyond the last.
    for (cells, count) in [(40, 13), (60, 70)] {
        let (grid, wanted) = (Grid::new(cells), Wanted::Lowest { count });
        let pencil = grid.pencil();
        let cold = eigensolve(&pencil, request(wanted)).unwrap();
        let start = Some(Start { values: cold.values, right: cold.right.into(), left: None });
        let checked = eigensolve(&pencil, Request { is_check: true, start, ..request(wanted) }).unwrap();
        compare(&pencil, &checked, grid.values(), wanted);
        assert!(checked.complete);
        assert!(checked.factor_flops <= cold.factor_flops, "{} > {}", checked.factor_flops, cold.factor_flops);
    }
}

/// The largest fronts of this box are stored in strips. Turning each unknown by a phase keeps the values.
#[test]
fn a_solid_with_large_fronts_real_or_complex() {
    let solid = Solid { sides: [1.0, 0.9, 0.8], ..Solid::cube(Kind::Trilinear, 29) };
    let (real, _) = solid.pencil();
    let mut turned = real.clone();
    let angles = (0..real.symbolic.unknowns())
        .flat_map(|row| real.symbolic.row(row).1.iter().map(move |&column| row as f64 - f64::from(column)));
    for matrix in [&mut turned.stiffness, &mut turned.mass] {
        matrix.im = Some(matrix.re.iter().zip(angles.clone()).map(|(entry, angle)| entry * angle.sin()).collect());
        matrix.re.iter_mut().zip(angles.clone()).for_each(|(entry, angle)| *entry *= angle.cos());
    }
    for (pencil, wanted) in [(&real, Wanted::Between { from: 70.0, to: 125.0 }), (&turned, Wanted::Lowest { count: 2 })]
    {
        let spectrum = eigensolve(pencil, request(wanted)).unwrap();
        assert!(spectrum.complete);
        compare(pencil, &spectrum, solid.values(), wanted);
    }
}

#[test]
fn cuts_through_a_solid_bend_where_straight_ones_are_costly() {
    let plain = Solid { dirichlet: false, ..Solid::cube(Kind::Elastic, 12) };
    let (wanted, sheared) = (Wanted::Lowest { count: 8 }, Solid { is_sheared: true, ..plain }.pencil().0);
    let [straight, bent] = [&plain.pencil().0, &sheared].map(|pencil| eigensolve(pencil, request(wanted)).unwrap());
    compare(&sheared, &bent, straight.values, wanted);
    assert!(
        2 * bent.factor_nonzeros < 3 * straight.factor_nonzeros,
        "{} {}",
        bent.factor_nonzeros,
        straight.factor_nonzeros
    );
}
