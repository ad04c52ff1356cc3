//! Ctrl-C and SIGTERM.

use std::path::PathBuf;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::{Exit, print, tell};
use crate::output::abandon;

/// How long a run has to stop by itself and write its files. A large factorization cannot stop that soon.
const GRACE: Duration = Duration::from_millis(1500);

pub static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static TOLD: Once = Once::new();

/// A second signal does not wait.
pub fn catch(out: PathBuf, json: bool) {
    let handler = move || {
        let (out, is_second) = (out.clone(), INTERRUPTED.swap(true, Ordering::Relaxed));
        std::thread::spawn(move || {
            std::thread::sleep(if is_second { Duration::ZERO } else { GRACE });
            let results = abandon(&out);
            TOLD.call_once(|| {
                _ = results.iter().filter(|_| json).try_for_each(|results| print(&results.to_json()));
                say_so();
            });
            std::process::exit(Exit::Interrupted as i32);
        });
    };
    if let Err(error) = ctrlc::set_handler(handler) {
        tell("warning", format!("Ctrl-C will end the run without notice: {error}"));
    }
}

/// Prints the outcome of a run, unless a signal is ending the process with its own.
pub fn conclude<T>(show: impl FnOnce() -> T) -> Option<T> {
    let mut shown = None;
    TOLD.call_once(|| shown = Some(show()));
    shown
}

pub fn say_so() {
    tell("interrupted", "the finished steps are written, and --resume goes on from them");
}
