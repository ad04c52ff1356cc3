//! Polygons with the spans of the sides that their edges follow, and the mesh that they form.

use std::collections::BTreeMap;

use super::border::Span;
use super::pairs;
use super::triangles::Triangles;
use crate::connect::push_vertex;
use crate::figure::Arrangement;
use crate::geometry::{self, Point};
use crate::sets::DisjointSets;
use crate::{CellList, EdgeId, Mesh, MeshError, VertexId};

pub struct Cells {
    pub points: Vec<Point>,
    pub polygons: CellList,
    /// For each polygon.
    pub zones: Vec<usize>,
    /// The edges on the boundary and the interfaces.
    pub spans: Vec<Span>,
}

impl Cells {
    /// The triangles themselves, less the diagonals of pairs.
    pub fn primal(triangles: &Triangles, is_diagonal: &[bool]) -> Self {
        let spans = triangles.border.pieces.iter().map(|piece| piece.span).collect();
        let mut cells = Self { points: triangles.points.clone(), polygons: CellList::new(), zones: Vec::new(), spans };
        for triangle in 0..triangles.count() {
            if let Some(edges) = pairs::outline(triangles, is_diagonal, triangle) {
                cells.push(edges.into_iter().map(|edge| triangles.starts[edge]), triangles.zones[triangle]);
            }
        }
        cells
    }

    pub fn push(&mut self, polygon: impl IntoIterator<Item = usize>, zone: usize) {
        self.polygons.push(polygon.into_iter().map(VertexId::new));
        self.zones.push(zone);
    }

    /// Without unused points, and with the others numbered in order of first use.
    pub fn compacted(mut self) -> Self {
        let mut points = Vec::new();
        let mut numbers = vec![None; self.points.len()];
        let mut number = |old: usize| *numbers[old].get_or_insert_with(|| push_vertex(&mut points, self.points[old]));
        let mut polygons = CellList::with_capacity(self.polygons.len(), self.polygons.entries().len());
        self.polygons.iter().for_each(|polygon| polygons.push(polygon.iter().map(|vertex| number(vertex.index()))));
        self.spans.iter_mut().for_each(|span| span.ends = span.ends.map(|end| number(end).index()));
        Self { points, polygons, ..self }
    }

    /// Where the domain touches itself at a vertex, gives each fan of cells its own copy of that vertex.
    pub fn with_fans_apart(mut self) -> Result<Self, MeshError> {
        let mesh = Mesh::new(self.points.clone(), self.polygons.clone())?;
        let entries = self.polygons.entries();
        // The entries of the cell list at the two ends of each edge. Those that an edge joins belong to one fan.
        let mut at_ends: Vec<Option<[usize; 2]>> = vec![None; mesh.edge_count()];
        let mut fans = DisjointSets::new(entries.len());
        for cell in mesh.cells() {
            let range = self.polygons.range(cell.index());
            for (i, edge) in mesh.cell_edges(cell).iter().enumerate() {
                let [from, to] = [i, geometry::after(i, range.len())].map(|k| range.start + k);
                if let Some([first, second]) = at_ends[edge.index()].replace([from, to]) {
                    fans.union(first, to);
                    fans.union(second, from);
                }
            }
        }
        let mut is_taken = vec![false; self.points.len()];
        let mut vertices: Vec<VertexId> = Vec::with_capacity(entries.len());
        for (entry, &vertex) in entries.iter().enumerate() {
            vertices.push(match fans.root(entry) {
                root if root < entry => vertices[root],
                _ if std::mem::replace(&mut is_taken[vertex.index()], true) => {
                    push_vertex(&mut self.points, mesh.point(vertex))
                }
                _ => vertex,
            });
        }
        for (edge, span) in self.span_edges(&mesh)?.into_iter().zip(&mut self.spans) {
            let Some([from, to]) = at_ends[edge.index()] else { continue };
            let ends = if entries[from].index() == span.ends[0] { [from, to] } else { [to, from] };
            span.ends = ends.map(|entry| vertices[entry].index());
        }
        let renamed = |cell: usize| vertices[self.polygons.range(cell)].iter().map(|vertex| vertex.index());
        Ok(Self { polygons: (0..self.polygons.len()).map(renamed).collect(), ..self })
    }

    /// The edge of each span.
    pub fn span_edges(&self, mesh: &Mesh) -> Result<Vec<EdgeId>, MeshError> {
        let pairs: Vec<_> = self.spans.iter().map(|span| span.ends.map(VertexId::new)).collect();
        mesh.find_edges(&pairs).into_iter().collect::<Option<_>>().ok_or(MeshError::TooFine)
    }

    pub fn mesh(&self, arrangement: &Arrangement) -> Result<Mesh, MeshError> {
        let bend = |span: &Span| {
            let bend = arrangement.sides[span.side].bend.as_ref()?;
            Some((span.ends.map(VertexId::new), bend.part(span.range[0], span.range[1])))
        };
        Ok(Mesh::new(self.points.clone(), self.polygons.clone())?
            .with_bends(self.spans.iter().filter_map(bend).collect()))
    }

    pub fn named_mesh(&self, arrangement: &Arrangement) -> Result<Mesh, MeshError> {
        let mut mesh = self.mesh(arrangement)?;
        let mut boundaries: BTreeMap<&str, Vec<_>> = BTreeMap::new();
        for (span, edge) in self.spans.iter().zip(self.span_edges(&mesh)?) {
            arrangement.sides[span.side].names.iter().for_each(|name| boundaries.entry(name).or_default().push(edge));
        }
        let mut regions: BTreeMap<&str, Vec<_>> = BTreeMap::new();
        for (&zone, cell) in self.zones.iter().zip(mesh.cells()) {
            arrangement.zones[zone].iter().for_each(|name| regions.entry(name).or_default().push(cell));
        }
        boundaries.into_iter().for_each(|(name, edges)| mesh.name_edges(name, edges));
        regions.into_iter().for_each(|(name, cells)| mesh.name_cells(name, cells));
        mesh.add_builtin_names();
        Ok(mesh)
    }
}
