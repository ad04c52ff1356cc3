//! Decides which seams to close, and closes them. A seam is a connected sheet of contacts.
//!
//! A crack has doubled vertices and a front where its banks meet, and the mesh is in one piece around it. Other seams
//! have only hanging faces, or lie between cells or blocks that were written separately.

use super::contacts::{self, Contact, Kind};
use super::draft::Draft;
use super::{overlay, place, polygon};
use crate::repair::{Refusal, Report, Weld, count};
use crate::sets::DisjointSets;

#[derive(Clone, Copy, Default)]
struct Seam {
    has_doubles: bool,
    has_front: bool,
    /// Nothing else connects its two sides.
    separates: bool,
}

/// Returns whether the mesh has changed.
pub fn close(draft: &mut Draft, weld: Weld, report: &mut Report) -> Result<bool, Refusal> {
    let (gaps, contacts): (Vec<_>, Vec<_>) = contacts::find(draft, weld == Weld::Always)
        .into_iter()
        .partition(|contact| matches!(contact.kind, Kind::Gap(_)));
    let (mut closed, mut cracks) = (Vec::new(), Vec::new());
    for (seam, contact) in trace(draft, &contacts).into_iter().zip(contacts) {
        match weld {
            _ if weld == Weld::Always || !seam.has_doubles => closed.push(contact),
            Weld::Never => {}
            _ if seam.has_front && !seam.separates => cracks.push(contact),
            _ => closed.push(contact),
        }
    }
    let near = |contact: &Contact| place(polygon::mean(&draft.corners(&draft.faces[contact.faces[1]].ring)));
    if let Some(first) = cracks.first() {
        report.warnings.push(format!(
            "Kept a crack open along {}, one near {}; set domain.weld = \"always\" to close it, or \"never\" to confirm it.",
            count(cracks.len(), "face"),
            near(first)
        ));
    }
    if let Some(first @ Contact { kind: Kind::Gap(gap), .. }) = gaps.first().filter(|_| weld != Weld::Never) {
        let [a, b] = first.faces.map(|face| report.cell(draft.faces[face].cell));
        report.warnings.push(format!(
            "Kept {} open as boundary, one of {gap:.1e} between cells {a} and {b} near {}. If that is an interface, its \
             two sides do not conform: domain.weld = \"always\" closes gaps between matching faces, and \"never\" confirms them.",
            count(gaps.len(), "narrow gap"),
            near(first)
        ));
    }
    if !closed.is_empty() {
        join(draft, &closed, report)?;
    }
    Ok(!closed.is_empty())
}

/// The seam of each contact. Contacts are linked by their faces, and by the vertices that only one of the two has.
fn trace(draft: &Draft, contacts: &[Contact]) -> Vec<Seam> {
    if contacts.is_empty() {
        return Vec::new();
    }
    let mut linked = DisjointSets::new(draft.faces.len() + draft.points.len());
    let rings = |contact: &Contact| contact.faces.map(|face| &draft.faces[face].ring);
    for contact in contacts {
        let [a, b] = rings(contact);
        let open = a.iter().chain(b).filter(|vertex| !(a.contains(vertex) && b.contains(vertex)));
        for item in open.map(|vertex| draft.faces.len() + vertex.index()).chain(contact.faces) {
            linked.union(contact.faces[0], item);
        }
    }
    let roots: Vec<usize> = contacts.iter().map(|contact| linked.root(contact.faces[0])).collect();
    let mut seams = vec![Seam::default(); draft.faces.len()];
    for (contact, &root) in contacts.iter().zip(&roots) {
        let [a, b] = rings(contact);
        seams[root].has_doubles |= !contact.doubles.is_empty();
        seams[root].has_front |= a.iter().any(|vertex| b.contains(vertex));
    }
    let mut pieces = DisjointSets::new(draft.cell_count);
    let cells = |contact: &Contact| contact.faces.map(|face| draft.faces[face].cell.index());
    let inner = draft.faces.iter().filter_map(|face| Some([face.cell.index(), face.other?.index()]));
    let hanging = contacts.iter().zip(&roots).filter(|(_, root)| !seams[**root].has_doubles).map(|(own, _)| cells(own));
    for [a, b] in inner.chain(hanging) {
        pieces.union(a, b);
    }
    for ([a, b], &root) in contacts.iter().map(cells).zip(&roots) {
        seams[root].separates |= pieces.root(a) != pieces.root(b);
    }
    roots.into_iter().map(|root| seams[root]).collect()
}

fn join(draft: &mut Draft, contacts: &[Contact], report: &mut Report) -> Result<(), Refusal> {
    let of_kind = |kind| contacts.iter().filter(move |contact| contact.kind == kind).map(|contact| contact.faces);
    let partial: Vec<[usize; 2]> = of_kind(Kind::Partial).collect();
    let mut welded = DisjointSets::new(draft.points.len());
    let doubles = contacts.iter().flat_map(|contact| contact.doubles.iter().copied());
    let merged =
        doubles.chain(overlay::doubles(draft, &partial)).filter(|[a, b]| welded.union(a.index(), b.index())).count();
    report.repair_some(merged, "doubled vertex", |vertices| format!("Merged {vertices}."));
    for face in &mut draft.faces {
        face.ring.iter_mut().for_each(|vertex| *vertex = crate::VertexId::new(welded.root(vertex.index())));
    }
    for [kept, twin] in of_kind(Kind::Twins) {
        let [own, other] = [kept, twin].map(|face| draft.faces[face].cell);
        if let Some(third) = draft.faces[kept].other.replace(other) {
            let [a, b, own] = [third, other, own].map(|cell| report.cell(cell));
            return Err(format!("cells {a} and {b} overlap: both lie against the same face of cell {own}"));
        }
    }
    let mut is_replaced = vec![false; draft.faces.len()];
    of_kind(Kind::Twins).map(|[_, twin]| twin).chain(partial.concat()).for_each(|face| is_replaced[face] = true);
    let pieces = overlay::join(draft, &partial);
    let mut is_replaced = is_replaced.into_iter();
    draft.faces.retain(|_| is_replaced.next() == Some(false));
    draft.faces.extend(pieces);
    report.repair_some(partial.len(), "pair", |pairs| {
        format!("Joined {pairs} of faces that lie against each other but do not match, as hanging faces do.")
    });
    match draft.open_edge() {
        None => Ok(()),
        Some((cell, at)) => Err(format!(
            "cell {} does not conform to its neighbours near {}: their faces lie against each other but could not be \
             joined, or cells overlap there",
            report.cell(cell),
            place(at)
        )),
    }
}
