//! Curved shapes in a study: their names, their exact sizes, and the places of their errors.

use std::f64::consts::{PI, TAU};

use super::*;

const WASHER: &str = r#"<svg xmlns="http://www.w3.org/2000/svg" width="10mm" height="10mm" viewBox="0 0 10 10">
  <circle id="rim" r="2"/><circle id="bore" r="1"/></svg>"#;

fn described(folder: &Folder, arguments: &[&str]) -> Value {
    serde_json::from_str(&folder.expect(0, &[&["mesh", "--json"], arguments].concat()).0).unwrap()
}

/// The names must be exactly these.
#[track_caller]
fn assert_sizes(found: &Value, expected: &[(&str, f64)]) {
    assert_eq!(found.as_object().unwrap().len(), expected.len(), "{found}");
    for (name, size) in expected {
        assert!(found[name].as_f64().is_some_and(|own| (own - size).abs() < 1e-12 * size), "{name} in {found}");
    }
}

fn warning_codes(folder: &Folder) -> Vec<String> {
    let results = folder.results();
    let warnings = items(&results["runs"]).iter().flat_map(|run| items(&run["warnings"]));
    warnings.map(|warning| warning["code"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn boundaries_have_their_names_and_exact_lengths() {
    type Lengths = &'static [(&'static str, f64)];
    let cases: [(&str, f64, Lengths); 7] = [
        ("shape = 'circle'\ncentre = [1, 2]\nradius = '4/2'", 4.0 * PI, &[("inner", 2.0 * TAU)]),
        ("shape = 'annulus'\nradii = [0.5, 1]", 0.75 * PI, &[("inner", PI), ("outer", TAU)]),
        (
            "shape = 'sector'\nangles = [0, 90]\nradius = 2",
            PI,
            &[("side1", 2.0), ("bottom", 2.0), ("side2", 2.0), ("left", 2.0), ("arc", PI), ("inner", PI)],
        ),
        (
            "shape = 'polygon'\nvertices = [[-1, 0], [1, 0], { to = [-1, 0], center = [0, 0] }]",
            PI / 2.0,
            &[("side1", 2.0), ("bottom", 2.0), ("side2", PI), ("inner", PI)],
        ),
        (
            "shape = 'disk'\nname = 'rim'\nholes = [{ shape = 'disk', radius = 0.1, name = 'bolt' }, \
             [[0.2, 0], [0.5, 0], [0.2, 0.4]]]",
            0.99 * PI - 0.06,
            &[("rim", TAU), ("bolt", 0.1 * TAU), ("hole2", 1.2), ("inner", 1.1 * TAU + 1.2)],
        ),
        (
            "shape = 'square'\nadd = [{ shape = 'disk', center = [1, 0.5], radius = 0.5, name = 'cap' }]",
            1.0 + PI / 8.0,
            &[("left", 1.0), ("bottom", 1.0), ("top", 1.0), ("cap", PI / 2.0), ("inner", PI / 2.0)],
        ),
        (
            "shape = 'l-shape'\ncut = [{ shape = 'rectangle', bounds = [-2, -2, 2, 0], name = 'floor' }]",
            2.0,
            &[("left", 1.0), ("right", 1.0), ("top", 2.0), ("bottom", 2.0), ("floor", 2.0)],
        ),
    ];
    for (keys, area, boundaries) in cases {
        let description = described(&Folder::with(&format!("[domain]\n{keys}")), &["s.toml"]);
        assert!((number(&description["area"]) - area).abs() < 1e-12, "{keys}");
        assert_sizes(&description["boundaries"], boundaries);
    }
}

#[test]
fn regions_are_clipped_and_may_overlap() {
    let folder = Folder::with(
        "domain.shape = 'disk'
         region = [{ shape = 'rectangle', bounds = [0, -2, 2, 2], density = 2 }, { shape = 'disk', radius = 0.5, name = 'core' },
                   { on = 'core', density = 3 }]",
    );
    assert_sizes(&described(&folder, &["s.toml"])["regions"], &[("region1", PI / 2.0), ("core", PI / 4.0)]);
}

/// With the density 4 everywhere, the eigenvalue of the unit square is 2π²/4.
#[test]
fn regions_of_one_name_keep_their_own_coefficients() {
    let folder = Folder::with(
        "domain.shape = 'square'
         region = [{ shape = 'square', name = 'a', density = 4 }, { shape = 'square', name = 'a', density = 4 },
                   { shape = 'rectangle', bounds = [0, 0, 1e-2, 1e-2], name = 'a', density = 5 }]
         output.write = []",
    );
    folder.run(0, &[]);
    assert!((number(&last_step(&folder.results()["runs"][0])["modes"][0]["re"]) - PI * PI / 2.0).abs() < 1e-4);
}

#[test]
fn a_shape_is_swept_through_its_parameters() {
    /// The square of the first zero of J₀.
    const DISK: f64 = 5.783_185_962_946_784;
    let folder = Folder::with(
        "domain = { shape = 'curve', x = 'r*cos(t)', y = 'r*sin(t)' }
         parameters = { r = 't', t = 1 }
         sweep.parameters.t = [1, 2]
         output.write = []",
    );
    assert!(folder.run(0, &[]).1.contains("`t` runs along the curve"));
    for (run, value) in items(&folder.results()["runs"]).iter().zip([DISK, DISK / 4.0]) {
        assert!((number(&last_step(run)["modes"][0]["re"]) / value - 1.0).abs() < 1e-6);
    }
}

#[test]
fn where_sees_the_curves_and_not_their_chords() {
    let folder = Folder::with(
        "domain = { shape = 'disk', size = 1 }
         boundary = [{ where = 'x^2 + y^2 > 0.9999', condition = 'robin' }]
         region = [{ shape = 'disk', radius = 0.98, name = 'core' }, { where = 'x^2 + y^2 > 0.98^2', density = 2 }]
         refine.strategy = 'none'
         output.write = []",
    );
    folder.run(0, &[]);
    assert!(!warning_codes(&folder).contains(&"where-cuts".into()));
}

#[test]
fn an_outline_file_is_meshed_like_a_shape() {
    let folder = Folder::with(
        "domain = { file = 'washer.svg', cells = 'triangles' }
         region = [{ shape = 'sector', radius = 5, angles = [0, 90], density = 2 }]
         refine = { strategy = 'remesh', max_steps = 2, tolerance = 0 }
         output.write = []",
    );
    folder.write("washer.svg", WASHER);
    let drawn = described(&folder, &["washer.svg"]);
    assert!(drawn["units"] == "mm" && (number(&drawn["area"]) - 3.0 * PI).abs() < 1e-12, "{drawn}");
    let scaled = described(&folder, &["s.toml", "--set", "domain.scale=0.5"]);
    assert_sizes(&scaled["regions"], &[("region1", 3.0 * PI / 16.0)]);
    assert!((number(&scaled["boundaries"]["bore"]) - PI).abs() < 1e-12);
    assert!(folder.expect(2, &["mesh", "s.toml", "--out", "washer.svg"]).1.contains("would replace the input"));

    folder.run(0, &[]);
    assert_eq!(items(&folder.results()["runs"][0]["steps"]).len(), 2);
    assert!(warning_codes(&folder).contains(&"file-units".into()));
    folder.expect(0, &["run", "s.toml", "--resume"]);
    folder.write("washer.svg", &WASHER.replace("r=\"1\"", "r=\"1.1\""));
    assert!(folder.expect(2, &["run", "s.toml", "--resume"]).1.contains("file"));
}

#[test]
fn an_arc_typed_with_few_digits_is_reported() {
    let folder = Folder::with(
        "[domain]\nshape = 'polygon'\nvertices = [[0, 0], [1, 0], { to = [0.7071, 0.7071], center = [0, 0] }]",
    );
    let repairs = described(&folder, &["s.toml"])["repairs"].to_string();
    assert!(repairs.contains("s.toml:3:29: domain.vertices: side 2") && repairs.contains("1 and 0.99999"), "{repairs}");
}

#[test]
fn a_figure_does_not_overwrite_the_drawing() {
    for name in ["plane.svg", "hp.mesh.svg"] {
        let folder = Folder::with(&format!("domain.file = '{name}'"));
        folder.write(name, WASHER);
        assert!(folder.expect(2, &["run", "s.toml", "--out", "."]).1.contains("would overwrite"));
        assert_eq!(folder.read(name), WASHER);
    }
}

#[test]
fn the_report_states_the_cuts_and_the_regions() {
    let folder = Folder::with(
        "domain = { shape = 'square', cut = [{ shape = 'disk', radius = 0.5 }] }
         region = [{ shape = 'ellipse', center = [1, 1], radii = [0.5, 0.2], density = 2 }]
         refine.strategy = 'none'",
    );
    folder.run(0, &[]);
    let page = folder.read("s.out/report.html");
    assert!(page.contains("with a cut") && page.contains("in an ellipse"));
}

#[test]
fn errors_are_placed_at_their_keys() {
    let deep = format!("shape = 'disk'\nadd = {}[]{}", "[{ shape = 'disk', add = ".repeat(17), " }]".repeat(17));
    let cases = [
        (
            "shape = 'disk'\nradii = [1, 2]",
            "3:1: domain.radii: `disk` has no such key; it belongs to `ellipse`, `annulus`",
        ),
        ("shape = 'disk'\nradius = '1 - 2'", "3:1: domain.radius: expected a number above 0, but the formula gives -1"),
        ("shape = 'disk'\nradius = 'x'", "cannot depend on x or y"),
        ("shape = 'disk'\nscale = 2", "3:1: domain.scale: only a `file`"),
        ("shape = 'annulus'\nradii = [2, 1]", "3:1: domain.radii: the inner radius"),
        ("shape = 'sector'\nangles = [0, 360]", "3:1: domain.angles: a sector"),
        ("shape = 'curve'\nx = 'cos(t)'\ny = 'sin(t)'\nrange = [0, 6.28]", "3:1: domain.x: the curve is not closed"),
        (
            "shape = 'rectangle'\nbounds = [0, 0, 1, 1]\nfillet = [0, 2, 0, 0]",
            "4:14: domain.fillet: the fillet of radius 2",
        ),
        (
            "shape = 'rectangle'\nbounds = [0, 0, 1, 1]\nfillet = [0, 0.1]",
            "4:1: domain.fillet: there are 2 radii for 4",
        ),
        (
            "shape = 'polygon'\nvertices = [[0, 0], { to = [1, 0], through = [2, 0] }]",
            "3:21: domain.vertices: side 1 is no arc",
        ),
        ("shape = 'polygon'\nvertices = [[0, 0], { to = [1, 0], thru = [2, 0] }]", "did you mean `through`"),
        ("shape = 'square'\nholes = [{ shape = 'disk' }]", "3:10: domain.holes: hole 1 is not inside the square"),
        ("shape = 'square'\nholes = [{ shape = 'disk', size = 1 }]", "domain.holes.size: unknown key"),
        (
            "shape = 'disk'\ncut = [{ shape = 'disk', radius = 2 }]",
            "3:1: domain.cut: the cuts leave nothing of the disk",
        ),
        ("shape = 'slit'\ncut = [{ shape = 'disk' }]", "2:1: domain.shape: the `slit`"),
        ("shape = 'disk'\n[[region]]\nshape = 'disk'\ncenter = [3, 0]\ndensity = 2", "region: region 1 lies outside"),
        ("shape = 'disk'\n[[region]]\nshape = 'disk'\non = 'all'\ndensity = 2", "5:1: region.on: give one of"),
        ("file = 'a.msh'\n[[region]]\nshape = 'disk'\ndensity = 2", "4:1: region.shape: a mesh `file` cannot"),
        ("file = 'a.dxf'\nweld = 'never'", "3:1: domain.weld: only a mesh `file`"),
        (&deep, "at most 16 levels"),
    ];
    for (keys, expected) in cases {
        let message = Folder::with(&format!("[domain]\n{keys}")).run(2, &[]).1;
        assert!(message.contains(expected), "{message}");
    }
}
