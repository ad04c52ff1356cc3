//! The papers' experiments, from the studies in examples/papers, on meshes that are quick to solve.

use std::f64::consts::PI;

use polymode::results::Kernels;

use super::*;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/papers");

#[track_caller]
fn runs(name: &str, settings: &[&str]) -> Vec<Run> {
    let settings: Vec<_> = settings.iter().map(|&key| key.to_owned()).collect();
    let study = Study::read(format!("{FOLDER}/{name}.toml"), &settings).unwrap();
    polymode::run(&study, Options::default()).unwrap().runs
}

/// The modes of one branch, run by run.
fn branch<'a>(runs: &'a [Run], start: &Mode) -> Vec<&'a Mode> {
    runs.iter().filter_map(|run| last(run).modes.iter().find(|mode| mode.branch == start.branch)).collect()
}

#[test]
fn every_study_reads() {
    let paths: Vec<_> = std::fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty());
    paths.iter().for_each(|path| _ = Study::read(path, &[]).unwrap());
}

#[test]
fn the_neumann_l_shape_has_a_singular_and_a_smooth_mode() {
    let runs = runs("boffi-l-shape", &["domain={ shape = 'l-shape', size = 0.25 }"]);
    assert_eq!(runs.len(), 3);
    for (order, run) in (1..).zip(&runs) {
        let [singular, smooth] = [1, 3].map(|mode| last(run).modes[mode].observed_order.unwrap());
        // At order 1 the smooth part's h² still shows.
        assert!((singular - 4.0 / 3.0).abs() < if order == 1 { 0.15 } else { 0.03 }, "order {order}: {singular}");
        assert!((smooth - f64::from(2 * order)).abs() < 0.2, "order {order}: {smooth}");
    }
}

#[test]
fn neumann_with_reaction_meets_the_closed_form() {
    let cases =
        [("ma-square", [0.0, 1.0, 1.0, 2.0, 4.0, 4.0], 1.0), ("ma-rectangle", [0.0, 1.0, 4.0, 4.0, 5.0, 8.0], 8.0)];
    for (name, squares, length) in cases {
        let exact = squares.map(|square: f64| 1.0 + square * (PI / length).powi(2));
        assert_covered(&runs(name, &["domain.cells=quads", "refine={ tolerance = 1e-9 }"])[0], &real(&exact), 13);
        for run in runs(name, &[]) {
            assert_near(&values(&run), &real(&exact), 0.01);
            let orders: Vec<_> = run.fits[1..].iter().map(|fit| fit.order.unwrap()).collect();
            assert!(orders.iter().all(|order| (order - 2.0).abs() < 0.25), "{}: {orders:?}", run.label());
            let limits: Vec<_> = run.fits[1..].iter().map(|fit| fit.extrapolated.unwrap().into()).collect();
            assert_near(&limits, &real(&exact[1..]), 1e-3);
        }
    }
}

/// Each mode is a true one or is flagged, and the lowest flagged branch of `runs[0]` moves by about this factor a run.
#[track_caller]
fn assert_spurious_branches_move(runs: &[Run], factor: f64) {
    let exact: Vec<_> = square_spectrum().iter().map(|value| value / (PI * PI)).collect();
    for run in runs {
        let (spurious, sound): (Vec<&Mode>, Vec<&Mode>) = last(run).modes.iter().partition(|mode| mode.is_spurious());
        assert!(!spurious.is_empty() && warns(run, "spurious"), "{}", run.label());
        assert_near(&sound.iter().map(|mode| mode.value()).collect::<Vec<_>>(), &real(&exact[..sound.len()]), 0.01);
        let top = last(run).modes.last().unwrap().re;
        assert_eq!(sound.len(), exact.partition_point(|&value| value < top), "{}", run.label());
    }
    let modes = &last(&runs[0]).modes;
    let [sound, spurious] =
        [false, true].map(|flag| branch(runs, modes.iter().find(|m| m.is_spurious() == flag).unwrap()));
    assert_eq!((sound.len(), spurious.len()), (runs.len(), runs.len()));
    assert!(sound.iter().all(|mode| (mode.re - 2.0).abs() < 1e-3));
    assert!(spurious.windows(2).all(|pair| (pair[1].re / pair[0].re / factor - 1.0).abs() < 0.05), "{spurious:?}");
}

