//! Dictionary columns, whose batches and inputs may each have a dictionary of their own.
//!
//! The module `joined` builds one dictionary for each field in the whole job, and `codes` rewrites rows to refer to it.

pub mod codes;
mod joined;
