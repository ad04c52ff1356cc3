//! Which stored pictures fit into the page.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Serialize;

use crate::output::collection::Entry;
use crate::output::digits::{lambda, value};
use crate::output::picture::store::PictureFile;
use crate::results::{Step, Strategy};

/// What the page spends on a picture beside its chunk.
const OVERHEAD: usize = 150;

/// The pictures of a run, as the page's script reads them. Chunks are in Base64.
#[derive(Default, Serialize)]
pub(super) struct RunPictures<'a> {
    pub label: &'a str,
    step_count: usize,
    mode_count: usize,
    steps: Vec<StepPicture>,
    triangles: Option<String>,
    modes: Vec<ModePicture>,
    /// Whether a picture was left out for its size, and whether one was not found.
    pub is_thinned: bool,
    is_incomplete: bool,
    /// Whether its meshes are refined locally. The viewer opens on the first such run.
    #[serde(skip)]
    pub is_graded: bool,
}

#[derive(Serialize)]
struct StepPicture {
    number: usize,
    cells: usize,
    dofs: usize,
    chunk: String,
}

#[derive(Serialize)]
struct ModePicture {
    label: String,
    chunk: String,
}

/// The numbers of the steps: the last, the first, and then those between by repeated bisection.
fn by_importance(count: usize) -> Vec<usize> {
    let mut numbers: Vec<_> = (1..=count).collect();
    numbers.sort_by_key(|&number| (number != count, std::cmp::Reverse((number - 1).trailing_zeros())));
    numbers
}

/// The runs take turns, each with one more mesh and one more mode, until `room` bytes are used.
pub(super) fn albums<'a>(entries: &[&'a Entry], mut room: usize) -> Vec<RunPictures<'a>> {
    let mut admit = |chunks: &[Vec<u8>]| {
        room = room.checked_sub(chunks.iter().map(|chunk| chunk.len().div_ceil(3) * 4 + OVERHEAD).sum())?;
        Some(chunks.iter().map(|chunk| BASE64_STANDARD.encode(chunk)).collect::<Vec<_>>())
    };
    let mut albums: Vec<_> = entries.iter().map(|entry| RunPictures::new(entry)).collect();
    let numbers: Vec<_> = entries.iter().map(|entry| by_importance(entry.run.steps.len())).collect();
    let stored: Vec<_> = entries.iter().map(|entry| PictureFile::Modes.read(entry).unwrap_or_default()).collect();
    let turns = numbers.iter().map(Vec::len).chain(stored.iter().map(Vec::len)).max().unwrap_or(0);
    for (turn, index) in (0..turns).flat_map(|turn| (0..entries.len()).map(move |index| (turn, index))) {
        let entry = entries[index];
        let album = &mut albums[index];
        if let Some(&number) = numbers[index].get(turn) {
            let Step { cells, dofs, .. } = entry.run.steps[number - 1];
            match PictureFile::Mesh(number).read(entry).map(|chunks| admit(&chunks[..1])?.pop()) {
                Some(Some(chunk)) => album.steps.push(StepPicture { number, cells, dofs, chunk }),
                Some(None) => album.is_thinned = true,
                None => album.is_incomplete = true,
            }
        }
        // The triangles come with the first mode.
        let chunks = stored[index].get(if turn == 0 { 0 } else { turn + 1 }..turn + 2);
        if album.modes.len() == turn
            && let Some((chunks, mode)) = chunks.zip(entry.last_modes().get(turn))
        {
            let mut chunks = admit(chunks).unwrap_or_default();
            let label = format!("{} = {}", lambda(mode.index), value(mode));
            album.modes.extend(chunks.pop().map(|chunk| ModePicture { label, chunk }));
            album.triangles = album.triangles.take().or(chunks.pop());
        }
    }
    for (album, stored) in albums.iter_mut().zip(&stored) {
        album.steps.sort_by_key(|step| step.number);
        album.is_incomplete |= stored.is_empty() && album.mode_count > 0;
        album.is_thinned |= !stored.is_empty() && album.modes.len() < album.mode_count;
    }
    albums
}

impl<'a> RunPictures<'a> {
    fn new(entry: &'a Entry) -> Self {
        Self {
            label: &entry.label,
            step_count: entry.run.steps.len(),
            mode_count: entry.last_modes().len(),
            is_graded: matches!(entry.run.strategy, Strategy::Adaptive | Strategy::Hp),
            ..Self::default()
        }
    }

    pub fn is_empty(&self) -> bool {
        self.steps.is_empty() && self.modes.is_empty()
    }
}