#[test]
fn spurious_branches_rise_with_alpha() {
    let settings = ["method.order=2", "eigen.count=8", "sweep={ method.alpha = [0.008, 0.012, 0.018] }"];
    assert_spurious_branches_move(&runs("boffi-alpha", &settings), 1.5);
}

#[test]
fn spurious_branches_fall_with_beta() {
    let settings = ["method.order=2", "eigen.count=8", "sweep={ method.beta = [50, 75, 112.5] }"];
    assert_spurious_branches_move(&runs("boffi-beta", &settings), 1.0 / 1.5);
}

#[test]
fn sloshing_keeps_its_true_modes_while_the_spurious_ones_follow_alpha() {
    let mut runs = runs("boffi-steklov", &[]);
    // The second half of the sweep enlarges the lowest values.
    runs.truncate(runs.len() / 2);
    assert!(runs.iter().all(|run| last(run).modes.len() == 17));
    let (lowest, highest) = (last(&runs[0]), last(&runs[runs.len() - 1]));
    assert!(lowest.modes[1].is_spurious() && lowest.modes[1].re < 0.5 * PI, "{:?}", lowest.modes[1]);
    // The eight midpoints of the top side carry the spurious modes.
    for step in [lowest, highest] {
        assert!((8..=9).contains(&step.modes.iter().filter(|mode| mode.is_spurious()).count()));
    }
    for (start, exact, within) in [(&highest.modes[1], 3.12988, 0.05), (&highest.modes[2], 6.28314, 0.16)] {
        let modes = branch(&runs, start);
        assert_eq!(modes.len(), runs.len());
        assert!(modes.iter().all(|mode| !mode.is_spurious() && (mode.re / exact - 1.0).abs() < within), "{modes:?}");
    }
    let doubled = highest.modes.iter().zip(&last(&runs[runs.len() - 2]).modes).skip(9);
    assert!(doubled.clone().all(|(mode, half)| mode.is_spurious() && (mode.re / half.re - 2.0).abs() < 0.1));
}

#[test]
fn the_elliptic_projection_leaves_a_kernel_about_as_large_as_counting_predicts() {
    let kernels = |run: &Run| -> Kernels { last(run).kernels.unwrap() };
    for (order, run) in (1..).zip(runs("boffi-kernels", &["domain.count=200"])) {
        // A cell sees only the coefficients of a polynomial, and the stiffness not even its constant.
        let seen = (order + 1) * (order + 2) / 2;
        let [stiffness, mass] = [seen - 1, seen].map(|seen: usize| last(&run).dofs.saturating_sub(200 * seen));
        for (count, least) in [(kernels(&run).stiffness, stiffness), (kernels(&run).mass, mass)] {
            assert!((least..=2 * least).contains(&count.unwrap()), "order {order}: {count:?} against {least}");
        }
    }
    let gradient = runs("boffi-kernels", &["domain.count=200", "method.consistency=gradient"]);
    assert!(gradient.iter().all(|run| kernels(run).stiffness == Some(0)));
}

#[test]
fn the_acoustic_sweep_follows_the_closed_form_on_squares() {
    let runs = runs("boffi-acoustic", &["domain.size=0.125"]);
    assert_eq!(runs.len(), 13);
    for run in &runs {
        let beta = run.parameters["method.beta"].as_f64().unwrap();
        let square = (PI / 16.0).sin().powi(2);
        assert_near(&values(run), &real(&[256.0 * square / (1.0 - square + beta * square / 2.0)]), 1e-9);
    }
}

#[test]
fn plates_and_elastic_bodies_want_a_middling_factor() {
    for name in ["boffi-plate", "boffi-elasticity"] {
        let runs = runs(name, &["sweep.parameters.factor=[0.00390625, 4, 256]"]);
        let (tied, massless) = runs.split_at(3);
        for runs in [tied, massless] {
            let errors: Vec<_> = runs.iter().map(|run| last(run).modes[0].relative_error.unwrap()).collect();
            assert!(errors[1] < 0.02 && errors[0].min(errors[2]) > 0.1, "{name}: {errors:?}");
            assert!(warns(&runs[0], "spurious") && !warns(&runs[1], "spurious"), "{name}");
        }
        // A mass stabilization can only lower the values.
        assert!(tied.iter().zip(massless).all(|(tied, massless)| last(tied).modes[5].re < last(massless).modes[5].re));
    }
}
