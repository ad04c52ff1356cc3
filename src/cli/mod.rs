//! The command line.

mod console;
mod init;
mod mesh;
mod report;
mod run;
mod signals;
mod threads;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use crate::Error;
use console::{Exit, print, tell};

/// Adaptive eigenvalues of PDEs on plane shapes and solids, with error bars
#[derive(Parser)]
#[command(
    name = "polymode",
    version,
    after_help = "Examples:
  polymode init --list                the built-in studies
  polymode init ten-digits            write ten-digits.toml
  polymode run ten-digits.toml        solve it, then open ten-digits.out/report.html"
)]
enum Command {
    /// Solve a study
    Run(run::Arguments),
    /// Write a commented study to start from
    Init(init::Arguments),
    /// Check, describe, refine and convert a mesh file, or the mesh of a study
    Mesh(mesh::Arguments),
    /// Make a report from one or several results files, without solving again
    Report(report::Arguments),
    /// Print the JSON Schema of study files or of results.json
    #[command(after_help = "Examples:
  polymode schema study > study.schema.json
Editors complete a study whose first line is `#:schema ./study.schema.json`.")]
    Schema { document: Schema },
    /// Print the script with which a shell completes this command
    #[command(after_help = "Examples:
  source <(polymode completions bash)
  polymode completions zsh > ~/.zfunc/_polymode
  polymode completions fish > ~/.config/fish/completions/polymode.fish")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Schema {
    Study,
    Results,
}

/// Carries out a command line, the program's name first, and gives the exit code.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    signals::survive_file_size_limit();
    let exit = execute(Command::parse_from(arguments)).unwrap_or_else(|error| {
        tell("error", &error);
        match error {
            Error::Input(_) => Exit::BadInput,
            Error::Interrupted => Exit::Interrupted,
            Error::Failed(_) => Exit::Failed,
        }
    });
    exit as u8
}

fn execute(command: Command) -> Result<Exit, Error> {
    match command {
        Command::Run(arguments) => return run::run(&arguments),
        Command::Init(arguments) => init::init(&arguments)?,
        Command::Mesh(arguments) => mesh::mesh(&arguments)?,
        Command::Report(arguments) => report::report(&arguments)?,
        Command::Schema { document: Schema::Study } => print(include_str!("../../schemas/study.schema.json"))?,
        Command::Schema { document: Schema::Results } => print(include_str!("../../schemas/results.schema.json"))?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "polymode", &mut script);
            print(&String::from_utf8_lossy(&script))?;
        }
    }
    Ok(Exit::Done)
}
