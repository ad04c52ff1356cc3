//! Discrete eigenvalues that papers and other codes give.

use super::*;

const ONE_MESH: &str = "refine.strategy=none; refine.indicators=false; eigen.count=4";

#[test]
fn linear_elements_on_the_l_shape_give_mengs_third_table() {
    let rows = [
        (0.25, 33, [10.77440882051, 16.62210158728, 22.8202569485, 35.23842730922]),
        (0.125, 161, [9.96597664959, 15.55728824790, 20.50235202837, 30.95286399930]),
    ];
    for (size, dofs, exact) in rows {
        let run = solve(&format!("domain = {{ shape = 'l-shape', cells = 'triangles', size = {size} }}"), ONE_MESH);
        assert_eq!(last(&run).dofs, dofs);
        assert_near(&values(&run), &real(&exact), 1e-10);
    }
}

#[test]
fn unstabilized_squares_give_mengs_first_table() {
    let run = solve("domain = { shape = 'square', size = 0.125 }\nmethod.alpha = 0", ONE_MESH);
    assert_near(&values(&run), &real(&[19.73724101258, 50.49758222718, 50.49758222718, 78.82873079938]), 1e-10);
}

#[test]
fn a_large_convection_solve_gives_the_values_of_ngsolve_and_scikit_fem() {
    let run = solve(CONVECTED, &format!("{ONE_MESH}; eigen.count=6; domain.cells=triangles; domain.size=0.00390625"));
    let exact = [11.8911078979, 17.4474156924, 21.9896760649, 31.7724907816, 34.1674685915, 43.7290738484];
    assert_near(&values(&run), &real(&exact), 1e-10);
}

#[test]
fn every_recipe_converges_to_the_same_value() {
    for recipe in
        ["stabilization=mean", "stabilization=identity", "consistency=elliptic", "mass_stabilization=boundary"]
    {
        let settings = format!("method.{recipe}; method.order=5; refine.strategy=none");
        let run = solve("domain = { shape = 'square', cells = 'voronoi', count = 30 }", &settings);
        assert_near(&values(&run), &real(&square_spectrum()[..1]), 1e-6);
    }
}

#[test]
fn a_complex_robin_edge_gives_the_root_of_its_secular_equation() {
    // u = sin(kx) sin(πy), with k cos k + γ sin k = 0 at x = 1.
    let (gamma, mut k) = (Complex64::new(1.0, 2.0), Complex64::new(2.5, 0.4));
    for _ in 0..20 {
        k -= (k * k.cos() + gamma * k.sin()) / ((1.0 + gamma) * k.cos() - k * k.sin());
    }
    let study = "domain.shape = 'square'\nboundary = [{ on = 'right', condition = 'robin', coefficient = '1 + 2*i' }]";
    assert_covered(&solve(study, "refine.tolerance=1e-9"), &[k * k + std::f64::consts::PI.powi(2)], 14);
}

#[test]
fn a_field_with_divergence_has_the_dual_of_its_potential() {
    // b = ∇φ is the potential |b|²/4 − div b / 2 in disguise.
    let count = "eigen.count=3; refine.tolerance=1e-8";
    let convected = solve("domain.shape = 'l-shape'\nequation.convection = ['4*x', '2*y']", count);
    let symmetric = solve("domain.shape = 'l-shape'\nequation.reaction = '4*x^2 + y^2 - 3'", count);
    assert_covered(&convected, &values(&symmetric), 8);
}
