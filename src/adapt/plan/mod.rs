//! The next mesh, by strategy.

mod hp;
mod nearness;
mod split;

use std::sync::Arc;
use std::time::Instant;

use polymode_estimators::marking;
use polymode_meshes::{can_split, grade};

pub(super) use split::MOST_HANGING;

use super::snapshot::Snapshot;
use super::stop::Stop;
use crate::domain::Domain;
use crate::error::Error;
use crate::estimate::Estimate;
use crate::partition::{Descendant, Partition};
use crate::problem::Problem;
use crate::problem::tips::Tip;
use crate::results::{Stopped, Strategy, Warning};
use crate::solve::Solution;
use crate::space::Numbering;
use crate::study::{Kind, Levels, MAX_ORDER, Marking, Refine, Study};

const HP_FIRST_ORDER: u8 = 3;
const USUAL_MAX_ORDER: u8 = 10;
/// The round-off of a fourth-order problem grows so fast with the order that smaller cells do better.
const BENDING_MAX_ORDER: u8 = 8;
const BULK_FRACTION: f64 = 0.7;
const MAXIMUM_FRACTION: f64 = 0.5;
/// Each ring round a tip is this share of the next larger one.
const RING_RATIO: f64 = 0.5;
/// A step that has to be smaller than this to fit in `max_dofs` is not worth its solve.
const LEAST_GROWTH: f64 = 1.15;

pub(super) struct Next {
    pub problem: Arc<Problem>,
    pub mesh: Descendant,
    pub marked: usize,
    pub started: Instant,
}

pub(super) fn start(study: &Study, strategy: Strategy, domain: Domain) -> Result<(Arc<Problem>, Partition), Error> {
    let (method, problem) = (&study.method, Problem::new(&study.equation, &domain, &study.method)?);
    let usual = if strategy == Strategy::Hp {
        HP_FIRST_ORDER.min(method.max_order.unwrap_or(MAX_ORDER))
    } else {
        1 + u8::from(method.kind == Kind::Elasticity)
    };
    let Domain { mesh, orders, material, side, .. } = domain;
    let orders = match orders.filter(|_| !method.order_written) {
        Some(orders) => orders.into_iter().map(|order| method.kind.inner_order(order.min(MAX_ORDER))).collect(),
        None => vec![method.order.unwrap_or(usual); mesh.cell_count()],
    };
    Ok((Arc::new(problem), Partition { mesh, orders, material, side }))
}

/// `aim` is the factor by which the estimate must still fall, after this many `steps`.
pub(super) fn next(
    study: &Study,
    strategy: Strategy,
    snapshot: &Snapshot,
    steps: usize,
    aim: f64,
) -> Result<Next, Stop> {
    let (started, Solution { problem, space, .. }) = (Instant::now(), &snapshot.solution);
    let (partition, refine, mut problem) = (&space.partition, &study.refine, Arc::clone(problem));
    let max_order = study.method.max_order.unwrap_or(if problem.kind.is_fourth_order() {
        BENDING_MAX_ORDER
    } else {
        USUAL_MAX_ORDER
    });
    let all = partition.mesh.cell_count();
    if matches!(strategy, Strategy::Uniform | Strategy::Remesh)
        && space.unknowns() > 1000
        && 3 * space.unknowns() > refine.max_dofs
    {
        return Err(Stopped::MaxDofs.into());
    }
    let (mesh, marked) = match (strategy, &snapshot.estimate) {
        (Strategy::Uniform, _) => (partition.split_all(), all),
        (Strategy::Remesh, _) => {
            let partition;
            (problem, partition) = start(study, strategy, Domain::build(study, steps as u32)?)?;
            (Descendant { partition, parents: Vec::new() }, all)
        }
        (Strategy::P, _) if partition.orders.iter().all(|&order| order >= max_order) => {
            let cause = format!(
                "every cell has the highest order, {max_order}; method.max_order sets it, and `hp` goes on by splitting"
            );
            return Err(Stop::Ended(Stopped::Done, Some(Warning::new("max-order", cause))));
        }
        (Strategy::P, _) => (raised(partition.unchanged(), max_order), all),
        (Strategy::Adaptive | Strategy::Hp, Some(estimate)) => {
            by_indicators(refine, &snapshot.solution, estimate, aim, (strategy == Strategy::Hp).then_some(max_order))?
        }
        _ => return Err(Stopped::Done.into()),
    };
    match Numbering::count(&problem, &mesh.partition) {
        unknowns if unknowns > refine.max_dofs => Err(Stopped::MaxDofs.into()),
        _ if mesh.partition.mesh.cell_count() == all
            && mesh.partition.orders == partition.orders
            && strategy != Strategy::Remesh =>
        {
            Err(too_small())
        }
        _ => Ok(Next { problem, mesh, marked, started }),
    }
}

/// What a refinement by indicators is to achieve.
struct Target {
    /// Cells of at least this weight are refined, until their pieces are expected to be lighter.
    threshold: f64,
    most_levels: u32,
}

