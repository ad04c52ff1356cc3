//! Whether two formulas are complex conjugates, which is how a Hermitian tensor is recognised.

use rustc_hash::FxHashMap;

use super::Expression;
use super::program::{Binary, Op, Program};

impl Expression {
    /// It compares the formulas up to the placing of minus signs, so `false` may also mean that it cannot tell.
    pub fn is_conjugate_of(&self, other: &Self) -> bool {
        let mut known = FxHashMap::default();
        let [(re, im), (other_re, other_im)] = [self, other].map(|side| signed_codes(&side.program, &mut known));
        re == other_re && im == other_im.map(|code| code ^ 1)
    }
}

/// A code for the real and for the imaginary part. Equal formulas get equal codes, and the last bit is the sign.
fn signed_codes(program: &Program, known: &mut FxHashMap<Op, usize>) -> (usize, Option<usize>) {
    let mut codes: Vec<usize> = Vec::new();
    for &op in &program.ops {
        let mut code = |op: Op| {
            let next = 2 * known.len();
            *known.entry(op).or_insert(next)
        };
        codes.push(match (op, op.constant()) {
            (_, Some(value)) => code(Op::Constant(value.abs().to_bits())) + usize::from(value < 0.0),
            (Op::Binary(Binary::Sub, a, b), _) if program.ops[a].constant() == Some(0.0) => codes[b] ^ 1,
            (Op::Binary(f @ (Binary::Mul | Binary::Div), a, b), _) => {
                code(Op::Binary(f, codes[a] & !1, codes[b] & !1)) + ((codes[a] ^ codes[b]) & 1)
            }
            _ => code(op.map_inputs(|input| codes[input])),
        });
    }
    (codes[program.re], program.im.map(|slot| codes[slot]))
}
