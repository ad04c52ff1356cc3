//! The keys that an equation takes under `[equation]` and `[[region]]`, and their values.

use std::collections::BTreeMap;

use crate::expression::Expression;

pub(super) const POSITIVE: &str = "it must be positive";
pub(super) const DENSITY: Key = Key::scalar("density", "ρ", "the density", "1");
pub(super) const POISSON: Key = Key::scalar("poisson", "ν", "Poisson's ratio", "0.3");

#[derive(Debug)]
pub(crate) struct Key {
    pub name: &'static str,
    /// As the report writes it.
    pub symbol: &'static str,
    /// As the schema and messages put it.
    pub meaning: &'static str,
    pub kind: ValueKind,
    pub default: Preset,
    /// Keys that together say the same as this one.
    pub instead_of: &'static [&'static str],
    /// Keys without which it says nothing.
    pub needs: &'static [&'static str],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ValueKind {
    Scalar,
    Pair,
    Triple,
    /// A scalar, or a matrix with a row and a column for each axis.
    Tensor,
    /// One of these words, for the whole domain. The first is the default.
    Word(&'static [&'static str]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Preset {
    Json(&'static str),
    /// 0 if some edge has a Steklov condition, and otherwise 1.
    OneUnlessSteklov,
    Required,
    None,
}

impl Key {
    /// `default` is JSON.
    pub const fn scalar(
        name: &'static str,
        symbol: &'static str,
        meaning: &'static str,
        default: &'static str,
    ) -> Self {
        Self {
            name,
            symbol,
            meaning,
            kind: ValueKind::Scalar,
            default: Preset::Json(default),
            instead_of: &[],
            needs: &[],
        }
    }

    pub fn is_coefficient(&self) -> bool {
        !matches!(self.kind, ValueKind::Word(_))
    }
}

/// The coefficients of one material, by key. A matrix has its entries by rows.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Coefficients(pub BTreeMap<&'static str, Vec<Expression>>);

impl Coefficients {
    /// Empty if the key is not given.
    pub fn all(&self, key: &str) -> &[Expression] {
        self.0.get(key).map_or(&[], Vec::as_slice)
    }

    /// A scalar that is given, or has a default.
    pub fn one(&self, key: &str) -> &Expression {
        &self.0[key][0]
    }

    /// These coefficients, with `later` ones in their place.
    pub fn overridden(&self, later: &Self, keys: &[Key]) -> Self {
        let mut merged = self.0.clone();
        for key in keys.iter().filter(|key| key.instead_of.iter().any(|other| later.0.contains_key(other))) {
            merged.remove(key.name);
        }
        merged.extend(later.0.clone());
        Self(merged)
    }
}
