//! The files, rates and pictures of a solid. `tests/report/test_solids.py` looks at them in a browser.

use std::f64::consts::PI;

use super::*;

const CUBE: &str = "
    domain = { shape = 'cube', size = 0.5 }
    method.order = 1
    refine = { strategy = 'uniform', max_steps = 3, tolerance = 0, error_bar = false }
    output.write = ['report', 'plots', 'tables', 'mesh', 'fields', 'matrices']
";

#[test]
fn rates_are_measured_in_the_cube_root_of_the_cells() {
    let folder = Folder::with(CUBE);
    folder.run(0, &["domain.size=0.25"]);
    let results = folder.results();
    let run = &results["runs"][0];
    let error = |step: usize| (number(&run["steps"][step]["modes"][0]["re"]) - 3.0 * PI * PI).abs();
    let observed = number(&last_step(run)["modes"][0]["observed_order"]);
    assert!((observed - (error(1) / error(2)).log2()).abs() < 1e-6, "{observed}");
    assert!((number(&run["fits"][0]["order"]) - 2.0).abs() < 0.3, "{}", run["fits"]);
}

#[test]
fn the_files_of_a_solid_are_read_again() {
    let folder = Folder::with(CUBE);
    folder.run(0, &["refine.max_steps=2", "output.mesh_steps=[1]"]);
    let results = folder.results();
    let last = last_step(&results["runs"][0]);
    let files = folder.list("s.out");
    for ending in ["mesh.json", "vtu", "mass.mtx", "mesh.svg", "modes.svg", "step-1.mesh.svg"] {
        assert!(files.contains(&format!("uniform.{ending}")), "{ending}: {files:?}");
    }
    assert!(folder.read("s.out/uniform.pictures/modes.bin").starts_with("polymode picture 3\n"));
    assert!(folder.read("s.out/uniform.modes.svg").contains("cut at z = 0.5"));

    folder.expect(0, &["report", "s.out"]);
    let albums = |page: String| page.split("id=\"albums\"").nth(1).unwrap().to_owned();
    assert_eq!(albums(folder.read("report.html")), albums(folder.read("s.out/report.html")));

    for file in ["uniform.mesh.json", "uniform.vtu"] {
        folder
            .write("again.toml", &format!("domain.file = 's.out/{file}'\nmethod.order = 1\nrefine.strategy = 'none'"));
        folder.expect(0, &["run", "again.toml"]);
        let again: Value = serde_json::from_str(&folder.read("again.out/results.json")).unwrap();
        let found = number(&last_step(&again["runs"][0])["modes"][0]["re"]);
        assert!((found / number(&last["modes"][0]["re"]) - 1.0).abs() < 1e-8, "{file}: {found}");
    }
}

#[test]
fn a_resumed_solid_keeps_its_pictures_and_draws_an_earlier_mesh() {
    let folder = Folder::with(CUBE);
    folder.run(0, &["refine.max_steps=2"]);
    folder.expect(0, &["run", "s.toml", "--resume", "--set", "output.mesh_steps=[1]"]);
    assert!(folder.read("s.out/uniform.step-1.mesh.svg").contains("8 cells"));
    let page = folder.read("s.out/report.html");
    assert!([8, 64, 512].iter().all(|cells| page.contains(&format!("\"cells\":{cells},"))));
}
