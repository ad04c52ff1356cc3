//! The figures of a solid's mesh and modes.

pub mod mesh;
pub mod modes;
mod render;
mod sheets;

const OUTLINE: &str = r##"class="outline" stroke="#222" stroke-width="100""##;
