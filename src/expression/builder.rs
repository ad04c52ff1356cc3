//! Collects the operations of a program, with constant folding and common subexpression elimination.

use rustc_hash::FxHashMap;

use super::program::{Binary, Op, Program, Slot, Unary};

#[derive(Default)]
pub(super) struct Builder {
    pub ops: Vec<Op>,
    known: FxHashMap<Op, Slot>,
}

impl Builder {
    pub fn push(&mut self, op: Op) -> Slot {
        *self.known.entry(op).or_insert_with(|| {
            self.ops.push(op);
            self.ops.len() - 1
        })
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
            (Add | Sub, _, Some(0.0)) | (Mul | Div | Pow, _, Some(1.0)) | (Mul, Some(0.0), _) => a,
            (Add, Some(0.0), _) | (Mul, Some(1.0), _) | (Mul, _, Some(0.0)) => b,
            _ => self.push(Op::Binary(f, a, b)),
        }
    }

    pub fn select(&mut self, test: Slot, yes: Slot, no: Slot) -> Slot {
        match self.value(test) {
            Some(0.0) => no,
            Some(value) if value.is_nan() => test,
            Some(_) => yes,
            // Zero stays zero, so that choosing between real values gives a real one.
            None if yes == no && self.value(yes) == Some(0.0) => yes,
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
