//! Typed indices, so that a vertex cannot be mistaken for an edge or a cell.

macro_rules! ids {
    ($($name:ident: $doc:literal),*) => {$(
        #[doc = $doc]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            /// An index beyond 32 bits saturates, so it is out of range in every mesh.
            #[inline]
            pub fn new(index: usize) -> Self {
                Self(u32::try_from(index).unwrap_or(u32::MAX))
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                        self.0.fmt(f)
                    }
                }
                    )*};
                }

ids! {
    VertexId: "The number of a vertex, from 0.",
    EdgeId: "The number of an edge, from 0.",
    FaceId: "The number of a face of a solid mesh, from 0.",
    CellId: "The number of a cell, from 0."
}
