//! From figures to the zones of the plane, and the sides between them.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cover::{Role, Tree};
use super::overlay::Edge;
use super::scene::Scene;
use super::{Arrangement, Culprit, Figure, FigureError, Region, Side, sides};
use crate::geometry;
use crate::sets::DisjointSets;

/// The most pieces that the outlines of a domain and its regions may have together.
pub const MAX_PIECES: usize = 100_000;
/// The most levels of `add`, `holes` and `cut` inside each other.
pub const MAX_NESTING: usize = 16;

/// A domain with its regions clipped to it, and a note on each outline that was passed over.
pub fn arrange(domain: &Figure, regions: &[Region]) -> Result<(Arrangement, Vec<String>), FigureError> {
    let scene = Scene::new(Tree::new(domain, regions)?)?;
    let Scene { tree, overlay, .. } = &scene;
    let (chain_of, chains) = chains(&scene);
    let copies = check_nesting(&scene, &chains)?;

    let mut zones: FxHashMap<Vec<usize>, usize> = FxHashMap::default();
    let mut banks = Vec::new();
    let mut has_area = vec![false; tree.nodes.len()];
    for Chain { edge, loops_round } in &chains {
        let covers = [true, false].map(|is_left| {
            let own = edge.pieces.iter().map(|&(piece, is_forward)| (tree.loop_of(piece), is_forward));
            let enclosing = own.filter(|&(own, is_forward)| (scene.is_counter_clockwise[own] == is_forward) == is_left);
            let loops = enclosing.map(|own| own.0).chain(loops_round.iter().copied());
            tree.cover(loops.filter(|own| !copies.contains_key(own)))
        });
        let place = || format!("along {} near {}", tree.label(edge.pieces[0].0), scene.shown(edge.segment.point(0.5)));
        tree.check_holes(&covers, place)?;
        covers.iter().flat_map(|cover| &cover.inside).for_each(|&node| has_area[node] = true);
        banks.push(covers.map(|cover| {
            let next = zones.len();
            tree.regions(&cover).map(|regions| *zones.entry(regions).or_insert(next))
        }));
    }
    check_not_empty(tree, &has_area, zones.keys().flatten().copied().collect())?;

    let side = |(edge, &chain): (&Edge, &usize)| {
        let (left, right, is_forward) = match banks[chain] {
            [left, right] if left == right => return None,
            [Some(left), right] => (left, right, true),
            [None, right] => (right?, None, false),
        };
        let naming = edge.pieces.iter().filter(|own| right.is_none() && own.0 < tree.domain_pieces);
        let mut names: Vec<String> = naming.flat_map(|own| tree.pieces[own.0].0.names.clone()).collect();
        names.sort_unstable();
        names.dedup();
        let ends = if is_forward { edge.ends } else { [edge.ends[1], edge.ends[0]] };
        let bend = if is_forward { edge.segment.bend.clone() } else { edge.segment.reversed().bend };
        Some(Side { ends, bend, left, right, names })
    };
    let mut fine = Arrangement {
        points: overlay.points.clone(),
        sides: overlay.edges.iter().zip(&chain_of).filter_map(side).collect(),
        zones: vec![Vec::new(); zones.len()],
    };
    for (members, zone) in zones {
        let mut seen = FxHashSet::default();
        let names = members.iter().flat_map(|&region| &regions[region].names);
        fine.zones[zone] = names.filter(|name| seen.insert(*name)).cloned().collect();
    }
    check_closed(&scene, &fine)?;
    Ok((sides::simplified(fine, scene.tolerance), copies.into_values().collect()))
}

/// A path of edges that no other edge meets between its ends. The same figures lie along all of it.
struct Chain<'a> {
    /// Its longest edge, whose middle is well away from the other loops.
    edge: &'a Edge,
    loops_round: Vec<usize>,
}

/// The chain of each edge, and the chains.
fn chains<'a>(scene: &'a Scene) -> (Vec<usize>, Vec<Chain<'a>>) {
    let edges = &scene.overlay.edges;
    let mut at_vertex = vec![Vec::new(); scene.overlay.points.len()];
    edges.iter().enumerate().for_each(|(index, edge)| edge.ends.iter().for_each(|&end| at_vertex[end].push(index)));
    let mut sets = DisjointSets::new(edges.len());
    at_vertex.iter().filter(|own| own.len() == 2).for_each(|own| _ = sets.union(own[0], own[1]));
    let length = |edge: &Edge| geometry::norm(edge.segment.chord());
    let mut chain_of = Vec::with_capacity(edges.len());
    let mut longest: Vec<&Edge> = Vec::new();
    for (index, edge) in edges.iter().enumerate() {
        let first = sets.root(index);
        let chain = if first == index { longest.len() } else { chain_of[first] };
        chain_of.push(chain);
        match longest.get_mut(chain) {
            Some(best) if length(edge) > length(best) => *best = edge,
            Some(_) => {}
            None => longest.push(edge),
        }
    }
    let chain = |edge: &'a Edge| {
        let lies_on = edge.pieces.iter().map(|own| scene.tree.loop_of(own.0)).collect();
        Chain { edge, loops_round: scene.loops_round(edge.segment.point(0.5), &lies_on) }
    };
    (chain_of, longest.into_iter().map(chain).collect())
}

