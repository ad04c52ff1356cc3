//! Tables: CSV with every number, and the layout of papers for LaTeX and the page.

pub(super) mod csv;
pub(super) mod latex;
pub(super) mod layout;
mod tex_text;
