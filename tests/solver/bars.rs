//! The error bar holds, or says that it does not.

use super::*;

/// The convection–diffusion cases that ask for few values.
fn small_scalar_cases() -> impl Iterator<Item = (String, Case)> {
    Case::all().into_iter().filter(|(_, case)| case.values.len() < 20 && !case.study.contains("kind"))
}

#[test]
fn every_reference_case_reaches_its_tolerance_within_a_sharp_bar() {
    let mut overshoots = Vec::new();
    for (name, case) in small_scalar_cases() {
        for tolerance in [1e-3, 1e-7] {
            let run = solve(&case.study, &format!("refine.tolerance={tolerance:e}"));
            assert_eq!(run.stopped, Stopped::Tolerance, "{name}: {:?}", run.warnings);
            overshoots.extend(assert_covered(&run, &case.exact(), case.digits));
        }
    }
    overshoots.sort_by(f64::total_cmp);
    assert!(overshoots[overshoots.len() / 2] <= 10.0, "{overshoots:?}");
}

#[test]
fn low_orders_are_covered_at_their_last_step() {
    for (_, case) in small_scalar_cases() {
        for (strategy, order) in [("uniform", 1), ("adaptive", 2)] {
            let settings = format!("refine.strategy={strategy}; method.order={order}; refine.max_dofs=5000");
            assert_covered(&solve(&case.study, &settings), &case.exact(), case.digits);
        }
    }
}

#[test]
fn strong_convection_converges_and_hopeless_convection_says_so() {
    let run = solve(CONVECTED, "equation.convection=[20, 0]");
    assert!(run.stopped == Stopped::Tolerance && warns(&run, "ill-conditioned"));
    assert_covered(&run, &real(&[L_SHAPE_LAPLACE + 100.0]), 14);
    let run = solve(CONVECTED, "equation.convection=[200, 0]; refine.max_dofs=20000");
    assert_untrusted(&run, "roundoff");
}

#[test]
fn a_mesh_that_misses_the_layer_is_not_trusted() {
    let run = solve(CONVECTED, "equation.convection=[40, 0]; refine.strategy=none");
    assert_untrusted(&run, "peclet");
}

#[test]
fn a_well_between_the_quadrature_points_is_found() {
    let study = "domain.shape = 'square'\nequation.reaction = '-20000 * exp(-((x - 0.37)^2 + (y - 0.61)^2) / 0.01^2)'";
    let exact = values(&solve(study, "refine.tolerance=1e-8; domain.size=0.02"))[0];
    assert!(exact.re < 0.0, "the well binds a mode, but the first value is {exact}");
    assert_covered(&solve(study, "refine.tolerance=1e-3"), &[exact], 8);
    assert_untrusted(&solve(study, "refine.strategy=none; method.order=3"), "unresolved");
}

#[test]
fn a_jump_that_the_mesh_does_not_follow_is_covered() {
    // The same interface, once between cells and once across them.
    let study = "domain.shape = 'square'\nequation.diffusion = 'if(x < 0.3, 10, 1)'";
    let exact = values(&solve(study, "domain.size=0.1; refine.tolerance=1e-9"))[0];
    for settings in ["refine.tolerance=1e-1", "refine.strategy=none; method.order=4", "refine.strategy=uniform"] {
        assert_covered(&solve(study, &format!("domain.size=0.25; refine.max_dofs=20000; {settings}")), &[exact], 9);
    }
}

#[test]
fn a_tolerance_past_double_precision_stops_at_roundoff() {
    let run = solve(CONVECTED, "refine.tolerance=1e-16");
    assert_eq!(run.stopped, Stopped::Roundoff);
    assert_covered(&run, &real(&[L_SHAPE_LAPLACE + 2.25]), 14);
}

