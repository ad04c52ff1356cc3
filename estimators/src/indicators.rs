//! Residual, consistency and jump indicators, cell by cell.

use polymode_meshes::{CellId, EdgeId, Mesh};
use rayon::prelude::*;

use crate::Decay;

/// Some real functions (columns) that should solve an equation, and by how much they fail to.
pub trait Defects: Sync {
    type Scratch: Default;
    type Error: Send;

    /// For each column, ascending from 0: the group whose squares are summed.
    fn groups(&self) -> &[usize];
    /// How many quantities are compared across each inner edge, one after the other.
    fn jump_kinds(&self) -> usize;
    /// The boundary edge that a periodic condition joins this one to. The two then count as one inner edge.
    fn twin(&self, _edge: EdgeId) -> Option<EdgeId> {
        None
    }

    /// At how many points of an edge one of them is compared.
    fn jump_points(&self, kind: usize, edge: EdgeId) -> usize;
    /// The weight of its squared jump in a column, for a cell of this spacing, with its stiffness and its neighbour's.
    fn jump_weight(&self, kind: usize, column: usize, spacing: f64, stiffnesses: [f64; 2]) -> f64;
    /// How many cells are worth a task. Sums follow it, so it must not depend on the threads.
    fn cells_per_task(&self) -> usize;
    fn measure(&self, cell: CellId, scratch: &mut Self::Scratch, report: &mut Report) -> Result<(), Self::Error>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Residual,
    Consistency,
    Jump,
}

impl Part {
    pub const NAMES: [&str; 3] = ["residual", "consistency", "jump"];
}

/// Sums over all cells, for one group.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    /// Squares, in the order of [`Part`].
    pub parts: [f64; 3],
    /// The energy of the principal part, without the stabilization.
    pub energy: f64,
    pub stabilized_energy: f64,
    pub stabilized_mass: f64,
    /// What the stabilization's energy would be for α = 1.
    pub remainder_energy: f64,
}

impl Totals {
    pub fn add(&mut self, other: &Self) {
        (0..3).for_each(|part| self.parts[part] += other.parts[part]);
        self.energy += other.energy;
        self.stabilized_energy += other.stabilized_energy;
        self.remainder_energy += other.remainder_energy;
        self.stabilized_mass += other.stabilized_mass;
    }
}

/// The squared indicators of one group on one cell.
#[derive(Clone, Copy, Default)]
pub struct Squares {
    /// In the order of [`Part`].
    pub parts: [f64; 3],
    /// Their sum with each part weighted by its own share in the error.
    pub safeguarded: f64,
}

impl Squares {
    /// η_E².
    pub fn plain(self) -> f64 {
        self.parts.iter().sum()
    }
}

/// What is the same for all columns on a cell.
#[derive(Clone, Copy, Debug, Default)]
pub struct CellFacts {
    /// The diameter over the order.
    pub spacing: f64,
    pub stiffness: f64,
    /// The largest stiffness over the least, in any direction and at any point.
    pub contrast: f64,
    /// The diameter over the area, h/|E|.
    pub diameter_over_area: f64,
    pub decay: Decay,
}

impl CellFacts {
    /// The safeguard of a jump on an edge of this length. The constant of the trace inequality grows like |e|h/|E|,
    /// which is at most 4 for a well-shaped cell, half a square included, and large on the long side of a thin one.
    #[inline]
    pub fn jump_safeguard(&self, length: f64) -> f64 {
        self.contrast * (length * self.diameter_over_area / 4.0).max(1.0)
    }
}

/// Where [`Defects::measure`] puts what it finds on one cell.
pub struct Report<'a, 'task> {
    groups: &'a [usize],
    squares: &'a mut [Squares],
    totals: &'a mut [Totals],
    fluxes: &'task mut [f64],
    pub facts: &'a mut CellFacts,
}

impl<'task> Report<'_, 'task> {
    /// The indicators divide by the largest K, and the error by the least, so the safeguard is their contrast.
    #[inline]
    pub fn add(&mut self, part: Part, column: usize, square: f64) {
        self.add_weighted(part, column, square, self.facts.contrast);
    }

    #[inline]
    pub fn add_weighted(&mut self, part: Part, column: usize, square: f64, safeguard: f64) {
        let squares = &mut self.squares[self.groups[column]];
        squares.parts[part as usize] += square;
        squares.safeguarded += safeguard * square;
        self.totals(column).parts[part as usize] += square;
    }

    #[inline]
    pub fn totals(&mut self, column: usize) -> &mut Totals {
        &mut self.totals[self.groups[column]]
    }

    /// Room for the next quantity on the cell's inner edges, such as the outward flux: column after column, each
    /// along the cell's boundary, times the root of the point's quadrature weight.
    #[inline]
    pub fn next_jump(&mut self, points: usize) -> &'task mut [f64] {
        self.fluxes.split_off_mut(..points * self.groups.len()).expect("each inner edge has room")
    }
}

/// Squared indicators for each cell and group.
pub struct Indicators {
    squares: Vec<Squares>,
    pub totals: Vec<Totals>,
    pub facts: Vec<CellFacts>,
}

