//! What the runs along a path through the Brillouin zone add to the document.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// The key by which the runs along a path differ.
pub(crate) const WAVEVECTOR: &str = "periodic.wavevector";

/// Where a run lies on `periodic.path`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct PathPlace {
    /// Along the path from its start, in the units of the wavevector.
    pub distance: f64,
    /// The label of a corner.
    pub corner: Option<String>,
    /// How many bands are zero here, and not listed: the constant pressures of an acoustic cell.
    pub unlisted_zeros: usize,
}

/// An interval that no band enters at any point of the path.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Gap {
    /// The number of the band below it, from 1.
    pub above: usize,
    /// The largest λ of that band.
    pub from: f64,
    /// The least λ of the next.
    pub to: f64,
    /// The values of `[sweep]` that it belongs to.
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub parameters: Map<String, Value>,
}
