//! Collects nodes, elements and physical groups, whatever the version of the file.

use std::collections::{BTreeMap, HashMap};

use crate::io::decode::{Scalar, Scanner};
use crate::io::gmsh_types::{LINES, QUADS, SOLIDS, TRIANGLES};
use crate::repair::{NodeOrder, RawMesh, Refusal};
use crate::solid::CellShape;
use crate::{CellId, VertexId};

/// An element type. Its corners are its first nodes.
#[derive(Clone, Copy)]
pub struct ElementType {
    corners: usize,
    nodes: usize,
    order: usize,
    solid: Option<CellShape>,
}

impl ElementType {
    pub fn of(kind: i64, input: &Scanner) -> Result<Self, Refusal> {
        const POINT: i64 = 15;
        // The types of each family, from order 1 to 10.
        const SERENDIPITY_TRIANGLES: [i64; 10] = [2, 9, 20, 22, 24, 52, 53, 54, 55, 56];
        const SERENDIPITY_QUADS: [i64; 10] = [3, 16, 39, 40, 41, 57, 58, 59, 60, 61];
        let order = |kinds: [i64; 10]| kinds.iter().position(|&k| k == kind).map(|i| i + 1);
        let counts = (order(TRIANGLES).map(|k| (3, (k + 1) * (k + 2) / 2, k)))
            .or_else(|| order(QUADS).map(|k| (4, (k + 1) * (k + 1), k)))
            .or_else(|| order(LINES).map(|k| (2, k + 1, k)))
            .or_else(|| order(SERENDIPITY_TRIANGLES).map(|k| (3, 3 * k, k)))
            .or_else(|| order(SERENDIPITY_QUADS).map(|k| (4, 4 * k, k)));
        match (counts, kind) {
            (Some((corners, nodes, order)), _) => Ok(Self { corners, nodes, order, solid: None }),
            (_, POINT) => Ok(Self { corners: 1, nodes: 1, order: 1, solid: None }),
            _ => Self::solid(kind).ok_or_else(|| input.error(format!("elements of type {kind} cannot be read"))),
        }
    }

    pub fn solid(kind: i64) -> Option<Self> {
        const SERENDIPITY_SOLIDS: [&[i64]; 4] = [
            &[4, 11, 137, 32, 33, 79, 80, 81, 82, 83],
            &[5, 17, 99, 100, 101, 102, 103, 104, 105],
            &[6, 18, 111, 112, 113, 114, 115, 116, 117],
            &[7, 19, 125, 126, 127, 128, 129, 130, 131],
        ];
        CellShape::ALL.into_iter().find_map(|shape| {
            let order = |kinds: [&[i64]; 4]| kinds[shape as usize].iter().position(|&k| k == kind).map(|i| i + 1);
            let (order, nodes) = (order(SOLIDS).map(|k| (k, shape.lagrange_nodes(k))))
                .or_else(|| order(SERENDIPITY_SOLIDS).map(|k| (k, shape.serendipity_nodes(k))))?;
            Some(Self { corners: shape.corners(), nodes, order, solid: Some(shape) })
        })
    }
}

#[derive(Default)]
pub struct Builder {
    mesh: RawMesh,
    /// The nodes whose number is not their position in the file.
    displaced: HashMap<i64, VertexId>,
    names: BTreeMap<(i64, i64), String>,
    segments: BTreeMap<i64, Vec<[VertexId; 2]>>,
    /// The groups of two-dimensional cells, and those of solid ones.
    regions: [BTreeMap<i64, Vec<CellId>>; 2],
}

pub struct Element {
    number: i64,
    kind: ElementType,
    corners: [VertexId; 8],
    /// All its nodes, if it has more than its corners.
    nodes: Vec<VertexId>,
}

impl Element {
    pub fn corners(&self) -> &[VertexId] {
        &self.corners[..self.kind.corners]
    }

    pub fn is_solid(&self) -> bool {
        self.kind.solid.is_some()
    }

    pub fn is_cell(&self) -> bool {
        self.kind.corners > 2
    }
}

impl Builder {
    pub fn name_group(&mut self, dimension: i64, tag: i64, name: String) {
        if !name.is_empty() {
            self.names.insert((dimension, tag.abs()), name);
        }
    }

