//! Prints the time for six values of a cube of tetrahedra at order 1, without a factor and with one.
//!
//! `cargo run --release -p polymode-pencils --example cube -- [CELLS PER SIDE]`; `RAYON_NUM_THREADS` sets the threads.

#[expect(dead_code, reason = "the closed forms serve the tests")]
#[path = "../tests/solver/grid.rs"]
mod grid;
#[expect(dead_code, reason = "the closed forms serve the tests")]
#[path = "../tests/solver/solid.rs"]
mod solid;

use std::error::Error;
use std::time::Instant;

use polymode_pencils::{HugePages, Request, Wanted, eigensolve};

use solid::{Kind, Solid};

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

fn main() -> Result<(), Box<dyn Error>> {
    let cells = std::env::args().nth(1).map_or(Ok(60), |word| word.parse())?;
    let (pencil, kernel) = Solid::cube(Kind::Tetrahedra, cells).pencil();
    let (unknowns, near_kernel) = (pencil.symbolic.unknowns(), || kernel.clone());
    for (method, near_kernel) in [("LOBPCG", Some(&near_kernel as _)), ("LDL", None)] {
        let (usual, clock) = (grid::request(Wanted::Lowest { count: 6 }), Instant::now());
        eigensolve(&pencil, Request { near_kernel, must_iterate: near_kernel.is_some(), tolerance: 1e-10, ..usual })?;
        println!("{method}: {unknowns} unknowns in {:.2} s", clock.elapsed().as_secs_f64());
    }
    Ok(())
}
