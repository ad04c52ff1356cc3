//! Runs that are killed, cut short or crowded, and going on from them.

use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use super::*;

const ENDLESS: &str = "domain.shape = 'l-shape'\nrefine = { strategy = 'adaptive', tolerance = 0 }";

impl Folder {
    #[track_caller]
    fn resume(&self, code: i32, overrides: &[&str]) -> (String, String) {
        let overrides = overrides.iter().flat_map(|&key| ["--set", key]);
        self.expect(code, &["run", "s.toml", "--resume"].into_iter().chain(overrides).collect::<Vec<_>>())
    }

    fn start(&self) -> Child {
        self.command(&["run", "s.toml", "--quiet"]).stderr(Stdio::null()).spawn().unwrap()
    }

    fn start_and_await_results(&self) -> Child {
        let mut child = self.start();
        while !self.has("s.out/results.json") && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(2));
        }
        child
    }

    fn has(&self, name: &str) -> bool {
        self.0.path().join(name).exists()
    }
}

#[track_caller]
fn assert_same_steps(found: &Value, expected: &Value) {
    assert_eq!(items(&found["runs"]).len(), items(&expected["runs"]).len());
    for (run, other) in items(&found["runs"]).iter().zip(items(&expected["runs"])) {
        let sizes =
            |run: &Value| items(&run["steps"]).iter().map(|s| [number(&s["dofs"]), number(&s["marked"])]).collect();
        let outline = |run: &Value| -> (Vec<_>, _) {
            (sizes(run), ["name", "stopped", "warnings", "files"].map(|key| run[key].clone()))
        };
        assert_eq!(outline(run), outline(other));
        for (mode, own) in items(&last_step(run)["modes"]).iter().zip(items(&last_step(other)["modes"])) {
            let size = number(&own["re"]).abs().max(1.0);
            assert!(["re", "im"].iter().all(|part| (number(&mode[part]) - number(&own[part])).abs() < 1e-11 * size));
            assert_eq!([&mode["bar_status"], &mode["branch"]], [&own["bar_status"], &own["branch"]]);
        }
    }
}

#[test]
fn a_run_killed_at_any_moment_resumes_to_the_same_eigenvalues() {
    let common = "domain.shape = 'l-shape'\nequation.convection = [3, 0]\neigen.count = 2\n";
    let studies = [
        "refine = { strategy = ['uniform', 'adaptive'], max_dofs = 2000 }",
        "refine.tolerance = 1e-7\nsweep.equation.reaction = [0, 1, 2]\noutput.write = []",
    ];
    for rest in studies {
        let (unbroken, clock) = (Folder::with(&format!("{common}{rest}")), Instant::now());
        unbroken.run(0, &[]);
        let duration = clock.elapsed();
        for kill in 1..=10 {
            let folder = Folder::with(&format!("{common}{rest}"));
            let mut child = folder.start();
            std::thread::sleep(duration.mul_f64((0.618_034 * f64::from(kill)).fract()));
            child.kill().unwrap();
            child.wait().unwrap();
            assert!(!folder.has("s.out/results.json") || !items(&folder.results()["runs"]).is_empty());
            folder.resume(0, &[]);
            assert_same_steps(&folder.results(), &unbroken.results());
            assert_eq!(folder.list("s.out"), unbroken.list("s.out"));
            assert_eq!(folder.list("s.out/.checkpoints").is_empty(), rest.contains("write = []"));
        }
    }
}

