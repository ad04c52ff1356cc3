//! Cuts the cells at each tip into rings.

use std::collections::BTreeMap;

use super::sector::Sector;
use crate::geometry::{Point, before};
use crate::refine::{Refined, boundary::CellBoundary, builder::MeshBuilder};
use crate::{Mesh, VertexId};

pub fn cut_rings(mesh: &Mesh, sectors: &[Sector], layers: &[u32], ratio: f64) -> Refined {
    let along = |tip: VertexId, offset: Point| {
        let scales = std::iter::successors(Some(ratio), move |scale| Some(scale * ratio));
        let points = scales.map(move |s| mesh.positions.moved(tip, offset.map(|x| s * x)));
        points.take(layers[tip.index()] as usize)
    };
    let mut boundary = CellBoundary::default();
    let rays: Vec<_> = sectors.iter().map(|sector| sector.rays(mesh, &mut boundary)).collect();

    let mut divisions = BTreeMap::new();
    for (sector, rays) in sectors.iter().zip(&rays) {
        let edges = mesh.cell_edges(sector.cell);
        for edge in [sector.position, before(sector.position, edges.len())].map(|i| edges[i]) {
            let [start, end] = mesh.edge_vertices(edge);
            let far = if start == sector.tip { end } else { start };
            let mut points: Vec<_> = along(sector.tip, mesh.offset(sector.tip, far)).collect();
            if start == sector.tip {
                points.reverse();
            }
            divisions.insert(edge, points);
        }
        for edge in rays.iter().filter(|ray| ray.0 % 2 == 1).map(|ray| edges[ray.0 / 2]) {
            divisions.insert(edge, vec![mesh.positions.midpoint(mesh.edge_vertices(edge))]);
        }
    }

    let mut builder = MeshBuilder::new(mesh, 2 * divisions.values().map(Vec::len).sum::<usize>());
    divisions.into_iter().for_each(|(edge, points)| builder.divide(edge, points));
    for (sector, rays) in sectors.iter().zip(rays) {
        builder.open(sector.cell);
        let add_ray = |(node, offset)| Ray {
            node,
            vertices: along(sector.tip, offset).map(|point| builder.add_point(point)).collect(),
        };
        let rays: Vec<Ray> = rays.into_iter().map(add_ray).collect();
        add_rings(&mut builder, sector.position, layers[sector.tip.index()] as usize, &rays);
    }
    builder.finish()
}

struct Ray {
    node: usize,
    /// From the outside in.
    vertices: Vec<VertexId>,
}

/// Adds the children of the open cell, whose vertex `position` is the tip, from the outside in.
fn add_rings(builder: &mut MeshBuilder, position: usize, layers: usize, rays: &[Ray]) {
    let tip = builder.position(2 * position);
    // Where the outer border of a ring meets the sides that leave and reach the tip.
    let border = |builder: &MeshBuilder, ring: usize| {
        let steps = (layers + 1 - ring) as isize;
        [builder.step(tip, steps), builder.step(tip, -steps)]
    };
    for ring in 0..layers {
        let (outer, inner) = (border(builder, ring), border(builder, ring + 1));
        for k in 0..=rays.len() {
            let (right, left) = (k.checked_sub(1).map(|k| &rays[k]), rays.get(k));
            if ring == 0 {
                let end = |ray: Option<&Ray>, side| ray.map_or(side, |r| builder.position(r.node));
                let (from, to) = (end(right, inner[0]), end(left, inner[1]));
                builder.follow(from, to);
            } else {
                match right {
                    Some(ray) => builder.visit(ray.vertices[ring - 1]),
                    None => builder.follow(inner[0], outer[0]),
                }
                match left {
                    Some(ray) => builder.visit(ray.vertices[ring - 1]),
                    None => builder.follow(outer[1], inner[1]),
                }
            }
            left.into_iter().chain(right).for_each(|ray| builder.visit(ray.vertices[ring]));
            builder.close_child();
        }
    }
    let [leaving, reaching] = border(builder, layers);
    builder.follow(reaching, leaving);
    rays.iter().for_each(|ray| builder.visit(ray.vertices[layers - 1]));
    builder.close_child();
}
