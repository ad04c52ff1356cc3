use super::*;

const LOWEST: Selection = Selection {
    is_interval: false,
    starts_at_first: true,
    is_by_modulus: false,
    is_real: true,
    must_be_settled: true,
    tolerance: 1e-6,
    gap: 1.0,
};

/// From values and estimates; the first `count` are wanted.
fn lowest(count: usize, values: &[(impl Into<Complex64> + Copy, f64)]) -> Vec<Approximation> {
    let approximation = |(place, &(value, estimate)): (usize, &(_, f64))| {
        let value: Complex64 = Into::into(value);
        Approximation { value, rank: value.re, is_wanted: place < count, estimate, ..Default::default() }
    };
    values.iter().enumerate().map(approximation).collect()
}

fn bars(coarse: &[Approximation], fine: &[Approximation], selection: &Selection) -> ErrorBars {
    error_bars(coarse, fine, &vec![10.0; coarse.len()], selection).unwrap()
}

#[track_caller]
fn assert_near(found: Option<f64>, expected: f64) {
    assert!((found.unwrap() - expected).abs() < 1e-12, "{found:?} is not {expected}");
}

#[test]
fn a_bar_is_the_step_plus_the_finer_solves_radius() {
    let mut fine = lowest(1, &[(10.0, 0.4), (20.0, 0.4)]);
    fine[0].algebraic_error = 1e-3;
    let found = bars(&lowest(1, &[(10.1, 8.0), (20.5, 8.0)]), &fine, &LOWEST);
    assert_near(found.radii[0], 0.1 + effectivity::BOUND * 0.4 + 1e-3);
    assert!(found.radii[1].is_none() && found.is_settled && found.rivals.is_empty());
}

#[test]
fn a_large_measured_effectivity_widens_the_bar() {
    // The error is 0.8 times the estimate, and the true value is 10.
    let found = bars(&lowest(1, &[(10.8, 1.0)]), &lowest(1, &[(10.4, 0.5)]), &LOWEST);
    assert_near(found.radii[0], 0.4 + 2.0 * 0.8 * 0.5);
}

#[test]
fn a_defective_value_has_the_root_of_its_perturbation() {
    let own = Approximation { estimate: 4e-6, departure: 1.0, ..Default::default() };
    assert_near(Some(own.radius(0.25)), 1e-6 + 1e-3);
}

#[test]
fn a_doubtful_neighbour_may_overtake() {
    let fine = lowest(2, &[(10.0, 0.0), (10.5, 8.0)]);
    assert_near(Some(overtaking_radius(&fine, &[0.0, 2.0], 0)), 1.5);
    let found = bars(&lowest(1, &[(10.0, 0.0), (10.5, 80.0)]), &lowest(1, &[(10.0, 0.0), (10.5, 8.0)]), &LOWEST);
    assert_near(found.radii[0], 1.5);
    assert!(!found.is_settled && found.rivals == [1] && found.contested == [0]);
}

#[test]
fn complex_values_with_nearly_equal_real_parts_may_trade_numbers() {
    let values =
        |estimate| lowest(2, &[(Complex64::new(10.0, 3.0), estimate), (Complex64::new(10.01, -1.0), estimate)]);
    let complex = Selection { is_real: false, ..LOWEST };
    assert!(bars(&values(4.0), &values(0.4), &complex).radii[0].unwrap() > 4.0);
    assert_near(bars(&values(0.04), &values(0.004), &complex).radii[0], 0.001);
}

#[test]
fn a_conjugate_is_no_rival() {
    let values = |estimate| lowest(1, &[(Complex64::new(10.0, -3.0), estimate), (Complex64::new(10.0, 3.0), estimate)]);
    assert_near(bars(&values(4.0), &values(0.4), &LOWEST).radii[0], 0.1);
}

#[test]
fn an_unsettled_tie_for_the_nearest_value_reaches_the_other_side() {
    let near_15 = |estimate| {
        let mut values = lowest(1, &[(10.0, estimate), (20.01, estimate)]);
        values.iter_mut().for_each(|own| own.rank = (own.value.re - 15.0).abs());
        values
    };
    let found = bars(&near_15(4.0), &near_15(0.4), &Selection { starts_at_first: false, ..LOWEST });
    assert_near(found.radii[0], 10.01 + 0.1);
}

#[test]
fn solves_that_select_differently_give_no_bars() {
    let up_to_15 = |values: &[(f64, f64)]| {
        let mut values = lowest(0, values);
        values.iter_mut().for_each(|own| (own.rank, own.is_wanted) = (own.value.re - 15.0, own.value.re <= 15.0));
        values
    };
    let interval = Selection { is_interval: true, starts_at_first: false, ..LOWEST };
    let fine = up_to_15(&[(10.0, 0.1), (14.0, 0.1)]);
    assert!(error_bars(&up_to_15(&[(10.0, 1.0), (16.0, 9.0)]), &fine, &[10.0; 2], &interval).is_none());
}

#[test]
fn a_window_is_settled_only_when_its_neighbours_stay_outside() {
    let beside = |value: f64, estimate| {
        let mut values = lowest(0, &[(value, estimate)]);
        values[0].rank = value - 101.0;
        values
    };
    let loose = Selection { is_interval: true, starts_at_first: false, tolerance: 0.1, ..LOWEST };
    assert!(!bars(&beside(104.0, 40.0), &beside(103.0, 12.0), &loose).is_settled);
    assert!(bars(&beside(104.0, 40.0), &beside(103.0, 4.0), &loose).is_settled);
    // No accuracy decides the side of a value that lies on the end.
    assert!(bars(&beside(101.0001, 0.01), &beside(101.00001, 0.001), &loose).is_settled);
}

#[test]
fn a_value_that_round_off_swamps_has_no_bar() {
    let mut values = lowest(1, &[(10.0, 0.0)]);
    values[0].algebraic_error = 0.1;
    assert!(bars(&values, &values, &LOWEST).radii[0].is_none());
}