#[test]
fn every_kind_and_strategy_goes_on_under_a_larger_budget() {
    let cases = [
        "domain.cells = 'voronoi'\nrefine.strategy = ['remesh', 'uniform', 'adaptive', 'p']",
        "equation.convection = ['-8*y', '8*x']\neigen.count = 3\nrefine.tolerance = 0",
        "equation.kind = 'acoustic'\nrefine.strategy = 'adaptive'",
        "equation.kind = 'elasticity'\nrefine.strategy = 'adaptive'",
        "equation.kind = 'buckling'\nrefine.strategy = 'adaptive'",
        "equation = { kind = 'flow', velocity = [1, 0] }\nrefine.strategy = 'adaptive'",
        "equation = { kind = 'waveguide', wavelength = 2 }\nrefine.strategy = 'adaptive'",
        "periodic = { lattice = [[2, 0]], wavevector = [1, 0] }\nrefine.strategy = 'adaptive'",
        "periodic = { lattice = [[2, 0]], path = ['G', 'X'], points = 3 }\nrefine.tolerance = 0",
        "equation = { kind = 'transmission', refraction = 16 }\nrefine.strategy = 'adaptive'",
        "boundary = [{ on = 'top', condition = 'steklov' }]\nregion = [{ where = 'x < 0', diffusion = 3 }]
         refine.strategy = 'adaptive'\nreference.compute = true",
    ];
    for rest in cases {
        let [unbroken, folder] = [(); 2].map(|()| Folder::with(&format!("domain.shape = 'l-shape'\n{rest}")));
        unbroken.run(0, &["refine.max_steps=3"]);
        folder.run(0, &["refine.max_steps=2"]);
        let first = folder.results()["runs"][0]["steps"][0]["seconds"].clone();
        folder.resume(0, &["refine.max_steps=3"]);
        assert_same_steps(&folder.results(), &unbroken.results());
        assert_eq!(folder.results()["runs"][0]["steps"][0]["seconds"], first);
    }
}

#[test]
fn tighter_tolerances_add_steps_and_only_a_lost_checkpoint_redoes_some() {
    let folder = Folder::with("domain.shape = 'l-shape'\nequation.convection = [3, 0]");
    let mut dofs = Vec::new();
    for tolerance in [1e-3, 1e-5, 1e-7] {
        folder.resume(0, &[&format!("refine.tolerance={tolerance}")]);
        let run = &folder.results()["runs"][0];
        let now: Vec<_> = items(&run["steps"]).iter().map(|step| step["dofs"].clone()).collect();
        assert!(now.len() > dofs.len() && now.starts_with(&dofs) && items(&run["warnings"]).is_empty(), "{run}");
        assert!((number(&last_step(run)["modes"][0]["re"]) / L_SHAPE_FIRST - 1.0).abs() < tolerance);
        dofs = now;
    }
    let before = folder.results();
    folder.resume(0, &["refine.tolerance=1e-7"]);
    assert_eq!(folder.results(), before);

    let path = folder.0.path().join("s.out/.checkpoints/hp");
    let mut bytes = fs::read(&path).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    fs::write(path, bytes).unwrap();
    assert!(folder.resume(0, &["refine.tolerance=1e-9"]).1.contains("no checkpoint led back"));
    assert!((number(&last_step(&folder.results()["runs"][0])["modes"][0]["re"]) / L_SHAPE_FIRST - 1.0).abs() < 1e-9);
}

#[test]
fn a_changed_problem_is_refused_and_nothing_is_lost() {
    let folder = Folder::with(L_SHAPE);
    folder.run(0, &[]);
    let before = folder.results();
    let changes = [
        ("equation.convection=[4, 0]", "equation.convection.1 was 3, and is now 4"),
        ("method.order=3", "method.order"),
        ("eigen.near=20", "eigen.near was not given"),
        ("domain.size=0.1", "domain.size"),
        ("refine.strategy=uniform", "refine.strategy"),
        ("sweep.method.alpha=[1, 2]", "the sweep"),
        ("refine.max_steps=2", "beyond refine.max_steps"),
    ];
    for (change, cause) in changes {
        let message = folder.resume(2, &[change]).1;
        assert!(message.contains("cannot resume") && message.contains(cause), "{message}");
        assert_eq!(folder.results(), before);
    }
    folder.resume(0, &["equation.convection=[3.0, 0.0]", "title=New", "reference.values=[11]"]);
    assert!(number(&last_step(&folder.results()["runs"][0])["modes"][0]["error"]) > 0.8);
}

