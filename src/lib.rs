//! Adaptive eigenvalues of PDEs on polygon meshes.
