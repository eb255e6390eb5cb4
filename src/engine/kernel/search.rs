//! Finding where a condition stops holding in a sorted sequence.

/// The first index below `len` where `holds` fails, or `len`. Strides double from 1.
#[inline]
pub fn gallop(len: usize, mut holds: impl FnMut(usize) -> bool) -> usize {
    let (mut known, mut stride) = (0, 1);
    while known < len {
        let probe = (known + stride).min(len) - 1;
        if !holds(probe) {
            return bisect(known, probe, holds);
        }
        known = probe + 1;
        stride *= 2;
    }
    len
}

/// The first index in `low..high` where `holds` fails, or `high`. No branch depends on an answer.
#[inline]
pub fn bisect(mut low: usize, high: usize, mut holds: impl FnMut(usize) -> bool) -> usize {
    let mut places = high - low + 1;
    while places > 1 {
        let half = places / 2;
        low = std::hint::select_unpredictable(holds(low + half - 1), low + half, low);
        places -= half;
    }
    low
}
