//! The `patsort` command.

// With the feature `python`, the native module sets the allocator.
#[cfg(not(feature = "python"))]
#[global_allocator]
static ALLOCATOR: patsort::CommandAllocator = patsort::CommandAllocator;

fn main() -> std::process::ExitCode {
    patsort::command_main()
}
