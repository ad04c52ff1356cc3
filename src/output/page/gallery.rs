//! Which stored pictures fit into the page.

use std::collections::BTreeSet;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::{Serialize, Serializer};

use crate::equations;
use crate::output::collection::Entry;
use crate::output::digits::{caveat, label};
use crate::output::picture::store::{ModeSet, StoredMesh};
use crate::results::{Step, Strategy};
use crate::vem::form::ModeQuantity;

/// What the page spends on a picture beside its chunk.
const OVERHEAD: usize = 250;

/// The pictures of a run, as the page's script reads them.
#[derive(Serialize)]
pub(super) struct Album<'a> {
    #[serde(skip)]
    pub entry: &'a Entry<'a>,
    /// What `data-run` calls it.
    name: String,
    step_count: usize,
    mode_count: usize,
    steps: Vec<StepPicture>,
    /// For each stored set of modes, unless none of its modes is in the page.
    triangles: Vec<Option<Chunk>>,
    modes: Vec<ModePicture>,
    is_solid: bool,
    /// Whether a mode is a displacement, which is shown as a deformed shape.
    is_displacement: bool,
    /// Whether `output.modes` chose the modes.
    is_chosen: bool,
    /// Whether a mesh was left out for its size, and whether a stored mode was.
    lacks_room_for_meshes: bool,
    lacks_room_for_modes: bool,
}

#[derive(Serialize)]
struct StepPicture {
    number: usize,
    cells: usize,
    dofs: usize,
    chunk: Chunk,
    parts: Option<Chunk>,
    /// Stored, but not yet given room.
    #[serde(skip)]
    waiting_parts: Option<Vec<u8>>,
}

#[derive(Serialize)]
struct ModePicture {
    /// From 1.
    number: usize,
    label: String,
    /// Why it has no error bar.
    caveat: Option<&'static str>,
    /// An index into the album's triangles.
    set: usize,
    chunk: Chunk,
}

/// The page holds it in Base64.
struct Chunk(Vec<u8>);

impl Serialize for Chunk {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&BASE64_STANDARD.encode(&self.0))
    }
}

fn cost(chunk: &[u8]) -> usize {
    chunk.len().div_ceil(3) * 4 + OVERHEAD
}

/// Takes bytes from the room, if it has them.
fn spend(room: &mut usize, bytes: usize) -> bool {
    room.checked_sub(bytes).map(|left| *room = left).is_some()
}

/// The numbers of the steps: the last, the first, and then those between by repeated bisection.
fn by_importance(count: usize) -> Vec<usize> {
    let mut numbers: Vec<_> = (1..=count).collect();
    numbers.sort_by_key(|&number| (number != count, std::cmp::Reverse((number - 1).trailing_zeros())));
    numbers
}

/// The runs take turns until `room` bytes are used. First each gets one more mesh and one more mode, in its smallest
/// form. What room is left then goes to those modes cell by cell, and to the parts of the earlier steps' indicators.
pub(super) fn albums<'a>(entries: &[&'a Entry], mut room: usize) -> Vec<Album<'a>> {
    let mut runs: Vec<_> = entries.iter().map(|entry| Filling::new(entry)).collect();
    let turns = runs.iter().map(|run| run.steps.len().max(run.modes.len())).max().unwrap_or(0);
    for turn in 0..turns {
        for run in &mut runs {
            run.add_mesh(turn, &mut room);
            run.add_mode(turn, &mut room);
        }
        if turn == 0 {
            runs.iter_mut().for_each(|run| run.add_parts(0, &mut room));
        }
    }
    for turn in 0..turns {
        for run in &mut runs {
            run.add_detail(turn, &mut room);
            run.add_parts(turn, &mut room);
        }
    }
    runs.into_iter().map(Filling::finish).collect()
}

/// An album, and the stored pictures that it is filled from.
struct Filling<'a> {
    album: Album<'a>,
    /// The steps' numbers and the stored modes' places, in the order of their turns.
    steps: Vec<usize>,
    modes: Vec<usize>,
    sets: Vec<ModeSet>,
}

