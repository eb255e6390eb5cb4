//! Connections, and what HTTP itself asks of requests and responses.

mod activity;
pub mod auth;
mod connection;
mod errors;
pub mod media;
mod protocol;
mod return_on_drop;
pub mod server;
mod socket;

pub use protocol::respond;
pub mod wording;
