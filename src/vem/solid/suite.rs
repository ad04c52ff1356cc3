//! What the element must satisfy.
