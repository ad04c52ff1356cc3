use std::collections::BTreeSet;

use serde_json::json;

use polymode_pencils::Wanted;

use super::*;
use crate::vem::form::BoundaryCondition;

const SQUARE: &str = "[domain]\nshape = 'square'\n";

fn study(rest: &str, overrides: &[&str]) -> Result<Study, Error> {
    let overrides: Vec<_> = overrides.iter().map(|&text| text.to_owned()).collect();
    Study::parse(&format!("{SQUARE}{rest}"), "s.toml", &overrides)
}

#[test]
fn ranges_in_a_sweep_have_the_values_that_one_would_type() {
    let cases = [
        ("from = 0, to = 0.4, points = 5", json!([0.0, 0.1, 0.2, 0.3, 0.4])),
        ("from = 0.1, to = -0.2, points = 4", json!([0.1, 0.0, -0.1, -0.2])),
        ("from = 1, to = 7, points = 3", json!([1, 4, 7])),
        ("from = 1e-3, to = 10, points = 5, log = true", json!([0.001, 0.01, 0.1, 1.0, 10.0])),
    ];
    for (range, values) in cases {
        let text = format!("[parameters]\nto = 1\n[equation]\nreaction = 'to'\n[sweep]\nparameters.to = {{ {range} }}");
        assert_eq!(study(&text, &[]).unwrap().filled()["sweep"]["parameters.to"], values);
    }
}

#[test]
fn lambda_hides_a_parameter_only_in_the_text_of_a_derived_value() {
    let text = "[parameters]\nlambda = 3\ntwice = '2*lambda'\n[output]\nderived.a = 'lambda + twice'";
    let study = study(text, &[]).unwrap();
    assert_eq!(study.output.derived[0].1.at(100.0.into()), Some(106.0.into()));
    assert_eq!(study.warnings.iter().map(|warning| &warning.code[..]).collect::<Vec<_>>(), ["shadowed-name"]);
}

