//! The cells at a singular vertex, and whether rings can be cut from them.

use super::rays::{Sight, choose_rays};
use crate::geometry::{self, Point, after, before};
use crate::refine::boundary::Rim;
use crate::refine::quality::{can_split, spare_factor};
use crate::{CellId, Mesh, VertexId};

/// A side at the tip that is shorter than this times area/diameter makes a cell awkward.
const SHORTEST_SIDE: f64 = 0.62;
/// The same where the cell hardly turns at the tip. Splitting may never bring such a tip nearer the middle of
/// its side than a third.
const SHORTEST_FLAT_SIDE: f64 = 0.29;
/// The turn, in radians, below which a corner may be passed over by a split.
const FLAT: f64 = 0.86;

/// A cell at a tip.
pub struct Sector {
    pub cell: CellId,
    pub tip: VertexId,
    /// Where the tip is in the cell's list.
    pub place: usize,
    /// Whether the cell is convex and holds no other tip.
    is_ready: bool,
}

pub fn find_sectors(mesh: &Mesh, layers: &[u32]) -> Vec<Sector> {
    let is_tip = |vertex: VertexId| layers.get(vertex.index()).is_some_and(|&count| count > 0);
    let (mut sectors, mut rim) = (Vec::new(), Rim::default());
    for cell in mesh.cells() {
        let tips = mesh.cell_vertices(cell).iter().enumerate().filter(|(_, v)| is_tip(**v));
        for (place, &tip) in tips.clone() {
            rim.load(mesh, cell);
            let is_ready = rim.is_convex() && tips.clone().count() == 1;
            sectors.push(Sector { cell, tip, place, is_ready });
        }
    }
    sectors
}

pub fn mark_awkward(mesh: &Mesh, sectors: &[Sector], nearest_hanging: f64) -> Option<Vec<bool>> {
    let mut marked = vec![false; mesh.cell_count()];
    for sector in sectors {
        marked[sector.cell.index()] |= sector.is_awkward(mesh, nearest_hanging) && can_split(mesh, sector.cell);
    }
    marked.contains(&true).then_some(marked)
}

impl Sector {
    fn is_awkward(&self, mesh: &Mesh, nearest_hanging: f64) -> bool {
        let thickness = mesh.cell_area(self.cell) / mesh.cell_diameter(self.cell);
        let path = geometry::around(mesh.cell_vertices(self.cell), self.place).map(|vertex| mesh.point(vertex));
        let is_flat = geometry::turn(path) < FLAT;
        let shortest = thickness * if is_flat { SHORTEST_FLAT_SIDE } else { SHORTEST_SIDE };
        let is_cramped = |&[free, side]: &[f64; 2]| free < nearest_hanging * side || side < shortest;
        !self.is_ready || self.side_lengths(mesh).iter().any(is_cramped)
    }

    fn free_shares(&self, mesh: &Mesh) -> [f64; 2] {
        self.side_lengths(mesh).map(|[free, side]| free / side)
    }

    /// For the sides that leave and reach the tip: the length up to the first vertex, and in all.
    fn side_lengths(&self, mesh: &Mesh) -> [[f64; 2]; 2] {
        let (vertices, corners) = (mesh.cell_vertices(self.cell), mesh.cell_corners(self.cell));
        let away = |i: usize| geometry::distance(mesh.point(self.tip), mesh.point(vertices[i]));
        [after, before].map(|step| {
            let next = step(self.place, vertices.len());
            let mut end = next;
            while !corners[end] {
                end = step(end, vertices.len());
            }
            [away(next), away(end)]
        })
    }

    pub fn room_for_layers(&self, mesh: &Mesh, ratio: f64) -> u32 {
        if !(self.is_ready && can_split(mesh, self.cell)) {
            return 0;
        }
        let [leaving, reaching] = self.free_shares(mesh);
        let spare = spare_factor(mesh, self.cell, geometry::ulp(mesh.point(self.tip)));
        ((spare * leaving.min(reaching)).ln() / -ratio.ln()) as u32
    }

    /// The rays that cut the rings: each one's station, and the point that is scaled along it.
    pub fn rays(&self, mesh: &Mesh, rim: &mut Rim) -> Vec<(usize, Point)> {
        rim.load(mesh, self.cell);
        let (n, tip) = (rim.points.len(), rim.points[self.place]);
        let offset = |station: usize| geometry::sub(rim.station(station), tip);
        let first = 2 * after(self.place, n);
        let sight = |station: usize| {
            let (from, to) = (offset(first), offset(station));
            let angle = geometry::cross(from, to).abs().atan2(geometry::dot(from, to));
            let is_corner = station.is_multiple_of(2) && mesh.cell_corners(self.cell)[station / 2];
            Sight { station, offset: to, angle, is_corner }
        };
        let usable = |&station: &usize| station % 2 == 0 || rim.edge_length(station / 2) > rim.noise;
        let stations = (0..=2 * (n - 2)).map(|k| (first + k) % (2 * n));
        let sights: Vec<Sight> = stations.filter(usable).map(sight).collect();

        let [leaving, reaching] = self.free_shares(mesh);
        let whole = sights[sights.len() - 1].angle;
        let ray = |k: usize| {
            let Sight { station, angle, .. } = sights[k];
            // The outer rays end at the first vertex; the others shrink to match.
            let share = leaving + (reaching - leaving) * angle / whole;
            (station, offset(station).map(|x| share * x))
        };
        choose_rays(&sights).into_iter().map(ray).collect()
    }
}
