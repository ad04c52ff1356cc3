//! Marking cells, and making the next mesh from the marks.

mod hp;
mod mark;
mod next_mesh;
mod plane;
mod refinable;
mod ring_orders;
mod robin_layers;
mod rule;
mod singular_decay;
mod solid;
mod solid_hp;
mod split;

pub(crate) use mark::{Levels, Marking, Marks, RefineOptions, mark};
pub(crate) use next_mesh::next_mesh;
pub(crate) use refinable::Refinable;
pub(crate) use rule::SplitRule;
pub(crate) use split::MOST_HANGING;
