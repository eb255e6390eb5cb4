//! The Arrow IPC format, as a stream or as a file. A file is a stream with an index in a footer at its end.
//!
//! The module `messages` locates an input's messages, `read` decodes them, and `write` produces the output. `deltas`
//! tracks an input's dictionaries, and `decoding_types` chooses the types that batches are decoded under.

mod decoding_types;
mod deltas;
mod layout;
mod messages;
mod read;
mod write;

pub use layout::IpcWriteSettings;
pub use messages::verifier_limits;
pub use read::IpcDataset;
pub use write::write_ipc;

use super::errors::ARROW_ERRORS as ERRORS;
