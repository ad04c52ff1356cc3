//! `polymode report`.

use std::path::PathBuf;

use crate::Error;

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(required = true)]
    results: Vec<PathBuf>,
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn report(_: &Arguments) -> Result<(), Error> {
    Err(Error::Input("`report` is not in this version".into()))
}
