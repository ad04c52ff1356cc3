//! What the design offers to the next equations, tried on those that exist and on the example in the registry.

use std::f64::consts::PI;
use std::sync::Arc;

use num_complex::Complex64;
use polymode_pencils::Matrix;

use crate::domain::Domain;
use crate::estimate::{Estimate, Indicator};
use crate::results::{Mode, Stopped};
use crate::solve::{Mpi, Runtime, Solution, SolveOptions};
use crate::vem::assemble::assemble_pencil;
use crate::vem::discrete::DiscreteSpace;
use crate::vem::element::{Family, Method};
use crate::vem::form::{Problem, Symmetry};
use crate::{Options, Study};

const MEMBRANES: &str = "domain.shape = 'square'\nequation.kind = 'coupled-membranes'\neigen.count = 4\n";

fn study(text: &str) -> Study {
    Study::parse(text, "test.toml", &[]).unwrap()
}

#[track_caller]
fn assert_covered(modes: &[Mode], exact: [f64; 4]) {
    assert_eq!(modes.len(), 4);
    for (mode, exact) in modes.iter().zip(exact) {
        assert!((mode.value() - exact).norm() <= mode.error_bar.unwrap(), "{} is not {exact}", mode.value());
    }
}

/// One solve at order 4, of the study's problem after a `change`.
fn solve(study: &Study, change: impl FnOnce(&mut Problem)) -> Solution {
    let mut domain = Domain::build(study, 0).unwrap();
    let mut problem = study.equation.definition.problem(&domain.setting(study)).unwrap();
    change(&mut problem);
    domain.mesh.orders.fill(4);
    let runtime = Runtime { interrupted: &|| false, mpi: &Mpi::default() };
    let options = SolveOptions {
        eigen: &study.eigen,
        tolerance: 1e-12,
        margin: 0.0,
        search: true,
        negligible_roundoff: 0.0,
        is_earlier_resolved: false,
        is_check: false,
        backward_error: 0.0,
        keep_pencil: true,
        runtime,
    };
    Solution::find(&Arc::new(problem), domain.mesh.into(), None, &options).unwrap()
}

fn estimates(study: &Study, solution: &Solution) -> Vec<f64> {
    let estimate = Estimate::new(solution, &study.eigen, Indicator::Product, &|| false).unwrap();
    solution.modes.spectrum.wanted.iter().map(|&mode| estimate.of(solution, mode).estimate).collect()
}

#[test]
fn a_new_equation_gets_its_keys_the_loop_its_bars_and_a_report() {
    let folder = tempfile::tempdir().unwrap();
    let text = format!("{MEMBRANES}equation.spring = 5\nrefine.tolerance = 1e-8\noutput.probes = [[0.5, 0.5]]");
    let run = crate::run(&study(&text), Options::default().out(folder.path())).unwrap().runs.remove(0);
    assert_eq!(run.stopped, Stopped::Tolerance);
    // In phase the springs rest, and in opposite phase they add 2s.
    let modes = &run.steps.last().unwrap().modes;
    assert_covered(modes, [2.0 * PI * PI, 2.0 * PI * PI + 10.0, 5.0 * PI * PI, 5.0 * PI * PI]);
    let [u, v] = modes[1].probes[0][..] else { panic!("a mode has two components") };
    assert!((u.re.abs() - 2_f64.sqrt()).abs() < 1e-4 && (u.re + v.re).abs() < 1e-4, "{u:?}, {v:?}");
    assert!(std::fs::read_to_string(folder.path().join("report.html")).unwrap().contains("Two coupled membranes"));

    let refusal = |rest: &str| Study::parse(&format!("{MEMBRANES}{rest}"), "test.toml", &[]).unwrap_err().to_string();
    assert!(refusal("equation.sprng = 1").contains("did you mean `spring`"));
    assert!(refusal("equation.density = 1").contains("the coefficients of `coupled-membranes` are spring"));
}

