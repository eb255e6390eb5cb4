//! The inner loops, chosen at compile time by what a comparison costs.
//!
//! Every kernel writes each input item to its output exactly once, whatever the comparator answers.

mod bidirectional;
mod branchless;
mod galloping;
mod search;
mod strides;
mod textbook;
mod traits;

pub use branchless::Branchless;
pub use galloping::Galloping;
pub use search::bisect;
pub use textbook::Textbook;
pub use traits::{Kernel, RunKernel};
