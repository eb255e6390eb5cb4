//! The `patsort` command.

fn main() -> std::process::ExitCode {
    patsort::command_main()
}
