//! Polygon meshes for polymode: generators, files, checking and refinement.
