//! What must not change the eigenvalues or the meshes.

use super::*;

const ADAPTIVE: &str = "refine.strategy=adaptive; method.order=2; refine.tolerance=0; refine.error_bar=false";

fn l_shape(place: impl Fn([f64; 2]) -> [f64; 2]) -> String {
    let corners = [[-1.0, -1.0], [0.0, -1.0], [0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [-1.0, 1.0]];
    format!("domain = {{ shape = 'polygon', vertices = {:?} }}", corners.map(place))
}

#[test]
fn threads_change_nothing() {
    for settings in [format!("{ADAPTIVE}; refine.max_dofs=30000; eigen.count=3"), "refine.tolerance=1e-9".into()] {
        let on = |threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| solve(CONVECTED, &settings))
        };
        let [one, three] = [1, 3].map(on);
        let sizes = |run: &Run| run.steps.iter().map(|step| (step.cells, step.dofs)).collect::<Vec<_>>();
        assert_eq!(sizes(&one), sizes(&three));
        assert_near(&values(&one), &values(&three), 1e-13);
    }
}

#[test]
fn scaling_and_moving_the_domain_change_nothing() {
    for (scale, offset, cells) in
        [(1e-6, 0.0, "quads"), (1e6, 0.0, "voronoi"), (1.0, 2e6, "quads"), (1e-6, 2.0, "hexagons")]
    {
        let study = l_shape(|point| point.map(|x| scale * x + offset));
        let run = solve(&study, &format!("refine.tolerance=1e-7; domain.cells={cells}"));
        assert!(last(&run).modes[0].error_bar.unwrap() * scale * scale < 1e-6);
        assert_covered(&run, &real(&[L_SHAPE_LAPLACE / (scale * scale)]), 9);
    }
}

#[test]
fn units_change_neither_mesh_nor_effectivity() {
    let settings = format!("{ADAPTIVE}; refine.max_steps=6");
    let plain = solve(CONVECTED, &settings);
    let steel = solve(
        CONVECTED,
        &format!("{settings}; equation.diffusion=2e11; equation.convection=[6e11, 0]; equation.density=8000"),
    );
    let effectivity = |run: &Run| [Complex64::from(last(run).modes[0].effectivity.unwrap())];
    assert_eq!(last(&plain).dofs, last(&steel).dofs);
    assert_near(&effectivity(&plain), &effectivity(&steel), 1e-8);
}

#[test]
fn tracking_a_double_value_keeps_the_mesh_symmetric() {
    let (folder, settings) = (tempfile::tempdir().unwrap(), ["eigen.count=3".into(), "eigen.track=[2]".into()]);
    let text =
        "domain.shape = 'square'\nmethod.order = 2\nrefine = { strategy = 'adaptive', max_steps = 7, fraction = 0.3 }";
    polymode::run(&Study::parse(text, "test.toml", &settings).unwrap(), Options::default().out(folder.path())).unwrap();
    let mesh: serde_json::Value =
        serde_json::from_slice(&std::fs::read(folder.path().join("adaptive.mesh.json")).unwrap()).unwrap();
    let vertices: Vec<[f64; 2]> = serde_json::from_value(mesh["vertices"].clone()).unwrap();
    assert!(vertices.len() > 100 && vertices.len().isqrt().pow(2) != vertices.len(), "the mesh is uniform");
    for [x, y] in vertices.iter().flat_map(|&[x, y]| [[y, x], [1.0 - x, y]]) {
        assert!(vertices.iter().any(|other| (other[0] - x).hypot(other[1] - y) < 1e-12), "no vertex at ({x}, {y})");
    }
}

#[test]
fn the_isospectral_drums_sound_alike() {
    let [one, other] =
        ["gww_drum_1", "gww_drum_2"].map(|name| values(&solve(&Case::named(name).study, "domain.cells=voronoi")));
    assert_near(&one, &other, 1e-6);
}
