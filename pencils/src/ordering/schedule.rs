//! The fronts of a small subtree as flat lists, so that a solve reads memory in one direction and chases no pointers.

use super::Front;

/// A subtree with more entries is solved front by front, with its children as separate tasks.
const TASK_ENTRIES: usize = 150_000;

/// The work of one task. Its rows are its own unknowns, then the border of its last front.
#[derive(Debug, Default)]
pub struct SolveSchedule {
    /// The number of its own unknowns, which end with the pivots of its last front.
    pub unknowns: usize,
    /// The pivots and the size of each front, in the order of elimination.
    pub fronts: Vec<[u32; 2]>,
    /// For each front in turn, where its rows are among those of the task.
    pub rows: Vec<u32>,
}

impl Front {
    /// Whether the children have itineraries of their own. Otherwise this front's covers them.
    pub fn is_divided(&self) -> bool {
        self.subtree.entries > TASK_ENTRIES
    }

    pub(super) fn plan_solves(&mut self) {
        let divided = self.is_divided();
        let unknowns = if divided { self.pivots } else { self.subtree.unknowns };
        let mut schedule = SolveSchedule { unknowns, ..SolveSchedule::default() };
        let mut path: Vec<u32> = (unknowns - self.pivots..unknowns + self.border.len()).map(|row| row as u32).collect();
        if divided {
            schedule.push(self, &path);
            crate::kernels::parallel::map(true, &mut self.children, Front::plan_solves);
        } else {
            schedule.visit(self, self.pivot_range().end - unknowns, &mut path);
        }
        schedule.rows.shrink_to_fit();
        self.schedule = Some(Box::new(schedule));
    }
}

impl SolveSchedule {
    /// `path` ends with the rows of `front`, and `start` is the task's first unknown.
    fn visit(&mut self, front: &Front, start: usize, path: &mut Vec<u32>) {
        let (own, end) = (path.len() - front.size(), path.len());
        for child in &front.children {
            path.extend(child.pivot_range().map(|unknown| (unknown - start) as u32));
            for &place in &child.places {
                path.push(path[own + place as usize]);
            }
            self.visit(child, start, path);
            path.truncate(end);
        }
        self.push(front, &path[own..]);
    }

    fn push(&mut self, front: &Front, rows: &[u32]) {
        self.fronts.push([front.pivots as u32, rows.len() as u32]);
        self.rows.extend(rows);
    }
}
