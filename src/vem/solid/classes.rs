//! Translated and scaled copies of a cell share their projectors, and affine images of a face share theirs.

use std::sync::Arc;

use polymode_meshes::solid::Point3;
use polymode_meshes::{CellId, FaceId, VertexId};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::basis::count_below;
use super::dofs::Skeleton;
use super::element::SolidProjectors;
use super::face::{Chart, Face, FaceClass};
use super::mesh::HpSolid;
use super::shape::Shape;
use crate::error::Error;
use crate::threads;
use crate::vem::element::{Element, count_below as plane_count_below};
use crate::vem::fingerprint::Fingerprint;

/// Coordinates count as equal if they round to the same multiple of this share of the size: a thousand times round-off.
const RESOLUTION: f64 = 1.0 / (1_u64 << 42) as f64;

/// The items of a mesh, sorted into classes by a fingerprint.
struct Classes<T> {
    of_item: Vec<u32>,
    keys: Vec<u128>,
    /// The first item of each class, and how many it has.
    members: Vec<(u32, u32)>,
    shared: Vec<Arc<T>>,
}

pub(super) struct SolidClasses {
    faces: Classes<FaceClass>,
    cells: Classes<SolidProjectors>,
    /// A cell is its first vertex plus its scale times the class's cell.
    scales: Vec<f64>,
}

fn add_coordinates(key: &mut Fingerprint, coordinates: &[f64]) {
    // The offset makes the numbers positive, so that dropping the fraction rounds them.
    coordinates.iter().for_each(|x| key.add(((x + 16.0) / RESOLUTION + 0.5) as u64));
}

impl<T: Send + Sync> Classes<T> {
    fn new(fingerprints: impl Iterator<Item = u128>) -> Self {
        let (mut keys, mut members, mut known) = (Vec::new(), Vec::new(), FxHashMap::default());
        let classify = |(item, key): (usize, u128)| {
            let class = *known.entry(key).or_insert_with(|| {
                keys.push(key);
                members.push((item as u32, 0));
                keys.len() as u32 - 1
            });
            members[class as usize].1 += 1;
            class
        };
        let of_item = fingerprints.enumerate().map(classify).collect();
        Self { of_item, keys, members, shared: Vec::new() }
    }

    /// What each class shares is taken from `earlier`, or computed from its first item. Fails with such an item.
    fn compute(&mut self, earlier: Option<&Self>, compute: impl Fn(usize) -> Option<T> + Sync) -> Result<(), usize> {
        let known: FxHashMap<_, _> = earlier.iter().flat_map(|own| own.keys.iter().zip(&own.shared)).collect();
        let of_class = |(key, &(item, _)): (&u128, &(u32, u32))| match known.get(key) {
            Some(&known) => Ok(Arc::clone(known)),
            None => compute(item as usize).map(Arc::new).ok_or(item as usize),
        };
        let all: Vec<_> = self.keys.par_iter().zip(&self.members).map(of_class).collect();
        self.shared = all.into_iter().collect::<Result<_, _>>()?;
        Ok(())
    }

    fn of(&self, item: usize) -> &Arc<T> {
        &self.shared[self.of_item[item] as usize]
    }
}

impl SolidClasses {
    pub fn new(mesh: &HpSolid, edge_orders: &[u8]) -> Self {
        let all = |count: usize| (0..count).into_par_iter().with_min_len(threads::LIGHT_ITEMS);
        let of_face = |points: &mut Vec<Point3>, face| face_key(mesh, edge_orders, FaceId::new(face), points);
        let faces = Classes::new(all(mesh.face_count()).map_init(Vec::new, of_face).collect::<Vec<_>>().into_iter());
        let of_cell = |vertices: &mut Vec<VertexId>, cell| cell_key(mesh, &faces, CellId::new(cell), vertices);
        let (keys, scales): (Vec<_>, _) = all(mesh.cell_count()).map_init(Vec::new, of_cell).unzip();
        Self { cells: Classes::new(keys.into_iter()), faces, scales }
    }

    /// About the memory that the projectors will take.
    pub fn bytes(&self, mesh: &HpSolid) -> usize {
        let of_class = |&(cell, _): &(u32, u32)| {
            let (order, faces) = (usize::from(mesh.orders[cell as usize]), mesh.cell_faces(CellId::new(cell as usize)));
            let on_face = |&face: &FaceId| {
                plane_count_below(mesh.face_order(face) - 1)
                    + mesh.face_order(face) * mesh.face_vertices(face).len() / 2
            };
            let unknowns = faces.iter().map(on_face).sum::<usize>() + count_below(order - 1);
            let numbers = (6 * unknowns + faces.len() * plane_count_below(order + 1)) * count_below(order + 1);
            size_of::<f64>() * numbers + size_of::<Face>() * faces.len() + size_of::<SolidProjectors>()
        };
        self.cells.members.iter().map(of_class).sum()
    }

    /// `element` is the plane one, for the faces.
    pub fn compute_projectors(
        &mut self,
        element: &dyn Element,
        mesh: &HpSolid,
        edge_orders: &[u8],
        earlier: Option<&Self>,
    ) -> Result<(), Error> {
        let too_thin = |cell: CellId| {
            let [x, y, z] = <[f64; 3]>::from(mesh.cell_points(cell)[0]).map(|x| x as f32);
            Error::failed(format!("cell {cell}, at ({x}, {y}, {z}), is too thin for double precision"))
        };
        let of_face = |face| face_class(element, mesh, edge_orders, FaceId::new(face));
        let outcome = self.faces.compute(earlier.map(|own| &own.faces), of_face);
        outcome.map_err(|face| too_thin(mesh.face_cells(FaceId::new(face)).0))?;
        let of_cell = |cell| projectors(mesh, edge_orders, &self.faces, CellId::new(cell), self.scales[cell]);
        self.cells.compute(earlier.map(|own| &own.cells), of_cell).map_err(|cell| too_thin(CellId::new(cell)))
    }

