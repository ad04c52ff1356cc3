//! One file for each equation, and the registry, which alone knows the list.

mod acoustic;
mod base_flow;
mod buckling;
mod closed_forms;
mod convection_diffusion;
#[cfg(test)]
mod coupled_membranes;
mod definition;
mod elasticity;
mod elasticity_revolved;
mod exponents;
mod flow;
mod keys;
mod plate;
#[cfg(test)]
mod schema;
mod transmission;
mod waveguide;

pub(crate) use definition::{AnyMesh, Condition, Equation, Setting};
pub(crate) use keys::{Coefficients, Key, Preset, ValueKind};

/// The first is the default.
pub(crate) const REGISTRY: &[Equation] = &[
    convection_diffusion::EQUATION,
    acoustic::EQUATION,
    elasticity::EQUATION,
    plate::EQUATION,
    buckling::EQUATION,
    transmission::EQUATION,
    waveguide::EQUATION,
    flow::EQUATION,
    #[cfg(test)]
    coupled_membranes::EQUATION,
];

pub(crate) fn named(name: &str) -> Option<&'static Equation> {
    REGISTRY.iter().find(|equation| equation.name == name)
}

/// The keys of some equations, each name once.
pub(crate) fn keys_of<'a>(equations: impl IntoIterator<Item = &'a Equation>) -> Vec<&'static Key> {
    let mut keys: Vec<&Key> = Vec::new();
    for key in equations.into_iter().flat_map(|equation| equation.keys) {
        keys.extend(keys.iter().all(|known| known.name != key.name).then_some(key));
    }
    keys
}
