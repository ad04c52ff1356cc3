//! `polymode run`.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::console::{Exit, print, tell};
use super::signals;
use crate::driver::{StudyOutcome, run_and_keep};
use crate::output::{digits, terminal};
use crate::results::{Run, Stopped};
use crate::text::one_line;
use crate::{Error, Options, Results, Study};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  polymode run plate.toml
  polymode run plate.toml --set eigen.count=10 --set domain.cells=voronoi --out voronoi
  polymode run plate.toml --resume --set refine.tolerance=1e-7

Exit codes: 0 done, 1 a run or a write failed, 2 bad input, 3 the tolerance was missed, 130 interrupted.")]
pub struct Arguments {
    /// The study, a TOML file
    study: PathBuf,
    /// Override one key, as in method.order=3
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Where to write the results [default: <study name>.out]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Print the results document instead of tables
    #[arg(long)]
    json: bool,
    /// Print no tables and no progress
    #[arg(long, short)]
    quiet: bool,
    /// Go on from the last finished step in DIR. The tolerance and the budget may differ
    #[arg(long)]
    resume: bool,
    /// For eigen.solver = "slepc": how many MPI ranks to solve on [default: $POLYMODE_RANKS]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    ranks: Option<u32>,
    /// The command that starts them, such as srun [default: $POLYMODE_LAUNCHER, or mpiexec]
    #[arg(long, value_name = "COMMAND")]
    launcher: Option<String>,
}

pub fn run(arguments: &Arguments) -> Result<Exit, Error> {
    let study = Study::read(&arguments.study, &arguments.set)?;
    let stem = Path::new(arguments.study.file_stem().unwrap_or_default());
    let out = arguments.out.clone().unwrap_or_else(|| stem.with_added_extension("out"));
    super::threads::start(arguments.threads)?;
    let interrupted = signals::catch(out.clone(), arguments.json);
    let earlier_files = Results::read(&out).map(|results| listed_files(&results)).unwrap_or_default();

    let progress = (!arguments.quiet && io::stderr().is_terminal()).then(progress_bar);
    let mut observer = |run: &Run, done| progress.iter().for_each(|bar| show_progress(bar, run, done));
    let mut options =
        Options::default().out(&out).resume(arguments.resume).interrupt(&interrupted).observe(&mut observer);
    if let Some(ranks) = arguments.ranks {
        options = options.ranks(ranks as usize);
    }
    if let Some(launcher) = &arguments.launcher {
        options = options.launcher(launcher);
    }
    let outcome = run_and_keep(&study, options, false);
    progress.iter().for_each(ProgressBar::finish_and_clear);
    let StudyOutcome { results, has_bad_input, .. } = outcome?;
    let show = || {
        if arguments.json {
            print(&results.to_json())?;
        } else if !arguments.quiet {
            print(&terminal::summary(&results, &out))?;
        }
        warn_of_stale_files(&out, &earlier_files, &results);
        warn(&results);
        Ok(exit(&results, interrupted.load(Ordering::Relaxed), has_bad_input))
    };
    signals::print_outcome(show).unwrap_or(Ok(Exit::Interrupted))
}

fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {elapsed:>3} [{bar:20}] {wide_msg}");
    let bar = ProgressBar::new(100).with_style(style.expect("the template is valid").progress_chars("=> "));
    bar.set_message("solving");
    bar.enable_steady_tick(Duration::from_millis(120));
    bar
}

fn show_progress(bar: &ProgressBar, run: &Run, progress: f64) {
    let Some(step) = run.steps.last() else { return };
    let mut message = format!("{}: step {}, {} unknowns", run.label(), run.steps.len(), step.dofs);
    if let Some(mode) = step.modes.first() {
        message += &format!(", λ1 ≈ {}", digits::plain(mode, 9));
        message.extend(mode.error_bar.or(mode.estimate).map(|error| format!(" (within {error:.0e})")));
    }
    bar.set_position((100.0 * progress) as u64);
    bar.set_message(one_line(&message));
}

fn listed_files(results: &Results) -> BTreeSet<String> {
    let names = results.runs.iter().flat_map(|run| run.files.names()).chain(&results.files).cloned();
    names.chain(results.has_steps().then(|| "results.json".into())).collect()
}

/// A run removes no file of an earlier study, so those that it did not replace could be taken for its own.
fn warn_of_stale_files(folder: &Path, earlier: &BTreeSet<String>, results: &Results) {
    let own = listed_files(results);
    let stale: Vec<_> =
        earlier.difference(&own).map(String::as_str).filter(|name| folder.join(name).exists()).collect();
    if !stale.is_empty() {
        let cause = "also has files of an earlier run, which do not show this one";
        tell("warning", format!("{} {cause}: {}", folder.display(), abridged(&stale)));
    }
}

fn abridged(names: &[&str]) -> String {
    const MOST_NAMES: usize = 6;
    match names.split_at_checked(MOST_NAMES) {
        Some((first, rest @ [_, ..])) => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

/// Prints each warning once, with the runs that it is about unless that is all of them.
fn warn(results: &Results) {
    let mut told = Vec::new();
    for warning in results.runs.iter().flat_map(|run| &run.warnings) {
        if told.contains(&warning) {
            continue;
        }
        told.push(warning);
        let runs = results.runs.iter().filter(|run| run.warnings.contains(warning));
        let names: Vec<_> = runs.map(|run| run.name.as_str()).collect();
        let scope = if names.len() == results.runs.len() { String::new() } else { abridged(&names) + ": " };
        tell(if warning.code == "failed" { "error" } else { "warning" }, format!("{scope}{}", warning.message));
    }
}

fn exit(results: &Results, is_interrupted: bool, has_bad_input: bool) -> Exit {
    if is_interrupted {
        signals::tell_interrupted();
        Exit::Interrupted
    } else if has_bad_input {
        Exit::BadInput
    } else if results.runs.iter().any(|run| run.stopped == Stopped::Failed) {
        Exit::Failed
    } else if results.missed_tolerance {
        tell("error", "refine.tolerance was not reached by the last step");
        Exit::MissedTolerance
    } else {
        Exit::Done
    }
}