#[test]
fn a_mesh_file_is_known_by_its_content() {
    let folder = Folder::with("domain.file = 'a.json'\nrefine.max_steps = 1");
    let mesh = |side| format!(r#"{{"vertices": [[0, 0], [{side}, 0], [{side}, 1], [0, 1]], "cells": [[0, 1, 2, 3]]}}"#);
    ["a.json", "b.json"].iter().for_each(|name| folder.write(name, &mesh(1)));
    folder.run(0, &[]);
    folder.write("a.json", &mesh(2));
    assert!(folder.resume(2, &[]).1.contains("the mesh in domain.file has changed"));
    folder.resume(0, &["domain.file=b.json", "refine.max_steps=2"]);
}

#[test]
fn a_folder_takes_one_run_at_a_time_and_keeps_other_files() {
    let folder = Folder::with(ENDLESS);
    fs::create_dir(folder.0.path().join("s.out")).unwrap();
    folder.write("s.out/notes.txt", "mine");
    let mut child = folder.start_and_await_results();
    let message = folder.run(1, &["refine.strategy=none"]).1;
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(message.contains("another run is using this folder"), "{message}");
    assert_eq!(folder.results()["runs"][0]["name"], "adaptive");
    folder.run(0, &["refine.max_steps=2"]);
    let files = folder.list("s.out");
    let message = folder.run(0, &["refine.max_steps=2", "output.write=[]"]).1;
    assert!(message.contains("files of an earlier run") && message.contains("adaptive.csv"), "{message}");
    assert_eq!((folder.list("s.out"), folder.read("s.out/notes.txt")), (files, "mine".into()));
}

#[cfg(unix)]
#[test]
fn a_signal_exits_with_130_and_keeps_the_finished_steps() {
    for signal in ["INT", "TERM"] {
        let folder = Folder::with(ENDLESS);
        let mut child = folder.start_and_await_results();
        Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(130));
        let run = &folder.results()["runs"][0];
        assert!(run["stopped"] == "interrupted" && !items(&run["steps"]).is_empty());
        folder.resume(0, &[&format!("refine.max_steps={}", items(&run["steps"]).len() + 1)]);
        assert_eq!(items(&folder.results()["runs"][0]["steps"]).len(), items(&run["steps"]).len() + 1);
    }
}

/// A limit on the size of files fails a write as a full disk does.
#[cfg(unix)]
#[test]
fn a_write_that_does_not_fit_leaves_the_last_good_results() {
    let folder = Folder::with(ENDLESS);
    let script = "ulimit -f 40; exec \"$0\" run s.toml";
    let mut shell = Command::new("sh");
    let output = shell.args(["-c", script, env!("CARGO_BIN_EXE_polymode")]).current_dir(&folder.0).output().unwrap();
    assert!(output.status.code() == Some(1) && output.stderr.starts_with(b"error: cannot write s.out/"), "{output:?}");
    assert!(folder.list("s.out").iter().all(|name| !name.ends_with(".part")));
    let steps = items(&folder.results()["runs"][0]["steps"]).len();
    folder.resume(0, &[&format!("refine.max_steps={}", steps + 1)]);
    assert!(steps > 1 && items(&folder.results()["runs"][0]["steps"]).len() == steps + 1);
}

#[cfg(unix)]
#[test]
fn a_mesh_beyond_the_file_size_limit_leaves_no_partial_file() {
    let folder = Folder::with(L_SHAPE);
    let script = "ulimit -f 1; exec \"$0\" mesh s.toml --refine 3 --out fine.json";
    let mut shell = Command::new("sh");
    let output = shell.args(["-c", script, env!("CARGO_BIN_EXE_polymode")]).current_dir(&folder.0).output().unwrap();
    assert!(
        output.status.code() == Some(1) && output.stderr.starts_with(b"error: cannot write fine.json"),
        "{output:?}"
    );
    assert_eq!(folder.list("."), ["s.toml"]);
}

#[cfg(unix)]
#[test]
fn a_hangup_that_the_caller_ignores_is_ignored() {
    let folder = Folder::with(&format!("{ENDLESS}\noutput.write = []"));
    let script = "trap '' HUP; \"$0\" run s.toml --set refine.max_dofs=20000 & run=$!
        until [ -e s.out/results.json ]; do sleep 0.01; done; kill -HUP $run; wait $run";
    let mut shell = Command::new("sh");
    let output = shell.args(["-c", script, env!("CARGO_BIN_EXE_polymode")]).current_dir(&folder.0).output().unwrap();
    assert!(output.status.success() && folder.results()["runs"][0]["stopped"] == "max_dofs", "{output:?}");
}

