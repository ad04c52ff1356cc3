//! The tables, as LaTeX, CSV, JSON and text, held against `results.json`.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

use serde_json::json;

use super::report::{report, solved};
use super::*;

const BOTH: &str = "refine.strategy=['uniform', 'adaptive']";
/// Its first frequency is c/2L = 85.75 Hz.
const DUCT: &str = "
    domain = { shape = 'rectangle', bounds = [0, 0, 2, 1], size = 0.5 }
    equation = { kind = 'acoustic', sound_speed = 343 }
    method.order = 1
    refine = { strategy = 'uniform', max_steps = 2 }
    output.derived = { omega = 'sqrt(lambda)' }
";

type Row = HashMap<String, String>;

/// The rows of a file's table with this number, from 1, by their headings. A repeated heading gets an apostrophe.
fn latex_rows(file: &str, number: usize) -> Vec<Row> {
    let table = file.split(r"\toprule").nth(number).unwrap().split(r"\bottomrule").next().unwrap();
    let (head, body) = table.split_once(r"\midrule").unwrap();
    let cells = |line: &str| -> Vec<_> {
        let plain = line.replace(r"\mathrm", "").replace(r"\pm", "±").replace(['$', '{', '}', '\\', ' '], "");
        plain.split('&').map(str::to_owned).collect()
    };
    let headings = cells(head.trim().lines().last().unwrap());
    let row = |line: &str| {
        let mut row = Row::new();
        for (heading, cell) in headings.iter().zip(cells(line)) {
            row.insert(if row.contains_key(heading) { format!("{heading}'") } else { heading.clone() }, cell);
        }
        row
    };
    body.lines().filter(|line| line.contains('&')).map(row).collect()
}

/// For files whose cells hold no comma.
fn csv_rows(file: &str) -> Vec<Row> {
    let cells = |line: &str| line.split(',').map(str::to_owned).collect::<Vec<_>>();
    let headings = cells(file.lines().next().unwrap());
    file.lines().skip(1).map(|line| headings.iter().cloned().zip(cells(line)).collect()).collect()
}

#[track_caller]
fn assert_near(cell: &str, expected: &Value) {
    assert!((cell.parse::<f64>().unwrap() / number(expected) - 1.0).abs() < 0.01, "{cell} for {expected}");
}

#[track_caller]
fn assert_holds(cell: &str, exact: f64) {
    let (value, bar) = cell.split_once('±').unwrap();
    let [value, bar] = [value, bar].map(|text| text.trim().parse::<f64>().unwrap());
    assert!((value - exact).abs() <= bar && bar < 0.1 * exact && !cell.contains('e'), "{cell} for {exact}");
}

#[test]
fn a_table_has_the_columns_of_a_paper_and_both_effectivities() {
    let folder = solved();
    let (file, results) = (folder.read("s.out/adaptive.tex"), folder.results());
    let step = last_step(&results["runs"][0]);
    let mode = &step["modes"][0];
    for (table, side, total) in [(2, "primal", "eta^2"), (3, "dual", "eta^*2")] {
        let row = &latex_rows(&file, table)[2];
        assert_eq!([&row["step"], &row["unknowns"]], ["3", &step["dofs"].to_string()]);
        for (heading, key) in [("lambda_h", "re"), ("rate", "observed_order")] {
            assert_near(&row[heading], &mode[key]);
        }
        ["error", "estimate", "effectivity"].iter().for_each(|&key| assert_near(&row[key], &mode[key]));
        ["residual", "consistency", "jump"].iter().for_each(|&key| assert_near(&row[key], &mode[side][key]));
        assert_near(&row[total], &mode[side]["total"]);
        assert_near(&row[&format!("{side}effectivity")], &mode[side]["effectivity"]);
    }
    assert!(file.contains("The effectivity is error / estimate."));
    assert!(file.contains(r"The primal effectivity is error / $\eta ^{2}$."));
    let page = folder.read("s.out/report.html");
    for definition in
        ["effectivity</dt><dd>error / estimate", "primal effectivity</dt><dd>error / η²", "condition</dt>", "rate</dt>"]
    {
        assert!(page.contains(&format!("<dt>{definition}")), "{definition}");
    }
}

