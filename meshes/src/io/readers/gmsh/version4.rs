//! The sections of version 4.1, in which elements come in blocks and their entities carry the groups.

use std::collections::BTreeMap;

use super::builder::{Builder, ElementType};
use crate::io::decode::{Scalar, Scanner};
use crate::io::readers::MAX_GROUPS;
use crate::repair::Refusal;

pub struct Blocks {
    /// The writer's `size_t`.
    pub size: Scalar,
    /// The physical groups of each entity, by its dimension and tag.
    pub groups: BTreeMap<(i64, i64), Vec<i64>>,
}

impl Blocks {
    fn count(&self, input: &mut Scanner, things: &str) -> Result<usize, Refusal> {
        let count = input.whole(self.size)?;
        input.bounded(count, things)
    }

    fn tags(&self, input: &mut Scanner) -> Result<Vec<i64>, Refusal> {
        (0..self.count(input, "tags")?).map(|_| input.whole(Scalar::INT)).collect()
    }

    pub fn partitions(&mut self, input: &mut Scanner) -> Result<(), Refusal> {
        input.whole(self.size)?;
        let ghosts = self.count(input, "ghost entities")?;
        input.skip(2 * ghosts as i64, Scalar::INT)?;
        self.entities(input, true)
    }

    pub fn entities(&mut self, input: &mut Scanner, partitioned: bool) -> Result<(), Refusal> {
        let mut next = || self.count(input, "entities");
        for (dimension, count) in (0..).zip([next()?, next()?, next()?, next()?]) {
            for _ in 0..count {
                let tag = input.whole(Scalar::INT)?;
                let mut parent_dimension = dimension;
                if partitioned {
                    parent_dimension = input.whole(Scalar::INT)?;
                    input.whole(Scalar::INT)?;
                    self.tags(input)?;
                }
                input.skip(if dimension == 0 { 3 } else { 6 }, Scalar::Double)?;
                let groups = self.tags(input)?;
                if groups.len() > MAX_GROUPS {
                    return Err(input.error(format!("an entity has over {MAX_GROUPS} groups")));
                }
                // A curve between two partitions inherits the groups of a surface.
                if parent_dimension == dimension {
                    self.groups.insert((dimension, tag), groups);
                }
                if dimension > 0 {
                    self.tags(input)?;
                }
            }
        }
        Ok(())
    }

    /// The number of blocks. The total and the range of numbers are not needed.
    fn header(&self, input: &mut Scanner, things: &str) -> Result<usize, Refusal> {
        let blocks = self.count(input, "blocks")?;
        self.count(input, things)?;
        input.skip(2, self.size)?;
        Ok(blocks)
    }

    pub fn nodes(&self, input: &mut Scanner, mesh: &mut Builder) -> Result<(), Refusal> {
        for _ in 0..self.header(input, "nodes")? {
            let [dimension, _, parametric] = input.triple()?;
            let numbers = (0..self.count(input, "nodes")?).map(|_| input.whole(self.size));
            for number in numbers.collect::<Result<Vec<_>, _>>()? {
                mesh.add_node(number, input.point(Scalar::Double)?).map_err(|cause| input.error(cause))?;
                input.skip(if parametric == 0 { 0 } else { dimension }, Scalar::Double)?;
            }
        }
        Ok(())
    }

    pub fn elements(&self, input: &mut Scanner, mesh: &mut Builder) -> Result<(), Refusal> {
        for _ in 0..self.header(input, "elements")? {
            let [dimension, entity, kind] = input.triple()?;
            let groups = self.groups.get(&(dimension, entity)).map_or(&[][..], Vec::as_slice);
            for _ in 0..self.count(input, "elements")? {
                let kind = ElementType::of(kind, input)?;
                let number = input.whole(self.size)?;
                mesh.add(&mesh.read_element(input, number, kind, self.size)?, groups);
            }
        }
        Ok(())
    }
}
