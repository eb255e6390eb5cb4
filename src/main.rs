//! The `patsort` command.

// With that feature, the library has it.
#[cfg(not(feature = "python"))]
#[global_allocator]
static ALLOCATOR: patsort::CommandAllocator = patsort::CommandAllocator;

fn main() -> std::process::ExitCode {
    patsort::command_main()
}
