//! What reading a cell, or a whole column, may come to.

#[derive(PartialEq, Eq)]
pub enum Fit {
    Certain,
    /// The cell reads only in some of the ways.
    Possible,
    None,
}

/// The cells read in several ways, which may give different orders.
pub struct Ambiguous;