#[test]
fn each_field_has_its_own_conditions() {
    let text = format!("{MEMBRANES}equation.spring = 0\nboundary = [{{ on = 'top', condition = 'one-fixed' }}]");
    let run = crate::run(&study(&text), Options::default()).unwrap().runs.remove(0);
    assert_covered(&run.steps.last().unwrap().modes, [1.25, 2.0, 3.25, 4.25].map(|square| square * PI * PI));
}

#[test]
fn each_field_has_its_own_element() {
    let study = study(&format!("{MEMBRANES}equation.spring = 5"));
    let same = solve(&study, |_| {});
    let different = solve(&study, |problem| {
        problem.fields[1] = Method { family: Family::Nonconforming, ..problem.method }.element()
    });
    assert!(different.space.unknowns() > same.space.unknowns());
    let exact = [2.0 * PI * PI, 2.0 * PI * PI + 10.0];
    for ((value, estimate), exact) in different.modes.values().iter().zip(estimates(&study, &different)).zip(exact) {
        assert!((value - exact).norm() < estimate && estimate < 1e-3, "{value} is not {exact}, within {estimate}");
    }
}

#[test]
fn complex_factors_give_a_hermitian_pencil_and_the_same_indicators() {
    let study = study("domain.shape = 'l-shape'\nequation.kind = 'plate'\neigen.count = 2");
    let mut solution = solve(&study, |_| {});
    let before = estimates(&study, &solution);
    let phase = |unknown: usize| unknown as f64;
    solution.space.constraints.as_mut().unwrap().rotate(phase);
    for (unknown, mut column) in solution.modes.spectrum.right.column_iter_mut().enumerate() {
        column *= Complex64::cis(-phase(unknown));
    }
    for (after, before) in estimates(&study, &solution).into_iter().zip(before) {
        assert!((after / before - 1.0).abs() < 1e-6, "{after} is not {before}");
    }

    let (rotated, _) = assemble_pencil(&solution.problem, &solution.space).unwrap();
    assert!(rotated.hermitian && rotated.stiffness.im.is_some());
    let [plain, rotated] = [solution.pencil.as_ref().unwrap(), &rotated].map(|pencil| pencil.matrix(Matrix::Stiffness));
    let largest = plain.values().iter().map(|entry| entry.norm()).fold(0.0, f64::max);
    for ((row, column, entry), found) in plain.triplet_iter().zip(rotated.values()) {
        assert!((entry * Complex64::cis(phase(column) - phase(row)) - found).norm() < 1e-12 * largest);
    }
}

#[test]
fn the_symmetry_follows_from_the_terms() {
    let cases = [
        ("diffusion = [[2, 'x'], ['x', 3]]", Symmetry::Symmetric),
        ("kind = 'elasticity'", Symmetry::Symmetric),
        ("diffusion = [[2, '0.5*i'], ['-0.5*i', 3]]", Symmetry::Hermitian),
        ("diffusion = [[2, 'y + i*x/2'], ['y - i*x/2', 3]]", Symmetry::Hermitian),
        ("diffusion = [[2, 'i*x'], ['i*x', 3]]", Symmetry::General),
        ("diffusion = [[2, 'x'], ['y', 3]]", Symmetry::General),
        ("reaction = 'i*x'", Symmetry::General),
        ("convection = [1, 0]", Symmetry::General),
    ];
    for (keys, symmetry) in cases {
        let solution = solve(&study(&format!("domain.shape = 'square'\nequation = {{ {keys} }}")), |_| {});
        assert_eq!(solution.problem.symmetry, symmetry, "{keys}");
        assert_eq!(solution.modes.spectrum.left.is_none(), symmetry != Symmetry::General, "{keys}");
    }
    // With fixed edges, a constant antisymmetric part of K has no effect.
    let hermitian = study("domain.shape = 'square'\nequation.diffusion = [[2, '0.5*i'], ['-0.5*i', 3]]");
    let value = solve(&hermitian, |_| {}).modes.values()[0];
    assert!(value.im == 0.0 && (value.re / (5.0 * PI * PI) - 1.0).abs() < 1e-6, "{value}");
}
