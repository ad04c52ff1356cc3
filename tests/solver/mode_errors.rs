//! The errors of the eigenfunctions, and the rates at which they fall.

use super::*;

const UNIFORM: &str = "domain = { shape = 'square', size = 0.25 }
refine = { strategy = 'uniform', tolerance = 0, max_steps = 3, error_bar = false }
";

/// The rates in h of a mode's L² and energy error, over the last halving.
#[track_caller]
fn assert_rates(run: &Run, mode: usize, expected: [f64; 2]) {
    let [.., coarse, fine] = &run.steps[..] else { panic!("{:?}", run.warnings) };
    let halvings = (fine.cells as f64 / coarse.cells as f64).log2() / 2.0;
    let [coarse, fine] = [coarse, fine].map(|step| step.modes[mode].mode_errors.unwrap());
    let rates = [coarse.l2 / fine.l2, coarse.energy / fine.energy].map(|ratio| ratio.log2() / halvings);
    assert!(
        rates.iter().zip(expected).all(|(rate, wanted)| (rate - wanted).abs() < 0.2),
        "{rates:?}, not {expected:?}"
    );
}

#[test]
fn on_the_square_they_fall_like_the_best_approximation() {
    for k in 1..=3 {
        // Triangles and Voronoi cells split the double eigenvalue 5π².
        for cells in ["quads", "triangles", "voronoi"] {
            // The first split turns those cells into quadrilaterals, and the rates settle two splits later.
            let keys = format!("method.order={k}; domain.cells={cells}; domain.size=0.125; eigen.count=3");
            let run = solve(UNIFORM, &format!("{keys}; refine.max_steps=4"));
            (0..3).for_each(|mode| assert_rates(&run, mode, [f64::from(k + 1), f64::from(k)]));
        }
    }
}

#[test]
fn for_linear_finite_elements_the_energy_error_is_that_of_the_eigenvalue() {
    // For unit modes, ‖∇(u − u_h)‖² = λ_h − λ + λ‖u − u_h‖². The best multiple of u_h has λ(λ_h − λ)/λ_h + λ²d²/λ_h,
    // where d is the L² distance. Splitting would turn the triangles into quadrilaterals.
    let mode = last(&solve(UNIFORM, "domain.cells=triangles; domain.size=0.0625; refine.max_steps=1")).modes[0].clone();
    let (exact, errors) = (square_spectrum()[0], mode.mode_errors.unwrap());
    let expected = exact * (mode.re - exact + exact * errors.l2.powi(2)) / mode.re;
    assert!((errors.energy.powi(2) / expected - 1.0).abs() < 1e-8, "{errors:?}");
}

#[test]
fn a_formula_of_any_size_and_phase_gives_what_the_known_mode_gives() {
    let keys = "equation.convection=[3, 0]; method.order=2";
    let known = last(&solve(UNIFORM, keys)).modes[0].mode_errors.unwrap();
    let formula = "reference.modes=['(2 - 7*i) * exp(1.5*x) * sin(pi*x) * sin(pi*y)']";
    let run = solve(UNIFORM, &format!("{keys}; {formula}"));
    let given = last(&run).modes[0].mode_errors.unwrap();
    assert_near(&real(&[given.l2 / known.l2, given.energy / known.energy]), &real(&[1.0, 1.0]), 1e-8);
    assert_rates(&run, 0, [3.0, 2.0]);
}

#[test]
fn errors_far_below_the_root_of_round_off_are_measured() {
    let errors = last(&solve(UNIFORM, "method.order=11; refine.max_steps=1")).modes[0].mode_errors.unwrap();
    assert!(errors.l2 < 1e-11 && errors.energy < 1e-9, "{errors:?}");
}

#[test]
fn the_formula_of_another_mode_is_far_away() {
    let run = solve(UNIFORM, "reference.modes=['sin(2*pi*x) * sin(2*pi*y)']");
    assert!((last(&run).modes[0].mode_errors.unwrap().l2 - 1.0).abs() < 1e-6);
}

#[test]
fn other_equations_and_conditions_have_their_own_norms() {
    let supported =
        "boundary=[{ on = 'all', condition = 'simply-supported' }]; reference.modes='sin(pi*x) * sin(pi*y)'";
    for kind in ["plate", "buckling"] {
        assert_rates(&solve(UNIFORM, &format!("equation.kind={kind}; method.order=3; {supported}")), 0, [4.0, 2.0]);
    }
    let pressure = "equation.kind=acoustic; method.order=1; reference.modes='cos(pi*x)'";
    let energy =
        solve(UNIFORM, pressure).steps.iter().map(|step| step.modes[0].mode_errors.unwrap().energy).collect::<Vec<_>>();
    assert!(energy[1] / energy[2] > 3.7, "{energy:?}");

    let sloshing = "boundary=[{ on = 'all', condition = 'neumann' }, { on = 'top', condition = 'steklov' }]; \
                    eigen.count=2; method.order=2; reference.modes=[1, 'cos(pi*x) * cosh(pi*y)']";
    let run = solve(UNIFORM, sloshing);
    assert!(last(&run).modes[0].mode_errors.is_some_and(|constant| constant.l2 + constant.energy < 1e-9));
    assert_rates(&run, 1, [3.0, 2.0]);

    let free = "equation.kind=elasticity; boundary=[{ on = 'all', condition = 'free' }]; reference.modes=[['-y', 'x']]";
    let rotation = last(&solve(UNIFORM, free)).modes[0].mode_errors.unwrap();
    assert!(rotation.l2 < 1e-7, "{rotation:?}");
}
