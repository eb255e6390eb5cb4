//! Arrow's own format, as a stream or as a file, which is a stream with an index at its end.
//!
//! `messages` finds an input's parts, `read` decodes them, and `write` makes the output. `deltas` keeps its
//! dictionaries, and `held` has the types that it is decoded under.

mod deltas;
mod held;
mod layout;
mod messages;
mod read;
mod write;

pub use layout::IpcLayout;
pub use messages::verifier_limits;
pub use read::IpcDataset;
pub use write::write_ipc;

use super::errors::ARROW as BLAME;
