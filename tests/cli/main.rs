//! Runs of the real binary, each in a folder of its own.

#[cfg(unix)]
mod cluster;
mod commands;
mod curved_files;
mod exits;
mod figures;
mod periodic;
mod report;
mod results;
mod resume;
mod shapes;
mod solid_outputs;
mod stored;
mod sweeps;
mod tables;

use std::fs;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

const L_SHAPE: &str = "
    domain.shape = 'l-shape'
    equation.convection = [3, 0]
    method.order = 2
    refine = { strategy = 'adaptive', max_steps = 3 }
";
const L_SHAPE_FIRST: f64 = 11.8897238440219;

struct Folder(TempDir);

impl Folder {
    /// Holds the study as `s.toml`.
    fn with(study: &str) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("s.toml", study);
        folder
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.0.path().join(name)).unwrap()).into()
    }

    fn list(&self, directory: &str) -> Vec<String> {
        let entries = fs::read_dir(self.0.path().join(directory)).into_iter().flatten();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.retain(|name| name != ".checkpoints");
        names.sort();
        names
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_polymode"));
        command.args(arguments).current_dir(&self.0);
        command
    }

    /// Standard output and standard error of a command that must end with `code`.
    #[track_caller]
    fn expect(&self, code: i32, arguments: &[&str]) -> (String, String) {
        let Output { status, stdout, stderr } = self.command(arguments).output().unwrap();
        let (stdout, stderr) = (String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap());
        assert_eq!(status.code(), Some(code), "{arguments:?}\n{stdout}{stderr}");
        (stdout, stderr)
    }

    #[track_caller]
    fn run(&self, code: i32, overrides: &[&str]) -> (String, String) {
        let overrides = overrides.iter().flat_map(|&key| ["--set", key]);
        self.expect(code, &["run", "s.toml"].into_iter().chain(overrides).collect::<Vec<_>>())
    }

    fn results(&self) -> Value {
        serde_json::from_str(&self.read("s.out/results.json")).unwrap()
    }
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn last_step(run: &Value) -> &Value {
    items(&run["steps"]).last().unwrap()
}
