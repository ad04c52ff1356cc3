//! The sections of version 2, in which each element carries its physical group.

use std::collections::HashMap;

use super::builder::{Builder, Element, ElementType};
use crate::io::decode::{Scalar, Scanner};
use crate::repair::Refusal;

pub fn nodes(input: &mut Scanner, parametric: bool, mesh: &mut Builder) -> Result<(), Refusal> {
    let count = input.count("nodes")?;
    input.rest_of_line();
    for _ in 0..count {
        let number = input.whole(Scalar::INT)?;
        mesh.add_node(number, input.point(Scalar::Double)?).map_err(|cause| input.error(cause))?;
        if parametric {
            let dimension = input.whole(Scalar::INT)?;
            input.whole(Scalar::INT)?;
            input.skip(dimension % 3, Scalar::Double)?;
        }
    }
    Ok(())
}

pub fn elements(input: &mut Scanner, mesh: &mut Builder) -> Result<(), Refusal> {
    let count = input.count("elements")?;
    input.rest_of_line();
    let mut elements = Vec::new();
    while elements.len() < count {
        if input.binary.is_none() {
            let [number, kind, tags] = [input.integer()?, input.integer()?, input.integer()?];
            elements.push(tagged(input, mesh, number, ElementType::of(kind, input)?, tags)?);
            continue;
        }
        let [kind, run, tags] = input.triple()?;
        let kind = ElementType::of(kind, input)?;
        for _ in 0..input.bounded(run, "elements")? {
            let number = input.whole(Scalar::INT)?;
            elements.push(tagged(input, mesh, number, kind, tags)?);
        }
    }
    add_once(&elements, mesh);
    Ok(())
}

/// An element, and the first of its tags: its physical group.
type Tagged = (Element, i64);

fn tagged(input: &mut Scanner, mesh: &Builder, number: i64, kind: ElementType, tags: i64) -> Result<Tagged, Refusal> {
    let group = if tags > 0 { input.whole(Scalar::INT)? } else { 0 };
    input.skip(tags - 1, Scalar::INT)?;
    Ok((mesh.read_element(input, number, kind, Scalar::INT)?, group))
}

/// Merges the copies of a cell, which is written once for each of its groups. A copy in the same group is an overlap.
fn add_once(elements: &[Tagged], mesh: &mut Builder) {
    let may_repeat = [false, true].map(|is_solid| {
        let alike = elements.iter().filter(|(element, _)| element.is_cell() && element.is_solid() == is_solid);
        let mut groups = alike.map(|item| item.1);
        let first = groups.next();
        groups.any(|group| Some(group) != first)
    });
    let mut known = [HashMap::new(), HashMap::new()];
    for (element, group) in elements {
        let kind = usize::from(element.is_solid());
        if let Some(&(cell, _)) = known[kind].get(element.corners()).filter(|(_, other)| other != group) {
            mesh.add_to_group(element, cell, *group);
        } else if let Some(cell) = mesh.add(element, &[*group])
            && may_repeat[kind]
        {
            known[kind].insert(element.corners(), (cell, *group));
        }
    }
}