#[test]
fn complaints_name_the_place_and_the_cause() {
    let cases = [
        ("sise = 0.1", "s.toml:3:1: domain.sise: unknown key `sise`; did you mean `size`?"),
        ("order = 2", "it belongs under [method]"),
        ("size = -1", "s.toml:3:1: domain.size: expected a number above 0, found -1"),
        ("size = nan", "not a finite number"),
        ("size = ", "s.toml:3:"),
        ("size = 0,5", "write a decimal point"),
        ("cells = “quads”", "write straight quotes"),
        ("[equation]\nreaction = −3", "write the minus sign as a hyphen"),
        ("[equation]\nreaction = x^2", "a formula needs quotes"),
        ("[eigen]\ncount = '5'", "found \"5\"; write it without quotes"),
        ("[eigen]\nbetween = [0, inf]", "needs a finite one"),
        ("[eigen]\nnear_frequency = 3", "are no frequencies"),
        ("[equation]\nkind = 'plate'\n[eigen]\nbetween_frequencies = [-1, 3]", "a frequency from 0"),
        ("[eigen]\nnear = 'x'", "cannot depend on x or y"),
        ("[output]\nderived.a = 'lambda * x'", "s.toml:4:9: output.derived.a: at character 10"),
        ("[output]\nderived.a = 'lamda'", "did you mean `lambda`"),
        ("[equation]\nkind = 'elasticity'\n[reference]\nmodes = ['x']", "a list of 2 formulas"),
        ("[equation]\nkind = 'transmission'\nrefraction = 4\n[reference]\nmodes = ['x']", "no norm"),
        ("[sweep]\n'method.alpha' = { from = 1, to = 2 }", "`points` is missing"),
        ("[sweep]\n'method.alpha' = { from = 0, to = 2, points = 3, log = true }", "not be 0"),
        ("[sweep]\n'method.alpha' = { from = 1, to = 2, step = 3 }", "unknown key `step`"),
        ("count = 9", "only `voronoi`"),
        ("file = 'a.msh'", "domain.shape"),
        ("[method]\norder = 17", "from 1 to 16"),
        ("[equation]\nreaction = '1 +'", "s.toml:4:1: equation.reaction: at the end of `1 +`"),
        ("[equation]\nkind = 'plates'", "did you mean `plate`"),
        ("[refine]\nstrategy = ['uniform', 'adaptiv']", "s.toml:4:24: refine.strategy: unknown value `adaptiv`"),
        ("[eigen]\ncount = 2\ntrack = [3]", "from 1 to 2"),
        ("[[boundary]]\ncondition = 'robin'", "`on` is missing"),
        ("[sweep]\n'method.alfa' = [1]", "did you mean `alpha`"),
        ("[parameters]\na = 1\n[sweep]\n'parameters.a' = [1, 2]", "no expression uses"),
    ];
    for (rest, expected) in cases {
        let message = study(rest, &[]).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_key_without_effect_is_a_warning() {
    let cases = [
        ("[method]\nbeta = 1", "unused-key"),
        ("seed = 3", "unused-key"),
        ("[refine]\nstrategy = 'uniform'\nmarking = 'maximum'", "unused-key"),
        ("[refine]\nfraction = 0.7", "fixed-fraction"),
    ];
    for (rest, code) in cases {
        assert_eq!(
            study(rest, &[]).unwrap().warnings.iter().map(|warning| &warning.code).collect::<Vec<_>>(),
            [code],
            "{rest}"
        );
    }
    for rest in [
        "[method]\nbeta = 2\nmass_stabilization = 'mean'",
        "[refine]\nstrategy = 'adaptive'\nfraction = 0.7",
        "[refine]\nstrategy = 'none'",
    ] {
        let first = study(rest, &[]).unwrap();
        let filled = Study::from_json(first.filled(), "study", &[]).unwrap();
        assert_eq!([first.warnings, filled.warnings], [[], []], "{rest}");
    }
}

#[test]
fn laplace_and_an_open_range_are_stored_so_that_they_read_again() {
    let first = study("[equation]\nkind = 'laplace'\n[eigen]\nbetween = [-inf, 10]", &[]).unwrap();
    let again = Study::from_json(first.filled(), "study", &[]).unwrap();
    assert_eq!(again.eigen.wanted, Wanted::Between { from: f64::NEG_INFINITY, to: 10.0 });
    assert_eq!(again.filled["equation"]["kind"], "convection-diffusion");
}

#[test]
fn arguments_override_the_file() {
    let overrides = ["method.order=3", "refine.strategy=uniform", "boundary.1.condition=neumann", "eigen.near=[1, 2]"];
    let study = study("[[boundary]]\non = 'top'\n[method]\norder = 1", &overrides).unwrap();
    assert_eq!((study.discretization.order, &study.refine.strategies[..]), (Some(3), &[Strategy::Uniform][..]));
    assert_eq!(study.boundaries[0].conditions, [BoundaryCondition::Natural]);
    assert_eq!(study.eigen.wanted, Wanted::near(num_complex::Complex64::new(1.0, 2.0), 1));
}

#[test]
fn a_sweep_has_every_combination() {
    let study = study("[sweep]\n'method.alpha' = [0.1, 10]\nmethod.order = [1, 2, 3]", &[]).unwrap();
    let points: Vec<_> =
        study.points().map(|point| (point.discretization.method.alpha, point.discretization.order.unwrap())).collect();
    assert_eq!(points, [(0.1, 1), (0.1, 2), (0.1, 3), (10.0, 1), (10.0, 2), (10.0, 3)]);
    assert_eq!(study.filled["sweep"], json!({"method.alpha": [0.1, 10], "method.order": [1, 2, 3]}));
}

#[test]
fn the_filled_study_reads_as_itself() {
    let first = study("[[boundary]]\non = 'top'\ncondition = 'steklov'", &[]).unwrap();
    assert_eq!((&first.filled["equation"]["density"], &first.filled["refine"]["tolerance"]), (&json!(0), &json!(1e-6)));
    let again = Study::parse(&toml::to_string(&first).unwrap(), "s.toml", &[]).unwrap();
    assert_eq!(first.filled, again.filled);
}

#[test]
fn a_study_reads_the_same_however_it_was_saved() {
    let clean = format!("title = 'Größe'\n{SQUARE}");
    let windows = format!("\u{feff}{}", clean.replace('\n', "\r\n").replace(' ', "\t"));
    let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin = clean.chars().map(|c| c as u8).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in [windows.into_bytes(), utf16, latin] {
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(Study::read(&file, &[]).unwrap().filled, Study::parse(&clean, "", &[]).unwrap().filled);
    }
}

/// The parser lists what it knows when it refuses a key or a word.
#[test]
fn the_schema_has_the_keys_and_the_words_of_the_parser() {
    let schema: Json = serde_json::from_str(include_str!("../../schemas/study.schema.json")).unwrap();
    let sorted = |words: &mut dyn Iterator<Item = &str>| words.map(String::from).collect::<BTreeSet<_>>();
    let keys = |table: &Json| sorted(&mut table["properties"].as_object().unwrap().keys().map(String::as_str));
    assert_eq!(keys(&schema), sorted(&mut tables::ROOT.iter().copied()));
    let mut choices = vec![("refine.strategy".into(), &schema["definitions"]["strategy"])];
    choices.push(("output.write".into(), &schema["definitions"]["artifact"]));
    for (table, known) in tables::all().into_iter().filter(|table| table.0 != "equation") {
        let described = &schema["properties"][table];
        assert_eq!(keys(described), sorted(&mut known.iter().copied()), "{table}");
        let entries = described["properties"].as_object().unwrap().iter();
        choices.extend(
            entries.filter(|entry| entry.1["enum"].is_array()).map(|(key, own)| (format!("{table}.{key}"), own)),
        );
    }
    for (key, described) in choices {
        let domain = if key == "domain.weld" { "domain.file = 'a.off'" } else { "domain.shape = 'square'" };
        let overrides = [format!("{key}=?")];
        let domains = [domain].into_iter().chain((key == "domain.cells").then_some("domain.shape = 'cube'"));
        let messages: Vec<_> =
            domains.map(|own| Study::parse(own, "s.toml", &overrides).unwrap_err().to_string()).collect();
        let mut listed = messages.iter().flat_map(|message| message.split_once("Choose from: ").unwrap().1.split(", "));
        let words = sorted(&mut described["enum"].as_array().unwrap().iter().filter_map(Json::as_str));
        assert_eq!(words, sorted(&mut listed), "{key}");
    }
}

/// `--resume` compares a study with the one that the results hold.
#[test]
fn a_filled_study_reads_as_itself() {
    let folders = ["examples", "examples/papers"].map(|folder| Path::new(env!("CARGO_MANIFEST_DIR")).join(folder));
    let paths = folders.iter().flat_map(|folder| folder.read_dir().unwrap()).map(|entry| entry.unwrap().path());
    let examples = paths.filter(|path| path.extension() == Some("toml".as_ref())).map(|path| Study::read(path, &[]));
    let sweeps = [
        "[sweep]\n'equation.kind' = ['plate', 'acoustic', 'elasticity']\n'refine.strategy' = ['hp', 'uniform']",
        "[sweep]\n'method.element' = ['mixed', 'conforming']\n'domain.shape' = ['slit', 'h-shape']",
        "[[boundary]]\non = 'top'\n[sweep]\n'boundary.1.condition' = ['steklov', 'neumann', 'robin']",
        "[[boundary]]\non = 'top'\n[sweep]\n'boundary.1.condition' = ['robin', 'steklov']\n'eigen' = [{ count = 2 }, { between = [1, 2] }]",
        "[boundary]\non = 'top'\n[sweep]\n'boundary.condition' = ['robin', 'neumann']\n'eigen.near' = [1, [2, 3]]",
    ];
    for study in examples.chain(sweeps.map(|rest| study(rest, &[]))).map(Result::unwrap) {
        let again = Study::from_json(study.filled(), "study", &[]).unwrap();
        assert_eq!(again.points().count(), study.points().count());
        again.points().zip(study.points()).for_each(|(again, point)| assert_eq!(again.filled(), point.filled()));
    }
}

#[test]
fn what_a_solid_cannot_have_is_refused_by_name() {
    let on_a_cube = [
        ("[equation]\nkind = 'plate'", "s.toml:4:1: equation.kind: `plate` cannot be solved on a solid"),
        ("[periodic]\nlattice = [[1, 0, 0]]", "periodic: a solid cannot be periodic"),
        ("axisymmetric = true", "s.toml:3:1: domain.axisymmetric: a solid cannot be axisymmetric"),
        ("cells = 'quads'", "domain.cells: `quads` are cells of a plane domain"),
        ("extrude = [0, 1]", "domain.extrude: this shape is a solid already"),
        ("dimension = 2", "domain.dimension: this domain has 3 dimensions"),
        ("holes = [{ shape = 'cube' }]", "domain.holes: solids cannot be combined"),
        ("scale = 2", "domain.scale: only a `file`"),
        ("[method]\nelement = 'mixed'", "method.element: a solid has only the `conforming` element"),
        ("[method]\norder = 11", "method.order: expected a whole number from 1 to 10"),
        ("[method]\nmax_order = 11", "method.max_order: expected a whole number from 1 to 10"),
        ("[method]\nconsistency = 'elliptic'", "method.consistency: the element of a solid has no choice"),
        ("[method]\nstabilization = 'mean'", "method.stabilization: the element of a solid has no choice"),
        ("[method]\nmass_stabilization = 'mean'", "method.mass_stabilization: the element of a solid has no choice"),
        ("[refine]\nsplit = 'barycentric'", "refine.split: `barycentric` splits polygons"),
        (
            "[parameters]\nc = 1\n[equation]\nreaction = 'c'\n[output]\nderivatives = 'c'",
            "output.derivatives: derivatives are",
        ),
        ("[output]\nkernels = true", "output.kernels: kernels are counted only"),
        ("[output]\nprobes = [[0.5, 0.5]]", "output.probes: expected a point [x, y, z], found a list of 2"),
        ("[reference]\nmodes = ['x']", "reference.modes: the errors of modes cannot be measured"),
        ("[equation]\nconvection = [1, 0]", "equation.convection: expected a vector [bx, by, bz], found a list of 2"),
        ("[equation]\ndiffusion = [[1, 0], [0, 1]]", "equation.diffusion: expected a scalar or a matrix [[xx, xy, xz]"),
        ("[equation]\nkind = 'elasticity'\nplane = 'stress'", "equation.plane: this key has no meaning here"),
        ("[eigen]\nnear = 'z'", "cannot depend on x, y or z"),
        ("[[region]]\nshape = 'square'\ndensity = 2", "region.shape: a region of this solid is a `box`"),
        ("[[region]]\nshape = 'fichera'\ndensity = 2", "region.shape: of the solid shapes, only a `box`"),
        ("[sweep]\n'domain.shape' = ['cube', 'square']", "a sweep cannot mix plane domains and solids"),
    ];
    let elsewhere = [
        ("shape = 'disk'\nextrude = [0, 1]", "s.toml:3:1: domain.extrude: a solid has planar faces only"),
        ("shape = 'square'\nextrude = [0, 1]\n[[region]]\nshape = 'disk'\ndensity = 2", "planar faces only"),
        ("shape = 'square'\nextrude = [1, 1]", "domain.extrude: the range is empty"),
        ("shape = 'square'\ncells = 'boxes'", "domain.cells: `boxes` are cells of a solid"),
        ("shape = 'square'\n[equation]\nreaction = 'z'", "unknown name `z`"),
        ("shape = 'square'\n[equation]\nconvection = [1, 0, 0]", "expected a vector [bx, by], found a list of 3"),
        ("shape = 'square'\n[[region]]\nshape = 'cube'\ndensity = 2", "region.shape: a `cube` is a solid"),
        ("shape = 'box'\nbounds = [0, 0, 1, 1]", "domain.bounds: expected [x0, y0, z0, x1, y1, z1]"),
        ("shape = 'box'\nbounds = [0, 0, 1, 1, 1, 0]", "z0 must be below z1"),
        ("shape = 'polyhedron'\nvertices = [[0,0,0], [1,0,0], [0,1,0], [0,0,1]]\nfaces = [[1,2,4]]", "from 0 to 3"),
        (
            "shape = 'polyhedron'\nvertices = [[0,0,0], [1,0,0], [0,1,0], [0,0,1]]\nfaces = [[0,1,2]]",
            "s.toml:4:1: domain.faces",
        ),
    ];
    let on_a_cube = on_a_cube.map(|(rest, expected)| (format!("shape = 'cube'\n{rest}"), expected));
    for (rest, expected) in on_a_cube.into_iter().chain(elsewhere.map(|(rest, expected)| (rest.into(), expected))) {
        let message = Study::parse(&format!("[domain]\n{rest}"), "s.toml", &[]).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn z_is_a_coordinate_of_a_solid_unless_a_parameter_has_that_name() {
    let reaction = |parameters: &str| {
        let study =
            study(&format!("extrude = [0, 1]\n[parameters]\n{parameters}\n[equation]\nreaction = 'c + z'"), &[]);
        study.unwrap().equation.coefficients.one("reaction").at([1.0, 2.0, 3.0]).re
    };
    assert_eq!([reaction("c = 'x*y*z'"), reaction("c = 'x*y*z'\nz = 10")], [9.0, 30.0]);
}

#[test]
fn the_filled_study_of_a_solid_reads_as_itself() {
    let domains = ["shape = 'fichera'", "shape = 'slit'\nextrude = [0, 1]\ncells = 'voronoi'\nseed = 2\ncount = 9"];
    for (domain, kind) in domains.into_iter().cycle().zip(["laplace", "acoustic", "elasticity"]) {
        let text = format!("[domain]\n{domain}\n[equation]\nkind = '{kind}'\n[output]\nprobes = [[0.1, 0.2, 0.3]]");
        let first = Study::parse(&text, "s.toml", &[]).unwrap();
        let again = Study::from_json(first.filled(), "study", &[]).unwrap();
        assert_eq!(first.filled, again.filled);
        assert_eq!(
            (again.is_solid(), again.refine.max_dofs, again.output.solid_probes[0].0),
            (true, 500_000, [0.1, 0.2, 0.3])
        );
        assert_eq!([first.warnings, again.warnings], [[], []]);
    }
}
