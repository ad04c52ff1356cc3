//! Integrals over the parameter of a segment, from 0 to 1.

use std::num::NonZeroUsize;
use std::sync::LazyLock;

use gauss_quad::GaussLegendre;

/// Exact for the area under a polynomial of degree 12, and to round-off for the moments of a quarter ellipse.
const POINTS: NonZeroUsize = NonZeroUsize::new(12).unwrap();
/// The speed has a kink where a curve stands still. This many halvings confine it to round-off.
const MAX_HALVINGS: u32 = 26;

static RULE: LazyLock<GaussLegendre> = LazyLock::new(|| GaussLegendre::new(POINTS));

/// Gauss's rule on each of `parts` equal parts: the nodes with their weights.
pub(super) fn composite(parts: usize) -> impl Iterator<Item = (f64, f64)> {
    let width = (parts as f64).recip();
    let on_part = move |part: usize| {
        let pairs = RULE.as_node_weight_pairs().iter();
        pairs.map(move |&(node, weight)| (width * (part as f64 + 0.5 + 0.5 * node), 0.5 * width * weight))
    };
    (0..parts).flat_map(on_part)
}

/// The integral of a positive function. Parts are halved until that changes it only by round-off.
pub(super) fn adaptive(function: impl Fn(f64) -> f64) -> f64 {
    let over = |from: f64, width: f64| composite(1).map(|(t, w)| w * width * function(from + t * width)).sum::<f64>();
    let first = over(0.0, 1.0);
    let mut total = 0.0;
    let mut pending = vec![(0.0, 0, first)];
    while let Some((from, halvings, whole)) = pending.pop() {
        let half = 0.5_f64.powi(halvings as i32 + 1);
        let [left, right] = [from, from + half].map(|start| over(start, half));
        if halvings < MAX_HALVINGS && (left + right - whole).abs() > 16.0 * f64::EPSILON * first {
            pending.extend([(from, halvings + 1, left), (from + half, halvings + 1, right)]);
        } else {
            total += left + right;
        }
    }
    total
}
