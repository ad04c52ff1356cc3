//! Arguments, the two output streams, and exit codes.

mod describe;
mod init;
mod leftovers;
mod mesh;
mod report;
mod run;
mod signals;
mod tables;
mod threads;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};

use crate::Error;
use clap::Parser;

/// Adaptive eigenvalues of PDEs on polygon meshes, with error bars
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
    Schema { document: describe::Document },
    /// Print the script with which a shell completes this command
    #[command(after_help = "Examples:
  source <(polymode completions bash)
  polymode completions zsh > ~/.zfunc/_polymode
  polymode completions fish > ~/.config/fish/completions/polymode.fish")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Clone, Copy)]
enum Exit {
    Done = 0,
    Failed = 1,
    BadInput = 2,
    MissedTolerance = 3,
    Interrupted = 130,
}

/// Carries out a command line, the program's name first, and gives the exit code.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let outcome = match Command::parse_from(arguments) {
        Command::Run(arguments) => run::run(&arguments),
        Command::Init(arguments) => init::init(&arguments).map(|()| Exit::Done),
        Command::Mesh(arguments) => mesh::mesh(&arguments).map(|()| Exit::Done),
        Command::Report(arguments) => report::report(&arguments).map(|()| Exit::Done),
        Command::Schema { document } => describe::schema(document).map(|()| Exit::Done),
        Command::Completions { shell } => describe::completions(shell).map(|()| Exit::Done),
    };
    let exit = outcome.unwrap_or_else(|error| {
        tell("error", &error);
        match error {
            Error::Input(_) => Exit::BadInput,
            Error::Interrupted => Exit::Interrupted,
            Error::Failed(_) => Exit::Failed,
        }
    });
    exit as u8
}

/// Writes to standard output. A reader that has left, as `head` does, is no fault.
fn print(text: &str) -> Result<(), Error> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Failed(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
fn tell(kind: &str, message: impl Display) {
    _ = writeln!(io::stderr(), "{kind}: {}", plain(&message.to_string()));
}

/// Keeps text from a file from steering the terminal.
fn plain(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn abridged(names: &[&str]) -> String {
    const MOST_NAMES: usize = 6;
    match names.split_at_checked(MOST_NAMES) {
        Some((first, rest @ [_, ..])) => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}
