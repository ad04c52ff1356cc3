//! What `--resume` goes on from: the results in the output folder, if they are those of the same problem.

use serde_json::Value;

use super::straight_sides;
use crate::domain::Domain;
use crate::error::Error;
use crate::output::Directory;
use crate::results::{Results, Run, Stopped};
use crate::study::{Refine, Study};

/// Keys that only decide where a run ends, so that a resumed study may change them.
const STOPPING_KEYS: [&str; 4] = ["refine.tolerance", "refine.max_dofs", "refine.max_steps", "refine.max_seconds"];
/// Keys that change no step, or are compared separately: the sweep by its axes, and a mesh file by its digest.
const IGNORED_KEYS: [&str; 11] = [
    "title",
    "reference.values",
    "reference.compute",
    "output.derived",
    "output.write",
    "output.modes",
    "output.mesh_steps",
    "output.titles",
    "eigen.solver",
    "domain.file",
    "sweep",
];

/// What the output folder holds of one sweep point.
#[derive(Clone)]
pub(super) struct StoredPoint {
    /// The runs that were begun, in the order of the strategies. Those that have more to do are `Running`.
    pub runs: Vec<Run>,
    pub refine: Refine,
}

/// What a resumed study goes on from.
#[derive(Default)]
pub(super) struct StoredStudy {
    /// One for each point, or none at all if the folder has no results.
    pub points: Vec<StoredPoint>,
    /// These replace the study's points, if the folder took the curved sides of their mesh as straight.
    pub straightened: Option<Vec<Study>>,
}

pub(super) fn read(directory: &Directory, points: &[&Study]) -> Result<StoredStudy, Error> {
    let path = directory.results_path();
    if !path.exists() {
        return Ok(StoredStudy::default());
    }
    let refuse = |cause: String| {
        Error::Input(format!(
            "{}: cannot resume: {cause}. Run without --resume, or into another folder",
            path.display()
        ))
    };
    let Results { study, mut runs, .. } = Results::read(&path)?;
    let before = Study::from_json(&study, "study", &[]).map_err(|error| refuse(error.to_string()))?;
    let sweeps = [&before, points[0]].map(|study| &study.filled()["sweep"]);
    if !before.swept.keys().eq(points[0].swept.keys()) {
        return Err(refuse("the sweep has other keys".into()));
    }
    if let Some(change) = change("sweep", sweeps[0], sweeps[1], &[]) {
        return Err(refuse(change));
    }
    let is_straight = points[0].filled()["domain"]["curved"] != true && straight_sides::were_used(&runs, points);
    let straightened = is_straight.then(|| Vec::from_iter(points.iter().copied().map(straight_sides::straightened)));
    let points = straightened.as_ref().map_or(points.to_vec(), |own| own.iter().collect());
    let ignored = [&IGNORED_KEYS[..], if is_straight { &["domain.curved"] } else { &[] }].concat();
    let mut digests = DigestCache::default();
    let point = |(index, (before, now)): (usize, (&Study, &Study))| {
        if let Some(change) = change("", before.filled(), now.filled(), &[&ignored[..], &STOPPING_KEYS].concat()) {
            return Err(refuse(change));
        }
        let mut take = |name: String| Some(runs.remove(runs.iter().position(|run| run.name == name)?));
        let names = now.refine.strategies.iter().map(|&strategy| now.run_name(strategy, index));
        let mut runs: Vec<_> = names.map_while(&mut take).collect();
        let is_as_before = change("", before.filled(), now.filled(), &ignored).is_none()
            && before.title == now.title
            && before.output.has_same_files(&now.output);
        for run in runs.iter_mut() {
            if !run.steps.is_empty() && run.mesh_digest != digests.of(now)? {
                return Err(refuse("the mesh in domain.file has changed".into()));
            }
            if run.steps.len() > now.refine.max_steps || run.steps.iter().any(|step| step.dofs > now.refine.max_dofs) {
                return Err(refuse(format!("`{}` is beyond refine.max_steps or refine.max_dofs already", run.name)));
            }
            if !(is_as_before && has_ended(run) && run.files.names().all(|name| directory.has(name))) {
                run.stopped = Stopped::Running;
            }
            if is_straight && !run.warnings.contains(&straight_sides::warning()) {
                run.warnings.push(straight_sides::warning());
            }
            if (&before.title, before.output.titles) != (&now.title, now.output.titles) {
                run.files.step_meshes.clear();
            }
        }
        Ok(StoredPoint { runs, refine: before.refine.clone() })
    };
    let points = before.points().zip(points).enumerate().map(point).collect::<Result<_, _>>()?;
    Ok(StoredStudy { points, straightened })
}

fn has_ended(run: &Run) -> bool {
    use Stopped::{Done, MaxDofs, MaxSteps, NoProgress, Roundoff, Tolerance};
    matches!(run.stopped, Done | Tolerance | MaxDofs | MaxSteps | Roundoff | NoProgress) && !run.steps.is_empty()
}

/// The first difference, in words.
fn change(key: &str, before: &Value, now: &Value, ignored: &[&str]) -> Option<String> {
    let inner = |name: &str| if key.is_empty() { name.to_owned() } else { format!("{key}.{name}") };
    let shown = |value: &Value| match value {
        Value::Null => "not given".into(),
        _ => value.to_string().chars().take(80).collect::<String>(),
    };
    match (before, now) {
        _ if ignored.contains(&key) => None,
        (Value::Object(old), Value::Object(new)) => {
            old.keys().chain(new.keys()).find_map(|name| change(&inner(name), &before[name], &now[name], ignored))
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            (1..).zip(old.iter().zip(new)).find_map(|(i, (old, new))| change(&inner(&i.to_string()), old, new, ignored))
        }
        (Value::Array(list), single) | (single, Value::Array(list)) if list.len() == 1 && list[0] == *single => None,
        _ if before == now || (before.is_number() && before.as_f64() == now.as_f64()) => None,
        _ => Some(format!("the problem has changed: {key} was {}, and is now {}", shown(before), shown(now))),
    }
}

fn digest(study: &Study) -> Result<Option<String>, Error> {
    Ok(if study.is_solid() {
        Domain::build_solid(study, 0)?.digest(study)
    } else {
        Domain::build(study, 0)?.digest(study)
    })
}

/// The last `[domain]` and the digest of its mesh file. Sweep points mostly share one file, which is then read once.
#[derive(Default)]
struct DigestCache(Option<(Value, Option<String>)>);

impl DigestCache {
    fn of(&mut self, study: &Study) -> Result<Option<String>, Error> {
        let Some((_, scale)) = study.domain.source.file() else { return Ok(None) };
        let keys = serde_json::json!([study.filled()["domain"], scale]);
        if self.0.as_ref().is_none_or(|last| last.0 != keys) {
            self.0 = Some((keys, digest(study)?));
        }
        Ok(self.0.as_ref().and_then(|last| last.1.clone()))
    }
}
