//! Sweeps: their order, their threads, and their branches.

use super::*;

fn without_measurements(mut results: Value) -> Value {
    for step in results["runs"].as_array_mut().unwrap().iter_mut().flat_map(|run| run["steps"].as_array_mut().unwrap())
    {
        (step["seconds"], step["peak_mb"]) = (Value::Null, Value::Null);
    }
    results
}

#[test]
fn a_sweep_gives_the_same_document_on_any_number_of_threads() {
    // The first and the last size are large enough to take turns.
    let folder = Folder::with(
        "domain.shape = 'square'
         refine = { strategy = ['none', 'uniform'], max_steps = 2, max_dofs = 30_000, error_bar = false }
         output.write = []
         sweep.domain.size = [0.007, 0.25, 0.1, 0.2, 0.0069]",
    );
    let [one, three] = ["1", "3"].map(|threads| {
        folder.expect(0, &["run", "s.toml", "--threads", threads]);
        without_measurements(folder.results())
    });
    assert_eq!(one, three);
    let names: Vec<_> = items(&one["runs"]).iter().map(|run| &run["name"]).collect();
    assert_eq!((names.len(), &names[..3]), (10, &[&"none-1".into(), &"uniform-1".into(), &"none-2".into()][..]));
}

#[test]
fn branches_cross_on_meshes_that_differ() {
    // With K = diag(k, 1) the modes (2, 1) and (1, 2) of the square change places at k = 1.
    let folder = Folder::with(
        "domain = { shape = 'square', cells = 'voronoi', count = 30 }
         equation.diffusion = [['k', 0], [0, 1]]
         method.order = 2
         eigen.count = 3
         refine = { strategy = 'adaptive', max_steps = 5, fraction = 0.3, error_bar = false }
         sweep.parameters.k = [1.3, 0.7, 0.9, 1.1]",
    );
    folder.run(0, &[]);
    let results = folder.results();
    let steps: Vec<_> = items(&results["runs"]).iter().map(last_step).collect();
    let branches = |step: &&Value| [0, 1, 2].map(|mode| step["modes"][mode]["branch"].as_u64().unwrap());
    assert_eq!(steps.iter().map(branches).collect::<Vec<_>>(), [[1, 3, 2], [1, 2, 3], [1, 2, 3], [1, 3, 2]]);
    assert!(folder.read("s.out/adaptive-1.mesh.json") != folder.read("s.out/adaptive-2.mesh.json"));
    assert!(folder.read("s.out/spectrum.svg").contains(">parameters.k<"));
    let table = folder.read("s.out/sweep.csv");
    assert!(table.starts_with("run,parameters.k,branch,mode,") && table.contains("\nadaptive-1,1.3,3,2,"), "{table}");
}

#[test]
fn observed_orders_need_no_reference() {
    let folder = Folder::with(
        "domain = { shape = 'polygon', vertices = [[0, 0], [1, 0], [1, 1], [0, 1]], cells = 'triangles' }
         boundary = [{ on = 'all', condition = 'neumann' }]
         eigen.count = 2
         refine = { strategy = 'uniform', max_steps = 4, error_bar = false }",
    );
    let (stdout, _) = folder.run(0, &[]);
    let run = &folder.results()["runs"][0];
    let modes = &last_step(run)["modes"];
    assert!(run["reference"].is_null() && modes[0]["observed_order"].is_null(), "{modes}");
    assert!([&modes[1]["observed_order"], &run["fits"][1]["order"]].iter().all(|p| (number(p) - 2.0).abs() < 0.1));
    assert!(stdout.contains("observed") && folder.read("s.out/convergence.svg").contains("extrapolated limit"));
}

#[test]
fn kernels_are_counted_where_they_can_be() {
    // On n × n squares without a fixed edge, the constant and the chequerboard have no mean gradient in any cell, and
    // the chequerboard has no linear part.
    let folder = Folder::with(
        "domain = { shape = 'square', size = 0.2 }
         boundary = [{ on = 'all', condition = 'neumann' }]
         method.mass_stabilization = 'mean'
         refine.strategy = 'none'
         output.kernels = true",
    );
    let kernels = || last_step(&folder.results()["runs"][0])["kernels"].to_string();
    folder.run(0, &[]);
    assert_eq!(kernels(), r#"{"stiffness":2,"mass":1}"#);
    assert!(folder.run(0, &["equation.convection=[1, 0]"]).1.contains("real symmetric"));
    assert_eq!(kernels(), r#"{"stiffness":null,"mass":null}"#);
}

#[test]
fn error_curves_of_different_modes_say_so() {
    let folder = Folder::with(&format!("{L_SHAPE}eigen.count = 3\nsweep.equation.reaction = [0, '1e-9*x']"));
    folder.run(0, &[]);
    let plot = folder.read("s.out/errors.svg");
    assert!(plot.contains(": error in λ") && plot.contains(" in 3 eigenvalues"), "{plot}");
}
