//! Whole solves through the library, against closed forms, papers and other solvers.

mod axisymmetric;
mod bars;
mod curved;
mod derivatives;
mod elements;
mod far_vertices;
mod faults;
mod flow;
mod hard_spectra;
mod invariance;
mod kinds;
mod mode_errors;
mod papers;
mod periodic;
mod rates;
mod selection;
mod solids;
mod symmetry;
mod users_terms;
mod values;
mod waveguide;

use num_complex::Complex64;
use polymode::results::{BarStatus, Mode, Run, Step, Stopped};
use polymode::{Error, Options, Results, Study};

const L_SHAPE_LAPLACE: f64 = 9.6397238440219;
const CONVECTED: &str = "domain.shape = 'l-shape'\nequation.convection = [3, 0]\n";

/// `settings` is `KEY=VALUE`, with semicolons between them.
fn try_solve(study: &str, settings: &str) -> Result<Results, Error> {
    let settings: Vec<_> = settings.split(';').map(|key| key.trim().to_owned()).filter(|key| !key.is_empty()).collect();
    polymode::run(&Study::parse(study, "test.toml", &settings)?, Options::default())
}

#[track_caller]
fn solve(study: &str, settings: &str) -> Run {
    try_solve(study, settings).unwrap().runs.remove(0)
}

#[track_caller]
fn assert_refused(study: &str, settings: &str, cause: &str) {
    let error = try_solve(study, settings).unwrap_err();
    assert!(matches!(error, Error::Input(_)) && error.to_string().contains(cause), "{error}");
}

#[track_caller]
fn last(run: &Run) -> &Step {
    run.steps.last().unwrap_or_else(|| panic!("no step: {:?}", run.warnings))
}

fn values(run: &Run) -> Vec<Complex64> {
    last(run).modes.iter().map(Mode::value).collect()
}

fn real(values: &[f64]) -> Vec<Complex64> {
    values.iter().map(Complex64::from).collect()
}

fn warns(run: &Run, code: &str) -> bool {
    run.warnings.iter().any(|warning| warning.code == code)
}

#[track_caller]
fn assert_near(found: &[Complex64], exact: &[Complex64], relative: f64) {
    let is_near = |(found, exact): (&Complex64, &Complex64)| (found - exact).norm() <= relative * exact.norm().max(1.0);
    assert!(found.len() == exact.len() && found.iter().zip(exact).all(is_near), "{found:?} are not {exact:?}");
}

/// Every value has a bar, and lies within it. Gives the bars over the errors.
#[track_caller]
fn assert_covered(run: &Run, exact: &[Complex64], digits: i32) -> Vec<f64> {
    let context = format!("{:?}, {:?}", run.stopped, run.warnings);
    assert_eq!(last(run).modes.len(), exact.len(), "{context}");
    let overshoot = |(mode, exact): (&Mode, &Complex64)| {
        let (error, bar) =
            ((mode.value() - exact).norm(), mode.error_bar.unwrap_or_else(|| panic!("no bar: {context}")));
        assert!(error <= bar + 0.1_f64.powi(digits) * exact.norm(), "{} ± {bar:e} misses {exact}", mode.value());
        bar / error.max(1e-12)
    };
    last(run).modes.iter().zip(exact).map(overshoot).collect()
}

/// The run reaches its tolerance, and lists just these values, each within its bar.
#[track_caller]
fn assert_reaches(run: &Run, exact: &[Complex64], digits: i32) {
    assert_eq!(run.stopped, Stopped::Tolerance, "{:?}", run.warnings);
    assert_covered(run, exact, digits);
}

/// The runs reach their tolerance, and the first `count` of their values together are those of `whole`, within both bars.
#[track_caller]
fn assert_make_up(parts: &[Run], whole: &Run, count: usize) {
    let sorted = |runs: &[Run]| {
        runs.iter().for_each(|run| assert_eq!(run.stopped, Stopped::Tolerance, "{:?}", run.warnings));
        let mut modes: Vec<_> = runs.iter().flat_map(|run| last(run).modes.clone()).collect();
        modes.sort_by(|a, b| a.re.total_cmp(&b.re));
        modes[..count].to_vec()
    };
    for (a, b) in sorted(parts).iter().zip(sorted(std::slice::from_ref(whole))) {
        let bars = a.error_bar.unwrap() + b.error_bar.unwrap();
        assert!((a.value() - b.value()).norm() <= bars, "{} and {} differ by more than {bars:e}", a.value(), b.value());
    }
}

