//! A mesh in a file of the user's choosing.

use std::io;
use std::path::Path;

use polymode_meshes::io::{Format, Loaded, WriteError, loss, write};

use super::atomic::write_atomically;
use crate::error::Error;

pub(crate) fn mesh_format(path: &Path) -> Result<Format, Error> {
    Format::of(path).map_err(|error| refusal(path, &error))
}

/// The extension decides the format. Gives a sentence on what that loses of the curves, if anything.
pub fn save_mesh(loaded: &Loaded, path: &Path) -> Result<Option<String>, Error> {
    let format = mesh_format(path)?;
    // A mesh that the format cannot hold is bad input, and not a failed write.
    let mut refused = None;
    let written = write_atomically(path, |out| {
        write(out, format, &loaded.mesh, loaded.orders.as_deref()).map_err(|error| match error {
            WriteError::Io(error) => error,
            unfit => io::Error::other(refused.insert(unfit).to_string()),
        })
    });
    refused.map_or(written, |error| Err(refusal(path, &error)))?;
    Ok(loss(format, &loaded.mesh))
}

fn refusal(path: &Path, error: &WriteError) -> Error {
    Error::Input(format!("{}: {error}", path.display()))
}
