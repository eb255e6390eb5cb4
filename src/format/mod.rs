//! From bytes to records and their fields. Knows no HTTP.
//!
//! A [`Reader`] cuts its inputs into chunks of whole records, one after another. Its [`Grammar`] then
//! scans each chunk by itself, on any thread, and its [`Frame`] says what stands around the records.

mod chunk;
mod classify;
mod grammar;
mod inputs;
pub mod json;
mod kind;
mod legacy;
mod line_end;
mod lines;
mod part;
mod reader;
mod schema;
mod sniff;
mod table;
mod window;

pub use chunk::{Chunk, Next, Position, Sink, Span};
pub use classify::set_simd;
pub use grammar::Grammar;
pub use inputs::Opener;
pub use kind::{Format, Layout};
pub use part::Part;
pub use reader::{Frame, Reader};
pub use schema::Schema;
pub use window::{Stream, Window};
