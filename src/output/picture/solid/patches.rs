//! The polyhedra of a picture: boxes that stand for many cells, then true cells.

use polymode_meshes::solid::{Point3, SolidMesh, bounds_of};
use polymode_meshes::{CellId, CellList, FaceId, VertexId};
use rustc_hash::FxHashMap;

use super::blocks;
use crate::output::SolidStep;
use crate::output::excerpt::subsample;
use crate::output::picture::patches::{PatchData, mean};

/// A budget counts cells whose faces have so many vertices, each face taken once, as those of a hexahedral mesh.
const ENTRIES_PER_CELL: usize = 12;
/// The true surface is kept if it has at most so many faces for each cell of the budget.
const SURFACE_PER_CELL: usize = 4;
/// Boundary faces meet in a crease if the cosine of their normals' angle is below this: 25°.
const CREASE: f64 = 0.9;
const MOST_CREASES: usize = 20_000;
/// The corners of each side of a box, as bits of x, y and z, counter-clockwise from outside: −x, +x, −y, and so on.
const BOX_SIDES: [[usize; 4]; 6] = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];

pub struct SolidPatches<'a> {
    pub solved: &'a SolidStep<'a>,
    /// The bounding box of each cell of the mesh.
    pub(super) boxes: Vec<[Point3; 2]>,
    /// The cells that each patch stands for.
    pub members: Vec<Vec<u32>>,
    pub data: Vec<PatchData>,
    /// How many of the first patches are blocks.
    pub blocks: usize,
    /// Whether blocks show the mesh's own boundary faces. If there are too many, they show their sides.
    pub has_surface: bool,
    pub points: Vec<Point3>,
    /// Counter-clockwise, seen from outside the face's patch.
    pub loops: CellList,
    pub faces: Vec<PatchFace>,
    /// The sharp edges of the surface, each with a patch that has it.
    pub creases: Vec<([VertexId; 2], u32)>,
}

/// A true cell is bounded by all its faces, and a block by those that have no condition.
#[derive(Clone, Copy)]
pub struct PatchFace {
    pub patch: u32,
    /// The true cell behind the face of a true cell.
    pub other: Option<u32>,
    /// Only on the surface.
    pub condition: Option<u32>,
}

impl<'a> SolidPatches<'a> {
    pub fn new(solved: &'a SolidStep, budget: usize) -> Self {
        let mesh = solved.mesh;
        let cell_box = |cell| bounds_of(mesh.cell_faces(cell).iter().flat_map(|&face| mesh.face_points(face)));
        let boxes: Vec<_> = mesh.cells().map(cell_box).collect();
        let entries = mesh.face_list().loops.entries().len() / mesh.cell_count();
        let members = blocks::groups(&boxes, (budget * ENTRIES_PER_CELL / entries.max(ENTRIES_PER_CELL)).max(1));
        let data = |cells: &Vec<u32>| PatchData {
            indicator: mean(cells, |cell| solved.indicator(cell)),
            order: cells.iter().map(|&cell| solved.orders[cell as usize]).max().unwrap_or(0),
            width: mean(cells, |cell| (boxes[cell][1] - boxes[cell][0]).max()),
        };
        let mut patches = Self {
            solved,
            data: members.iter().map(data).collect(),
            blocks: members.partition_point(|cells| cells.len() > 1),
            has_surface: mesh.boundary_faces().count() <= SURFACE_PER_CELL * budget,
            boxes,
            members,
            points: Vec::new(),
            loops: CellList::new(),
            faces: Vec::new(),
            creases: Vec::new(),
        };
        patches.has_surface |= patches.blocks == 0;
        patches.add_faces();
        patches
    }

    fn add_faces(&mut self) {
        let SolidStep { mesh, condition, .. } = *self.solved;
        let mut patch_of = vec![0; mesh.cell_count()];
        (0..).zip(&self.members).for_each(|(patch, own)| own.iter().for_each(|&cell| patch_of[cell as usize] = patch));
        let mut numbers = FxHashMap::default();
        let mut number = |point: Point3| {
            *numbers.entry([0, 1, 2].map(|axis| point[axis].to_bits().swap_bytes())).or_insert_with(|| {
                self.points.push(point);
                VertexId::new(self.points.len() - 1)
            })
        };
        for (patch, members) in (0..).zip(&self.members) {
            let is_block = members.len() > 1;
            let cells = members.iter().map(|&cell| CellId::new(cell as usize));
            let faces = cells.flat_map(|cell| mesh.cell_faces(cell).iter().map(move |&face| (cell, face)));
            let mut walls = Vec::new();
            for (cell, face) in faces.filter(|&(_, face)| !is_block || mesh.is_boundary(face)) {
                let behind = mesh.neighbour(cell, face).map(|other| patch_of[other.index()]);
                let other = behind.filter(|&other| other as usize >= self.blocks);
                if is_block && !self.has_surface {
                    walls.push(face);
                } else if other.is_none_or(|other| other > patch) {
                    let mut own: Vec<_> = mesh.face_points(face).map(&mut number).collect();
                    if mesh.face_cells(face).0 != cell {
                        own.reverse();
                    }
                    self.loops.push(own);
                    let condition = behind.is_none().then(|| condition[face.index()]);
                    self.faces.push(PatchFace { patch, other, condition });
                }
            }
            let ends = blocks::bounds(members, &self.boxes);
            for (side, corners) in BOX_SIDES.into_iter().enumerate().filter(|_| is_block) {
                let corners = corners.map(|bits| number(Point3::from_fn(|axis, _| ends[bits >> axis & 1][axis])));
                let facing = |face: &FaceId| mesh.normal(*face)[side / 2] * [-1.0, 1.0][side % 2];
                let wall = walls.iter().max_by(|a, b| facing(a).total_cmp(&facing(b)));
                for condition in std::iter::once(None).chain(wall.map(|face| Some(condition[face.index()]))) {
                    self.loops.push(corners);
                    self.faces.push(PatchFace { patch, other: None, condition });
                }
            }
        }
        let crease =
            |&(ends, cell): &([VertexId; 2], CellId)| (ends.map(|end| number(mesh.point(end))), patch_of[cell.index()]);
        self.creases = subsample(&creases(mesh), MOST_CREASES).map(crease).collect();
    }

    pub fn face_points(&self, face: usize) -> impl Iterator<Item = Point3> + Clone {
        self.loops.get(face).iter().map(|point| self.points[point.index()])
    }

    /// The middle of the cell of least girth, and that girth: the second longest side of its box, so that a needle
    /// along a singular edge counts as small.
    pub(super) fn focus(&self) -> (Point3, f64) {
        let girth = |[low, high]: &[Point3; 2]| {
            let mut sides: [f64; 3] = (high - low).into();
            sides.sort_by(f64::total_cmp);
            [sides[1], sides[2]]
        };
        let finest = self.boxes.iter().min_by_key(|own| girth(own).map(|side| (side as f32).to_bits()));
        finest.map_or_else(Default::default, |own| ((own[0] + own[1]) / 2.0, girth(own)[0]))
    }
}

/// The vertices of each sharp edge, and a cell that has it.
fn creases(mesh: &SolidMesh) -> Vec<([VertexId; 2], CellId)> {
    let mut open = FxHashMap::default();
    let mut creases = Vec::new();
    for face in mesh.boundary_faces() {
        for &edge in mesh.face_edges(face) {
            if open.insert(edge, face).is_some_and(|other| mesh.normal(other).dot(&mesh.normal(face)) < CREASE) {
                creases.push((mesh.edge_vertices(edge), mesh.face_cells(face).0));
            }
        }
    }
    creases
}
