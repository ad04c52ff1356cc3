//! What an equation says about itself, and the [`Problem`] that follows from it.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_complex::Complex64;
use polymode_meshes::{EdgeId, Point, Shape, Translation};
use polymode_pencils::Wanted;

use super::exponents;
use super::keys::{Coefficients, Key};
use crate::error::{Error, Place};
use crate::expression::Expression;
use crate::results::Warning;
use crate::vem::element::{Element, Family, Method};
use crate::vem::form::{
    Axis, BoundaryCondition, BoundaryTurns, Conditions, Exponent, Fan, Material, ModeQuantity, Problem, Scales,
    SpectralTransform, Symmetry, bloch_factor,
};
use crate::vem::hp_mesh::HpMesh;
use crate::vem::solid::HpSolid;

#[derive(Debug)]
pub(crate) struct Equation {
    /// The value of `equation.kind`, and others that mean the same.
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub keys: &'static [Key],
    pub allows_complex: bool,
    /// The first is the default. If it is the only one, a study has nothing to choose.
    pub conditions: &'static [Condition],
    /// What `method.element` may choose. The first is the default.
    pub families: &'static [Family],
    pub allows_mass_stabilization: bool,
    pub allows_periodic: bool,
    /// The same equation on a body of revolution, if it has such a form.
    pub revolved: Option<&'static Equation>,
    /// For that form: what holds on the axis for an azimuthal number, so that the mode is smooth there.
    pub on_axis: fn(u32) -> Conditions,
    /// The same equation on a solid, if it has such a form.
    pub solid: Option<&'static Equation>,
    /// Outside `hp`, counted from 1 at the element's lowest order.
    pub default_order: u8,
    /// Counted in the same way.
    pub least_order: u8,
    /// The element of each field.
    pub fields: fn(&Method) -> Vec<Arc<dyn Element>>,
    /// The terms of the two forms, for the coefficients of one material.
    pub form: fn(&Coefficients, &Setting) -> Result<Material, Error>,
    /// An eigenvalue of the pencil grows like this power of the wavenumber.
    pub wave_power: i32,
    /// Fails if the problem has no eigenvalues.
    pub transform: fn(&Setting, &[Material]) -> Result<SpectralTransform, Error>,
    /// What the study's selection of eigenvalues means for this equation, or why it means nothing.
    pub wanted: fn(Wanted) -> Result<Wanted, &'static str>,
    /// Whether its values are listed from the largest down.
    pub falls: bool,
    /// Whether a mode goes like exp(−λt), so that figures mark the side on which it grows.
    pub is_of_stability: bool,
    /// Adds to the problem what only this equation has.
    pub complete: fn(&Setting, &mut Problem) -> Result<(), Error>,
    /// What is valid in the data, but may not be meant.
    pub doubts: fn(&Setting) -> Vec<Warning>,
    pub singular_exponent: fn(&Fan) -> Exponent,
    /// Whether a thin part of the domain bends like a beam, with shorter waves than those in the bulk.
    pub bends_when_thin: bool,
    pub mode: ModeQuantity,
    /// Whether an eigenvalue is the square of an angular frequency.
    pub has_frequency: bool,
    /// Eigenvalues that are known on a built-in shape, or on a solid the prism over it. They measure errors, and never steer a solve.
    pub known_values: fn(&Setting, &Shape, Wanted) -> Option<Vec<Complex64>>,
    /// The same for at most this many of the wanted modes: their eigenvalues, and a formula for each field.
    pub known_modes: fn(&Setting, &Shape, Wanted, usize) -> Option<Vec<KnownMode>>,
    /// For the report: a heading, the equation and the definitions of its terms, and a remark. Formulas have spaces
    /// between their symbols, and `_` and `^` attach a script.
    pub title: &'static str,
    pub formulas: &'static [&'static str],
    pub remark: &'static str,
}

pub(crate) type KnownMode = (Complex64, Vec<Expression>);

/// A value of `boundary.condition`.
#[derive(Debug)]
pub(crate) struct Condition {
    pub name: &'static str,
    /// For the report.
    pub formula: &'static str,
    /// What it means for each field.
    pub fields: &'static [BoundaryCondition<()>],
}

impl Condition {
    pub fn has_coefficient(&self) -> bool {
        self.fields.iter().any(|condition| condition.edge_term().is_some())
    }

    pub fn with_coefficient(&self, gamma: &Expression) -> Conditions {
        self.fields.iter().map(|condition| condition.with_coefficient(gamma)).collect()
    }
}

#[derive(Clone, Copy)]
pub(crate) enum AnyMesh<'a> {
    Plane(&'a HpMesh),
    Solid(&'a HpSolid),
}

/// An equation's data on a starting mesh.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub mesh: AnyMesh<'a>,
    pub materials: &'a [Coefficients],
    pub conditions: &'a [Conditions],
    /// The values of the keys that are words.
    pub words: &'a BTreeMap<&'static str, &'static str>,
    pub method: Method,
    pub wavevector: Point,
    /// The m of a body of revolution.
    pub azimuthal: Option<u32>,
    /// Of `equation.kind`, and of `method.element`.
    pub place: &'a Place,
    pub element_place: &'a Place,
}

