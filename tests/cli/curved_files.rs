//! Curved edges in the files that a run reads and writes.

use std::f64::consts::PI;

use super::*;

/// The first zero of J₀.
const J0_ZERO: f64 = 2.404825557695773;
const DISK: &str = r#"{
    "vertices": [[1, 0], [0, 1], [-1, 0], [0, -1], [0, 0]],
    "cells": [[4, 0, 1], [4, 1, 2], [4, 2, 3], [4, 3, 0]],
    "curves": [{"ellipse": {"center": [0, 0], "axes": [[1, 0], [0, 1]]}}],
    "bends": [
        [0, 1, 0, 0, 1.5707963267948966], [1, 2, 0, 1.5707963267948966, 1.5707963267948966],
        [2, 3, 0, 3.141592653589793, 1.5707963267948966], [0, 3, 0, 0, -1.5707963267948966]
    ]
}"#;

fn with_disk(keys: &str) -> Folder {
    let folder = Folder::with(&format!("domain.file = 'disk.json'\n{keys}"));
    folder.write("disk.json", DISK);
    folder
}

/// By its series.
fn bessel(order: i32, x: f64) -> f64 {
    let term = |before: f64, k: i32| -before * (x / 2.0).powi(2) / f64::from(k * (k + order));
    let terms = (1..30).scan(1.0, |own, k| Some(std::mem::replace(own, term(*own, k))));
    (x / 2.0).powi(order) * terms.sum::<f64>()
}

#[test]
fn probes_reach_the_curve_and_no_further() {
    let folder = with_disk("refine.tolerance = 1e-10\noutput.probes = [[0.2, 0.1], [0.6, 0.6], [-0.6, 0.8]]");
    folder.run(0, &[]);
    let results = folder.results();
    let mode = &last_step(&results["runs"][0])["modes"][0];
    assert!((number(&mode["re"]) - J0_ZERO.powi(2)).abs() < 1e-9);
    for (probe, radius) in items(&mode["probes"]).iter().zip([0.05_f64, 0.72, 1.0].map(f64::sqrt)) {
        let exact = bessel(0, J0_ZERO * radius) / (PI.sqrt() * bessel(1, J0_ZERO));
        assert!((number(&probe[0]["re"]) - exact).abs() < 1e-5, "{probe} is not {exact}");
    }
    assert!(folder.run(2, &["output.probes=[[0.71, 0.71]]"]).1.contains("outside the domain"));
}

#[test]
fn a_checkpoint_holds_the_curves() {
    let keys = "method.order = 2\nrefine = { strategy = 'adaptive', tolerance = 0, max_steps = 5 }";
    let [whole, parts] = [keys; 2].map(with_disk);
    whole.run(0, &[]);
    parts.run(0, &["refine.max_steps=3"]);
    assert!(parts.read("s.out/.checkpoints/adaptive").starts_with(r#"{"format":4,"#));
    parts.expect(0, &["run", "s.toml", "--resume"]);
    let [whole, parts] = [whole, parts].map(|folder| folder.results()["runs"][0].take());
    assert_eq!([&whole["warnings"], &last_step(&whole)["dofs"]], [&parts["warnings"], &last_step(&parts)["dofs"]]);
    let [one, other] = [&whole, &parts].map(|run| number(&last_step(run)["modes"][0]["re"]));
    assert!((one - other).abs() < 1e-11, "{one} is not {other}");
}

#[test]
fn a_format_without_curves_says_what_it_loses() {
    let folder = with_disk("");
    assert!(folder.expect(0, &["mesh", "disk.json", "--out", "a.off"]).1.contains("OFF files have no curves"));
    assert_eq!(folder.expect(0, &["mesh", "disk.json", "--refine", "2", "--out", "a.vtu"]).1, "");
    let described: Value = serde_json::from_str(&folder.expect(0, &["mesh", "a.vtu", "--json"]).0).unwrap();
    assert!((number(&described["area"]) - PI).abs() < 1e-14);
}
