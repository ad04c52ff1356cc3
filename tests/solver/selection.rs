//! Which eigenvalues come back: none missing, none extra.

use super::*;

const SQUARE: &str = "domain.shape = 'square'";

#[test]
fn every_count_keeps_the_copies_of_multiple_values() {
    for count in 3..=12 {
        let run = solve(SQUARE, &format!("eigen.count={count}"));
        assert_covered(&run, &real(&square_spectrum()[..count]), 14);
        assert_eq!(warns(&run, "cluster-cut"), square_spectrum()[count - 1] == square_spectrum()[count], "{count}");
    }
}

#[test]
fn the_first_hundred_of_the_l_shape_are_all_there() {
    let case = Case::named("lshape_hundred");
    assert_covered(&solve(&case.study, "refine.tolerance=1e-4"), &case.exact(), case.digits);
}

#[test]
fn the_nearest_to_a_high_point_are_found() {
    let mut exact = square_spectrum();
    exact.sort_by(|a, b| (a - 5000.0).abs().total_cmp(&(b - 5000.0).abs()));
    exact[..5].sort_by(f64::total_cmp);
    assert_covered(&solve(SQUARE, "eigen.near=5000; eigen.count=5"), &real(&exact[..5]), 14);
}

#[test]
fn an_interval_gives_all_that_lie_in_it() {
    for (speed, shift) in [(0, 0.0), (4, 4.0)] {
        let exact =
            square_spectrum().into_iter().map(|value| value + shift).filter(|value| (60.0..190.0).contains(value));
        let run = solve(SQUARE, &format!("eigen.between=[60, 190]; equation.convection=[{speed}, 0]"));
        assert_covered(&run, &real(&exact.collect::<Vec<_>>()), 14);
    }
    let run = solve(SQUARE, "eigen.between=[25, 45]");
    assert!(last(&run).modes.is_empty() && warns(&run, "none-found"));
}

#[test]
fn each_piece_of_a_disconnected_domain_has_its_zero_mode() {
    let folder = tempfile::tempdir().unwrap();
    let (path, pi_squared) = (folder.path().join("two.json"), std::f64::consts::PI.powi(2));
    let mesh = r#"{"vertices": [[0,0],[1,0],[1,1],[0,1],[2,0],[4,0],[4,1],[2,1]], "cells": [[0,1,2,3],[4,5,6,7]]}"#;
    std::fs::write(&path, mesh).unwrap();
    let study = format!("domain.file = '{}'\nboundary = [{{ on = 'all', condition = 'neumann' }}]", path.display());
    assert_covered(&solve(&study, "eigen.count=3"), &real(&[0.0, 0.0, pi_squared / 4.0]), 14);
}

#[test]
fn a_start_with_too_few_unknowns_is_refined() {
    let run = solve(SQUARE, "domain.size=1; eigen.count=5; refine.strategy=none");
    assert!(last(&run).modes.len() == 5 && warns(&run, "start-refined"));
}

#[test]
fn an_interval_from_zero_holds_the_zero_mode() {
    let case = Case::named("lshape_neumann");
    let run = solve(&case.study.replace("eigen = { count = 6 }", "eigen.between = [0, 4]"), "");
    assert_covered(&run, &case.exact()[..3], case.digits);
}
