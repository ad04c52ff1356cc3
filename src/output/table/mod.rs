//! Tables: CSV and JSON with every number, and columns of text for LaTeX, the page and the terminal.

pub(super) mod bands;
pub mod columns;
pub mod comparison;
pub mod csv;
pub mod effectivity;
pub mod glossary;
pub mod history;
pub mod last_step;
pub mod latex;
pub mod terminal;
mod tex_text;