/// Each case of a file reaches the tolerance within its bars. Gives the median of bar / error for each.
#[track_caller]
fn medians_of_cases(file: &str, tolerance: f64) -> Vec<f64> {
    let median = |(name, case): (String, Case)| {
        let run = solve(&case.study, &format!("refine.tolerance={tolerance:e}"));
        assert_eq!(run.stopped, Stopped::Tolerance, "{name}: {:?}", run.warnings);
        let mut overshoots = assert_covered(&run, &case.exact(), case.digits);
        overshoots.sort_by(f64::total_cmp);
        overshoots[overshoots.len() / 2]
    };
    Case::read(file).into_iter().map(median).collect()
}

/// The same, and each median is at most ten.
#[track_caller]
fn assert_cases_reach(file: &str, tolerance: f64) {
    let medians = medians_of_cases(file, tolerance);
    assert!(medians.iter().all(|&median| median <= 10.0), "{medians:?}");
}

/// The rate in h of the largest error, between two meshes of a family.
#[track_caller]
fn observed_rate(case: &Case, keys: &str, sizes: [f64; 2]) -> f64 {
    let [coarse, fine] = sizes.map(|size| {
        let run =
            solve(&case.study, &format!("{keys}; domain.size={size}; refine.strategy=none; refine.indicators=false"));
        let errors = values(&run).into_iter().zip(case.exact()).map(|(found, exact)| (found - exact).norm());
        (errors.fold(0.0, f64::max), last(&run).cells as f64)
    });
    2.0 * (coarse.0 / fine.0).ln() / (fine.1 / coarse.1).ln()
}

/// The first value has no bar, the run claims no success, and the warning with this code says why.
#[track_caller]
fn assert_untrusted(run: &Run, code: &str) {
    let mode = &last(run).modes[0];
    assert_eq!((mode.bar_status, mode.error_bar), (BarStatus::Untrusted, None), "{}", mode.value());
    assert!(warns(run, code) && run.stopped != Stopped::Tolerance, "{:?}, {:?}", run.stopped, run.warnings);
}

/// At every step the first value has an error and an estimate, and the error is the smaller.
#[track_caller]
fn assert_estimate_exceeds_error(run: &Run) {
    for Step { modes, dofs, .. } in &run.steps {
        let [error, estimate] = [modes[0].error, modes[0].estimate].map(Option::unwrap);
        assert!(error < estimate, "{}, {dofs} unknowns: {error:e} against {estimate:e}", run.label());
    }
}

/// The Dirichlet eigenvalues of the unit square, ascending.
fn square_spectrum() -> Vec<f64> {
    let mut values: Vec<_> = (1..40).flat_map(|m| (1..40).map(move |n| f64::from(m * m + n * n))).collect();
    values.sort_by(f64::total_cmp);
    values.into_iter().map(|value| value * std::f64::consts::PI.powi(2)).collect()
}

#[derive(serde::Deserialize)]
struct Case {
    study: String,
    digits: i32,
    values: Vec<[f64; 2]>,
}

impl Case {
    fn read(file: &str) -> std::collections::BTreeMap<String, Self> {
        toml::from_str(file).unwrap()
    }

    fn all() -> std::collections::BTreeMap<String, Self> {
        Self::read(include_str!("../references.toml"))
    }

    fn curved() -> std::collections::BTreeMap<String, Self> {
        Self::read(include_str!("../references-curved.toml"))
    }

    fn named(name: &str) -> Self {
        Self::all().remove(name).unwrap()
    }

    fn exact(&self) -> Vec<Complex64> {
        self.values.iter().map(|&[re, im]| Complex64::new(re, im)).collect()
    }
}
