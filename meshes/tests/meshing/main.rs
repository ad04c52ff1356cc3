//! Generating, refining and grading, through the public interface.

mod domains;
mod generating;
mod grading;
mod locating;
mod refining;
