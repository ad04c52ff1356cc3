//! `polymode init`.

use std::fs;
use std::io::{self, IsTerminal};
use std::path::Path;

use super::console::{print, tell};
use crate::error::{Error, unknown};

macro_rules! examples {
    ($($name:literal),+) => { &[$(($name, include_str!(concat!("../../examples/", $name, ".toml")))),+] };
}

/// Each starts with a comment line that says what it shows.
const EXAMPLES: &[(&str, &str)] = examples![
    "l-shape",
    "h-shape",
    "l-families",
    "h-families",
    "rotating",
    "ten-digits",
    "hole",
    "steklov",
    "regions",
    "orders",
    "cavity",
    "bracket",
    "drawing",
    "plate",
    "buckling",
    "transmission",
    "crystal",
    "resonator",
    "quarter-plate",
    "strip",
    "fibre",
    "microstrip",
    "stokes",
    "poiseuille",
    "fichera",
    "room",
    "solid-bracket"
];

/// The files that examples read: the example, the name of the file, and its text.
const COMPANIONS: &[(&str, &str, &str)] = &[
    ("drawing", "drawing.dxf", include_str!("../../examples/drawing.dxf")),
    ("solid-bracket", "solid-bracket.msh", include_str!("../../examples/solid-bracket.msh")),
    ("solid-bracket", "solid-bracket.geo", include_str!("../../examples/solid-bracket.geo")),
];

#[derive(clap::Args)]
#[command(after_help = "Examples:
  polymode init --list
  polymode init hole                  a polygon with a hole, to turn into your own shape")]
pub struct Arguments {
    /// Which example to write, as EXAMPLE.toml. A pipe or a redirection gets its text too
    #[arg(default_value = EXAMPLES[0].0, value_hint = clap::ValueHint::Other)]
    example: String,
    /// List the examples instead
    #[arg(long)]
    list: bool,
}

pub fn init(arguments: &Arguments) -> Result<(), Error> {
    if arguments.list {
        let line = |(name, text): &(&str, &str)| {
            format!("{name:14}{}\n", text.lines().next().unwrap_or("").trim_start_matches("# "))
        };
        return print(&EXAMPLES.iter().map(line).collect::<String>());
    }
    let name = arguments.example.trim_end_matches(".toml");
    let (_, text) = EXAMPLES.iter().find(|example| example.0 == name).ok_or_else(|| {
        Error::Input(unknown("example", name, &EXAMPLES.iter().map(|example| example.0).collect::<Vec<_>>()))
    })?;
    let file = format!("{name}.toml");
    let companions = COMPANIONS.iter().filter(|own| own.0 == name).map(|&(_, file, text)| (file, text));
    let files: Vec<(&str, &str)> = [(file.as_str(), *text)].into_iter().chain(companions).collect();
    for (file, text) in &files {
        // An empty file is what a redirection to the same name leaves.
        let replaceable = |old: Vec<u8>| old.is_empty() || old == text.as_bytes();
        if Path::new(file).exists() && !fs::read(file).is_ok_and(replaceable) {
            return Err(Error::Input(format!("{file} exists and differs from the example; move it away first")));
        }
    }
    for (file, text) in &files {
        fs::write(file, text).map_err(|error| Error::Failed(format!("cannot write {file}: {error}")))?;
    }
    let written: Vec<&str> = files.iter().map(|own| own.0).collect();
    tell(&format!("wrote {}; next", written.join(" and ")), format!("polymode run {file}"));
    if io::stdout().is_terminal() { Ok(()) } else { print(text) }
}
