//! Messages to and from rank 0. Each is a count of bytes and then those bytes, in this machine's order.

use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::ops::Range;
use std::process::Child;

use polymode_pencils::RealMatrix;
use serde_json::Value;

/// A column and its entry.
const ENTRY_BYTES: usize = 12;
const BUFFER_BYTES: usize = 1 << 18;

/// A connection whose waits end when the launcher does, or on an interruption.
pub(super) struct Wire<'a> {
    pub stream: &'a TcpStream,
    pub launcher: &'a mut Child,
    pub interrupted: &'a (dyn Fn() -> bool + Sync),
    pub ranks: usize,
}

impl Wire<'_> {
    pub fn order(&mut self, order: &Value) -> io::Result<()> {
        self.send(order.to_string().as_bytes())
    }

    pub fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.write_all(&(bytes.len() as u64).to_ne_bytes())?;
        self.write_all(bytes)
    }

    /// One message for each rank, with its rows of the vector.
    pub fn share_vector(&mut self, vector: &[f64], paired: bool) -> io::Result<()> {
        self.shares(vector.len(), paired).try_for_each(|rows| self.send(bytemuck::cast_slice(&vector[rows])))
    }

    /// For each rank the lengths of its rows, and then for each rank their entries.
    pub fn share_matrix(&mut self, matrix: &RealMatrix) -> io::Result<()> {
        let (mut list, mut totals) = (Vec::new(), Vec::new());
        let shares = self.shares(matrix.size, matrix.paired);
        for rows in shares.clone() {
            let length = |row| {
                (matrix.row)(row, &mut list);
                list.len() as u32
            };
            let lengths: Vec<u32> = rows.map(length).collect();
            totals.push(lengths.iter().map(|&length| length as usize).sum::<usize>());
            self.send(bytemuck::cast_slice(&lengths))?;
        }
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, self);
        for (rows, total) in shares.zip(totals) {
            out.write_all(&((ENTRY_BYTES * total) as u64).to_ne_bytes())?;
            for row in rows {
                (matrix.row)(row, &mut list);
                for (column, value) in &list {
                    out.write_all(&column.to_ne_bytes())?;
                    out.write_all(&value.to_ne_bytes())?;
                }
            }
        }
        out.flush()
    }

    /// The rows of each rank, which never part a pair.
    fn shares(&self, size: usize, paired: bool) -> impl Iterator<Item = Range<usize>> + Clone + use<> {
        let (ranks, parts) = (self.ranks, 1 + usize::from(paired));
        let first = move |rank: usize| (size / parts * rank).div_ceil(ranks) * parts;
        (0..ranks).map(move |rank| first(rank)..first(rank + 1))
    }

    pub fn receive(&mut self) -> io::Result<Vec<f64>> {
        let mut numbers = vec![0.0; self.announced()?];
        self.read_exact(bytemuck::cast_slice_mut(&mut numbers)).map(|()| numbers)
    }

    pub fn receive_into(&mut self, numbers: &mut [f64]) -> io::Result<()> {
        match self.announced()? == numbers.len() {
            true => self.read_exact(bytemuck::cast_slice_mut(numbers)),
            false => Err(io::Error::other("it sent a vector of the wrong length")),
        }
    }

    /// How many numbers the next message has.
    fn announced(&mut self) -> io::Result<usize> {
        let mut header = [0; 8];
        self.read_exact(&mut header)?;
        Ok(u64::from_ne_bytes(header) as usize / size_of::<f64>())
    }

    /// Tries again each time the stream's short timeout passes.
    fn patiently(&mut self, mut transfer: impl FnMut(&TcpStream) -> io::Result<usize>) -> io::Result<usize> {
        while !(self.interrupted)() {
            match transfer(self.stream) {
                Ok(0) => return Err(io::Error::other("its connection closed")),
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {}
                result => return result,
            }
            if self.launcher.try_wait()?.is_some() {
                return Err(io::Error::other("its launcher ended"));
            }
        }
        Err(io::Error::other("interrupted"))
    }
}

impl Read for Wire<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.patiently(|mut stream| stream.read(bytes))
    }
}

impl Write for Wire<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.patiently(|mut stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
