//! Cuts the cells at each tip into rings.

use std::collections::BTreeMap;

use super::curved::parameter_at;
use super::sector::Sector;
use crate::geometry::{self, Point, before};
use crate::refine::{Refined, boundary::CellBoundary, builder::MeshBuilder};
use crate::{Mesh, VertexId};

pub fn cut_rings(mesh: &Mesh, sectors: &[Sector], layers: &[u32], ratio: f64) -> Refined {
    let sizes = |tip: VertexId| {
        std::iter::successors(Some(ratio), move |size| Some(size * ratio)).take(layers[tip.index()] as usize)
    };
    let along = |tip: VertexId, offset: Point| {
        sizes(tip).map(move |size| mesh.positions.moved(tip, geometry::scale(offset, size)))
    };
    let mut boundary = CellBoundary::default();
    let rays: Vec<_> = sectors.iter().map(|sector| sector.rays(mesh, &mut boundary)).collect();

    // Each edge that is divided, with its tip, or with none if it is only halved.
    let mut divisions = BTreeMap::new();
    for (sector, rays) in sectors.iter().zip(&rays) {
        let edges = mesh.cell_edges(sector.cell);
        divisions.extend([sector.position, before(sector.position, edges.len())].map(|i| (edges[i], Some(sector.tip))));
        divisions.extend(rays.iter().filter(|ray| ray.0 % 2 == 1).map(|ray| (edges[ray.0 / 2], None)));
    }

    let new_vertices: usize = divisions.values().map(|tip| tip.map_or(1, |tip| layers[tip.index()] as usize)).sum();
    let mut builder = MeshBuilder::new(mesh, 2 * new_vertices);
    for (edge, tip) in divisions {
        let Some(tip) = tip else {
            builder.halve(edge);
            continue;
        };
        let segment = mesh.segment_from(tip, edge);
        if segment.bend.is_some() {
            let mut parameters: Vec<f64> = sizes(tip).map(|size| parameter_at(&segment, size)).collect();
            parameters.reverse();
            builder.divide_curve(edge, tip, &parameters);
        } else {
            let mut points: Vec<_> = along(tip, segment.to).collect();
            if mesh.edge_vertices(edge)[0] == tip {
                points.reverse();
            }
            builder.divide(edge, points);
        }
    }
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
