//! Exit codes, and what is left on disk.

use std::process::Stdio;

use super::*;

#[test]
fn bad_input_exits_with_2_and_names_the_place_and_the_cause() {
    let cases = [
        ("[equation]\nconvektion = [1, 0]", "s.toml:3:1", "did you mean `convection`"),
        ("[equation]\nreaction = '2*(x'", "s.toml:3:1: equation.reaction", "expected `)`"),
        ("[equation]\nreaction = 'sqrt(x - 0.5)'", "s.toml:3:1: equation.reaction", "NaN"),
        ("[equation]\nreaction = 'sqrt(x)/0*0'", "s.toml:3:1: equation.reaction", "NaN"),
        ("[equation]\ndiffusion = 'x - 0.5'", "s.toml:3:1: equation.diffusion", "elliptic"),
        ("[equation]\ndiffusion = [[1, 2], [2, 1]]", "equation.diffusion", "elliptic"),
        ("[eigen]\ncount = 500\n[refine]\nmax_dofs = 100", "s.toml:3:1: eigen.count", "unknowns"),
        ("[output]\nprobes = [[2, 2]]", "s.toml:3:11: output.probes", "outside the domain"),
        ("domain.size = 1e-4", "s.toml:2:8: domain.size", "max_dofs"),
    ];
    for (rest, place, cause) in cases {
        let folder = Folder::with(&format!("domain.shape = 'square'\n{rest}"));
        let (stdout, stderr) = folder.run(2, &[]);
        assert!(stdout.is_empty() && stderr.contains(place) && stderr.contains(cause), "{stderr}");
        assert_eq!(folder.list("s.out"), [""; 0]);
    }
}

#[test]
fn bad_input_leaves_earlier_results_alone() {
    let folder = Folder::with(L_SHAPE);
    folder.run(0, &[]);
    let before = folder.results();
    folder.run(2, &["equation.reaction=log(x)"]);
    assert_eq!(folder.results(), before);
}

#[test]
fn a_bad_sweep_point_does_not_lose_the_others() {
    let folder = Folder::with(&format!("{L_SHAPE}sweep.equation.diffusion = [-2, 1, -1, 2]"));
    folder.run(2, &[]);
    let results = folder.results();
    let stopped: Vec<_> = items(&results["runs"]).iter().map(|run| &run["stopped"]).collect();
    assert_eq!(stopped, ["failed", "max_steps", "failed", "max_steps"]);
}

#[test]
fn only_a_written_tolerance_that_no_strategy_reaches_exits_with_3() {
    let folder = Folder::with(L_SHAPE);
    folder.run(0, &[]);
    folder.run(3, &["refine.tolerance=1e-6"]);
    assert_eq!(items(&folder.results()["runs"][0]["steps"]).len(), 3);
    folder.run(0, &["refine.tolerance=1e-4", "refine.max_steps=50", "refine.strategy=['none', 'hp']"]);
}

#[test]
fn a_failed_write_exits_with_1() {
    let folder = Folder::with(L_SHAPE);
    folder.write("s.out", "a file in the way");
    assert!(folder.run(1, &[]).1.contains("cannot write s.out"));
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let folder = Folder::with(L_SHAPE);
    let output = folder.command(&["run", "s.toml"]).stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}
