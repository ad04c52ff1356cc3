//! `polymode schema` and `polymode completions`: what editors and shells need to know.

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Command, print};
use crate::error::Error;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Document {
    Study,
    Results,
}

pub fn schema(document: Document) -> Result<(), Error> {
    print(match document {
        Document::Study => include_str!("../../schemas/study.schema.json"),
        Document::Results => include_str!("../../schemas/results.schema.json"),
    })
}

pub fn completions(shell: Shell) -> Result<(), Error> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "polymode", &mut script);
    print(&String::from_utf8_lossy(&script))
}
