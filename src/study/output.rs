//! `[output]`.

use serde_json::json;

use super::read::Section;
use super::tables::OUTPUT;
use super::tree::Node;
use crate::choice::choices;
use crate::error::{Error, Place};

#[derive(Clone, Debug)]
pub(crate) struct Output {
    write: Vec<Artifact>,
    pub probes: Vec<([f64; 2], Place)>,
    pub kernels: bool,
    /// The modes that are drawn, from 0. `None` draws the first ones, as many as fit.
    pub modes: Option<Vec<usize>>,
    /// The steps whose meshes are written as SVG, from 0.
    pub mesh_steps: Vec<usize>,
    /// Whether figures have titles.
    pub titles: bool,
}

choices! {
    pub(crate) enum Artifact {
        Report = "report", Tables = "tables", Plots = "plots", Fields = "fields", Mesh = "mesh",
        Matrices = "matrices",
    }
}

impl Output {
    pub(super) fn read(node: &mut Node) -> Result<Self, Error> {
        let mut section = Section::open(node, OUTPUT)?;
        let write = section.or("write", json!(["report", "tables", "plots", "fields", "mesh"]));
        let write = write.distinct(Node::choice)?;
        let kernels = section.or("kernels", false).boolean()?;
        let numbers = |node: &Node| node.distinct(|number| Ok(number.whole(1..=1_000_000)? - 1));
        let modes = section.read("modes", numbers)?;
        let mesh_steps = section.read("mesh_steps", numbers)?.unwrap_or_default();
        let titles = section.read("titles", Node::boolean)?.unwrap_or(true);
        let probes = section.or("probes", json!([]));
        let places = probes.one_or_many().iter().map(|probe| probe.place.clone());
        let probes = probes.points()?.into_iter().zip(places).collect();
        Ok(Self { write, probes, kernels, modes, mesh_steps, titles })
    }

    pub fn artifacts(&self) -> &[Artifact] {
        &self.write
    }

    /// Whether the two ask for the same files, with the same in them.
    pub fn has_same_files(&self, other: &Self) -> bool {
        (&self.write, &self.modes, &self.mesh_steps, self.titles)
            == (&other.write, &other.modes, &other.mesh_steps, other.titles)
    }

    pub fn writes(&self, artifact: Artifact) -> bool {
        self.write.contains(&artifact)
    }
}
