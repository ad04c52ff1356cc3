//! The figures as a tree, and which of them cover a point.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Culprit, Figure, FigureError, MAX_NESTING, Piece, Region};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Domain,
    /// With its index.
    Region(usize),
    /// These have their parent's node.
    Add(usize),
    Hole(usize),
    Cut(usize),
}

pub(super) struct Node<'a> {
    pub figure: &'a Figure,
    pub role: Role,
}

/// A contour, as a range of all pieces.
pub(super) struct Loop {
    pub node: usize,
    pub pieces: Range<usize>,
}

/// A parent comes before its children, and the domain with all its descendants before the regions.
#[derive(Default)]
pub(super) struct Tree<'a> {
    pub nodes: Vec<Node<'a>>,
    pub loops: Vec<Loop>,
    /// Each with its loop.
    pub pieces: Vec<(&'a Piece, usize)>,
    /// How many of the pieces are the domain's.
    pub domain_pieces: usize,
}

/// What lies at a point. All are lists of nodes.
#[derive(Default)]
pub(super) struct Cover {
    /// The figures that hold it, in descending order.
    pub inside: Vec<usize>,
    /// Those that would hold it without their holes and cuts.
    pub solid: Vec<usize>,
}

impl<'a> Tree<'a> {
    pub fn new(domain: &'a Figure, regions: &'a [Region]) -> Result<Self, FigureError> {
        let mut tree = Self::default();
        tree.push(domain, Role::Domain, 0)?;
        tree.domain_pieces = tree.pieces.len();
        let mut first = 0;
        for (index, region) in regions.iter().enumerate() {
            // Neighbours with one id and the same names are the copies of one region.
            if (region.figure.id, &region.names) != (regions[first].figure.id, &regions[first].names) {
                first = index;
            }
            tree.push(&region.figure, Role::Region(first), 0)?;
        }
        Ok(tree)
    }

    fn push(&mut self, figure: &'a Figure, role: Role, depth: usize) -> Result<(), FigureError> {
        if depth > MAX_NESTING {
            return Err(Culprit::Figure(figure.id).error(format!("shapes may nest at most {MAX_NESTING} levels deep")));
        }
        let node = self.nodes.len();
        self.nodes.push(Node { figure, role });
        for contour in figure.contours.iter().filter(|contour| !contour.is_empty()) {
            let start = self.pieces.len();
            self.pieces.extend(contour.iter().map(|piece| (piece, self.loops.len())));
            self.loops.push(Loop { node, pieces: start..self.pieces.len() });
        }
        let lists = [(&figure.add, Role::Add(node)), (&figure.holes, Role::Hole(node)), (&figure.cut, Role::Cut(node))];
        for (children, role) in lists {
            children.iter().try_for_each(|child| self.push(child, role, depth + 1))?;
        }
        Ok(())
    }

    pub fn loop_of(&self, piece: usize) -> usize {
        self.pieces[piece].1
    }

    pub fn figure_of(&self, piece: usize) -> &Figure {
        self.nodes[self.loops[self.loop_of(piece)].node].figure
    }

    /// Such as "side 3 of hole 2".
    pub fn label(&self, piece: usize) -> String {
        match &self.figure_of(piece).label[..] {
            "" => self.pieces[piece].0.label.clone(),
            figure => format!("{} of {figure}", self.pieces[piece].0.label),
        }
    }

    /// Whether a node can enlarge the domain.
    pub fn is_additive(&self, node: usize) -> bool {
        match self.nodes[node].role {
            Role::Domain => true,
            Role::Add(parent) => self.is_additive(parent),
            _ => false,
        }
    }

    /// What lies at a point that just these loops enclose. It visits only their nodes and those above them.
    pub fn cover(&self, loops: impl Iterator<Item = usize>) -> Cover {
        #[derive(Default)]
        struct State {
            is_enclosed: bool,
            is_added: bool,
            is_removed: bool,
        }
        let mut states: BTreeMap<usize, State> = BTreeMap::new();
        for own in loops {
            states.entry(self.loops[own].node).or_default().is_enclosed ^= true;
        }
        let mut cover = Cover::default();
        while let Some((node, state)) = states.pop_last() {
            if !(state.is_enclosed || state.is_added) {
                continue;
            }
            cover.solid.push(node);
            if state.is_removed {
                continue;
            }
            cover.inside.push(node);
            match self.nodes[node].role {
                Role::Add(parent) => states.entry(parent).or_default().is_added = true,
                Role::Hole(parent) | Role::Cut(parent) => states.entry(parent).or_default().is_removed = true,
                Role::Domain | Role::Region(_) => {}
            }
        }
        cover
    }

    /// The regions at a point, in ascending order, or `None` outside the domain.
    pub fn regions(&self, cover: &Cover) -> Option<Vec<usize>> {
        let region = |&node: &usize| if let Role::Region(index) = self.nodes[node].role { Some(index) } else { None };
        let mut regions: Vec<_> = cover.inside.iter().rev().filter_map(region).collect();
        regions.dedup();
        (cover.inside.last() == Some(&0)).then_some(regions)
    }

    /// Refuses a hole that meets the outside of its parent, or another hole, along an edge with these two banks.
    pub fn check_holes(&self, banks: &[Cover; 2], place: impl Fn() -> String) -> Result<(), FigureError> {
        let mut hole_of = BTreeMap::new();
        for &node in banks.iter().flat_map(|bank| &bank.inside) {
            let Role::Hole(parent) = self.nodes[node].role else { continue };
            let other = *hole_of.entry(parent).or_insert(node);
            let label = |node: usize| &self.nodes[node].figure.label;
            let cause = if !banks.iter().all(|bank| bank.solid.contains(&parent)) {
                format!(
                    "{} is not inside {}, {}; only a `cut` may pass the boundary",
                    label(node),
                    label(parent),
                    place()
                )
            } else if other != node {
                format!("{} meets {}, {}; only entries of `cut` may overlap", label(node), label(other), place())
            } else {
                continue;
            };
            return Err(Culprit::Figure(self.nodes[node].figure.id).error(cause));
        }
        Ok(())
    }
}
