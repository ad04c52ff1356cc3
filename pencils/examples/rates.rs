//! Prints, as JSON lines, the rate of a dense matrix product on this machine and those of the sparse factorizations.
//!
//! `cargo run --release -p polymode-pencils --example rates -- [CELLS PER SIDE]`; `RAYON_NUM_THREADS` sets the threads.

#[expect(dead_code, reason = "the closed forms serve the tests")]
#[path = "../tests/solver/grid.rs"]
mod grid;

use std::error::Error;
use std::time::Instant;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use polymode_pencils::{HugePages, Wanted, eigensolve};

use grid::{Grid, request};

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

const REPEATS: usize = 5;
const DENSE_SIZE: usize = 1500;

/// One product on each thread at the same time, which is the most that the cores can do.
fn dense_rate() -> f64 {
    let factor = Mat::from_fn(DENSE_SIZE, DENSE_SIZE, |i, j| 1.0 / (1 + i + j) as f64);
    let best_rate = |_: rayon::BroadcastContext| {
        let mut product = factor.clone();
        let rates = (0..REPEATS).map(|_| {
            let clock = Instant::now();
            matmul(&mut product, Accum::Add, &factor, &factor, 1.0, Par::Seq);
            2.0 * (DENSE_SIZE as f64).powi(3) / clock.elapsed().as_secs_f64()
        });
        rates.fold(0.0, f64::max)
    };
    rayon::broadcast(best_rate).iter().sum()
}

fn main() -> Result<(), Box<dyn Error>> {
    let cells = std::env::args().nth(1).map_or(Ok(886), |word| word.parse())?;
    let threads = rayon::current_num_threads();
    println!(r#"{{"kernel": "dense product", "threads": {threads}, "gflops": {:.1}}}"#, dense_rate() / 1e9);
    for (kernel, grid) in [("LDL", Grid::new(cells)), ("LU", Grid::new(cells).with_flow(3.0, 0.0))] {
        let (pencil, mut best) = (grid.pencil(), 0.0_f64);
        for _ in 0..REPEATS {
            let spectrum = eigensolve(&pencil, request(Wanted::Lowest { count: 1 }))?;
            best = best.max(spectrum.factor_flops / spectrum.factor_seconds / 1e9);
        }
        let unknowns = pencil.symbolic.unknowns();
        println!(r#"{{"kernel": "{kernel}", "threads": {threads}, "unknowns": {unknowns}, "gflops": {best:.1}}}"#);
    }
    Ok(())
}
