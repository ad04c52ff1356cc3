//! What `eigen.solver = "slepc"` does without SLEPc. `tests/slepc` has the runs with it.

use super::*;

const INSTALL: &str = "micromamba create";

/// The complaint of a run that must end with `code`. Any program will do for the Python, which never runs.
#[track_caller]
fn complaint(folder: &Folder, code: i32, arguments: &[&str], variables: &[(&str, &str)]) -> String {
    let mut command = folder.command(&[&["run", "s.toml", "--set", "eigen.solver=slepc"], arguments].concat());
    command.env_remove("POLYMODE_RANKS").env("POLYMODE_PYTHON", "/bin/sh").envs(variables.iter().copied());
    let Output { status, stderr, .. } = command.output().unwrap();
    let stderr = String::from_utf8(stderr).unwrap();
    assert_eq!(status.code(), Some(code), "{stderr}");
    stderr
}

/// A folder with the study, and a script `./launch`.
fn with_launcher(script: &str) -> Folder {
    let folder = Folder::with(L_SHAPE);
    folder.write("launch", script);
    folder
}

#[test]
fn what_is_missing_is_named_with_the_command_that_installs_it() {
    let folder = Folder::with(L_SHAPE);
    for name in ["POLYMODE_LAUNCHER", "POLYMODE_PYTHON"] {
        let stderr = complaint(&folder, 1, &[], &[(name, "no-such-program")]);
        assert!(stderr.contains("`no-such-program`") && stderr.contains(INSTALL), "{stderr}");
    }
}

#[test]
fn the_launcher_gets_its_words_and_the_ranks_without_a_shell() {
    let folder = with_launcher("echo \"[$1] [$2] [$3] [$4]\"; exit 7");
    let variables = [("POLYMODE_RANKS", "3"), ("POLYMODE_LAUNCHER", "sh launch $HOME;x")];
    let stderr = complaint(&folder, 1, &[], &variables);
    assert!(stderr.contains("[$HOME;x] [-n] [3] [/bin/sh]") && stderr.contains("status: 7"), "{stderr}");
    let stderr = complaint(&folder, 1, &["--ranks", "5", "--launcher", "sh launch --mpi=pmix"], &variables);
    assert!(stderr.contains("[--mpi=pmix] [-n] [5] [/bin/sh]"), "{stderr}");
}

#[test]
fn what_the_ranks_refuse_is_passed_on() {
    for (line, expected) in [
        ("0: polymode-refusal unfit No module named slepc4py", "cannot run SLEPc: No module named slepc4py"),
        ("polymode-refusal apart 4", "started 4 separate processes"),
        ("polymode-ranks 1 unused", "started 4 separate processes"),
        ("polymode-ranks 3 unused", "started 3 ranks, not 4"),
    ] {
        let folder = with_launcher(&format!("echo '{line}'"));
        let stderr = complaint(&folder, 1, &["--ranks", "4", "--launcher", "sh launch"], &[]);
        assert!(stderr.contains(expected), "{stderr}");
    }
}

#[test]
fn ranks_are_a_number_and_never_come_from_a_study() {
    let folder = Folder::with(L_SHAPE);
    assert!(complaint(&folder, 2, &[], &[("POLYMODE_RANKS", "many")]).contains("POLYMODE_RANKS"));
    for key in ["eigen.ranks=2", "eigen.launcher=sh"] {
        assert!(folder.run(2, &[key]).1.contains("unknown key"));
    }
}

#[test]
fn ranks_without_slepc_are_warned_of() {
    let (_, stderr) = Folder::with(L_SHAPE).expect(0, &["run", "s.toml", "--ranks", "2"]);
    assert!(stderr.contains("only eigen.solver = \"slepc\" uses them"), "{stderr}");
}
