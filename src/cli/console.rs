//! The two output streams, and the exit codes.

use std::fmt::Display;
use std::io::{self, Write};

use crate::error::Error;
use crate::text::one_line;

#[derive(Clone, Copy)]
pub enum Exit {
    Done = 0,
    Failed = 1,
    BadInput = 2,
    MissedTolerance = 3,
    Interrupted = 130,
}

/// Writes to standard output. It is no error if the reader has closed the pipe, as `head` does.
pub fn print(text: &str) -> Result<(), Error> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Failed(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub fn tell(kind: &str, message: impl Display) {
    _ = writeln!(io::stderr(), "{kind}: {}", one_line(&message.to_string()));
}