/// With `max_order`, orders may rise too.
fn by_indicators(
    refine: &Refine,
    solution: &Solution,
    estimate: &Estimate,
    aim: f64,
    max_order: Option<u8>,
) -> Result<(Descendant, usize), Stop> {
    let (partition, weights, unknowns) = (&solution.space.partition, &estimate.cells.weight, solution.space.unknowns());
    let total: f64 = weights.iter().sum();
    let frozen = |tip: &Tip| {
        tip.cells
            .iter()
            .filter(|&&cell| !can_split(&partition.mesh, cell))
            .map(|cell| weights[cell.index()])
            .sum::<f64>()
    };
    if estimate.tips.iter().map(frozen).sum::<f64>() > 0.5 * total {
        return Err(too_small());
    }
    if let Some(tip) = estimate.tips.iter().find(|tip| is_out_of_reach(solution, estimate, tip)) {
        let ([x, y], exponent) = (partition.mesh.point(tip.vertex), tip.exponent);
        return Err(Stop::roundoff(format!(
            "the singularity at ({x}, {y}) has the exponent {exponent:.3}, which no cell size can resolve"
        )));
    }
    let levels = refine.levels.unwrap_or(if max_order.is_some() { Levels::Auto } else { Levels::Fixed(1) });
    let most_levels = if let Levels::Fixed(levels) = levels { levels } else { 60 };
    let is_bold = levels == Levels::Auto && refine.fraction.is_none() && refine.marking == Marking::Bulk;
    let room = refine.max_dofs as f64 / unknowns.max(1) as f64;
    if is_bold && room < LEAST_GROWTH {
        return Err(Stopped::MaxDofs.into());
    }
    let mut threshold = match (refine.marking, max_order) {
        _ if total == 0.0 => f64::INFINITY,
        (_, Some(_)) if is_bold => hp::threshold(partition, estimate, aim),
        (_, None) if is_bold => split::threshold(partition, estimate, aim, room),
        (Marking::Bulk, _) => marking::bulk(weights, refine.fraction.unwrap_or(BULK_FRACTION)),
        (Marking::Maximum, _) => marking::maximum(weights, refine.fraction.unwrap_or(MAXIMUM_FRACTION)),
    };
    if total == 0.0 && estimate.resolution.is_resolved() {
        return Ok((partition.split_all(), partition.mesh.cell_count()));
    }
    let heaviest = weights.iter().copied().fold(0.0, f64::max);
    for attempt in 0.. {
        let target = Target {
            threshold: if is_bold && total > 0.0 {
                marking::between_ties(weights, threshold.min(heaviest))
            } else {
                threshold
            },
            most_levels,
        };
        let (mesh, marked) = match max_order {
            Some(max_order) => hp::refine(partition, estimate, &target, max_order),
            None => split::refine(partition, estimate, &target),
        };
        let growth =
            if is_bold { Numbering::count(&solution.problem, &mesh.partition) as f64 / unknowns as f64 } else { 0.0 };
        if growth <= room && (attempt == 0 || growth >= LEAST_GROWTH) {
            return Ok((mesh, marked));
        }
        if growth <= room || threshold >= heaviest {
            break;
        }
        threshold *= (growth / room).powi(partition.max_order() as i32 + 1).max(1.5);
    }
    Err(Stopped::MaxDofs.into())
}

/// Whether a tip that has been graded deeply is still unresolved, and will be at the last digit of the coordinates.
fn is_out_of_reach(solution: &Solution, estimate: &Estimate, tip: &Tip) -> bool {
    tip.cells.iter().any(|&cell| {
        let size = solution.space.diameter(cell) / solution.problem.scales.diameter;
        let needed = size * f64::from(estimate.resolution.strains[cell.index()].tip).powf(-0.5 / tip.exponent);
        size < 1e-6 && needed < size.min(1e-12)
    })
}

fn too_small() -> Stop {
    Stop::roundoff("the cells that hold the error are too small for their coordinates to be split")
}

/// The mesh of the solve behind an error bar: one order more, and finer where an order gains little.
pub(super) fn for_bar(solution: &Solution, estimate: &Estimate) -> Descendant {
    /// What is left of a tip's error after its grading.
    const LEFT: f64 = 0.05;
    let (partition, weights) = (&solution.space.partition, &estimate.cells.weight);
    let noticeable = 0.01 * weights.iter().sum::<f64>() / estimate.clusters.len().max(1) as f64;
    let tips = estimate
        .tips
        .iter()
        .filter(|tip| tip.is_sharp && tip.cells.iter().map(|cell| weights[cell.index()]).sum::<f64>() >= noticeable);
    let layers = |exponent: f64| (LEFT.ln() / (2.0 * exponent * RING_RATIO.ln())).round().clamp(1.0, 30.0) as u32;
    let tips: Vec<_> = tips.map(|tip| (tip.vertex, layers(tip.exponent))).collect();
    raised(
        if tips.is_empty() {
            partition.unchanged()
        } else {
            partition.inherit(grade(&partition.mesh, &tips, RING_RATIO))
        },
        u8::MAX,
    )
}

fn raised(mut mesh: Descendant, max_order: u8) -> Descendant {
    mesh.partition.orders.iter_mut().for_each(|order| *order += u8::from(*order < max_order));
    mesh
}