#[test]
fn a_run_spares_its_own_mesh_and_results_that_it_cannot_better() {
    let folder = Folder::with(L_SHAPE);
    folder.run(0, &[]);
    let before = (folder.results(), folder.read("s.out/adaptive.mesh.json"));
    assert!(folder.run(2, &["domain={file='s.out/adaptive.mesh.json'}"]).1.contains("would overwrite"));
    let message = folder.expect(1, &["run", "s.toml", "--set", "eigen.solver=slepc", "--launcher", "./none"]).1;
    assert!(message.contains("files of an earlier run"), "{message}");
    assert_eq!((folder.results(), folder.read("s.out/adaptive.mesh.json")), before);
}

#[test]
fn resuming_restores_lost_files_and_drops_outdated_warnings() {
    let folder = Folder::with(&format!("{L_SHAPE}reference.compute = true"));
    folder.run(0, &[]);
    fs::remove_file(folder.0.path().join("s.out/adaptive.vtu")).unwrap();
    folder.resume(0, &[]);
    assert!(folder.has("s.out/adaptive.vtu"));

    let mut results = folder.results();
    results["runs"][0]["reference"] = Value::Null;
    results["runs"][0]["warnings"] = serde_json::json!([{"code": "no-reference", "message": "a rank died"}]);
    folder.write("s.out/results.json", &results.to_string());
    assert_eq!(folder.resume(0, &[]).1, "");
    assert_eq!(folder.results()["runs"][0]["reference"]["source"], "computed");
}

#[test]
fn a_mesh_below_double_precision_is_resumed_and_read_back() {
    let boundary = "boundary = [{ on = 'side1', condition = 'neumann' }]\nrefine.tolerance = 1e-9\n";
    let vertices = "[[0.3, 0.1], [1.3, 0.1], [1.3, 1.1], [-0.7, 1.1], [-0.7, -0.9], [0.3, -0.9]]";
    let study = format!("{boundary}domain = {{ shape = 'polygon', vertices = {vertices} }}");
    let (unbroken, broken) = (Folder::with(&study), Folder::with(&study));
    unbroken.run(0, &[]);
    let results = unbroken.results();
    let steps = items(&results["runs"][0]["steps"]).len();
    broken.run(3, &[&format!("refine.max_steps={}", steps - 1)]);
    assert!(broken.read("s.out/hp.mesh.json").contains("tails"));
    broken.resume(0, &[]);
    assert_same_steps(&broken.results(), &results);

    let again = Folder::with(&format!("{boundary}domain.file = 'fine.json'"));
    again.write("fine.json", &unbroken.read("s.out/hp.mesh.json"));
    again.run(0, &[]);
    let first = |results: &Value| number(&last_step(&results["runs"][0])["modes"][0]["re"]);
    assert_eq!(items(&again.results()["runs"][0]["steps"]).len(), 1);
    assert!((first(&again.results()) - first(&results)).abs() < 1e-10);
    assert!(again.expect(2, &["mesh", "fine.json", "--out", "fine.vtu"]).1.contains("write .json"));
}

#[test]
fn a_solid_goes_on_from_its_checkpoint_as_if_it_had_never_stopped() {
    for (convection, format) in [("[0, 0, 0]", 6), ("[1, 'i', 0]", 5)] {
        let study = format!(
            "domain = {{ shape = 'l-shape', extrude = [0, 1] }}\nequation.convection = {convection}\n\
             eigen.count = 2\nrefine.tolerance = 1e-4\noutput.write = ['mesh']"
        );
        let (whole, parts) = (Folder::with(&study), Folder::with(&study));
        whole.expect(0, &["run", "s.toml"]);
        parts.expect(3, &["run", "s.toml", "--set", "refine.max_steps=3"]);
        let stored = fs::read_dir(parts.0.path().join("s.out/.checkpoints"))
            .unwrap()
            .filter_map(|entry| fs::read(entry.unwrap().path()).ok());
        assert!(stored.into_iter().any(|bytes| bytes.starts_with(format!("{{\"format\":{format},").as_bytes())));
        parts.resume(0, &[]);
        let [found, expected] =
            [parts, whole].map(|folder| serde_json::from_str::<Value>(&folder.read("s.out/results.json")).unwrap());
        assert!(items(&found["runs"][0]["steps"]).len() > 3);
        assert_same_steps(&found, &expected);
    }
}
