//! Acoustics, elasticity, plates, buckling and transmission.

use std::f64::consts::{PI, TAU};

use super::*;

const CAVITY: &str = "domain = { shape = 'rectangle', bounds = [0, 0, 1, 1.1] }\nequation.kind = 'acoustic'";
const SUPPORTED: &str = "domain.shape = 'square'\nboundary = [{ on = 'all', condition = 'simply-supported' }]";

fn refusal(study: &str) -> String {
    let study = Study::parse(&format!("domain.shape = 'square'\n{study}"), "test.toml", &[]);
    study.and_then(|study| polymode::run(&study, Options::default())).unwrap_err().to_string()
}

#[test]
fn every_reference_case_is_met_within_its_bar() {
    for (name, case) in Case::all().into_iter().filter(|(_, case)| case.study.contains("kind")) {
        let run = solve(&case.study, "refine.tolerance=1e-5");
        assert_eq!(run.stopped, Stopped::Tolerance, "{name}: {:?}", run.warnings);
        assert_covered(&run, &case.exact(), case.digits);
    }
}

#[test]
fn the_supported_l_shaped_plate_is_not_the_squared_laplacian() {
    let case = Case::named("lshape_plate_simply_supported");
    let run = solve(&case.study, "eigen.count=1; refine.tolerance=1e-4");
    assert_covered(&run, &case.exact()[..1], case.digits);
    assert!(values(&run)[0].re > 1.7 * L_SHAPE_LAPLACE.powi(2));
}

#[test]
fn a_rigid_cavity_has_the_neumann_values_without_zero() {
    let exact =
        [(0.0, 1.0), (1.0, 0.0), (1.0, 1.0), (0.0, 2.0)].map(|(m, n): (f64, f64)| PI * PI * (m * m + n * n / 1.21));
    assert_covered(&solve(CAVITY, "eigen.count=4; refine.tolerance=1e-8"), &real(&exact), 14);
    assert_covered(&solve(CAVITY, "eigen.between=[-1, 9]"), &real(&exact[..1]), 14);
    assert_covered(&solve(CAVITY, "eigen.near=1"), &real(&exact[..1]), 14);
    let case = Case::named("lshape_neumann");
    assert_covered(
        &solve("domain.shape = 'l-shape'\nequation.kind = 'acoustic'", "eigen.count=5"),
        &case.exact()[1..],
        case.digits,
    );
    let ring = "domain = { shape = 'polygon', vertices = [[0, 0], [3, 0], [3, 3], [0, 3]], holes = [[[1, 1], [2, 1], [2, 2], [1, 2]]] }";
    let neumann = solve(
        &format!("{ring}\nboundary = [{{ on = 'all', condition = 'neumann' }}]"),
        "eigen.count=3; refine.tolerance=1e-8",
    );
    assert_covered(&solve(ring, "equation.kind=acoustic; eigen.count=2"), &values(&neumann)[1..], 8);
}

#[test]
fn two_fluids_meet_their_secular_equation() {
    // Air over water in a narrow tube: tan(ωa/s)/(ρs) of the two layers add up to zero.
    let study = "domain = { shape = 'rectangle', bounds = [0, 0, 0.1, 1], size = 0.1 }
        equation = { kind = 'acoustic', density = 1.2, sound_speed = 340 }
        region = [{ where = 'y < 0.5', density = 1000, sound_speed = 1430 }]";
    let mut omega = TAU * 340.0;
    for _ in 0..20 {
        omega = 680.0 * (PI - (1.2 * 340.0 / 1.43e6 * (omega * 0.5 / 1430.0).tan()).atan());
    }
    let run = solve(study, "refine.tolerance=1e-7");
    assert_covered(&run, &real(&[omega * omega]), 12);
    assert!((last(&run).modes[0].frequency.unwrap() * TAU / omega - 1.0).abs() < 1e-7);
}

#[test]
fn an_acoustic_mode_is_a_displacement_of_unit_mass() {
    let run = solve(CAVITY, "equation.density=4; output.probes=[[0.3, 0.55]]; refine.tolerance=1e-8");
    let probe: Vec<_> = last(&run).modes[0].probes[0].iter().map(|&value| Complex64::from(value)).collect();
    assert_near(&probe, &real(&[0.0, (2.0_f64 / 4.4).sqrt()]), 1e-4);
}

#[test]
fn the_acoustic_value_falls_with_beta_and_less_so_on_finer_meshes() {
    let spread = |size: f64| {
        let first = |beta: f64| {
            values(&solve(CAVITY, &format!("refine.strategy=none; domain.size={size}; method.beta={beta}")))[0].re
        };
        let values = [1.0 / 64.0, 1.0, 64.0].map(first);
        assert!(values[0] > values[1] && values[1] > values[2], "{values:?}");
        values[0] - values[2]
    };
    assert!(spread(1.0 / 32.0) < 0.15 * spread(1.0 / 8.0));
}

