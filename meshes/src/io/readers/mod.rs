//! Readers of mesh files.

mod json;

use std::io;
use std::path::Path;

use super::ReadError;
use crate::repair::RawMesh;

const TRUNCATED: &str = "the file ends too early; it may be truncated";

pub fn read(
    path: &Path,
    _labels: Option<&str>,
    open: &dyn Fn(&Path) -> io::Result<Vec<u8>>,
) -> Result<RawMesh, ReadError> {
    let bytes = open(path).map_err(|error| error.to_string());
    bytes
        .and_then(|bytes| json::read(&bytes))
        .map_err(|cause| ReadError { path: path.into(), cause })
}
