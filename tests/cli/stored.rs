//! What earlier releases wrote still opens.

use std::path::Path;

use super::*;

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let target = to.join(entry.file_name());
        if entry.path().is_dir() { copy(&entry.path(), &target) } else { _ = fs::copy(entry.path(), target).unwrap() }
    }
}

/// The stored steps came of another tolerance than the stored one, so only the checkpoint leads back to them.
#[test]
fn a_folder_of_format_1_is_reported_and_resumed() {
    let folder = Folder::with("");
    copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/stored/format-1"), folder.0.path());
    folder.expect(0, &["report", "run", "--out", "with.html"]);
    fs::copy(folder.0.path().join("run/results.json"), folder.0.path().join("alone.json")).unwrap();
    folder.expect(0, &["report", "alone.json", "--out", "without.html"]);
    assert!(folder.read("with.html").contains("<canvas") && !folder.read("without.html").contains("<canvas"));

    let run = || serde_json::from_str::<Value>(&folder.read("run/results.json")).unwrap()["runs"][0].take();
    let before = run();
    folder.expect(0, &["run", "study.toml", "--out", "run", "--resume", "--set", "refine.max_steps=20"]);
    let after = run();
    assert!(items(&after["warnings"]).is_empty() && after["stopped"] == "tolerance", "{after}");
    assert_eq!([&after["steps"][0], &after["steps"][1]["dofs"]], [&before["steps"][0], &before["steps"][1]["dofs"]]);
    assert!((number(&last_step(&after)["modes"][0]["re"]) / L_SHAPE_FIRST - 1.0).abs() < 1e-7);
}

/// The corners of that mesh of the unit disk form a square of area 2, whose first eigenvalue is π².
#[test]
fn a_folder_that_took_curved_sides_as_straight_goes_on_so() {
    let folder = Folder::with("");
    copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/stored/straight-sides"), folder.0.path());
    let run = |flags: &[&str]| {
        let said = folder
            .expect(0, &[&["run", "study.toml", "--out", "run", "--set", "refine.max_steps=20"], flags].concat())
            .1;
        let results: Value = serde_json::from_str(&folder.read("run/results.json")).unwrap();
        (number(&last_step(&results["runs"][0])["modes"][0]["re"]), said)
    };
    for tolerance in ["refine.tolerance=1e-8", "refine.tolerance=1e-8", "refine.tolerance=1e-12"] {
        let (value, said) = run(&["--resume", "--set", tolerance]);
        assert!((value - std::f64::consts::PI.powi(2)).abs() < 1e-7, "{value}");
        assert!(said.contains("resumed with straight sides"), "{said}");
    }
    let (value, said) = run(&[]);
    assert!((5.78..5.9).contains(&value) && said.contains("this mesh's own boundary"), "{value}: {said}");
}
