//! The studies in tests/faults: ordinary inputs on which a bar can fail, a value can go missing, or a run can give up.

use std::collections::BTreeMap;
use std::path::PathBuf;

use polymode::Error;

use super::*;

#[derive(serde::Deserialize)]
struct Truth {
    digits: i32,
    values: Vec<[f64; 2]>,
}

fn outcome(name: &str, settings: &[&str]) -> Result<Run, Error> {
    let path: PathBuf = [env!("CARGO_MANIFEST_DIR"), "tests", "faults", &format!("{name}.toml")].iter().collect();
    let settings: Vec<_> = settings.iter().map(|&setting| setting.to_owned()).collect();
    Ok(polymode::run(&Study::read(path, &settings)?, Options::default())?.runs.remove(0))
}

/// The study of this name reaches its tolerance with the values that values.toml gives.
#[track_caller]
fn assert_solved(name: &str) -> Run {
    let truths: BTreeMap<String, Truth> = toml::from_str(include_str!("../faults/values.toml")).unwrap();
    let exact: Vec<_> = truths[name].values.iter().map(|&[re, im]| Complex64::new(re, im)).collect();
    let run = outcome(name, &[]).unwrap();
    assert_reaches(&run, &exact, truths[name].digits);
    run
}

#[test]
fn the_bar_holds_where_the_stiffness_varies() {
    assert_solved("smooth-diffusion");
    assert_solved("smooth-plate");
}

#[test]
fn a_window_is_claimed_only_with_its_neighbours() {
    for name in ["oscillator-between", "between-narrow", "between-high", "below-ten"] {
        assert_solved(name);
    }
}

#[test]
fn a_tiny_region_binds_its_mode() {
    assert_solved("small-well");
}

#[test]
fn thin_domains_have_short_waves() {
    assert_solved("shallow-tank");
    assert_solved("slender-beam");
}

#[test]
fn a_slender_cantilever_is_not_stopped_by_a_bound_of_its_round_off() {
    assert_solved("cantilever");
}

#[test]
fn matlab_meshes_are_read_whole() {
    assert_solved("quads-p-t");
    assert_solved("toolbox-quadratic");
}

#[test]
fn a_pole_may_lie_anywhere() {
    assert_solved("coulomb-off-grid");
}

#[test]
fn a_repulsive_pole_gets_a_bar() {
    // Mirror images have the same eigenvalue, and the default mesh has a vertex at neither pole.
    let [one, other] = ["(x-0.3)^2 + (y-0.4)^2", "(x-0.6)^2 + (y-0.7)^2"].map(|square| {
        let run =
            solve("domain.shape = 'square'", &format!("equation.reaction='10/sqrt({square})'; refine.tolerance=1e-5"));
        assert_eq!(run.stopped, Stopped::Tolerance, "{:?}", run.warnings);
        last(&run).modes[0].clone()
    });
    assert!((one.value() - other.value()).norm() <= one.error_bar.unwrap() + other.error_bar.unwrap());
}

#[test]
fn without_a_bar_the_tolerance_allows_for_anisotropy() {
    let study = "domain.shape = 'square'\nequation.diffusion = [[1, 0], [0, 1e-3]]
        boundary = [{ on = ['left', 'right'], condition = 'neumann' }]";
    let run = solve(study, "refine.error_bar=false");
    assert_eq!(run.stopped, Stopped::Tolerance);
    let exact = 1e-3 * std::f64::consts::PI.powi(2);
    assert!((values(&run)[0].re - exact).abs() <= 1e-6 * exact);
}

#[test]
fn deep_wells_need_few_unknowns() {
    assert!(last(&assert_solved("deep-double-well")).dofs <= 20_000);
}

#[test]
fn complex_and_defective_values_have_bars() {
    assert_solved("complex-oscillator");
    assert_solved("exceptional-point");
}

#[test]
fn a_strong_robin_window_binds_its_mode() {
    assert_solved("robin-window");
}

#[test]
fn remeshing_goes_on_from_a_mesh_that_was_split() {
    let run = outcome("remesh-after-split", &[]).unwrap();
    assert_reaches(&run, &real(&square_spectrum()[..100]), 13);
}

#[test]
fn a_degenerate_problem_stops_early_and_says_why() {
    for name in ["cylinder-cavity", "inverse-weight", "weight-without-bar"] {
        let run = outcome(name, &[]).unwrap();
        assert_eq!(run.stopped, Stopped::NoProgress, "{name}");
        assert!(warns(&run, "degenerate") && last(&run).dofs < 15_000, "{name}: {:?}", run.warnings);
    }
}

#[test]
fn the_remedies_for_a_degenerate_problem_work() {
    // The first mode of a closed can of height 2 that is not constant has λ = (π/2)², whatever its cross-section.
    let axial = std::f64::consts::FRAC_PI_2.powi(2);
    for remedy in ["domain.bounds=[1e-3, 0, 1, 2]", "equation={diffusion = 'x + 1e-3', density = 'x + 1e-3'}"] {
        let run = outcome("cylinder-cavity", &[remedy, "eigen.count=2"]).unwrap();
        assert_eq!(run.stopped, Stopped::Tolerance, "{remedy}");
        assert_covered(&run, &real(&[0.0, axial]), 13);
    }
}

#[test]
fn hopeless_studies_are_refused_with_their_cause() {
    for (name, cause) in [("voronoi-past-budget", "refine.max_dofs"), ("folded-nan", "not a number")] {
        let refusal = outcome(name, &[]).err();
        assert!(matches!(&refusal, Some(Error::Input(message)) if message.contains(cause)), "{name}: {refusal:?}");
    }
}
