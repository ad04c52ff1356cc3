//! What a mode of a waveguide adds to its record.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// These have no error bars. For a multiple value they depend on which of its modes was found.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Guided {
    /// In dB for each unit of length.
    pub loss: f64,
    /// ∫ |E_x|² over ∫ |E_x|² + |E_y|².
    pub te_fraction: f64,
    /// The share of the power that flows in each named region. Empty for an evanescent mode.
    pub power: BTreeMap<String, f64>,
}
