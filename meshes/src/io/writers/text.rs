//! Buffered text, with numbers that round-trip and bypass the slow formatting machinery.

use std::io::{self, BufWriter, Write};

pub(super) struct Text<'a>(pub BufWriter<&'a mut dyn Write>);

impl Text<'_> {
    #[inline]
    pub fn put(&mut self, text: &str) -> io::Result<()> {
        self.0.write_all(text.as_bytes())
    }

    pub fn point<const N: usize>(&mut self, point: [f64; N], separator: &str) -> io::Result<()> {
        self.joined(point, separator, |text, x| text.put(zmij::Buffer::new().format(x)))
    }

    pub fn integers(&mut self, values: impl IntoIterator<Item = usize>, separator: &str) -> io::Result<()> {
        self.joined(values, separator, |text, value| text.put(itoa::Buffer::new().format(value)))
    }

    pub fn joined<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: &str,
        mut write: impl FnMut(&mut Self, T) -> io::Result<()>,
    ) -> io::Result<()> {
        for (i, item) in items.into_iter().enumerate() {
            if i > 0 {
                self.put(separator)?;
            }
            write(self, item)?;
        }
        Ok(())
    }

    /// Makes `write!` work.
    pub fn write_fmt(&mut self, arguments: std::fmt::Arguments) -> io::Result<()> {
        self.0.write_fmt(arguments)
    }
}
