//! Collects the operations of a program, with constant folding and common subexpression elimination.

use rustc_hash::FxHashMap;

use super::interval::Interval;
use super::program::{Binary, Op, Program, Slot, Unary};

#[derive(Default)]
pub(super) struct Builder {
    pub ops: Vec<Op>,
    known: FxHashMap<Op, Slot>,
    /// For each operation, a bound of its values over the whole plane, wherever it has one.
    ranges: Vec<Interval>,
    /// For each operation, whether it is known to have a value at every point.
    is_total: Vec<bool>,
}

impl Builder {
    pub fn push(&mut self, op: Op) -> Slot {
        if let Some(&slot) = self.known.get(&op) {
            return slot;
        }
        let mut is_total = self.is_in_domain(op);
        op.map_inputs(|input| {
            is_total &= self.is_total[input];
            input
        });
        self.is_total.push(is_total);
        self.ranges.push(self.range(op));
        self.known.insert(op, self.ops.len());
        self.ops.push(op);
        self.ops.len() - 1
    }

    fn range(&self, op: Op) -> Interval {
        let ranges = &self.ranges;
        match op {
            Op::Constant(bits) => Interval::point(f64::from_bits(bits)),
            Op::Unary(f, a) => ranges[a].map(f),
            Op::Binary(Binary::Add, a, b) => ranges[a] + ranges[b],
            Op::Binary(Binary::Sub, a, b) => ranges[a] + ranges[b] * -1.0,
            Op::Binary(Binary::Mul, a, b) if a == b => ranges[a].power(2.0),
            Op::Binary(Binary::Mul, a, b) => ranges[a] * ranges[b],
            Op::Binary(Binary::Div, a, b) => ranges[a] * ranges[b].power(-1.0),
            Op::Binary(Binary::Min | Binary::Max, a, b) | Op::Select(_, a, b) => ranges[a].hull(ranges[b]),
            Op::Coordinate(_) | Op::Binary(..) => Interval::ALL,
        }
    }

    /// Whether the ranges of its inputs show that the operation is defined for all their values.
    fn is_in_domain(&self, op: Op) -> bool {
        let ranges = &self.ranges;
        match op {
            Op::Constant(bits) => f64::from_bits(bits).is_finite(),
            Op::Unary(Unary::Sqrt, a) => ranges[a].low >= 0.0,
            Op::Unary(Unary::Log, a) => ranges[a].low > 0.0,
            Op::Unary(Unary::Asin | Unary::Acos, a) => ranges[a].magnitude() <= 1.0,
            Op::Binary(Binary::Div, _, b) => ranges[b].abs().low > 0.0,
            Op::Binary(Binary::Pow, a, b) => ranges[a].low > 0.0 || ranges[a].low.min(ranges[b].low) >= 0.0,
            _ => true,
        }
    }

    /// Whether it is zero wherever it has a value, as `0 * sqrt(x)` is.
    pub fn vanishes(&self, slot: Slot) -> bool {
        self.ranges[slot].magnitude() == 0.0
    }

    /// Copies a program, and gives its real result.
    pub fn append(&mut self, program: &Program) -> Slot {
        let mut moved = Vec::with_capacity(program.ops.len());
        for op in &program.ops {
            let op = op.map_inputs(|input| moved[input]);
            moved.push(self.push(op));
        }
        moved[program.re]
    }

    pub fn value(&self, slot: Slot) -> Option<f64> {
        self.ops[slot].constant()
    }

    pub fn constant(&mut self, value: f64) -> Slot {
        // Adding zero turns −0 into 0, which lies on the usual side of the logarithm's cut.
        self.push(Op::Constant((value + 0.0).to_bits()))
    }

    pub fn unary(&mut self, f: Unary, a: Slot) -> Slot {
        match self.value(a) {
            Some(a) => self.constant(f.apply(a)),
            None => self.push(Op::Unary(f, a)),
        }
    }

    pub fn binary(&mut self, f: Binary, a: Slot, b: Slot) -> Slot {
        use Binary::{Add, Div, Mul, Pow, Sub};
        match (f, self.value(a), self.value(b)) {
            (_, Some(a), Some(b)) => self.constant(f.apply(a, b)),
            (Add | Sub, _, Some(0.0)) | (Mul | Div | Pow, _, Some(1.0)) => a,
            (Add, Some(0.0), _) | (Mul, Some(1.0), _) => b,
            // 0 · NaN is NaN, so only a factor that has a value everywhere may be dropped.
            (Mul, Some(0.0), _) | (Mul, _, Some(0.0)) if self.is_total[a] && self.is_total[b] => self.constant(0.0),
            _ => self.push(Op::Binary(f, a, b)),
        }
    }

    pub fn select(&mut self, test: Slot, yes: Slot, no: Slot) -> Slot {
        match self.value(test) {
            Some(0.0) => no,
            Some(value) if value.is_nan() => test,
            Some(_) => yes,
            None if self.is_total[test] && yes == no && self.value(yes) == Some(0.0) => yes,
            None => self.push(Op::Select(test, yes, no)),
        }
    }

    /// Eliminates dead code: keeps the operations that the two results need.
    pub fn finish(self, re: Slot, im: Option<Slot>) -> Program {
        let mut needed = vec![false; self.ops.len()];
        im.into_iter().chain([re]).for_each(|slot| needed[slot] = true);
        for (slot, op) in self.ops.iter().enumerate().rev() {
            op.map_inputs(|input| {
                needed[input] |= needed[slot];
                input
            });
        }
        let mut ops = Vec::new();
        let mut moved = vec![0; self.ops.len()];
        for (slot, op) in self.ops.iter().enumerate().filter(|(slot, _)| needed[*slot]) {
            moved[slot] = ops.len();
            ops.push(op.map_inputs(|input| moved[input]));
        }
        Program { ops, re: moved[re], im: im.map(|slot| moved[slot]) }
    }
}
