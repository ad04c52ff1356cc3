//! Tables: CSV with every number, and columns of text for LaTeX, the page and the terminal.

pub mod csv;
pub mod latex;
pub mod layout;
pub mod terminal;
mod tex_text;
