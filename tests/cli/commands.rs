//! `init` and `mesh`.

use super::*;

#[test]
fn every_example_is_listed_and_runs() {
    let folder = Folder::with("");
    let (list, _) = folder.expect(0, &["init", "--list"]);
    let entries = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap().map(Result::unwrap);
    assert_eq!(list.lines().count(), entries.filter(|entry| entry.path().extension() == Some("toml".as_ref())).count());
    for name in list.lines().map(|line| line.split(' ').next().unwrap()) {
        folder.expect(0, &["init", name]);
        let brief = ["--set", "refine.max_steps=1", "--set", "refine.tolerance=0", "--set", "reference.compute=false"];
        let (stdout, _) = folder.expect(0, &[&["run", &format!("{name}.toml")], &brief[..]].concat());
        assert!(stdout.contains(if name == "crystal" { "Γ" } else { "\nλ1 = " }), "{stdout}");
    }
}

#[test]
fn init_keeps_an_edited_study() {
    let folder = Folder::with("");
    folder.write("l-shape.toml", "mine");
    folder.expect(2, &["init"]);
    assert_eq!(folder.read("l-shape.toml"), "mine");
    assert!(folder.expect(2, &["init", "stekloff"]).1.contains("did you mean `steklov`"));
}

#[test]
fn mesh_describes_refines_and_converts_solids() {
    let folder = Folder::with("[domain]\nshape = 'fichera'\nsize = 1");
    let describe = |arguments: &[&str]| -> Value {
        serde_json::from_str(&folder.expect(0, &[&["mesh", "--json"], arguments].concat()).0).unwrap()
    };
    for file in ["fine.vtu", "fine.json", "fine.msh"] {
        let made = describe(&["s.toml", "--refine", "1", "--out", file]);
        for own in [made, describe(&[file])] {
            let figures = ["cells", "faces", "volume", "boundary_area"].map(|key| number(&own[key]) as f32);
            // Each of the 56 cubes has six faces, and all but the 96 on the boundary are shared.
            assert_eq!((figures, number(&own["boundaries"]["inner"])), ([56.0, 216.0, 7.0, 24.0], 3.0));
        }
    }
    assert!(
        folder.expect(0, &["mesh", "fine.msh", "--set", "domain.scale=2"]).0.contains("volume 56, boundary area 96")
    );
    assert!(folder.expect(2, &["mesh", "s.toml", "--out", "a.svg"]).1.contains("a solid mesh is written as"));
}

#[test]
fn mesh_describes_refines_and_converts() {
    let folder = Folder::with(L_SHAPE);
    let describe = |arguments: &[&str]| -> Value {
        serde_json::from_str(&folder.expect(0, &[&["mesh", "--json"], arguments].concat()).0).unwrap()
    };
    let made = describe(&["s.toml", "--set", "domain.size=1", "--refine", "2", "--out", "fine.vtu"]);
    let figures = ["cells", "vertices", "area", "boundary_length", "nonconvex"].map(|key| number(&made[key]));
    assert_eq!((figures, number(&made["boundaries"]["inner"])), ([48.0, 65.0, 3.0, 8.0, 0.0], 2.0));
    assert_eq!(describe(&["fine.vtu"]), made);
}

#[test]
fn mesh_refuses_what_it_cannot_do_and_writes_nothing() {
    let folder = Folder::with("domain = { shape = 'square', cells = 'hexagons' }");
    let cases: [(&[&str], _); 4] = [
        (&["s.toml", "--out", "a.png"], ".vtu"),
        (&["s.toml", "--out", "a.msh"], "triangles and quadrilaterals"),
        (&["s.toml", "--refine", "40"], "limit"),
        (&["missing.off"], "missing.off"),
    ];
    for (arguments, cause) in cases {
        let (_, stderr) = folder.expect(2, &[&["mesh"], arguments].concat());
        assert!(stderr.contains(cause), "{stderr}");
    }
    assert_eq!(folder.list("."), ["s.toml"]);
}

#[test]
fn every_command_has_examples_and_completes() {
    let folder = Folder::with("");
    let (script, _) = folder.expect(0, &["completions", "bash"]);
    for command in ["run", "init", "mesh", "report", "schema", "completions"] {
        assert!(folder.expect(0, &[command, "--help"]).0.contains(&format!("polymode {command} ")), "{command}");
        assert!(script.contains(command));
    }
    assert!(script.contains("--resume"));
}

#[test]
fn mesh_spares_its_input_and_all_means_the_whole_boundary() {
    let folder = Folder::with("domain.file = 'm.json'\nboundary = [{ on = 'all', condition = 'neumann' }]");
    let mesh = r#"{"vertices": [[0,0], [1,0], [1,1], [0,1]], "cells": [[0,1,2,3]], "boundaries": {"all": [[0,1]]}}"#;
    folder.write("m.json", mesh);
    folder.expect(2, &["mesh", "m.json", "--refine", "1", "--out", "m.json"]);
    assert_eq!(folder.read("m.json"), mesh);

    let (_, stderr) = folder.run(0, &[]);
    assert!(stderr.contains("`all` selects everything"), "{stderr}");
    assert!(number(&last_step(&folder.results()["runs"][0])["modes"][0]["re"]).abs() < 1e-9);
}
