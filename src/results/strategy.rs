//! The strategies, which studies ask for and results name.

use std::fmt;

use serde::{Deserialize, Serialize};

/// How a run gets from one step to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Strategy {
    /// One solve.
    None,
    /// Split every cell.
    Uniform,
    /// Generate the mesh again at half the size.
    Remesh,
    /// Split the cells with large indicators.
    Adaptive,
    /// Raise the order.
    P,
    /// Split cells or raise their order, whichever pays.
    #[default]
    Hp,
}

impl Strategy {
    /// In the order of the variants.
    pub(crate) const WORDS: [(&str, Self); 6] = [
        ("none", Self::None),
        ("uniform", Self::Uniform),
        ("remesh", Self::Remesh),
        ("adaptive", Self::Adaptive),
        ("p", Self::P),
        ("hp", Self::Hp),
    ];

    /// Raising the order converges faster than any power.
    pub(crate) fn has_rate(self) -> bool {
        !matches!(self, Self::P | Self::Hp)
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::WORDS[*self as usize].0)
    }
}
