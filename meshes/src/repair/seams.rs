//! Decides which seams to close. A seam is a connected line of contacts that ends at shared vertices.
//!
//! A slit has doubled vertices and a tip, and the mesh is in one piece around it. Other seams are
//! T-junctions, or lie between cells or blocks that were written separately.

use super::Weld;
use super::contacts::{Contact, ContactEnd};
use super::report::{Report, count, place};
use crate::sets::DisjointSets;
use crate::{Mesh, VertexId, geometry};

/// Up to this many slits stay open even in a file that doubles other vertices by accident.
const FEW_SLITS: usize = 2;

#[derive(Clone, Default)]
struct Seam {
    contacts: usize,
    tips: usize,
    has_doubles: bool,
    has_gaps: bool,
    /// Some doubled vertex is shared by several cells on each bank, or lies inside a straight side.
    is_deliberate: bool,
    /// Nothing else connects its two sides.
    separates: bool,
}

impl Seam {
    /// Whether the seam only has hanging nodes. Between two shared vertices, a narrow gap does not change that.
    fn is_junction(&self) -> bool {
        !self.has_doubles && (!self.has_gaps || self.tips >= 2)
    }

    fn is_slit(&self) -> bool {
        self.tips > 0 && !self.separates && (self.is_deliberate || self.has_gaps)
    }
}

/// The ends of the contacts that are to be closed.
pub fn ends_to_close(mesh: &Mesh, contacts: &[Contact], weld: Weld, report: &mut Report) -> Vec<ContactEnd> {
    if contacts.is_empty() {
        return Vec::new();
    }
    let (seam_of, mut seams) = trace(mesh, contacts);
    mark_separating(mesh, contacts, &seam_of, &mut seams);
    let (mut closed, mut slits, mut gaps) = (Vec::new(), Vec::new(), Vec::new());
    for (contact, seam) in contacts.iter().zip(seam_of.iter().map(|&seam| &seams[seam])) {
        match (weld, contact.gap) {
            _ if weld == Weld::Always || seam.is_junction() => closed.extend(contact.ends),
            (Weld::Never, _) => {}
            (_, Some(gap)) => gaps.push((contact, gap)),
            _ if seam.is_slit() => slits.push(contact),
            _ => closed.extend(contact.ends),
        }
    }
    let near = |contact: &Contact| place(mesh.edge_midpoint(contact.edges[1]));
    if let Some(first) = slits.first() {
        let along = format!("along {}, one near {}", count(slits.len(), "edge"), near(first));
        report.warnings.push(if doubles_at_random(&seams) {
            closed.extend(slits.iter().flat_map(|contact| contact.ends));
            let advice = "set domain.weld = \"never\" to keep all of them apart";
            format!("Closed what may be slits {along}, because the file doubles many other vertices too; {advice}.")
        } else {
            format!("Kept a slit open {along}; set domain.weld = \"always\" to close it, or \"never\" to confirm it.")
        });
    }
    if let Some(&(first, gap)) = gaps.first() {
        let [a, b] = first.edges.map(|edge| report.cell(mesh.edge_cells(edge).0));
        report.warnings.push(format!(
            "Kept {} open as boundary, one of {gap:.1e} between cells {a} and {b} near {}; set domain.weld = \"always\" to close such gaps.",
            count(gaps.len(), "narrow gap"),
            near(first)
        ));
    }
    closed
}

/// Some writers merge only part of their vertices, and some of the seams they leave look like slits.
fn doubles_at_random(seams: &[Seam]) -> bool {
    let doubled = seams.iter().filter(|seam| seam.has_doubles);
    let (slits, others): (Vec<&Seam>, Vec<&Seam>) = doubled.partition(|seam| seam.is_slit());
    let length = |seams: &[&Seam]| seams.iter().map(|seam| seam.contacts).sum::<usize>();
    slits.len() > FEW_SLITS && 2 * length(&others) >= length(&slits)
}

/// The seam of each contact, and the seams.
fn trace(mesh: &Mesh, contacts: &[Contact]) -> (Vec<usize>, Vec<Seam>) {
    let mut linked = DisjointSets::new(contacts.len());
    let mut first_at = vec![usize::MAX; mesh.vertex_count()];
    for (index, contact) in contacts.iter().enumerate() {
        for vertex in contact.ends.iter().flat_map(open_vertices) {
            let first = &mut first_at[vertex.index()];
            *first = index.min(*first);
            linked.union(*first, index);
        }
    }
    let is_private = private_copies(mesh, contacts);
    let mut seam_of = Vec::with_capacity(contacts.len());
    let mut seams = Vec::new();
    for (index, contact) in contacts.iter().enumerate() {
        let number = seam_of.get(linked.root(index)).copied().unwrap_or(seams.len());
        seams.resize(seams.len().max(number + 1), Seam::default());
        seam_of.push(number);
        let seam = &mut seams[number];
        seam.contacts += 1;
        seam.has_gaps |= contact.gap.is_some();
        for end in contact.ends {
            match end {
                ContactEnd::Shared(_) => seam.tips += 1,
                ContactEnd::Doubled(copies) => {
                    seam.has_doubles = true;
                    seam.is_deliberate |= !copies.iter().any(|copy| is_private[copy.index()]);
                }
                ContactEnd::Hanging(..) => {}
            }
        }
    }
    (seam_of, seams)
}

fn open_vertices(end: &ContactEnd) -> &[VertexId] {
    match end {
        ContactEnd::Shared(_) => &[],
        ContactEnd::Doubled(copies) => copies,
        ContactEnd::Hanging(vertex, _) => std::slice::from_ref(vertex),
    }
}

/// Whether each vertex is a corner of a cell whose two edges there both lie against other cells.
fn private_copies(mesh: &Mesh, contacts: &[Contact]) -> Vec<bool> {
    let mut in_contact = vec![false; mesh.edge_count()];
    contacts.iter().flat_map(|contact| contact.edges).for_each(|e| in_contact[e.index()] = true);
    let mut is_private = vec![false; mesh.vertex_count()];
    for cell in mesh.cells() {
        let edges = mesh.cell_edges(cell);
        for (i, vertex) in mesh.cell_vertices(cell).iter().enumerate() {
            let touches = |k: usize| in_contact[edges[k].index()];
            let is_corner = mesh.cell_corners(cell)[i];
            is_private[vertex.index()] |= is_corner && touches(geometry::before(i, edges.len())) && touches(i);
        }
    }
    is_private
}

fn mark_separating(mesh: &Mesh, contacts: &[Contact], seam_of: &[usize], seams: &mut [Seam]) {
    let mut pieces = DisjointSets::new(mesh.cell_count());
    for edge in mesh.edges() {
        if let (left, Some(right)) = mesh.edge_cells(edge) {
            pieces.union(left.index(), right.index());
        }
    }
    let cells = |contact: &Contact| contact.edges.map(|edge| mesh.edge_cells(edge).0.index());
    for (contact, _) in contacts.iter().zip(seam_of).filter(|(_, seam)| seams[**seam].is_junction()) {
        let [a, b] = cells(contact);
        pieces.union(a, b);
    }
    for (contact, &seam) in contacts.iter().zip(seam_of) {
        let [a, b] = cells(contact);
        seams[seam].separates |= pieces.root(a) != pieces.root(b);
    }
}
