//! What a run prints and writes.

use std::f64::consts::PI;

use serde_json::json;

use super::*;

#[track_caller]
fn assert_numbers(object: &Value, keys: &str) {
    keys.split(' ').for_each(|key| assert!(object[key].is_number(), "{key} in {object}"));
}

#[test]
fn the_document_has_every_promised_field() {
    let folder = Folder::with(L_SHAPE);
    let (stdout, stderr) = folder.expect(0, &["run", "s.toml", "--json"]);
    assert_eq!((stdout, stderr), (folder.read("s.out/results.json"), String::new()));
    let results = folder.results();
    assert_eq!((&results["format"], &results["study"]["method"]["stabilization"]), (&json!(1), &json!("diagonal")));
    let run = &results["runs"][0];
    assert_eq!(run["reference"], json!({"source": "known", "values": [{"re": L_SHAPE_FIRST, "im": 0.0}]}));
    assert_numbers(&run["fits"][0], "index rate");
    let (step, mode) = (last_step(run), &last_step(run)["modes"][0]);
    assert_numbers(step, "cells dofs h max_order worst_shape marked factor_nonzeros");
    assert_numbers(&step["seconds"], "mesh assemble factor iterate estimate error_bar total");
    assert_numbers(mode, "index re im error error_bar estimate condition algebraic_residual stabilization_share");
    assert_eq!(number(&mode["error"]), (number(&mode["re"]) - L_SHAPE_FIRST).abs());
    assert_eq!(number(&mode["effectivity"]), number(&mode["error"]) / number(&mode["estimate"]));
    for parts in [&mode["primal"], &mode["dual"]] {
        assert_numbers(parts, "residual consistency jump");
        assert_eq!(number(&parts["effectivity"]), number(&mode["error"]) / number(&parts["total"]));
    }
}

#[test]
fn the_last_line_holds_the_true_value() {
    let (stdout, _) = Folder::with("domain.shape = 'l-shape'\nequation.convection = [3, 0]").run(0, &[]);
    let (value, bar) = stdout.lines().last().unwrap().strip_prefix("λ1 = ").unwrap().split_once(" ± ").unwrap();
    let [value, bar] = [value, bar].map(|text| text.parse::<f64>().unwrap());
    assert!((value - L_SHAPE_FIRST).abs() <= bar && bar <= 2e-5, "{stdout}");
}

#[test]
fn output_write_decides_the_files() {
    let folder = Folder::with(L_SHAPE);
    folder.run(0, &["output.write=[]"]);
    assert_eq!(folder.list("s.out"), ["results.json"]);
    folder.run(0, &["output.write=report"]);
    assert_eq!(folder.list("s.out"), ["adaptive.pictures", "report.html", "results.json"]);
    folder.run(0, &["title=<a> & b"]);
    assert!(folder.read("s.out/errors.svg").contains("&lt;a&gt; &amp; b"));
    assert_eq!(folder.read("s.out/adaptive.csv").lines().count(), 4);
    assert!(folder.read("s.out/adaptive.vtu").contains("dual1_re"));
    folder.run(0, &["output.write=matrices"]);
    let run = &folder.results()["runs"][0];
    let matrix = folder.read(&format!("s.out/{}", run["files"]["mass"].as_str().unwrap()));
    let size = matrix.lines().find(|line| !line.starts_with('%')).unwrap();
    assert!(size.starts_with(&format!("{0} {0} ", last_step(run)["dofs"])), "{size}");
}

#[test]
fn the_written_mesh_gives_the_same_eigenvalue() {
    let folder = Folder::with(L_SHAPE);
    let value = |overrides| {
        folder.run(0, overrides);
        number(&last_step(&folder.results()["runs"][0])["modes"][0]["re"])
    };
    let first = value(&["eigen.tolerance=1e-12"]);
    let again = value(&["domain={ file = 's.out/adaptive.mesh.json' }", "refine.strategy=none"]);
    assert!((first - again).abs() < 1e-9, "{first} {again}");
}

#[test]
fn probes_sample_the_normalized_mode() {
    let folder = Folder::with("domain.shape = 'square'\nrefine.tolerance = 1e-9");
    folder.run(0, &["output.probes=[[0.5, 0.5], [0.3, 0.1], [1, 0.2]]"]);
    let results = folder.results();
    let probes = items(&last_step(&results["runs"][0])["modes"][0]["probes"]);
    let exact = [2.0, 2.0 * (0.3 * PI).sin() * (0.1 * PI).sin(), 0.0];
    assert!((0..3).all(|i| (number(&probes[i][0]["re"]) - exact[i]).abs() < 1e-3), "{probes:?}");
}

#[test]
fn closed_forms_agree_with_the_solver() {
    let folder = Folder::with(
        "domain = { shape = 'rectangle', bounds = [1, 0, 3, 1] }
         equation = { diffusion = [[2, 0], [0, 1]], convection = [3, 0], reaction = '1 + 2*i', density = 4 }
         boundary = [{ on = 'top', condition = 'neumann' }]",
    );
    for wanted in ["eigen={ count = 4 }", "eigen={ count = 2, near = 12 }", "eigen={ between = [5, 10] }"] {
        folder.run(0, &[wanted]);
        let run = &folder.results()["runs"][0];
        let modes = items(&last_step(run)["modes"]);
        assert_eq!(modes.len(), items(&run["reference"]["values"]).len());
        assert!(!modes.is_empty() && modes.iter().all(|mode| number(&mode["error"]) < 2e-5), "{wanted}: {modes:?}");
    }
}

#[test]
fn a_computed_reference_measures_every_run() {
    let folder = Folder::with(L_SHAPE);
    folder.run(0, &["reference.compute=true", "refine.strategy=['uniform', 'adaptive']"]);
    for run in items(&folder.results()["runs"]) {
        assert_eq!(run["reference"]["source"], "computed");
        for mode in items(&run["steps"]).iter().map(|step| &step["modes"][0]) {
            let exact = (number(&mode["re"]) - L_SHAPE_FIRST).abs();
            assert!((number(&mode["error"]) / exact - 1.0).abs() < 0.01, "{mode}");
        }
    }
}

#[test]
fn fits_find_the_rate_and_the_limit_without_a_reference() {
    let folder = Folder::with(
        "domain = { shape = 'polygon', vertices = [[0, 0], [1, 0], [1, 1], [0, 1]], cells = 'triangles' }
         refine = { strategy = 'remesh', max_steps = 5, error_bar = false }",
    );
    folder.run(0, &[]);
    let run = &folder.results()["runs"][0];
    let error = |value: &Value| (number(&value["re"]) - 2.0 * PI * PI).abs();
    assert!(run["reference"].is_null() && (number(&run["fits"][0]["rate"]) - 1.0).abs() < 0.1, "{}", run["fits"]);
    assert!(error(&run["fits"][0]["extrapolated"]) < 0.05 * error(&last_step(run)["modes"][0]));
}

#[test]
fn many_modes_are_written_in_single_precision() {
    for (count, kind) in [(32, "Float64"), (33, "Float32")] {
        let folder = Folder::with(&format!("domain.shape = 'square'\neigen.count = {count}\nrefine.tolerance = 1e-2"));
        folder.run(0, &["output.write=['fields']"]);
        assert!(folder.read("s.out/hp.vtu").contains(&format!(r#"type="{kind}" Name="mode{count}_re""#)));
    }
}
