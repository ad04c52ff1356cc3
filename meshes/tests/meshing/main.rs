//! Generating, refining and grading, through the public interface.

mod barycentric;
mod curved_refining;
mod curves;
mod domains;
mod far_vertices;
mod generating;
mod grading;
mod locating;
mod refining;