/// Refuses loops of one figure that cross. Returns the copies that are to be ignored, each with a note.
fn check_nesting(scene: &Scene, chains: &[Chain]) -> Result<BTreeMap<usize, String>, FigureError> {
    let tree = &scene.tree;
    let mut totals = vec![0; tree.loops.len()];
    // For two loops of a figure, how many chains of the first lie inside the second, and how many along it.
    let mut counts: BTreeMap<[usize; 2], [usize; 2]> = BTreeMap::new();
    for chain in chains {
        let along = || chain.edge.pieces.iter().map(|own| tree.loop_of(own.0));
        for own in along() {
            totals[own] += 1;
            let others = chain.loops_round.iter().map(|&other| (other, 0)).chain(along().map(|other| (other, 1)));
            for (other, kind) in others.filter(|&(other, _)| tree.loops[other].node == tree.loops[own].node) {
                counts.entry([own, other]).or_default()[kind] += 1;
            }
        }
    }
    let mut copies = BTreeMap::new();
    for ([own, other], [inside, along]) in counts {
        let [piece, other_piece] = [own, other].map(|own| tree.loops[own].pieces.start);
        if inside > 0 && inside + along < totals[own] {
            let start = (scene.overlay.edges[0].ends[0], [piece, other_piece]);
            let (vertex, [piece, other_piece]) = common_vertex(scene, [own, other]).unwrap_or(start);
            let point = scene.shown(scene.overlay.points[vertex]);
            let cause = format!("{} crosses {} at {point}", tree.label(piece), tree.label(other_piece));
            return Err(scene.error(piece, cause));
        }
        if other < own && along == totals[own] && tree.figure_of(piece).ignores_copies {
            let [copy, original] = [piece, other_piece].map(|piece| tree.label(piece));
            copies.entry(own).or_insert(format!("the loop with {copy} repeats that with {original}, and counts once"));
        }
    }
    Ok(copies)
}

/// A vertex of both loops, with a piece of each there.
fn common_vertex(scene: &Scene, loops: [usize; 2]) -> Option<(usize, [usize; 2])> {
    let [first, second] = loops.map(|own| {
        let pieces = scene.overlay.edges.iter().flat_map(|edge| edge.pieces.iter().map(move |piece| (edge, piece.0)));
        let pieces = pieces.filter(|&(_, piece)| scene.tree.loop_of(piece) == own);
        pieces.flat_map(|(edge, piece)| edge.ends.map(|end| (end, piece))).collect::<BTreeMap<_, _>>()
    });
    first.into_iter().find_map(|(vertex, piece)| Some((vertex, [piece, *second.get(&vertex)?])))
}

/// `present` are the regions that some zone has.
fn check_not_empty(tree: &Tree, has_area: &[bool], present: FxHashSet<usize>) -> Result<(), FigureError> {
    for (node, &has_area) in tree.nodes.iter().zip(has_area) {
        let Figure { label, id, cut, .. } = node.figure;
        let label = if label.is_empty() { "the domain" } else { label };
        if !has_area && !cut.is_empty() {
            return Err(Culprit::Cuts(*id).error(format!("the cuts leave nothing of {label}")));
        }
        if !has_area {
            return Err(Culprit::Figure(*id).error(format!("{label} has no area")));
        }
        if matches!(node.role, Role::Region(index) if !present.contains(&index)) {
            return Err(Culprit::Figure(*id).error(format!("{label} lies outside the domain")));
        }
    }
    Ok(())
}

/// The boundary of each zone must leave each vertex as often as it arrives. That can fail only where curves are about
/// as far apart as the tolerance, so that they touch in one test and not in another.
fn check_closed(scene: &Scene, fine: &Arrangement) -> Result<(), FigureError> {
    let mut balance: BTreeMap<(usize, usize), i32> = BTreeMap::new();
    for side in &fine.sides {
        for (zone, sign) in [(side.left, 1)].into_iter().chain(side.right.map(|zone| (zone, -1))) {
            *balance.entry((side.ends[0], zone)).or_default() += sign;
            *balance.entry((side.ends[1], zone)).or_default() -= sign;
        }
    }
    let Some(((vertex, _), _)) = balance.into_iter().find(|entry| entry.1 != 0) else { return Ok(()) };
    let edges = scene.overlay.edges.iter().filter(|edge| edge.ends.contains(&vertex));
    let piece = edges.flat_map(|edge| &edge.pieces).map(|own| own.0).max().unwrap_or(0);
    let cause = format!(
        "{} is about {:.0e} from another curve near {}, which is too close to tell whether they meet",
        scene.tree.label(piece),
        scene.tolerance,
        scene.shown(fine.points[vertex])
    );
    Err(scene.error(piece, cause))
}
