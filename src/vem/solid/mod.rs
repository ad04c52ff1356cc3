//! The conforming element on polyhedra, and its space.

#![expect(dead_code, unused_imports, reason = "the space that uses it is not written yet")]

mod mesh;

pub(crate) use mesh::HpSolid;
