//! The `polymode` command.

mod cli;

/// Page faults are otherwise a quarter of a short run.
#[global_allocator]
static ALLOCATOR: polymode_pencils::HugePages = polymode_pencils::HugePages;

fn main() -> std::process::ExitCode {
    cli::main()
}
