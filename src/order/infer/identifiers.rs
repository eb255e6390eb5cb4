//! Cells that are made of several numbers: addresses, versions, ranges and ordinals.

use super::fit::Candidate;
use crate::order::key_type::KeyType;
use crate::order::{ip, version};

/// So that one slip does not turn decimals into versions, at least one version in this many must be no number.
const MAX_PLAIN_VERSIONS: usize = 4;

#[derive(Default)]
pub struct Identifiers {
    addresses: u32,
    versions: u32,
    /// Those with three parts, or a `v` in front.
    certain_versions: u32,
    numbered: u32,
    /// The lengths of the numbered cells, as bits. If all have one, their order as text is right already.
    lengths: u32,
    /// Whether a minor number has a zero in front, as the decimal `3.05` does.
    has_padded_fraction: bool,
}

impl Identifiers {
    pub fn add(&mut self, cell: &str) {
        let key = &mut Vec::new();
        let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let (whole, fraction) = cell.split_once('.').unwrap_or((cell, "0"));
        if is_number(whole) && is_number(fraction) {
            self.has_padded_fraction |= fraction.len() > 1 && fraction.starts_with('0');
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

    /// The earlier wins a tie.
    pub fn candidates(&self) -> [Candidate; 3] {
        let are_versions = self.certain_versions as usize * MAX_PLAIN_VERSIONS >= self.versions as usize;
        let differ_in_length = self.lengths.count_ones() > 1;
        [
            Candidate::new(KeyType::Ip, self.addresses as usize),
            Candidate::new(KeyType::Version, if are_versions { self.versions as usize } else { 0 }),
            Candidate::new(KeyType::NATURAL, if differ_in_length { self.numbered as usize } else { 0 }),
        ]
    }

    /// How many cells are versions, in a column whose name says that it has them.
    pub fn named_versions(&self) -> usize {
        if self.has_padded_fraction && self.certain_versions == 0 { 0 } else { self.versions as usize }
    }
}

/// `7`, `2nd`, `5-9`, `65+`, `3/10` or `10.0.0.1:80`. Natural order would misplace a decimal, as in `0.5-1`.
fn is_numbered(cell: &str) -> bool {
    let stem =
        ["st", "nd", "rd", "th", "+"].iter().find_map(|ending| cell.strip_suffix(ending)).unwrap_or(cell);
    stem.split(['-', '–', '/', ':']).map(str::trim).all(|part| {
        let points = part.bytes().filter(|&byte| byte == b'.').count();
        !part.is_empty() && points != 1 && part.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
    })
}

/// `version`, `AppVersion` and `Kernel release`, but not `conversion` or `release_rate`.
pub fn names_versions(name: &str) -> bool {
    let mut spaced = String::new();
    for (before, character) in [' '].into_iter().chain(name.chars()).zip(name.chars()) {
        if before.is_lowercase() && character.is_uppercase() {
            spaced.push(' ');
        }
        spaced.extend(character.to_lowercase());
    }
    let words = Vec::from_iter(spaced.split(|it: char| !it.is_alphabetic()).filter(|word| !word.is_empty()));
    let words = words
        .split_last()
        .filter(|(last, _)| ["no", "number", "name", "id"].contains(last))
        .map_or(&words[..], |it| it.1);
    words.iter().any(|word| ["version", "versions", "ver"].contains(word))
        || words.last().is_some_and(|last| ["release", "releases"].contains(last))
}
