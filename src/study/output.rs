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
        let probes = section.or("probes", json!([]));
        let places = probes.one_or_many().iter().map(|probe| probe.place.clone());
        Ok(Self { write, kernels, probes: probes.points()?.into_iter().zip(places).collect() })
    }

    pub fn artifacts(&self) -> &[Artifact] {
        &self.write
    }

    pub fn writes(&self, artifact: Artifact) -> bool {
        self.write.contains(&artifact)
    }
}
