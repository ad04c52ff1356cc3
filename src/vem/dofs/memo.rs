//! Projectors that the process keeps needing, as the points of a sweep do.
//!
//! They are looked up by the exact bits of the cell, so a result is the same whether it was found here or computed.

use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use polymode_meshes::curve::Bend;
use rustc_hash::FxHashMap;

use crate::vem::element::{Element, LocalProjectors, ScaledCell};

/// Below this order, projectors cost too little to be worth a lock.
const LEAST_ORDER: usize = 3;
/// The memo starts afresh when it holds about this much.
const MOST_BYTES: usize = 32 << 20;
/// What an entry takes without its projectors, for a cell of a few vertices.
const ENTRY_BYTES: usize = 512;

/// The element's description, and the cell's bits.
type Key = (String, Vec<u64>);

#[derive(Default)]
struct Memo {
    /// `None` for what has been computed once. It is kept from the second time on, so that a single run holds nothing.
    entries: FxHashMap<Key, Option<Arc<LocalProjectors>>>,
    bytes: usize,
}

fn memo() -> MutexGuard<'static, Memo> {
    static MEMO: LazyLock<Mutex<Memo>> = LazyLock::new(Mutex::default);
    MEMO.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The same as [`Element::projectors`].
pub(super) fn projectors(element: &dyn Element, cell: &ScaledCell) -> Option<Arc<LocalProjectors>> {
    let compute = || element.projectors(cell).map(Arc::new);
    if cell.order < LEAST_ORDER {
        return compute();
    }
    let mut bits = vec![cell.order as u64];
    for ((vertex, &corner), &order) in cell.vertices.iter().zip(&cell.corners).zip(&cell.edge_orders) {
        bits.extend([vertex[0].to_bits(), vertex[1].to_bits(), (order as u64) << 1 | u64::from(corner)]);
    }
    for bend in &cell.bends {
        bits.extend(bend.iter().flat_map(Bend::numbers).map(f64::to_bits).chain([u64::MAX]));
    }
    let key = (format!("{element:?}"), bits);
    let is_repeated = match memo().entries.get(&key) {
        Some(Some(known)) => return Some(Arc::clone(known)),
        seen => seen.is_some(),
    };
    let local = compute()?;
    let polynomials = &local.polynomials;
    let numbers = local.images().len() + polynomials.len() * (polynomials.rule.len() + 3 * polynomials.len());
    let mut memo = memo();
    if memo.bytes > MOST_BYTES {
        *memo = Memo::default();
    }
    memo.bytes += if is_repeated { size_of::<f64>() * numbers } else { ENTRY_BYTES };
    memo.entries.insert(key, is_repeated.then(|| Arc::clone(&local)));
    Some(local)
}
