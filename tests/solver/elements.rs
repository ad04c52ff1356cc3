//! The other scalar elements.

use std::f64::consts::PI;

use super::*;

const FREE: &str = "method.element=stabilization-free; refine.strategy=none";

/// The order in h of the summed errors of some values, from 256 Voronoi cells to 1,024.
fn observed_order(settings: &str) -> f64 {
    let study = format!("domain = {{ shape = 'rectangle', bounds = [0, 0, {PI}, {PI}], cells = 'voronoi' }}");
    let error = |cells: usize| {
        let run = solve(
            &study,
            &format!("{settings}; domain.count={cells}; eigen.count=6; refine.strategy=none; refine.indicators=false"),
        );
        last(&run).modes.iter().map(|mode| mode.error.unwrap()).sum::<f64>()
    };
    (error(256) / error(1024)).log2()
}

#[test]
fn stabilization_free_squares_and_triangles_give_mengs_tables() {
    let rows = [
        ("square", "quads", 0, 0.25, [19.70718269984, 53.92258478405, 53.92258478405, 76.8]),
        ("square", "quads", 0, 1.0 / 64.0, [19.73920832461, 49.36586052434, 49.36586052434, 78.95680463529]),
        ("square", "quads", 1, 0.25, [20.83425536617, 59.1871045921, 59.1871045921, 102.4]),
        ("square", "quads", 1, 0.125, [19.99754975981, 51.57997044674, 51.57997044674, 83.33702146466]),
        ("l-shape", "triangles", 0, 0.25, [10.77440882051, 16.62210158728, 22.8202569485, 35.23842730922]),
        ("l-shape", "triangles", 0, 0.125, [9.96597664959, 15.55728824790, 20.50235202837, 30.95286399930]),
    ];
    for (shape, cells, degree, size, exact) in rows {
        let study = format!("domain = {{ shape = '{shape}', cells = '{cells}', size = {size} }}\neigen.count = 4");
        assert_near(
            &values(&solve(&study, &format!("{FREE}; method.projection_degree={degree}"))),
            &real(&exact),
            1e-10,
        );
    }
}

#[test]
fn stabilization_free_sloshing_gives_the_exactly_integrated_values() {
    let run = solve(&Case::named("square_sloshing").study, &format!("{FREE}; domain.size=0.03125; eigen.count=5"));
    assert_near(&values(&run), &real(&[0.0, 3.13245530329, 6.30337485721, 9.49325144385, 12.7293129277]), 1e-10);
}

#[test]
fn too_low_a_projection_is_untrusted_and_auto_converges() {
    for cells in ["hexagons", "nonconvex"] {
        let study = format!("domain = {{ shape = 'square', cells = '{cells}', size = 0.125 }}");
        let error = |size: f64| last(&solve(&study, &format!("{FREE}; domain.size={size}"))).modes[0].error.unwrap();
        let order = (error(1.0 / 16.0) / error(1.0 / 32.0)).log2();
        assert!((order - 2.0).abs() < 0.25, "{cells}: {order}");
        let run = solve(&study, &format!("{FREE}; method.projection_degree=0"));
        assert!(warns(&run, "singular-cells") && last(&run).modes[0].bar_status == BarStatus::Untrusted, "{cells}");
    }
}

#[test]
fn each_element_converges_at_twice_its_order() {
    let masses = ["conforming", "nonconforming"].map(|element| [(element, "none", 4), (element, "mean", 4)]);
    for (element, mass, highest) in masses.concat().into_iter().chain([("mixed", "none", 3)]) {
        for order in 1..=highest {
            let observed = observed_order(&format!(
                "method.element={element}; method.mass_stabilization={mass}; method.order={order}"
            ));
            assert!((observed - f64::from(2 * order)).abs() < 0.5, "{element}, {mass}, order {order}: {observed}");
        }
    }
}

#[test]
fn the_fourth_order_goes_on_to_round_off() {
    let study =
        format!("domain = {{ shape = 'rectangle', bounds = [0, 0, {PI}, {PI}], cells = 'voronoi', count = 1024 }}");
    assert_near(
        &values(&solve(&study, "method.order=4; refine.strategy=none; refine.indicators=false")),
        &real(&[2.0]),
        1e-12,
    );
}

#[test]
fn each_element_regains_its_rate_within_its_bar() {
    let runs = [
        ("nonconforming", 1, 3.0),
        ("nonconforming", 3, 3.0),
        ("stabilization-free", 1, 3.0),
        ("mixed", 1, 0.0),
        ("mixed", 2, 0.0),
    ];
    for (element, order, speed) in runs {
        let settings = format!("method.element={element}; method.order={order}; equation.convection=[{speed}, 0]");
        let run = solve(CONVECTED, &format!("{settings}; refine.tolerance=0; refine.max_dofs=15000"));
        let rate = run.fits[0].estimate_rate.unwrap();
        assert!(rate > 0.85 * f64::from(order), "{settings}: {rate}");
        assert_estimate_exceeds_error(&run);
        assert_covered(&run, &real(&[L_SHAPE_LAPLACE + speed * speed / 4.0]), 14);
    }
}

#[test]
fn each_element_takes_every_condition_and_coefficient() {
    for name in ["square_robin", "lshape_steklov", "lshape_anisotropic", "checkerboard_neumann", "lshape_variable"] {
        let case = Case::named(name);
        for (element, order, relative) in
            [("nonconforming", 3, 1e-4), ("mixed", 3, 1e-4), ("stabilization-free", 1, 2e-2)]
        {
            if (element, name) != ("mixed", "lshape_variable") {
                let run = solve(
                    &case.study,
                    &format!("method.element={element}; method.order={order}; refine.max_dofs=8000"),
                );
                assert_covered(&run, &case.exact(), case.digits);
                assert_near(&values(&run), &case.exact(), relative);
            }
        }
    }
}
