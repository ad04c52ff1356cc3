//! Asking by frequency, and reading frequencies and derived values with their bars.

use std::f64::consts::PI;

use super::*;

/// Its frequencies are 170·√(m² + (n/0.7)²).
const ROOM: &str = "domain = { shape = 'rectangle', bounds = [0, 0, 1, 0.7] }
equation = { kind = 'acoustic', sound_speed = 340 }
";

#[track_caller]
fn assert_frequencies(run: &Run, numbers: &[[u8; 2]]) {
    assert_eq!((run.stopped, last(run).modes.len()), (Stopped::Tolerance, numbers.len()), "{:?}", run.warnings);
    for (mode, &[m, n]) in last(run).modes.iter().zip(numbers) {
        let exact = 170.0 * f64::from(m).hypot(f64::from(n) / 0.7);
        let [frequency, bar] = [mode.frequency, mode.frequency_error_bar].map(Option::unwrap);
        assert!((frequency - exact).abs() <= bar + 1e-13 * exact && bar < 1e-6 * exact, "{frequency} ± {bar}");
    }
}

#[test]
fn a_range_of_frequencies_gives_all_that_lie_in_it() {
    assert_frequencies(&solve(ROOM, "eigen.between_frequencies=[200, 350]"), &[[0, 1], [1, 1], [2, 0]]);
    assert_frequencies(&solve(ROOM, "eigen.between_frequencies=[0, '2 * f']; parameters.f=100"), &[[1, 0]]);
}

#[test]
fn nearness_is_measured_in_frequency() {
    // 170 and 242.9 are equally far from 206.4, and their squares from that of 209.6.
    assert_frequencies(&solve(ROOM, "eigen.near_frequency=208"), &[[0, 1]]);
    assert_frequencies(&solve(ROOM, "eigen.near='(2 * pi * 208)^2'"), &[[1, 0]]);
    assert_frequencies(&solve(ROOM, "eigen.near_frequency=10; eigen.count=2"), &[[1, 0], [0, 1]]);
}

#[test]
fn a_range_from_zero_has_the_rigid_motions() {
    let body = "domain.shape = 'square'\nequation.kind = 'elasticity'\nboundary = [{ on = 'all', condition = 'free' }]";
    let run = solve(body, "eigen.between_frequencies=[0, 0.1]");
    assert_eq!(last(&run).modes.len(), 3);
    assert!(last(&run).modes.iter().all(|mode| mode.frequency.unwrap() <= mode.frequency_error_bar.unwrap()));
}

#[test]
fn derived_values_lie_within_sharp_bars() {
    let derived = "output.derived={ root = 'sqrt(lambda)', scaled = 'a / lambda' }; parameters.a=3";
    for reaction in [Complex64::ZERO, Complex64::new(0.0, 30.0), Complex64::new(-50.0, 0.0)] {
        let keys = format!("{derived}; equation.reaction='{} + {}*i'; refine.tolerance=1e-4", reaction.re, reaction.im);
        let mode = last(&solve("domain.shape = 'square'", &keys)).modes[0].clone();
        let lambda = 2.0 * PI * PI + reaction;
        for (name, exact, slope) in
            [("root", lambda.sqrt(), 0.5 / lambda.sqrt()), ("scaled", 3.0 / lambda, 3.0 / lambda.powi(2))]
        {
            let [re, im, bar] =
                [mode.derived[name].re, mode.derived[name].im, mode.derived[name].error_bar].map(Option::unwrap);
            assert!((Complex64::new(re, im) - exact).norm() <= bar, "{name} at {lambda}");
            assert!((bar / (slope.norm() * mode.error_bar.unwrap()) - 1.0).abs() < 0.01, "{name} at {lambda}");
        }
    }
}

#[test]
fn a_derived_value_has_no_bar_where_the_bar_holds_a_pole() {
    let run = solve("domain.shape = 'square'", "output.derived.gain='1 / (lambda - 2*pi^2)'; refine.tolerance=1e-4");
    let gain = last(&run).modes[0].derived["gain"];
    assert!(gain.re.is_some() && gain.error_bar.is_none(), "{gain:?}");
}
