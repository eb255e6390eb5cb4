//! Operations on Arrow arrays of any type.
//!
//! The module `nested` walks and changes the leaves of nested arrays, `values` reads flat arrays, and `measure`
//! computes sizes. `gather` copies rows out in sorted order, and `block` turns arrays into bytes for a spill and back.

pub mod block;
pub mod gather;
pub mod measure;
pub mod nested;
pub mod values;
