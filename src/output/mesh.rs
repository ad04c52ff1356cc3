//! A mesh in a file of the user's choosing.

use std::io;
use std::path::Path;

use polymode_meshes::io::{AnyLoaded, Format, WriteError, loss, write, write_solid};

use super::atomic::write_atomically;
use crate::error::Error;

pub(crate) fn mesh_format(path: &Path) -> Result<Format, Error> {
    Format::of(path).map_err(|error| refusal(path, &error))
}

/// The extension decides the format. Gives a sentence on what that loses of the curves, if anything.
pub fn save_mesh(loaded: &AnyLoaded, path: &Path) -> Result<Option<String>, Error> {
    let format = mesh_format(path)?;
    // A mesh that the format cannot hold is bad input, and not a failed write.
    let mut refused = None;
    let written = write_atomically(path, |out| {
        let result = match loaded {
            AnyLoaded::Plane(own) => write(out, format, &own.mesh, own.orders.as_deref()),
            AnyLoaded::Solid(own) => write_solid(out, format, &own.mesh, own.orders.as_deref()),
        };
        result.map_err(|error| match error {
            WriteError::Io(error) => error,
            unfit => io::Error::other(refused.insert(unfit).to_string()),
        })
    });
    refused.map_or(written, |error| Err(refusal(path, &error)))?;
    Ok(if let AnyLoaded::Plane(own) = loaded { loss(format, &own.mesh) } else { None })
}

fn refusal(path: &Path, error: &WriteError) -> Error {
    Error::Input(format!("{}: {error}", path.display()))
}