#[test]
fn the_effectivities_are_a_flat_list_of_what_the_results_hold() {
    let folder = Folder::with(L_SHAPE);
    folder.run(0, &[BOTH, "eigen.count=2", "refine.max_steps=2"]);
    let mut expected = Vec::new();
    for run in items(&folder.results()["runs"]) {
        for (number, step) in (1..).zip(items(&run["steps"])) {
            for mode in items(&step["modes"]) {
                let mut row =
                    json!({"run": run["name"], "strategy": run["strategy"], "step": number, "mode": mode["index"]});
                ["dofs", "cells"].iter().for_each(|key| row[key] = step[key].clone());
                ["re", "im", "error", "estimate", "effectivity"].iter().for_each(|key| row[key] = mode[key].clone());
                for side in ["primal", "dual"] {
                    for (part, value) in mode[side].as_object().unwrap() {
                        row[format!("{side}_{part}")] = value.clone();
                    }
                }
                expected.push(row);
            }
        }
    }
    let read = |name| serde_json::from_str::<Vec<Value>>(&folder.read(name)).unwrap();
    assert_eq!((read("s.out/effectivity.json"), 8), (expected.clone(), expected.len()));
    folder.expect(0, &["report", "s.out", "--out", "rows.json"]);
    assert_eq!(read("rows.json"), expected);

    folder.expect(0, &["run", "s.toml", "--out", "bare", "--set", "refine={ strategy = 'none', indicators = false }"]);
    folder.expect(0, &["report", "s.out", "bare", "--out", "rows.json"]);
    let rows = read("rows.json");
    assert_eq!([&rows[0]["run"], &rows[8]["run"]], ["s: uniform", "bare: none"]);
    assert_eq!(rows[8].get("dual_total"), Some(&Value::Null));
}

#[test]
fn uniform_stands_beside_adaptive_at_every_sweep_point() {
    let folder = Folder::with(L_SHAPE);
    folder.run(0, &[BOTH, "refine.max_dofs=600", "sweep.method.order=[1, 2]"]);
    let (file, results) = (folder.read("s.out/comparison.tex"), folder.results());
    assert!(file.contains(r"\multicolumn{4}{c}{uniform} & \multicolumn{4}{c}{adaptive}"), "{file}");
    let rows = latex_rows(&file, 1);
    assert_eq!(rows.len(), 6);
    for (place, row) in rows.iter().enumerate() {
        assert_eq!(
            [&row["method.order"], &row["step"]],
            [place / 3 + 1, place % 3 + 1].map(|n| n.to_string()).each_ref()
        );
        for (side, mark) in ["", "'"].into_iter().enumerate() {
            let [unknowns, error] = ["unknowns", "error"].map(|heading| &row[&format!("{heading}{mark}")]);
            match &results["runs"][2 * (place / 3) + side]["steps"][place % 3] {
                Value::Null => assert_eq!([unknowns, error], ["--", "--"]),
                step => {
                    assert_eq!(*unknowns, step["dofs"].to_string());
                    assert_near(error, &step["modes"][0]["error"]);
                }
            }
        }
    }
    assert_eq!(rows[5]["error"], "--");
}

