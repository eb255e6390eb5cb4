//! The inner loops, chosen by the type of item and by what a comparison costs.
//!
//! Every kernel writes each input item to its output exactly once, whatever the comparator answers.

mod bidirectional;
mod branchless;
mod galloping;
mod monotone;
mod search;
mod textbook;
mod traits;
#[cfg(target_arch = "x86_64")]
pub mod vector;

pub use branchless::Branchless;
pub use galloping::Galloping;
pub use search::bisect;
pub use textbook::Textbook;
pub use traits::{Kernel, RunKernel};
