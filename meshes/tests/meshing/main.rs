//! Generating, refining and grading, through the public interface.

mod arrangements;
mod barycentric;
mod curved_at_random;
mod curved_generating;
mod curved_refining;
mod curves;
mod domains;
mod far_vertices;
mod figures;
mod figures_at_random;
mod generating;
mod grading;
mod locating;
mod refining;