impl<'a> Filling<'a> {
    fn new(entry: &'a Entry) -> Self {
        let run = entry.run;
        let sets = ModeSet::read_all(entry).unwrap_or_default();
        let mode_count = entry.last_modes().len();
        let stored: BTreeSet<_> = sets.iter().flat_map(|set| set.modes.range(..mode_count).map(|own| *own.0)).collect();
        let kind = run.parameters.get("equation.kind").unwrap_or(&entry.study["equation"]["kind"]);
        let equation = kind.as_str().and_then(equations::named);
        let album = Album {
            entry,
            name: entry.name(),
            step_count: run.steps.len(),
            mode_count,
            steps: Vec::new(),
            triangles: sets.iter().map(|_| None).collect(),
            modes: Vec::new(),
            is_solid: run.is_solid(),
            is_displacement: equation.is_some_and(|own| own.mode == ModeQuantity::Fields(2) && own.has_frequency),
            is_chosen: !entry.study["output"]["modes"].is_null(),
            lacks_room_for_meshes: false,
            lacks_room_for_modes: false,
        };
        Self { album, steps: by_importance(run.steps.len()), modes: stored.into_iter().collect(), sets }
    }

    fn add_mesh(&mut self, turn: usize, room: &mut usize) {
        let album = &mut self.album;
        let Some(&number) = self.steps.get(turn) else { return };
        let Some(stored) = StoredMesh::read(album.entry, number) else { return };
        if spend(room, cost(&stored.cells)) {
            let Step { cells, dofs, .. } = album.entry.run.steps[number - 1];
            let chunk = Chunk(stored.cells);
            album.steps.push(StepPicture { number, cells, dofs, chunk, parts: None, waiting_parts: stored.parts });
        } else {
            album.lacks_room_for_meshes = true;
        }
    }

    fn add_parts(&mut self, turn: usize, room: &mut usize) {
        if let Some(step) = self.album.steps.get_mut(turn)
            && let Some(parts) = step.waiting_parts.take_if(|parts| spend(room, cost(parts)))
        {
            step.parts = Some(Chunk(parts));
        }
    }

    /// The page opens on the first mode, so that one is taken cell by cell if it can be.
    fn add_mode(&mut self, turn: usize, room: &mut usize) {
        let Some(&place) = self.modes.get(turn).filter(|_| !self.album.lacks_room_for_modes) else { return };
        let mut sets: Vec<_> = (0..self.sets.len()).collect();
        if turn > 0 {
            sets.reverse();
        }
        match sets.into_iter().find_map(|set| self.picture(place, set, room)) {
            Some(picture) => self.album.modes.push(picture),
            None => self.album.lacks_room_for_modes = true,
        }
    }

    fn add_detail(&mut self, turn: usize, room: &mut usize) {
        let Some(coarse) = self.album.modes.get(turn).filter(|mode| mode.set > 0) else { return };
        let mut without_coarse = *room + cost(&coarse.chunk.0);
        if let Some(picture) = self.picture(coarse.number - 1, 0, &mut without_coarse) {
            self.album.modes[turn] = picture;
            *room = without_coarse;
        }
    }

    /// The picture of a mode in a set, if there is one and it fits. A set's triangles come with its first mode.
    fn picture(&mut self, place: usize, set: usize, room: &mut usize) -> Option<ModePicture> {
        let stored = &self.sets[set];
        let chunk = stored.modes.get(&place)?;
        let triangles = &mut self.album.triangles[set];
        if !spend(room, cost(chunk) + if triangles.is_none() { cost(&stored.triangles) } else { 0 }) {
            return None;
        }
        triangles.get_or_insert_with(|| Chunk(stored.triangles.clone()));
        let mode = &self.album.entry.last_modes()[place];
        Some(ModePicture {
            number: place + 1,
            label: label(mode),
            caveat: caveat(mode),
            set,
            chunk: Chunk(chunk.clone()),
        })
    }

    fn finish(self) -> Album<'a> {
        let mut album = self.album;
        album.steps.sort_by_key(|step| step.number);
        for (set, triangles) in album.triangles.iter_mut().enumerate() {
            triangles.take_if(|_| album.modes.iter().all(|mode| mode.set != set));
        }
        album
    }
}

impl Album<'_> {
    pub fn is_empty(&self) -> bool {
        self.steps.is_empty() && self.modes.is_empty()
    }

    pub fn lacks_room(&self) -> bool {
        self.lacks_room_for_meshes || self.lacks_room_for_modes
    }

    /// Whether its meshes are refined locally.
    pub fn is_graded(&self) -> bool {
        matches!(self.entry.run.strategy, Strategy::Adaptive | Strategy::Hp)
    }
}
