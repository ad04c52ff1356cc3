//! The page, the figures and the tables, and `polymode report`. `tests/report` opens them in a browser and in LaTeX.

use serde_json::json;

use super::*;

pub(super) fn solved() -> Folder {
    let folder = Folder::with(L_SHAPE);
    folder.run(0, &[]);
    folder
}

/// The pictures in a page, by run.
fn albums(page: &str) -> Vec<Value> {
    let Some((_, rest)) = page.split_once(r#"id="albums" type="application/json">"#) else { return Vec::new() };
    let data: Value = serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap();
    items(&data["albums"]).to_vec()
}

pub(super) fn report(folder: &Folder, results: &Value, out: &str) -> String {
    folder.write("s.out/edited.json", &results.to_string());
    folder.expect(0, &["report", "s.out/edited.json", "--out", out]);
    folder.read(out)
}

#[test]
fn the_results_list_every_file() {
    let folder = solved();
    let results = folder.results();
    let names = items(&results["files"]).iter().chain(results["runs"][0]["files"].as_object().unwrap().values());
    let mut listed: Vec<_> = names.map(|name| name.as_str().unwrap()).chain(["results.json"]).collect();
    listed.sort();

    assert_eq!(folder.list("s.out"), listed);
    assert_eq!(folder.list("s.out/adaptive.pictures"), ["modes.bin", "step-1.bin", "step-2.bin", "step-3.bin"]);
}

#[test]
fn the_command_makes_the_files_of_the_run_again() {
    let folder = solved();
    folder.expect(0, &["report", "s.out"]);
    folder.expect(0, &["report", "s.out/results.json", "--out", "errors.svg"]);
    for name in ["report.html", "errors.svg"] {
        assert!(folder.read(name) == folder.read(&format!("s.out/{name}")), "{name}");
    }
    assert_eq!(items(&albums(&folder.read("report.html"))[0]["steps"]).len(), 3);
}

#[test]
fn studies_are_compared_under_names_that_differ() {
    let folder = solved();
    folder.expect(0, &["run", "s.toml", "--set", "method.order=1", "--out", "linear.out"]);
    for out in ["all.html", "all.svg", "all.tex", "all.csv"] {
        folder.expect(0, &["report", "s.out", "linear.out/results.json", "--out", out]);
        assert!(["s: adaptive", "linear: adaptive"].iter().all(|label| folder.read(out).contains(label)), "{out}");
    }
    assert_eq!(folder.read("all.csv").lines().count(), 7);
}

#[test]
fn pictures_of_another_run_are_not_shown() {
    let folder = solved();
    let earlier = folder.results();
    folder.run(0, &["equation.convection=[0, -3]"]);
    assert!(albums(&report(&folder, &earlier, "old.html")).is_empty());
    folder.run(0, &["output.write=[]"]);
    assert!(albums(&report(&folder, &folder.results(), "bare.html")).is_empty());
    assert!(folder.read("bare.html").contains("There are no pictures"));
}

#[test]
fn names_in_the_results_lead_nowhere_else() {
    let folder = solved();
    let mut results = folder.results();
    results["runs"][0]["name"] = json!("../s.out/adaptive");
    results["runs"][0]["files"]["pictures"] = json!(folder.0.path().join("s.out/adaptive.pictures"));
    assert!(albums(&report(&folder, &results, "page.html")).is_empty());
}

#[test]
fn bad_arguments_are_refused() {
    let folder = solved();
    let results = folder.read("s.out/results.json");
    folder.write("kept.csv", &results);
    for (arguments, complaint) in [
        (["kept.csv", "--out", "./kept.csv"], "overwritten"),
        (["s.out", "--out", "s.out/results.json"], "overwritten"),
        (["kept.csv", "--out", "s.out/results.json"], "holds the results"),
        (["s.out", "--out", "a.pdf"], "must end in"),
        (["s.toml", "--out", "a.html"], "no results file"),
        (["missing", "--out", "a.html"], "cannot read"),
    ] {
        assert!(folder.expect(2, &[&["report"], &arguments[..]].concat()).1.contains(complaint), "{complaint}");
    }
    assert!(folder.read("kept.csv") == results && folder.read("s.out/results.json") == results);
}

/// Counts become 0 or huge, and real numbers take turns among `values`.
fn spoil(value: &mut Value, values: &mut dyn Iterator<Item = f64>) {
    match value {
        Value::Number(old) if old.is_f64() => *value = json!(values.next()),
        Value::Number(_) => *value = json!(if values.next() > Some(0.0) { u64::MAX } else { 0 }),
        Value::Array(items) => items.iter_mut().for_each(|item| spoil(item, values)),
        Value::Object(fields) => {
            let free = fields.iter_mut().filter(|(key, _)| *key != "index" && !key.ends_with("_picture"));
            free.for_each(|(_, field)| spoil(field, values));
        }
        _ => {}
    }
}

#[test]
fn odd_numbers_and_empty_runs_give_sane_files() {
    let folder = Folder::with(L_SHAPE);
    folder.run(0, &["sweep.method.alpha=[1.0, 2.0]", "eigen.count=2"]);
    let odd = [f64::MAX, f64::MIN, 0.0, 5e-324, -1.0, 1e300, 1.0];
    let mut documents = Vec::new();
    for values in odd.chunks(1).chain([&odd[..], &odd[..2], &odd[2..]]) {
        let mut results = folder.results();
        spoil(&mut results["runs"], &mut values.iter().copied().cycle());
        documents.push(results);
    }
    for (pointer, value) in
        [("/runs", json!([])), ("/runs/0/steps", json!([])), ("/runs/0/steps/2/modes", json!([])), ("/study", json!(7))]
    {
        documents.push(folder.results());
        *documents.last_mut().unwrap().pointer_mut(pointer).unwrap() = value;
    }
    for (results, out) in documents.iter().flat_map(|results| ["a.html", "a.svg", "a.tex"].map(|out| (results, out))) {
        let text = report(&folder, results, out);
        let mut figures = text.split("<svg").skip(1).map(|rest| rest.split("</svg>").next().unwrap());
        let is_sane = figures.all(|figure| !figure.contains("NaN") && !figure.contains("inf"));
        assert!(text.len() < 1 << 20 && is_sane, "{out} of {results}");
    }
}

#[test]
fn a_vast_sweep_is_thinned_and_says_so() {
    let folder = Folder::with(L_SHAPE);
    folder.run(0, &["sweep.method.alpha=[1, 2]", "refine.max_steps=1"]);
    let mut results = folder.results();
    let run = |number: usize| {
        let mut run = results["runs"][number % 2].clone();
        run["parameters"]["method.alpha"] = json!(number);
        run["warnings"] = json!([{"code": "spurious", "message": number.to_string()}]);
        run
    };
    results["runs"] = (0..3000).map(run).collect();
    let page = report(&folder, &results, "page.html");
    assert!(folder.read("s.out/eigenvalues.tex").contains("method.alpha & unknowns"));
    assert!(page.len() < 2_000_000, "{}", page.len());
    for note in ["1,000 of 3,000 runs", "400 of 3,000 swept values", "first 100 of 3,000 warnings"] {
        assert!(page.contains(note), "{note}");
    }
}

#[test]
fn a_swept_boundary_is_not_stated_as_the_default() {
    let folder = Folder::with(L_SHAPE);
    let entries = "[[{ on = 'all', condition = 'neumann' }], [{ on = 'all', condition = 'robin' }]]";
    folder.run(0, &[&format!("sweep.boundary={entries}"), "refine.max_steps=1"]);
    let page = folder.read("s.out/report.html");
    assert!(page.contains("The sweep varies this") && !page.contains("dirichlet"));
}

#[test]
fn every_kind_is_stated_with_its_conditions() {
    let folder = Folder::with("domain = { shape = 'square', size = 0.25 }\nrefine.strategy = 'none'");
    for (equation, words) in [
        ("{ reaction = 'sqrt(x)' }", ["<msqrt>", "dirichlet"]),
        ("{ kind = 'acoustic' }", ["Acoustic", "rigid"]),
        ("{ kind = 'elasticity', lame = [1, 2] }", ["plane strain", "clamped"]),
        ("{ kind = 'plate' }", ["Kirchhoff", "clamped"]),
        ("{ kind = 'buckling' }", ["Buckling", "<mtable>"]),
        ("{ kind = 'transmission', refraction = 16 }", ["<mn>16</mn>", "Cauchy"]),
    ] {
        folder.run(0, &[&format!("equation={equation}"), "output.write=report"]);
        let page = folder.read("s.out/report.html");
        assert!(words.iter().all(|word| page.contains(word)), "{equation}");
        assert_eq!(items(&albums(&page)[0]["modes"]).len(), 1, "{equation}");
    }
}

#[test]
fn a_table_follows_a_mode_past_values_that_leave_the_interval() {
    let study = "domain.shape = 'l-shape'\neigen.between = [16, 40]\nrefine = { strategy = 'uniform', max_steps = 4 }";
    let folder = Folder::with(study);
    let (printed, _) = folder.run(0, &[]);
    // The second step's first value is on its way to 15.2.
    assert_eq!(number(&folder.results()["runs"][0]["steps"][1]["modes"][0]["re"]).floor(), 16.0);
    for text in [printed, folder.read("s.out/uniform.tex")] {
        assert!(!text.contains("16.21") && text.contains("21.39"), "{text}");
    }
}

#[test]
fn no_error_curve_stands_for_modes_without_a_limit() {
    let folder =
        Folder::with("domain.shape = 'slit'\neigen.count = 2\nrefine = { strategy = 'uniform', max_steps = 4 }");
    folder.run(0, &[]);
    let mut results = folder.results();
    assert!(report(&folder, &results, "both.svg").contains("extrapolated limit"));
    results["runs"][0]["fits"][1]["extrapolated"] = Value::Null;
    assert!(!report(&folder, &results, "one.svg").contains("extrapolated limit"));
}

#[test]
fn domains_with_other_holes_are_other_problems() {
    let outline = "shape = 'polygon', vertices = [[0, 0], [9, 0], [0, 9]], holes = [[[1, 1], [2, 1], [1, 2]]]";
    let folder = Folder::with(&format!("domain = {{ {outline} }}\nrefine.max_steps = 1"));
    folder.run(0, &[]);
    for (change, is_same) in [("method.order=2", true), ("domain.holes=[[[1, 1], [3, 1], [1, 3]]]", false)] {
        folder.expect(0, &["run", "s.toml", "--set", change, "--out", "other"]);
        folder.expect(0, &["report", "s.out", "other"]);
        assert_eq!(folder.read("report.html").contains("The problem is that of"), is_same);
    }
}