    pub fn add_node(&mut self, number: i64, point: [f64; 3]) -> Result<(), String> {
        if self.node(number).is_some() {
            return Err(format!("node {number} is defined twice"));
        }
        let index = self.mesh.points.len();
        self.mesh.vertex_numbers.record(index, number);
        self.mesh.points.push(point);
        if number - self.mesh.vertex_numbers.of(0) != index as i64 {
            self.displaced.insert(number, VertexId::new(index));
        }
        Ok(())
    }

    fn node(&self, number: i64) -> Option<VertexId> {
        let numbers = &self.mesh.vertex_numbers;
        let place = usize::try_from(number - numbers.of(0)).ok();
        let in_place = place.filter(|&i| i < self.mesh.points.len() && numbers.of(i) == number);
        in_place.map(VertexId::new).or_else(|| self.displaced.get(&number).copied())
    }

    /// Reads the nodes of an element, whose numbers have the type `int`.
    pub fn read_element(
        &self,
        input: &mut Scanner,
        number: i64,
        kind: ElementType,
        int: Scalar,
    ) -> Result<Element, Refusal> {
        let mut corners = [VertexId::default(); 8];
        let mut nodes = Vec::new();
        for i in 0..kind.nodes {
            let node = input.whole(int)?;
            let absent =
                || format!("element {number} uses node {node}, which is out of range: no node has that number");
            let vertex = self.node(node).ok_or_else(|| input.error(absent()))?;
            if let Some(corner) = corners.get_mut(i) {
                *corner = vertex;
            }
            nodes.extend((kind.order > 1).then_some(vertex));
        }
        Ok(Element { number, kind, corners, nodes })
    }

    /// Returns the cell, if the element is one.
    pub fn add(&mut self, element: &Element, groups: &[i64]) -> Option<CellId> {
        if let [a, b] = *element.corners() {
            groups.iter().for_each(|tag| self.segments.entry(tag.abs()).or_default().push([a, b]));
        }
        element.is_cell().then(|| {
            let cell = if let Some(shape) = element.kind.solid {
                let nodes = if element.nodes.is_empty() { element.corners() } else { &element.nodes };
                self.mesh.solids.add(element.number, shape, nodes)
            } else {
                let cell = self.mesh.add_cell(element.number, element.corners().iter().copied());
                self.mesh.add_nodes(cell, &element.nodes, NodeOrder::Cyclic(element.kind.order), false);
                cell
            };
            groups.iter().for_each(|&tag| self.add_to_group(element, cell, tag));
            cell
        })
    }

    /// The sign of a tag only gives an orientation.
    pub fn add_to_group(&mut self, element: &Element, cell: CellId, tag: i64) {
        self.regions[usize::from(element.is_solid())].entry(tag.abs()).or_default().push(cell);
    }

    pub fn finish(self) -> Result<RawMesh, Refusal> {
        let Self { mut mesh, names, segments, regions: [regions, volumes], .. } = self;
        if mesh.cells.is_empty() && mesh.solids.is_empty() {
            return Err("the file has no two-dimensional cells; once there are physical groups, Gmsh saves only their elements, so add a Physical Surface or Volume".into());
        }
        let name = |dimension, tag: i64| names.get(&(dimension, tag)).cloned().unwrap_or_else(|| tag.to_string());
        for (tag, members) in segments.into_iter().filter(|group| group.0 != 0) {
            mesh.segments.entry(name(1, tag)).or_default().extend(members);
        }
        for (tag, members) in regions.into_iter().filter(|group| group.0 != 0) {
            mesh.regions.entry(name(2, tag)).or_default().extend(members);
        }
        for (tag, members) in volumes.into_iter().filter(|group| group.0 != 0) {
            mesh.solids.regions.entry(name(3, tag)).or_default().extend(members);
        }
        let has_no_members = mesh.segments.is_empty() && mesh.regions.is_empty() && mesh.solids.regions.is_empty();
        if has_no_members && names.keys().any(|(dimension, _)| *dimension > 0) {
            let advice = "The physical groups have no elements. Save without Mesh.SaveAll, or in format 4.1.";
            mesh.warnings.push(advice.into());
        }
        Ok(mesh)
    }
}