impl<'a> Setting<'a> {
    pub fn dimension(&self) -> usize {
        if matches!(self.mesh, AnyMesh::Solid(_)) { 3 } else { 2 }
    }

    /// For the equations that have no form on a solid.
    pub fn plane_mesh(&self) -> &'a HpMesh {
        let AnyMesh::Plane(mesh) = self.mesh else { unreachable!("the study has refused this equation on a solid") };
        mesh
    }

    /// Whether the domain is neither periodic nor a body of revolution.
    pub fn is_plain(&self) -> bool {
        !matches!(self.mesh, AnyMesh::Plane(mesh) if !mesh.seam.is_empty()) && self.azimuthal.is_none()
    }

    pub fn phase(&self, translation: Translation) -> Complex64 {
        bloch_factor(self.wavevector, &self.plane_mesh().seam, translation)
    }

    /// Those of some boundary edges on which the first field has this condition.
    pub fn edges_with(&self, edges: &[EdgeId], condition: BoundaryCondition) -> impl Iterator<Item = EdgeId> {
        edges
            .iter()
            .copied()
            .filter(move |edge| self.conditions[self.plane_mesh().condition[edge.index()] as usize][0] == condition)
    }
}

impl Equation {
    /// One real conforming field and a problem of second order. An equation states what differs from that.
    pub(super) const SECOND_ORDER: Self = Self {
        name: "",
        aliases: &[],
        keys: &[],
        allows_complex: false,
        conditions: &[],
        families: &[Family::Conforming],
        allows_mass_stabilization: true,
        allows_periodic: true,
        revolved: None,
        solid: None,
        on_axis: |m| vec![if m == 0 { BoundaryCondition::Natural } else { BoundaryCondition::Dirichlet }],
        default_order: 1,
        least_order: 1,
        fields: |method| vec![method.element()],
        form: |_, _| unreachable!("each equation has a form of its own"),
        wave_power: 2,
        transform: |_, _| Ok(SpectralTransform::Identity),
        wanted: Ok,
        falls: false,
        is_of_stability: false,
        complete: |_, _| Ok(()),
        doubts: |_| Vec::new(),
        singular_exponent: exponents::scalar,
        bends_when_thin: false,
        mode: ModeQuantity::Fields(1),
        has_frequency: false,
        known_values: |_, _, _| None,
        known_modes: |_, _, _, _| None,
        title: "",
        formulas: &[],
        remark: "",
    };

    /// Fails if a coefficient is not finite or out of its range, or if the problem has no eigenvalues.
    pub fn problem(&self, setting: &Setting) -> Result<Problem, Error> {
        let Setting { mesh, conditions, method, wavevector, azimuthal, .. } = *setting;
        let materials = setting.materials.iter().map(|given| (self.form)(given, setting));
        let mut materials = materials.collect::<Result<Vec<_>, _>>()?;
        materials.iter_mut().for_each(|material| material.is_revolved = azimuthal.is_some());
        let plane = if let AnyMesh::Plane(mesh) = mesh { Some(mesh) } else { None };
        let mut joins = plane.iter().flat_map(|mesh| mesh.seam.joins());
        let has_complex_phases = joins.any(|join| setting.phase(join.translation).im != 0.0);
        let mut on_edges = conditions.iter().flatten().filter_map(BoundaryCondition::edge_term);
        let has_complex_edges = on_edges.any(|(_, gamma)| gamma.is_complex());
        let of_edges = if has_complex_edges { Symmetry::General } else { Symmetry::Symmetric };
        let symmetry = materials.iter().map(Material::symmetry).fold(of_edges, Symmetry::max);
        if method.family == Family::Mixed && symmetry != Symmetry::Symmetric {
            let cause = "`mixed` needs a symmetric problem: real coefficients, a symmetric K, and no convection";
            return Err(Error::input(setting.element_place, cause));
        }
        let symmetry = if has_complex_phases { symmetry.max(Symmetry::Hermitian) } else { symmetry };
        let standard = Setting { method: method.standard(), ..*setting };
        let mut problem = Problem {
            method,
            fields: (self.fields)(&method),
            scales: match mesh {
                AnyMesh::Plane(mesh) => Scales::measure(mesh, &materials, conditions, self.wave_power)?,
                AnyMesh::Solid(mesh) => Scales::of_solid(mesh, &materials, conditions, self.wave_power)?,
            },
            transform: (self.transform)(setting, &materials)?,
            is_complex: has_complex_edges
                || has_complex_phases
                || materials.iter().flat_map(|own| &own.coefficients).any(Expression::is_complex),
            materials,
            conditions: conditions.to_vec(),
            turns: plane.map(BoundaryTurns::new).unwrap_or_default(),
            wavevector,
            axis: plane.zip(azimuthal).map(|(mesh, m)| Axis::new(mesh, m)),
            symmetry,
            singular_exponent: self.singular_exponent,
            bends_when_thin: self.bends_when_thin,
            mode: self.mode,
            components: Vec::new(),
            guide: None,
            has_frequency: self.has_frequency,
            standard: if standard.method == method { None } else { Some(Arc::new(self.problem(&standard)?)) },
        };
        (self.complete)(setting, &mut problem)?;
        Ok(problem)
    }
}