#[test]
fn frequencies_and_derived_values_have_their_bars_in_every_table() {
    let folder = Folder::with(DUCT);
    let (printed, _) = folder.run(0, &["sweep.method.beta=[0.5, 1]"]);
    let exact = 343.0 / 4.0;
    for (name, table, row) in [("uniform-1", 1, 0), ("uniform-1", 2, 1), ("eigenvalues", 1, 0), ("comparison", 1, 1)] {
        let file = folder.read(&format!("s.out/{name}.tex"));
        let row = &latex_rows(&file, table)[row];
        assert_holds(&row["frequency"], exact);
        assert_holds(&row["omega"], TAU * exact);
        assert!(file.split(r"\caption").nth(table).unwrap().contains("Hz in SI units"), "{name}");
    }
    let results = folder.results();
    let mode = &last_step(&results["runs"][1])["modes"][0];
    for name in ["uniform-2", "sweep"] {
        let file = folder.read(&format!("s.out/{name}.csv"));
        assert!(file.contains(",seconds,stiffness_kernel,mass_kernel,frequency,"), "{file}");
        let row = csv_rows(&file).pop().unwrap();
        assert_eq!(row["frequency_unit"], "Hz in SI units");
        ["frequency", "frequency_error_bar"].iter().for_each(|&key| assert_near(&row[key], &mode[key]));
        for part in ["re", "error_bar"] {
            assert_near(&row[&format!("derived_omega_{part}")], &mode["derived"]["omega"][part]);
        }
    }
    let line = printed.lines().find(|line| line.starts_with("λ1 = ")).unwrap();
    let (frequency, omega) = line.split_once("frequency").unwrap().1.split_once("(Hz in SI units)   omega =").unwrap();
    assert_holds(frequency, exact);
    assert_holds(omega, TAU * exact);
    for name in ["report.html", "spectrum.svg", "uniform-1.modes.svg"] {
        let file = folder.read(&format!("s.out/{name}"));
        assert!(file.contains(frequency.trim()) && file.contains("Hz in SI units"), "{name}");
    }
}

#[test]
fn the_name_of_a_derived_value_stays_text() {
    let folder = solved();
    let mut results = folder.results();
    results["runs"][0]["steps"][2]["modes"][0]["derived"] = json!({"<b>,_%": {"re": 2.0, "im": 0.0, "error_bar": 0.1}});
    assert!(report(&folder, &results, "a.html").contains(">&lt;b&gt;,_%</th>"));
    assert!(report(&folder, &results, "a.tex").contains(r"\textless{}b\textgreater{},\_\% &"));
    assert!(report(&folder, &results, "a.csv").contains(r#","derived_<b>,_%_re","#));
}

#[test]
fn eigenfunction_errors_come_with_their_rates() {
    let folder = Folder::with("domain = { shape = 'square', size = 0.125 }\nmethod.order = 1");
    let (printed, _) = folder.run(0, &["refine={ strategy = 'uniform', max_steps = 3, error_bar = false }"]);
    let results = folder.results();
    let mode = &last_step(&results["runs"][0])["modes"][0];
    assert!((number(&mode["re"]) / (2.0 * PI * PI) - 1.0).abs() < 0.02);
    let csv = csv_rows(&folder.read("s.out/uniform.csv")).pop().unwrap();
    let latex = latex_rows(&folder.read("s.out/uniform.tex"), 3).pop().unwrap();
    for (norm, heading, rate_heading, rate) in
        [("l2", "L^2error", "rate", 2.0), ("energy", "energyerror", "rate'", 1.0)]
    {
        for (error, observed) in
            [(&csv[&format!("{norm}_error")], &csv[&format!("{norm}_rate")]), (&latex[heading], &latex[rate_heading])]
        {
            assert_near(error, &mode["mode_errors"][norm]);
            assert!((observed.parse::<f64>().unwrap() - rate).abs() < 0.1, "{norm}: {observed}");
        }
    }
    let figure = folder.read("s.out/eigenfunctions.svg");
    assert!(figure.contains(">slope −1<") && figure.contains(">slope −1/2<"), "{figure}");
    assert!(printed.contains("L² error") && printed.contains("energy error"), "{printed}");
}

#[test]
fn kernels_are_in_every_table() {
    let folder = Folder::with(
        "domain.shape = 'square'
         boundary = [{ on = 'all', condition = 'neumann' }]
         method.mass_stabilization = 'mean'
         refine.strategy = 'none'
         output.kernels = true
         sweep.domain.size = [0.25, 0.2]",
    );
    let (printed, _) = folder.run(0, &[]);
    assert!(printed.contains("ker A  ker M"), "{printed}");
    for (name, table) in [("eigenvalues", 1), ("comparison", 1), ("none-2", 1), ("none-2", 2)] {
        let row = &latex_rows(&folder.read(&format!("s.out/{name}.tex")), table)[0];
        assert_eq!([&row["kerA"], &row["kerM"]], ["2", "1"], "{name}");
    }
    let row = &csv_rows(&folder.read("s.out/sweep.csv"))[1];
    assert_eq!([&row["stiffness_kernel"], &row["mass_kernel"]], ["2", "1"]);
}
