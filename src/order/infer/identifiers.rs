//! Recognises cells that are made of several numbers or a number with a suffix: IP addresses, versions, ranges such
//! as `5-9`, and ordinals such as `2nd`.

use super::candidate::TypeCandidate;
use crate::order::cursor::is_digits;
use crate::order::key_type::KeyType;
use crate::order::{ip, version};

/// Unless its name suggests versions, a column is inferred as versions only if at least one version in this many cannot
/// be a plain number. A single typo such as `1.2.3` therefore does not turn a long column of decimals into versions.
const MAX_VERSIONS_PER_CERTAIN_ONE: usize = 4;

/// Counts the cells of a column that are IP addresses, versions, or numbered labels such as `5-9`.
#[derive(Default)]
pub struct VersionIpAndLabelStats {
    addresses: u32,
    versions: u32,
    /// The number of cells that are versions and cannot be plain numbers, such as `1.2.3` or `v2`.
    certain_versions: u32,
    numbered: u32,
    /// A bit set of the lengths of the numbered labels, such as `5-9` or `2nd`. If all have the same length,
    /// sorting them as text is already correct.
    lengths: u32,
    /// Whether some cell has a leading zero after its point, as `3.05` does, which suggests a decimal and not a
    /// version.
    has_padded_fraction: bool,
}

impl VersionIpAndLabelStats {
    pub fn add(&mut self, cell: &str) {
        let key = &mut Vec::new();

        let (whole, fraction) = cell.split_once('.').unwrap_or((cell, "0"));
        if is_digits(whole) && is_digits(fraction) {
            self.has_padded_fraction |= is_zero_padded(fraction);
            self.versions += 1;
        } else if cell.contains(['.', 'v', 'V']) && version::encode(cell, key).is_ok() {
            self.versions += 1;
            self.certain_versions += 1;
        }
        self.addresses += u32::from(cell.contains(['.', ':']) && ip::encode(cell, key).is_ok());
        if is_numbered(cell) {
            self.numbered += 1;
            self.lengths |= 1 << cell.len().min(31);
        }
    }

    /// Returns the candidate types for the column: IP address, version and natural order. The earlier one wins a
    /// tie.
    pub fn candidates(&self) -> [TypeCandidate; 3] {
        let are_versions =
            self.certain_versions as usize * MAX_VERSIONS_PER_CERTAIN_ONE >= self.versions as usize;
        let differ_in_length = self.lengths.count_ones() > 1;
        [
            TypeCandidate::new(KeyType::Ip, self.addresses as usize),
            TypeCandidate::new(KeyType::Version, if are_versions { self.versions as usize } else { 0 }),
            TypeCandidate::new(KeyType::NATURAL, if differ_in_length { self.numbered as usize } else { 0 }),
        ]
    }

    /// Returns how many cells would count as versions if the column's name said that it holds versions.
    pub fn named_versions(&self) -> usize {
        if self.has_padded_fraction && self.certain_versions == 0 { 0 } else { self.versions as usize }
    }
}

/// Returns whether the digits after a point start with a padding zero, as in `3.05`. Decimals are written that way,
/// but versions rarely are.
pub fn is_zero_padded(fraction: &str) -> bool {
    fraction.len() > 1 && fraction.starts_with('0')
}

/// Returns whether the cell is a label made of numbers, such as `7`, `2nd`, `5-9`, `65+`, `3/10` or `10.0.0.1:80`.
/// A label with a decimal, such as `0.5-1`, is excluded because natural order would misplace it.
fn is_numbered(cell: &str) -> bool {
    let stem =
        ["st", "nd", "rd", "th", "+"].iter().find_map(|ending| cell.strip_suffix(ending)).unwrap_or(cell);
    stem.split(['-', '–', '/', ':']).map(str::trim).all(|part| {
        let points = part.bytes().filter(|&byte| byte == b'.').count();
        !part.is_empty() && points != 1 && part.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
    })
}

/// Returns whether a column's name says that it holds versions. `version`, `AppVersion` and `Kernel release` do,
/// but `conversion` and `release_rate` do not.
pub fn name_suggests_versions(name: &str) -> bool {
    let mut spaced = String::new();
    for (before, character) in [' '].into_iter().chain(name.chars()).zip(name.chars()) {
        if before.is_lowercase() && character.is_uppercase() {
            spaced.push(' ');
        }
        spaced.extend(character.to_lowercase());
    }
    let mut words =
        Vec::from_iter(spaced.split(|it: char| !it.is_alphabetic()).filter(|word| !word.is_empty()));
    words.pop_if(|last| ["no", "number", "name", "id"].contains(last));
    words.iter().any(|word| ["version", "versions", "ver"].contains(word))
        || words.last().is_some_and(|last| ["release", "releases"].contains(last))
}
