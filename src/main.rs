//! The `polymode` command.

/// Page faults are otherwise a quarter of a short run.
#[global_allocator]
static ALLOCATOR: polymode_pencils::HugePages = polymode_pencils::HugePages;

fn main() -> std::process::ExitCode {
    polymode::internal::main(std::env::args_os()).into()
}
