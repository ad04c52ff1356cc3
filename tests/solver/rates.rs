//! Convergence rates, and the work that an accuracy takes.

use super::*;

const TO_BUDGET: &str = "refine.tolerance=0; refine.error_bar=false";

fn error(run: &Run) -> f64 {
    last(run).modes[0].error.unwrap()
}

#[test]
fn the_corner_holds_uniform_refinement_to_two_thirds() {
    let run = solve(CONVECTED, &format!("{TO_BUDGET}; refine.strategy=uniform; method.order=2; refine.max_dofs=20000"));
    let rate = run.fits[0].rate.unwrap();
    assert!((rate - 2.0 / 3.0).abs() < 0.05, "{rate}");
}

#[test]
fn smooth_modes_converge_at_twice_the_order_with_a_varying_tensor() {
    let study = "domain = { shape = 'square', cells = 'nonconvex' }
        equation = { diffusion = [['1 + x', 0], [0, '2 + y^2']], convection = ['y', 1] }";
    let exact = values(&solve(study, "refine.tolerance=1e-11; domain.cells=quads"))[0];
    for order in 1..=3 {
        let error = |size: f64| {
            (values(&solve(study, &format!("refine.strategy=none; method.order={order}; domain.size={size}")))[0]
                - exact)
                .norm()
        };
        let observed = (error(1.0 / 8.0) / error(1.0 / 16.0)).log2();
        assert!(observed > f64::from(2 * order) - 0.3, "order {order}: {observed}");
    }
}

#[test]
fn adaptive_refinement_regains_the_order() {
    for (order, most) in [(1, 3e-3), (2, 3e-5), (3, 1e-6), (4, 1e-8)] {
        let run = solve(
            CONVECTED,
            &format!("{TO_BUDGET}; refine.strategy=adaptive; method.order={order}; refine.max_dofs=10000"),
        );
        let rate = run.fits[0].estimate_rate.unwrap();
        assert!(rate >= 0.85 * f64::from(order) && error(&run) < most, "order {order}: {rate}, {}", error(&run));
        assert_estimate_exceeds_error(&run);
    }
}

#[test]
fn the_product_of_the_indicators_tames_strong_convection() {
    let settings = format!(
        "{TO_BUDGET}; refine.strategy=adaptive; method.order=2; refine.max_dofs=8000; equation.convection=[20, 0]"
    );
    let [product, primal] =
        ["product", "primal"].map(|kind| error(&solve(CONVECTED, &format!("{settings}; refine.indicator={kind}"))));
    assert!(product < 1e-2 && primal > 3.0 * product, "{product}, {primal}");
}

#[test]
fn ten_digits_take_few_unknowns() {
    // The README promises the first.
    for (cells, most) in [("quads", 4_000), ("voronoi", 5_500)] {
        let run = solve(CONVECTED, &format!("refine.tolerance=1e-10; domain.cells={cells}"));
        assert_eq!(run.stopped, Stopped::Tolerance);
        assert!(
            last(&run).dofs <= most && error(&run) < 1e-10 * L_SHAPE_LAPLACE,
            "{cells}: {}, {}",
            last(&run).dofs,
            error(&run)
        );
    }
}

#[test]
fn no_cell_family_needs_far_more_unknowns_than_quads() {
    let needed = |cells: &str| {
        let run = solve(CONVECTED, &format!("refine.strategy=adaptive; method.order=2; domain.cells={cells}"));
        assert_eq!(run.stopped, Stopped::Tolerance, "{cells}");
        last(&run).dofs
    };
    let quads = needed("quads");
    for cells in ["triangles", "hexagons", "distorted-hexagons", "nonconvex", "voronoi", "midpoint-triangles"] {
        let dofs = needed(cells);
        assert!(dofs <= 3 * quads, "{cells}: {dofs} against {quads}");
    }
}

#[test]
fn remeshing_halves_the_default_size() {
    let run = solve("domain = { shape = 'square', cells = 'hexagons' }", "refine.strategy=remesh; refine.max_steps=4");
    assert!(run.steps.windows(2).all(|pair| pair[1].h < 0.6 * pair[0].h));
    assert_covered(&run, &real(&square_spectrum()[..1]), 14);
}
