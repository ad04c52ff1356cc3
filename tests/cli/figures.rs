//! What the SVG figures draw and say. `tests/report/test_figures.py` measures them in a browser.

use serde_json::json;

use super::report::{report, solved};
use super::*;

/// The texts that a figure shows.
fn texts(svg: &str) -> Vec<&str> {
    svg.split("<text ").skip(1).map(|rest| rest.split_once('>').unwrap().1.split("</text>").next().unwrap()).collect()
}

fn figure<'a>(page: &'a str, name: &str) -> &'a str {
    page.split("<figure")
        .find(|figure| figure.contains(&format!("id=\"{name}\"")))
        .unwrap()
        .split("</figure>")
        .next()
        .unwrap()
}

fn step_meshes(folder: &Folder) -> Vec<String> {
    serde_json::from_value(folder.results()["runs"][0]["files"]["step_meshes"].take()).unwrap_or_default()
}

#[test]
fn a_run_keeps_its_colour_and_marker_beside_one_that_some_figures_lack() {
    let folder = solved();
    folder.expect(0, &["run", "s.toml", "--set", "refine.strategy=none", "--set", "eigen.count=2", "--out", "once"]);
    folder.expect(0, &["report", "once", "s.out"]);
    let page = folder.read("report.html");
    for name in ["errors", "effectivity", "convergence", "indicators", "plane"] {
        let mut marks = figure(&page, name).split(r#"data-run="s: adaptive" data-mode="1">"#).skip(1);
        let is_orange_square = |mark: &str| {
            let mark = mark.split("</g>").next().unwrap();
            mark.contains(r##"stroke="#d55e00""##) && mark.contains("h5.6v5.6h-5.6z")
        };
        assert!(marks.any(is_orange_square), "{name}");
        assert_eq!(figure(&page, name).contains("#0072b2"), ["errors", "plane"].contains(&name), "{name}");
    }
}

#[test]
fn captions_name_the_modes_that_are_drawn() {
    let folder = Folder::with(L_SHAPE);
    folder.run(0, &["eigen.count=12", "refine.max_steps=2", "refine.error_bar=false", "reference.values=[11.89]"]);
    let page = folder.read("s.out/report.html");
    let effectivity = figure(&page, "effectivity");
    assert!(texts(effectivity).contains(&"primal effectivity of λ₁") && !effectivity.contains("sum"), "{effectivity}");
    assert!(texts(figure(&page, "indicators")).contains(&"squared indicators summed over λ₁ to λ₁₂"));
    assert!(figure(&page, "convergence").contains("Shown is λ₁, of 12 eigenvalues. The others have no known error."));
}

#[test]
fn a_sweep_over_four_keys_is_sampled_evenly_and_captioned_in_full() {
    let folder = Folder::with(L_SHAPE);
    folder.run(0, &["refine.strategy=['uniform', 'adaptive']", "refine.max_steps=2", "refine.error_bar=false"]);
    let mut results = folder.results();
    let keys =
        ["method.mass_stabilization", "method.stabilization", "parameters.a_name_of_some_length", "method.order"];
    let run = |number: usize| {
        let mut run = results["runs"][number % 2].clone();
        for (bit, key) in [4, 3, 2, 1].into_iter().zip(keys) {
            run["parameters"][key] = json!([1_000_001, 1_000_002][number >> bit & 1]);
        }
        run
    };
    results["runs"] = (0..32).map(run).collect();
    let page = report(&folder, &results, "page.html");
    let convergence = figure(&page, "convergence");
    assert!(convergence.contains("16 of 32 runs") && !convergence.contains('…'));
    let captions = texts(convergence).concat();
    // Each run has two panels.
    assert_eq!(["uniform,", "adaptive,"].map(|strategy| captions.matches(strategy).count()), [16, 16]);
    for key in keys {
        let counts = [1_000_001, 1_000_002].map(|value| captions.matches(&format!("{key} = {value}")).count());
        assert!(counts[0] + counts[1] == 32 && counts[0].abs_diff(counts[1]) <= 8, "{key}: {counts:?}");
    }
}

#[test]
fn whole_numbers_get_whole_ticks_and_real_spectra_no_complex_plane() {
    let folder = Folder::with("domain = { shape = 'square', size = 0.25 }\neigen.count = 2\nrefine.strategy = 'none'");
    folder.run(0, &["sweep.method.order=[1, 2, 3]"]);
    let spectrum = folder.read("s.out/spectrum.svg");
    assert_eq!(texts(&spectrum)[1..4], ["1", "2", "3"]);
    assert!(spectrum.contains(r#"data-run="none-3" data-mode="2""#));
    let plane = folder.read("s.out/plane.svg");
    assert!(texts(&plane).contains(&"mode") && !plane.contains("Im λ"));
    folder.run(0, &["equation.reaction='10*i*x'"]);
    assert!(texts(&folder.read("s.out/plane.svg")).contains(&"Im λ"));
}

#[test]
fn a_scale_that_is_cut_off_says_so() {
    let folder =
        Folder::with("domain = { shape = 'square', size = 0.125 }\nrefine = { strategy = 'none', error_bar = false }");
    let is_cut = |reaction: &str| {
        folder.run(0, &[&format!("equation.reaction='{reaction}'")]);
        texts(&folder.read("s.out/none.mesh.svg")).iter().filter(|text| text.contains("cut off")).count()
    };
    // The mode decays by many orders of magnitude into the wall.
    assert_eq!([is_cut("0"), is_cut("2e4 * x^2")], [0, 2]);
}

#[test]
fn figures_can_go_without_titles() {
    let folder = Folder::with(&format!("{L_SHAPE}title = 'My study'\noutput.mesh_steps = [1]"));
    let titled = || {
        let figures = folder.list("s.out").into_iter().filter(|name| name.ends_with(".svg"));
        figures.map(|name| folder.read(&format!("s.out/{name}")).contains("My study")).collect::<Vec<_>>()
    };
    folder.run(0, &[]);
    assert_eq!(titled(), [true; 8]);
    folder.expect(0, &["report", "s.out", "--out", "bare.svg", "--no-titles"]);
    folder.expect(0, &["run", "s.toml", "--resume", "--set", "output.titles=false"]);
    assert_eq!(titled(), [false; 8]);
    assert!(texts(&folder.read("s.out/adaptive.step-1.mesh.svg")).is_empty());
    folder.expect(0, &["report", "s.out", "--out", "again.svg"]);
    assert!(["bare.svg", "again.svg"].iter().all(|name| folder.read(name) == folder.read("s.out/errors.svg")));
}

#[test]
fn chosen_steps_have_their_meshes_and_the_others_a_warning() {
    let folder = Folder::with(L_SHAPE);
    let (_, warnings) = folder.run(0, &["output.mesh_steps=[3, 1, 7, 9]"]);
    assert!(warnings.contains("no mesh is drawn for steps 7, 9, since the run ended at step 3"), "{warnings}");
    assert_eq!(step_meshes(&folder), ["adaptive.step-1.mesh.svg", "adaptive.step-3.mesh.svg"]);
    for (name, step) in step_meshes(&folder).iter().zip([0, 2]) {
        let svg = folder.read(&format!("s.out/{name}"));
        let cells = svg.lines().find(|line| line.contains(r##"fill="#fff" stroke"##)).unwrap().matches('M').count();
        assert_eq!(json!(cells), folder.results()["runs"][0]["steps"][step]["cells"]);
    }
    let (_, warnings) = folder.run(0, &["output.mesh_steps=[1]", "output.write=['tables']"]);
    assert!(warnings.contains("output.mesh_steps has no effect") && step_meshes(&folder).is_empty(), "{warnings}");
}

#[test]
fn a_resumed_run_has_the_meshes_of_an_unbroken_one() {
    let [whole, resumed] = [(); 2].map(|()| Folder::with(L_SHAPE));
    let wanted = ["output.mesh_steps=[1, 2, 3, 4]", "refine.max_steps=4"];
    whole.run(0, &wanted);
    resumed.run(0, &["output.mesh_steps=[1, 4]"]);
    let (_, warnings) = resumed.expect(0, &["run", "s.toml", "--resume", "--set", wanted[0], "--set", wanted[1]]);
    assert_eq!((step_meshes(&resumed).len(), &warnings[..]), (4, ""));
    for name in step_meshes(&whole).iter().map(|name| format!("s.out/{name}")) {
        assert!(whole.read(&name) == resumed.read(&name), "{name}");
    }
}

#[test]
fn output_modes_chooses_the_plotted_modes() {
    let folder = Folder::with("domain = { shape = 'square', size = 0.25 }\neigen.count = 9\nmethod.order = 2");
    folder.run(0, &["refine.strategy=none", "output.modes=[9, 2, 3, 4, 5, 6, 7, 8]"]);
    let svg = folder.read("s.out/none.modes.svg");
    let drawn: Vec<_> = texts(&svg).iter().filter_map(|text| text.strip_prefix("u, λ")?.chars().next()).collect();
    assert_eq!(String::from_iter(drawn), "₂₃₄₅₆₇₈₉");
}

#[test]
fn a_thin_beam_has_arrows_along_its_length() {
    let folder = Folder::with(
        "domain = { shape = 'rectangle', bounds = [0, 0, 50, 1], size = 1 }
         equation.kind = 'elasticity'
         boundary = [{ on = 'all', condition = 'free' }, { on = 'left', condition = 'clamped' }]
         refine.strategy = 'none'",
    );
    folder.run(0, &[]);
    let figure = folder.read("s.out/none.modes.svg");
    let arrows = figure.lines().rfind(|line| line.contains("arrows")).unwrap();
    assert!(arrows.matches('L').count() / 2 >= 10, "{arrows}");
}
