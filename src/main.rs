//! The `patsort` command.

#[global_allocator]
static ALLOCATOR: patsort::CommandAllocator = patsort::CommandAllocator;

fn main() -> std::process::ExitCode {
    patsort::command_main()
}
