//! The kinds of equation: their keys, their conditions and their orders.

use serde_json::{Value as Json, json};

use super::read::choices;

choices! {
    pub(crate) enum Kind {
        ConvectionDiffusion = "convection-diffusion",
        Acoustic = "acoustic",
        Elasticity = "elasticity",
        Plate = "plate",
        Buckling = "buckling",
        Transmission = "transmission",
    }
}

/// What a condition's name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hold {
    Fixed,
    Supported,
    Free,
    Robin,
    Steklov,
}

impl Kind {
    pub(super) fn coefficients(self) -> &'static [&'static str] {
        match self {
            Self::ConvectionDiffusion => &["diffusion", "convection", "reaction", "density"],
            Self::Acoustic => &["density", "sound_speed"],
            Self::Elasticity => &["young", "poisson", "lame", "density"],
            Self::Plate => &["rigidity", "poisson", "density"],
            Self::Buckling => &["rigidity", "poisson", "stress"],
            Self::Transmission => &["refraction"],
        }
    }

    /// The first is the default. `acoustic` is solved for the pressure, which a rigid wall leaves free.
    pub(super) fn conditions(self) -> &'static [(&'static str, Hold)] {
        use Hold::{Fixed, Free, Robin, Steklov, Supported};
        match self {
            Self::ConvectionDiffusion => {
                &[("dirichlet", Fixed), ("neumann", Free), ("robin", Robin), ("steklov", Steklov)]
            }
            Self::Acoustic => &[("rigid", Free), ("open", Fixed)],
            Self::Elasticity => &[("clamped", Fixed), ("free", Free)],
            Self::Plate | Self::Buckling => &[("clamped", Fixed), ("simply-supported", Supported), ("free", Free)],
            Self::Transmission => &[],
        }
    }

    pub fn is_fourth_order(self) -> bool {
        matches!(self, Self::Plate | Self::Buckling | Self::Transmission)
    }

    /// Whether an eigenvalue is the square of an angular frequency.
    pub fn vibrates(self) -> bool {
        matches!(self, Self::Acoustic | Self::Elasticity | Self::Plate)
    }

    /// The k of the element whose eigenvalues converge like h². Inside, every order counts from 1 there.
    pub fn lowest_order(self) -> u8 {
        match self {
            Self::Acoustic => 0,
            _ => 1 + u8::from(self.is_fourth_order()),
        }
    }

    /// The k that users know an inner order by.
    pub fn shown_order(self, inner: u8) -> u8 {
        inner - 1 + self.lowest_order()
    }

    /// A k below the element's lowest counts as that.
    pub fn inner_order(self, k: u8) -> u8 {
        k.saturating_sub(self.lowest_order()) + 1
    }
}

pub(super) fn default_of(key: &str) -> Option<Json> {
    match key {
        "lame" | "refraction" => None,
        "convection" => Some(json!([0, 0])),
        "reaction" => Some(json!(0)),
        "poisson" => Some(json!(0.3)),
        "stress" => Some(json!([[1, 0], [0, 1]])),
        _ => Some(json!(1)),
    }
}
