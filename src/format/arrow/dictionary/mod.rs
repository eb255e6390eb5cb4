//! Dictionary columns, whose batches and inputs may each have a dictionary of their own.
//!
//! `joined` builds one dictionary for a field in the whole job, and `codes` rewrites the rows to refer to it.

pub mod codes;
mod joined;