#[test]
fn smooth_modes_converge_at_each_elements_order() {
    // Lamé's shear mode of a free square has the value 2π²μ.
    let free = "domain.shape = 'square'\nboundary = [{ on = 'all', condition = 'free' }]\nequation = { kind = 'elasticity', lame = [1, 1] }";
    let kinds = [
        (CAVITY.to_owned(), 0, PI * PI * (1.0 + 1.0 / 1.21)),
        (free.to_owned(), 1, 2.0 * PI * PI),
        (format!("{SUPPORTED}\nequation.kind = 'plate'"), 2, 4.0 * PI.powi(4)),
        (format!("{SUPPORTED}\nequation.kind = 'buckling'"), 2, 2.0 * PI * PI),
    ];
    for (study, lowest, exact) in kinds {
        for (cells, step) in
            ["quads", "voronoi", "nonconvex"].into_iter().flat_map(|cells| [0, 1, 2].map(|step| (cells, step)))
        {
            let error = |size: f64| {
                let mesh = format!("domain.cells={cells}; domain.size={size}; method.order={}", lowest + step);
                (values(&solve(
                    &study,
                    &format!("{mesh}; refine.strategy=none; refine.indicators=false; eigen.near={exact}"),
                ))[0]
                    .re
                    - exact)
                    .abs()
            };
            let size = if step == 2 { 0.125 } else { 0.0625 };
            let observed = (error(size) / error(size / 2.0)).log2();
            assert!(observed > 2.0 * (step + 1) as f64 - 0.5, "{study}\n{cells}, order {}: {observed}", lowest + step);
        }
    }
}

#[test]
fn adaptive_refinement_regains_the_rate_and_beats_uniform() {
    let kinds = [
        ("'acoustic'", 1),
        ("'elasticity'", 2),
        ("'plate'", 3),
        ("'buckling'", 3),
        ("'transmission', refraction = 16", 3),
    ];
    for (kind, order) in kinds {
        let study = format!("domain.shape = 'l-shape'\nequation = {{ kind = {kind} }}\nmethod.order = {order}");
        let exact = values(&solve(&study, "refine.tolerance=1e-7"))[0];
        let [uniform, adaptive] = ["uniform", "adaptive"].map(|strategy| {
            solve(&study, &format!("refine.strategy={strategy}; refine.max_dofs=13000; refine.tolerance=0"))
        });
        let [uniform_error, error] = [&uniform, &adaptive].map(|run| (values(run)[0] - exact).norm());
        let rate = adaptive.fits[0].estimate_rate.unwrap();
        assert!(rate > 1.7 && error < 0.2 * uniform_error, "{kind}: {rate}, {error} against {uniform_error}");
        [uniform, adaptive].iter().for_each(|run| drop(assert_covered(run, &[exact], 7)));
    }
}

#[test]
fn free_bodies_have_three_zero_modes() {
    for kind in ["elasticity", "plate"] {
        let study = format!(
            "domain.shape = 'square'\nequation.kind = '{kind}'\nboundary = [{{ on = 'all', condition = 'free' }}]"
        );
        let run = solve(&study, "eigen.count=4; refine.tolerance=1e-5");
        let found = values(&run);
        assert!(run.stopped == Stopped::Tolerance && found[2].norm() < 1e-7 * found[3].re, "{kind}: {found:?}");
    }
}

#[test]
fn the_second_order_does_not_lock() {
    let error = |poisson: f64| {
        let study = format!(
            "domain = {{ shape = 'square', size = 0.125 }}\nequation = {{ kind = 'elasticity', poisson = {poisson} }}"
        );
        (values(&solve(&study, "refine.strategy=none"))[0].re / values(&solve(&study, ""))[0].re - 1.0).abs()
    };
    assert!(error(0.4999) < 1e-2 && error(0.4999) < 2.0 * error(0.49));
}

#[test]
fn a_slanted_steel_plate_of_millimetres_has_its_closed_form() {
    let (side, rigidity, density) = (0.005, 210e9 * 1e-12 / 12.0 / 0.91, 7850.0 * 1e-4);
    let corners = [[0.0, 0.0], [0.8, 0.6], [0.2, 1.4], [-0.6, 0.8]].map(|corner: [f64; 2]| corner.map(|x| side * x));
    let study = format!(
        "domain = {{ shape = 'polygon', vertices = {corners:?} }}
        equation = {{ kind = 'plate', rigidity = {rigidity}, density = {density} }}
        boundary = [{{ on = 'all', condition = 'simply-supported' }}]"
    );
    assert_covered(&solve(&study, ""), &real(&[4.0 * (PI / side).powi(4) * rigidity / density]), 13);
}

