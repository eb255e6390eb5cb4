//! Operations on Arrow arrays of any type.
//!
//! `nested` walks and changes the leaves of nested arrays, `values` reads a flat one, and `measure` tells their sizes.
//! `gather` copies rows out in sorted order, and `block` turns arrays into bytes for the disk and back.

pub mod block;
pub mod gather;
pub mod measure;
pub mod nested;
pub mod values;
