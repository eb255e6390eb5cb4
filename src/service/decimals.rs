//! Fractions in a log line or a header, where `format!` would slow each request.

/// The digits after the point of `units / units_per_whole`, which is a power of ten.
pub fn decimals(units: u32, units_per_whole: u32, buffer: &mut itoa::Buffer) -> &str {
    &buffer.format(units_per_whole + units % units_per_whole)[1..]
}
