//! Divides the elimination tree into the tasks of a triangular solve, and flattens each into a schedule.

use super::elimination_tree::{Front, SolveSchedule};
use crate::kernels::parallel;

pub fn plan_solves(front: &mut Front) {
    let unknowns = if front.is_divided() { front.pivots } else { front.subtree.unknowns };
    let mut schedule = SolveSchedule { unknowns, ..SolveSchedule::default() };
    let mut path: Vec<u32> = (unknowns - front.pivots..unknowns + front.border.len()).map(|row| row as u32).collect();
    if front.is_divided() {
        push_front(&mut schedule, front, &path);
        parallel::map(true, &mut front.children, plan_solves);
    } else {
        push_subtree(&mut schedule, front, front.pivot_range().end - unknowns, &mut path);
    }
    schedule.rows.shrink_to_fit();
    front.schedule = Some(Box::new(schedule));
}

/// Appends a subtree in postorder. `path` ends with the rows of `front`, and `start` is the task's first unknown.
fn push_subtree(schedule: &mut SolveSchedule, front: &Front, start: usize, path: &mut Vec<u32>) {
    let own = path.len() - front.size();
    for child in &front.children {
        path.extend(child.pivot_range().map(|unknown| (unknown - start) as u32));
        for &place in &child.places {
            path.push(path[own + place as usize]);
        }
        push_subtree(schedule, child, start, path);
        path.truncate(own + front.size());
    }
    push_front(schedule, front, &path[own..]);
}

fn push_front(schedule: &mut SolveSchedule, front: &Front, rows: &[u32]) {
    schedule.fronts.push([front.pivots as u32, rows.len() as u32]);
    schedule.rows.extend(rows);
}
