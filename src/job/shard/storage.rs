//! Reading and encoding the files that the steps of a cluster hand to each other. Each error names its file.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::problem::Problem;

pub fn damaged(path: &Path, cause: impl Display) -> Problem {
    Problem::of_file(path, "read", &io::Error::other(cause.to_string()))
}

/// Opens a reader of this range of a file, which ends early if the file does.
pub fn open_range(path: &Path, range: Range<u64>) -> io::Result<io::Take<File>> {
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(range.start))?;
    Ok(file.take(range.end - range.start))
}

/// Reads a range of a file and closes the file again, so that a merge may read from any number of shards.
pub fn read_range(path: &Path, range: Range<u64>) -> Result<Vec<u8>, Problem> {
    let mut bytes = vec![0; (range.end - range.start) as usize];
    let outcome = open_range(path, range).and_then(|mut file| file.read_exact(&mut bytes));
    outcome.map(|()| bytes).map_err(|error| Problem::of_file(path, "read", &error))
}

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("every length is known")
}

pub fn decode<T: DeserializeOwned>(path: &Path, bytes: &[u8]) -> Result<T, Problem> {
    postcard::from_bytes(bytes).map_err(|error| damaged(path, error))
}

pub fn read(path: &Path) -> Result<Vec<u8>, Problem> {
    fs::read(path).map_err(|error| Problem::of_file(path, "read", &error))
}