impl Indicators {
    pub fn measure<D: Defects>(mesh: &Mesh, defects: &D) -> Result<Self, D::Error> {
        let groups = defects.groups();
        let grain = defects.cells_per_task();
        let count = groups.last().map_or(1, |last| last + 1);
        let layout = FluxLayout::new(mesh, defects);
        let mut fluxes = vec![0.0; layout.task_lengths.iter().sum::<usize>() * groups.len()];
        let mut squares = vec![Squares::default(); mesh.cell_count() * count];
        let mut facts = vec![CellFacts::default(); mesh.cell_count()];
        let mut totals = vec![Totals::default(); layout.task_lengths.len() * count];

        let mut rest = &mut fluxes[..];
        let lengths = layout.task_lengths.iter();
        let rooms: Vec<_> = lengths.filter_map(|length| rest.split_off_mut(..length * groups.len())).collect();
        let tasks =
            (rooms, squares.par_chunks_mut(grain * count), facts.par_chunks_mut(grain), totals.par_chunks_mut(count));
        let fill = |scratch: &mut D::Scratch, (task, (mut fluxes, squares, facts, totals)): (usize, Task)| {
            for (cell, (squares, facts)) in (task * grain..).zip(squares.chunks_mut(count).zip(facts)) {
                let mut report = Report { groups, squares, totals, fluxes, facts };
                defects.measure(CellId::new(cell), scratch, &mut report)?;
                fluxes = report.fluxes;
            }
            Ok(())
        };
        let outcomes: Vec<_> = tasks.into_par_iter().enumerate().map_init(D::Scratch::default, fill).collect();
        outcomes.into_iter().collect::<Result<(), _>>()?;

        let tasks = (squares.par_chunks_mut(grain * count), totals.par_chunks_mut(count));
        tasks.into_par_iter().enumerate().with_min_len(4).for_each(|(task, (squares, totals))| {
            for (cell, squares) in (task * grain..).map(CellId::new).zip(squares.chunks_mut(count)) {
                let mut own = facts[cell.index()];
                let mut report = Report { groups, squares, totals, fluxes: &mut [], facts: &mut own };
                layout.add_jumps(mesh, defects, cell, &fluxes, &facts, &mut report);
            }
        });

        // Tasks are summed in their order, whichever thread ran them.
        let (sums, later) = totals.split_at_mut(count);
        later.iter().enumerate().for_each(|(index, total)| sums[index % count].add(total));
        totals.truncate(count);
        Ok(Self { squares, totals, facts })
    }

    /// From the squares of each cell and group. The `totals` have only the energies so far.
    pub fn from_squares(squares: Vec<Squares>, mut totals: Vec<Totals>, facts: Vec<CellFacts>) -> Self {
        for of_cell in squares.chunks_exact(totals.len()) {
            for (total, own) in totals.iter_mut().zip(of_cell) {
                (0..3).for_each(|part| total.parts[part] += own.parts[part]);
            }
        }
        Self { squares, totals, facts }
    }

    pub fn square(&self, cell: usize, group: usize) -> Squares {
        self.squares[cell * self.totals.len() + group]
    }

    /// Those of one group, for each cell.
    pub fn squares(&self, group: usize) -> impl Iterator<Item = Squares> {
        self.squares[group..].iter().step_by(self.totals.len()).copied()
    }
}

type Task<'a> = (&'a mut [f64], &'a mut [Squares], &'a mut [CellFacts], &'a mut [Totals]);

/// Where the two fluxes of each inner edge are kept, counted in points.
struct FluxLayout {
    /// The start for the edge's first cell, and that for its second.
    edges: Vec<[u32; 2]>,
    task_lengths: Vec<usize>,
}

impl FluxLayout {
    fn new(mesh: &Mesh, defects: &impl Defects) -> Self {
        let grain = defects.cells_per_task();
        let mut edges = vec![[0; 2]; mesh.edge_count()];
        let mut task_lengths = vec![0; mesh.cell_count().div_ceil(grain)];
        let mut next = 0;
        for cell in mesh.cells() {
            let start = next;
            for &edge in mesh.cell_edges(cell) {
                match defects.twin(edge) {
                    Some(twin) => edges[twin.index()][1] = next,
                    None if mesh.is_boundary(edge) => continue,
                    None => {}
                }
                edges[edge.index()][usize::from(mesh.edge_cells(edge).0 != cell)] = next;
                next += (0..defects.jump_kinds()).map(|kind| defects.jump_points(kind, edge) as u32).sum::<u32>();
            }
            task_lengths[cell.index() / grain] += (next - start) as usize;
        }
        Self { edges, task_lengths }
    }

    fn add_jumps(
        &self,
        mesh: &Mesh,
        defects: &impl Defects,
        cell: CellId,
        fluxes: &[f64],
        facts: &[CellFacts],
        report: &mut Report,
    ) {
        let columns = report.groups.len();
        for &edge in mesh.cell_edges(cell) {
            let across_seam = || Some(mesh.edge_cells(defects.twin(edge)?).0);
            let Some(other) = mesh.neighbour(cell, edge).or_else(across_seam) else { continue };
            let mut starts = self.edges[edge.index()].map(|number| number as usize);
            let stiffnesses = [report.facts.stiffness, facts[other.index()].stiffness];
            let safeguard = report.facts.jump_safeguard(mesh.edge_length(edge));
            for kind in 0..defects.jump_kinds() {
                let points = defects.jump_points(kind, edge);
                for column in 0..columns {
                    // Each cell takes half of the jump.
                    let weight = 0.25 * defects.jump_weight(kind, column, report.facts.spacing, stiffnesses);
                    let [one, two] = starts.map(|start| &fluxes[start * columns + column * points..][..points]);
                    // The two cells run along the edge in opposite directions, with opposite normals.
                    let square: f64 = one.iter().zip(two.iter().rev()).map(|(a, b)| (a + b).powi(2)).sum();
                    report.add_weighted(Part::Jump, column, weight * square, safeguard);
                }
                starts = starts.map(|start| start + points);
            }
        }
    }
}