#[test]
fn a_computed_reference_is_the_true_value() {
    let case = Case::named("lshape_variable");
    let run = solve(&case.study, "reference.compute=true; refine.strategy=uniform; refine.max_steps=2");
    let computed: Vec<_> = run.reference.unwrap().values.into_iter().map(Complex64::from).collect();
    assert_near(&computed, &case.exact(), 1e-8);
}

#[test]
fn a_mode_that_a_tiny_hole_pins_on_the_first_mesh_is_not_lost() {
    let study = "domain.shape = 'polygon'
        domain.vertices = [[0,0],[1,0],[1.2,0],[2.115,0],[2.115,0.915],[1.2,0.915],[1.2,0.02],[1,0.02],[1,1],[0,1]]
        domain.holes = [[[0.4,0.4],[0.401,0.4],[0.401,0.401],[0.4,0.401]]]";
    let lowest = values(&solve(study, "eigen.count=2; domain.cells=triangles"))[0];
    assert_covered(&solve(study, "refine.tolerance=1e-4"), &[lowest], 6);
}

#[test]
fn a_tiny_soft_inclusion_that_binds_the_lowest_mode_is_covered() {
    // A disc of radius 1e-3 in which K is 1e-8 has the value j₀,₁² · 1e-2.
    let study = "domain.shape = 'square'
        parameters.k = 'if((x - 0.52)^2 + (y - 0.47)^2 < 1e-6, 1e-8, 1)'
        equation.diffusion = [['k', 0], [0, '1.0001*k']]";
    assert_covered(&solve(study, "refine.tolerance=1e-3; refine.max_dofs=4000"), &real(&[0.0578]), 3);
}

#[test]
fn a_diffusion_that_vanishes_on_a_side_is_untrusted() {
    let study = "domain.shape = 'square'
        equation.diffusion = 'x'
        boundary = [{ on = ['top', 'bottom'], condition = 'neumann' }]";
    assert_untrusted(&solve(study, "refine.tolerance=1e-3; refine.max_dofs=4000"), "unresolved");
}

#[test]
fn a_narrow_robin_well_is_found() {
    let well = "domain.shape = 'square'\nboundary = [{ on = 'bottom', condition = 'robin', coefficient = 'if(abs(x - 0.33) < 0.001, -3000, 0)' }]";
    let run = solve(well, "refine.tolerance=1e-2; refine.max_dofs=4000");
    assert!(values(&run)[0].re < -1e6, "{:?}", values(&run));
}

#[test]
fn a_weak_direction_of_the_diffusion_is_covered() {
    let study = "domain.shape = 'square'\nequation.diffusion = [[1, 0], [0, 1e-4]]\nboundary = [{ on = 'all', condition = 'neumann' }]";
    let exact = real(&[0.0, 1.0, 4.0].map(|square| 1e-4 * square * std::f64::consts::PI.powi(2)));
    for settings in ["refine.tolerance=1e-6", "method.element=mixed; refine.tolerance=2e-2; refine.max_dofs=5000"] {
        assert_covered(&solve(study, &format!("eigen.count=3; {settings}")), &exact, 14);
    }
}

#[test]
fn an_unsettled_tie_for_the_nearest_value_is_covered() {
    let run = solve("domain = { shape = 'square', size = 0.1 }", "eigen.near=34.6; refine.strategy=none");
    assert_covered(&run, &real(&square_spectrum()[1..2]), 14);
}

#[test]
fn complex_values_that_a_coarse_mesh_numbers_wrongly_are_covered() {
    let study = "
        domain = { shape = 'h-shape', cells = 'triangles' }
        equation = { convection = ['sin(3*y)', 2], reaction = -7 }
        boundary = [
            { on = ['left', 'right'], condition = 'neumann' },
            { on = ['top', 'bottom'], condition = 'robin', coefficient = '2*i' },
        ]
        eigen.count = 9
    ";
    let exact = values(&solve(study, ""));
    assert_covered(&solve(study, "method.element=nonconforming; refine.strategy=none"), &exact, 6);
}
