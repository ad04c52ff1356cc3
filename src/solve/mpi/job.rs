//! The launcher's process, from its start to its end.
//!
//! Rank 0 prints where it listens, and a token. Of the two connections that bring the token, the second stays silent:
//! the ranks die when it closes, however polymode ends.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::process::{Child, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use serde_json::json;

use super::launch::{Launch, missing};
use super::wire::Wire;
use crate::error::Error;

/// How often a wait asks whether it should give up.
pub(super) const POLL: Duration = Duration::from_millis(20);
/// Each imports only those before it.
const MODULES: [[&str; 2]; 4] = [
    ["wire", include_str!("worker/wire.py")],
    ["factor", include_str!("worker/factor.py")],
    ["space", include_str!("worker/space.py")],
    ["serve", include_str!("worker/serve.py")],
];
/// For the launcher to clear up after its ranks.
const GRACE: Duration = Duration::from_secs(3);
const TO_CONNECT: Duration = Duration::from_secs(20);
const QUOTED_LINES: usize = 12;

pub(super) struct Job {
    launcher: Child,
    /// The process that started it. A forked copy must leave the ranks alone.
    owner: u32,
    /// What the launcher and the ranks print.
    lines: Receiver<String>,
    printed: Vec<String>,
    ranks: usize,
    /// The wire and the lifeline.
    streams: Vec<TcpStream>,
}

impl Job {
    pub fn start(launch: &Launch, interrupted: &(dyn Fn() -> bool + Sync)) -> Result<Self, Error> {
        let (launcher, python) = (launch.launcher.display(), launch.python.display());
        let mut job = Self::spawn(launch)
            .map_err(|cause| missing(format!("cannot start the MPI launcher `{launcher}`: {cause}")))?;
        let apart = |asked: &dyn std::fmt::Display| {
            missing(format!(
                "`{launcher}` started {asked} separate processes, each alone in its MPI world: it does not suit the MPI \
                 of {python}. For srun, try `srun --mpi=pmi2` or `srun --mpi=pmix`"
            ))
        };
        // No time limit: the launcher may be waiting in a queue.
        while !interrupted() {
            let line = match job.lines.recv_timeout(POLL) {
                Ok(line) => line,
                Err(RecvTimeoutError::Timeout) if matches!(job.launcher.try_wait(), Ok(None)) => continue,
                Err(_) => match job.lines.recv_timeout(10 * POLL) {
                    Ok(line) => line,
                    Err(_) => return Err(missing(format!("SLEPc's ranks did not start: {}", job.last_words()))),
                },
            };
            // A launcher may put the rank before each line.
            let words: Vec<_> = line.find("polymode-").map_or("", |start| &line[start..]).splitn(3, ' ').collect();
            match words[..] {
                ["polymode-refusal", "apart", asked] => return Err(apart(&asked)),
                ["polymode-refusal", _, cause] => return Err(missing(format!("{python} cannot run SLEPc: {cause}"))),
                ["polymode-ranks", ranks, address] => {
                    job.ranks = ranks.parse().unwrap_or(0);
                    return match launch.ranks.filter(|&asked| asked != job.ranks) {
                        Some(asked) if job.ranks == 1 => Err(apart(&asked)),
                        Some(asked) => Err(Error::failed(format!("`{launcher}` started {ranks} ranks, not {asked}"))),
                        None => job.connect(address, interrupted).map(|()| job),
                    };
                }
                _ => job.printed.push(line),
            }
        }
        Err(Error::Interrupted)
    }

    fn spawn(launch: &Launch) -> io::Result<Self> {
        let ((reader, writer), (sender, lines)) = (io::pipe()?, mpsc::channel());
        let launcher = launch.command().stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer).spawn()?;
        let job =
            Self { launcher, owner: std::process::id(), lines, printed: Vec::new(), ranks: 0, streams: Vec::new() };
        std::thread::Builder::new().spawn(move || {
            for line in BufReader::new(reader).split(b'\n').map_while(Result::ok) {
                _ = sender.send(String::from_utf8_lossy(&line).trim().to_owned());
            }
        })?;
        Ok(job)
    }

    /// `address` is a runtime, a port and a token.
    fn connect(&mut self, address: &str, interrupted: &(dyn Fn() -> bool + Sync)) -> Result<(), Error> {
        let (place, token) = address.rsplit_once(' ').unwrap_or_default();
        let place = place.replace(' ', ":");
        let open = || {
            let socket = place.to_socket_addrs()?.find(|socket| socket.is_ipv4()).ok_or(io::ErrorKind::NotFound)?;
            let mut stream = TcpStream::connect_timeout(&socket, TO_CONNECT)?;
            stream.set_nodelay(true)?;
            stream.write_all(token.as_bytes())?;
            stream.set_read_timeout(Some(POLL))?;
            stream.set_write_timeout(Some(POLL))?;
            Ok(stream)
        };
        let failure = |cause: io::Error| Error::failed(format!("cannot reach SLEPc's rank 0 at {place}: {cause}"));
        self.streams = vec![open().map_err(failure)?, open().map_err(failure)?];
        self.wire(interrupted).order(&json!(MODULES)).map_err(failure)
    }

    pub fn wire<'a>(&'a mut self, interrupted: &'a (dyn Fn() -> bool + Sync)) -> Wire<'a> {
        Wire { stream: &self.streams[0], launcher: &mut self.launcher, interrupted, ranks: self.ranks }
    }

    /// Ends what is left of the job, whose wire has failed.
    pub fn lost(mut self, cause: &io::Error) -> Error {
        let words = self.last_words();
        let hint = match words.to_lowercase().contains("kill") {
            true => "; the system kills a rank that runs out of memory",
            false => "",
        };
        Error::failed(format!("an MPI rank of SLEPc died ({cause}){hint}: {words}"))
    }

    /// How the launcher ended, and the last that it printed.
    fn last_words(&mut self) -> String {
        let status = self.end().map_or("did not end".into(), |status| format!("ended with {status}"));
        self.printed.extend(std::iter::from_fn(|| self.lines.recv_timeout(5 * POLL).ok()).take(100_000));
        self.printed.retain(|line| line.chars().any(char::is_alphanumeric));
        let last = &self.printed[self.printed.len().saturating_sub(QUOTED_LINES)..];
        match last.is_empty() {
            true => format!("the launcher {status}"),
            false => format!("the launcher {status}, and printed \"{}\"", last.join(" | ")),
        }
    }

    /// Cuts the lifeline. `None` if the launcher had to be killed.
    fn end(&mut self) -> Option<ExitStatus> {
        // Ranks that have no lifeline yet end with their launcher.
        let grace = if self.streams.is_empty() { 10 * POLL } else { GRACE };
        self.streams.clear();
        self.wait(grace).or_else(|| {
            _ = self.launcher.kill();
            _ = self.launcher.wait();
            None
        })
    }

    fn wait(&mut self, most: Duration) -> Option<ExitStatus> {
        let deadline = Instant::now() + most;
        while matches!(self.launcher.try_wait(), Ok(None)) && Instant::now() < deadline {
            std::thread::sleep(POLL / 4);
        }
        self.launcher.try_wait().ok().flatten()
    }
}

impl Drop for Job {
    /// A scheduler should see ranks that are done as a success.
    fn drop(&mut self) {
        if self.owner != std::process::id() {
            return;
        }
        let deadline = Instant::now() + GRACE;
        if !self.streams.is_empty() && self.wire(&|| Instant::now() > deadline).order(&json!({"do": "end"})).is_ok() {
            self.wait(GRACE);
        }
        self.end();
    }
}