#[test]
fn buckling_and_transmission_values_can_be_selected() {
    let case = Case::named("square_buckling_shear");
    assert_covered(
        &solve(&case.study, "eigen.near=340; eigen.count=2; refine.tolerance=1e-4"),
        &case.exact()[2..4],
        case.digits,
    );
    let interval =
        solve(&case.study.replace("eigen = { count = 6 }", "eigen.between = [150, 335]"), "refine.tolerance=1e-4");
    assert_covered(&interval, &case.exact()[1..3], case.digits);
    let case = Case::named("square_transmission_n16");
    assert_covered(
        &solve(&case.study, "eigen.near=2.8; eigen.count=1; refine.tolerance=1e-4"),
        &case.exact()[3..],
        case.digits,
    );
    // The two media trade places when n becomes 1/n.
    let inverse = solve(&case.study, "equation.refraction=0.0625; eigen.count=1; refine.tolerance=1e-5");
    assert_covered(&inverse, &[4.0 * case.exact()[0]], case.digits);
}

#[test]
fn compression_between_the_vertices_buckles_a_plate() {
    let strip = "domain.shape = 'square'\nequation = { kind = 'buckling', stress = 'exp(-200*(x-0.375)^2) - 0.2' }";
    // By a Legendre–Galerkin method in NumPy, on tensor products of Shen's basis for clamped ends:
    // 50 × 30 functions give 469.6436997, and 70 × 36 give 469.6436985.
    assert_covered(&solve(strip, "eigen.count=1; refine.tolerance=1e-3"), &real(&[469.6437]), 7);
}

#[test]
fn impossible_materials_are_refused() {
    let cases = [
        ("equation = { kind = 'elasticity', poisson = 0.5 }", "equation.poisson"),
        ("equation = { kind = 'plate', diffusion = 2 }", "rigidity"),
        ("equation = { kind = 'acoustic', density = 'x - 0.5' }", "positive"),
        ("equation = { kind = 'transmission', refraction = '0.5 + x' }", "above 1 everywhere"),
        ("equation = { kind = 'transmission', refraction = 1 }", "above 1 everywhere"),
        ("equation = { kind = 'buckling', stress = -1 }", "compressed"),
        ("equation.kind = 'buckling'\nboundary = [{ on = 'all', condition = 'free' }]", "rigid body"),
        ("equation.kind = 'plate'\nboundary = [{ on = 'top', condition = 'neumann' }]", "simply-supported"),
    ];
    for (study, cause) in cases {
        assert!(refusal(study).contains(cause), "{}", refusal(study));
    }
}

#[test]
fn a_free_re_entrant_corner_of_a_plate_loses_no_digits() {
    let free = "domain.shape = 'l-shape'\nequation.kind = 'plate'\nboundary = [{ on = 'all', condition = 'free' }]";
    let [quads, voronoi] =
        ["quads", "voronoi"].map(|cells| solve(free, &format!("eigen.count=4; domain.cells={cells}")));
    assert_eq!([quads.stopped, voronoi.stopped], [Stopped::Tolerance; 2]);
    assert_covered(&quads, &real(&[0.0, 0.0, 0.0, values(&voronoi)[3].re]), 6);
}

#[test]
fn a_slight_kink_in_a_supported_side_is_untrusted() {
    // The mode is so singular at the kink that no mesh in double precision resolves it.
    let kinked = "domain = { shape = 'polygon', vertices = [[0, 0], [0.5, -0.001], [1, 0], [1, 1], [0, 1]] }
        equation.kind = 'plate'
        boundary = [{ on = 'all', condition = 'simply-supported' }]";
    assert_untrusted(&solve(kinked, "refine.tolerance=1e-5"), "unresolved");
}

#[test]
fn a_clamped_corner_beside_a_free_one_loses_no_digits() {
    let study = "
        domain = { shape = 'polygon', vertices = [[0, 0], [4, 0], [4, 1], [2.2, 1], [2, 0.8], [1.8, 1], [0, 1]] }
        equation.kind = 'plate'
        boundary = [{ on = ['side1', 'side3', 'side4', 'side5'], condition = 'free' }]
        refine.tolerance = 1e-5
    ";
    let [quads, triangles] = ["quads", "triangles"].map(|cells| solve(study, &format!("domain.cells={cells}")));
    assert_eq!([quads.stopped, triangles.stopped], [Stopped::Tolerance; 2]);
    assert_covered(&quads, &values(&triangles), 5);
}
