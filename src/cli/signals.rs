//! Ctrl-C, SIGTERM and SIGXFSZ. SIGHUP gets no handler, so that `nohup` works.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Once};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::console::{Exit, print, tell};
use crate::output::abandon_before_exit;

const POLL: Duration = Duration::from_millis(50);
/// How long a run has to stop by itself and write its files. A large factorization cannot stop that soon.
const GRACE: Duration = Duration::from_millis(1500);

/// The outcome is printed once: by the run, or by the thread that gives up waiting for it.
static OUTCOME: Once = Once::new();

/// A write beyond `ulimit -f` kills a process unless it handles SIGXFSZ. With a handler it fails, as on a full disk.
pub fn survive_file_size_limit() {
    #[cfg(unix)]
    flag::register(signal_hook::consts::SIGXFSZ, Arc::default()).ok();
}

/// Returns the flag that a signal sets. If the run has not ended [`GRACE`] later, a watcher thread ends the process.
pub fn catch(out: PathBuf, json: bool) -> Arc<AtomicBool> {
    let interrupted = Arc::new(AtomicBool::new(false));
    let seen = Arc::clone(&interrupted);
    let watch = move || {
        while !seen.load(Ordering::Relaxed) {
            std::thread::sleep(POLL);
        }
        std::thread::sleep(GRACE);
        let results = abandon_before_exit(&out);
        OUTCOME.call_once(|| {
            if json && let Some(results) = results {
                _ = print(&results.to_json());
            }
            tell_interrupted();
        });
        std::process::exit(Exit::Interrupted as i32);
    };
    let register = |signal| flag::register(signal, Arc::clone(&interrupted)).map(drop);
    let caught =
        std::thread::Builder::new().spawn(watch).and_then(|_| [SIGINT, SIGTERM].into_iter().try_for_each(register));
    if let Err(error) = caught {
        tell("warning", format!("Ctrl-C will end the run without notice: {error}"));
    }
    interrupted
}

/// Prints the outcome of a run, unless a signal is ending the process with its own.
pub fn print_outcome<T>(show: impl FnOnce() -> T) -> Option<T> {
    let mut shown = None;
    OUTCOME.call_once(|| shown = Some(show()));
    shown
}

pub fn tell_interrupted() {
    tell("interrupted", "the finished steps are written, and --resume goes on from them");
}