    pub fn projectors(&self, cell: CellId) -> &SolidProjectors {
        self.cells.of(cell.index())
    }

    pub fn all(&self) -> impl Iterator<Item = &SolidProjectors> {
        self.cells.shared.iter().map(|own| &**own)
    }

    pub fn class(&self, cell: CellId) -> usize {
        self.cells.of_item[cell.index()] as usize
    }

    pub fn scale(&self, cell: CellId) -> f64 {
        self.scales[cell.index()]
    }
}

/// The vertex that a cell's coordinates are measured from.
pub(super) fn origin(mesh: &HpSolid, cell: CellId) -> Point3 {
    mesh.point(mesh.face_vertices(mesh.cell_faces(cell)[0])[0])
}

fn chart(points: &[Point3], normal: &Point3) -> ([usize; 3], Chart) {
    let anchors = Chart::anchors(points, normal);
    (anchors, Chart::new(anchors.map(|place| points[place]), normal))
}

/// `points` is scratch space.
fn face_key(mesh: &HpSolid, edge_orders: &[u8], face: FaceId, points: &mut Vec<Point3>) -> u128 {
    let mut key = Fingerprint::new(mesh.face_order(face) as u64);
    mesh.face_edges(face).iter().for_each(|edge| key.add(edge_orders[edge.index()].into()));
    // All triangles are affine images of each other.
    if mesh.face_edges(face).len() > 3 {
        points.clear();
        points.extend(mesh.face_points(face));
        let (_, chart) = chart(points, &mesh.normal(face));
        points.iter().for_each(|point| add_coordinates(&mut key, &chart.coordinates(point)));
    }
    key.finish()
}

fn face_class(element: &dyn Element, mesh: &HpSolid, edge_orders: &[u8], face: FaceId) -> Option<FaceClass> {
    let points: Vec<_> = mesh.face_points(face).collect();
    let (anchors, chart) = chart(&points, &mesh.normal(face));
    let mut vertices: Vec<_> = points.iter().map(|point| chart.coordinates(point)).collect();
    // The class must not inherit the round-off of a thin face.
    anchors.into_iter().zip([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]).for_each(|(place, exact)| vertices[place] = exact);
    let orders = mesh.face_edges(face).iter().map(|edge| edge_orders[edge.index()].into()).collect();
    FaceClass::new(element, anchors, vertices, mesh.face_order(face), orders)
}

/// Also gives the cell's scale. `vertices` is scratch space.
fn cell_key(mesh: &HpSolid, faces: &Classes<FaceClass>, cell: CellId, vertices: &mut Vec<VertexId>) -> (u128, f64) {
    let mut key = Fingerprint::new(mesh.order(cell) as u64);
    vertices.clear();
    for &face in mesh.cell_faces(cell) {
        let class = faces.keys[faces.of_item[face.index()] as usize];
        key.add(class as u64 ^ u64::from(mesh.face_cells(face).0 == cell));
        key.add((class >> 64) as u64);
        for vertex in mesh.face_vertices(face) {
            let place = vertices.iter().position(|known| known == vertex).unwrap_or(vertices.len());
            vertices.extend((place == vertices.len()).then_some(vertex));
            key.add(place as u64);
        }
    }
    let offsets = vertices[1..].iter().map(|&vertex| mesh.point(vertex) - mesh.point(vertices[0]));
    let scale = offsets.clone().map(|offset| offset.amax()).fold(0.0, f64::max);
    offsets.for_each(|offset| add_coordinates(&mut key, (offset * scale.recip()).as_slice()));
    (key.finish(), scale)
}

fn projectors(
    mesh: &HpSolid,
    edge_orders: &[u8],
    classes: &Classes<FaceClass>,
    cell: CellId,
    scale: f64,
) -> Option<SolidProjectors> {
    let origin = origin(mesh, cell);
    let point = |vertex| (mesh.point(vertex) - origin) / scale;
    let shape = Shape::new(&mesh.cell_hull(cell), point, || (mesh.cell_centroid(cell) - origin) / scale)?;

    let mut skeleton = Skeleton::default();
    skeleton.load(mesh, edge_orders, cell);
    let mut next = skeleton.vertices.len();
    let mut take = |count: usize| {
        next += count;
        next - count..next
    };
    let edges: Vec<_> =
        skeleton.edges.iter().map(|(edge, _)| take(usize::from(edge_orders[edge.index()]) - 1)).collect();
    let of_face = |&face: &FaceId| {
        let (vertices, mut unknowns) = (mesh.face_vertices(face), Vec::new());
        for (vertex, edge) in vertices.iter().zip(mesh.face_edges(face)) {
            unknowns.extend(skeleton.vertices.iter().position(|known| known == vertex));
            match skeleton.edges.iter().zip(&edges).find(|((known, _), _)| known == edge) {
                Some(((_, from), places)) if from == vertex => unknowns.extend(places.clone()),
                Some((_, places)) => unknowns.extend(places.clone().rev()),
                None => {}
            }
        }
        unknowns.extend(take(plane_count_below(mesh.face_order(face) - 1)));
        let (class, is_outward) = (Arc::clone(classes.of(face.index())), mesh.face_cells(face).0 == cell);
        Face::new(class, |place| point(vertices[place]), mesh.normal(face), is_outward, unknowns)
    };
    let faces = mesh.cell_faces(cell).iter().map(of_face).collect();
    SolidProjectors::new(mesh.order(cell), shape, faces, next)
}
