//! The files that the command reads.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use bytes::Bytes;
use encoding_rs::Encoding;
use indicatif::ProgressBar;

use super::failure::Failure;
use super::system;
use crate::format::Format;
use crate::job::{Content, Decoding, Input};
use crate::problem::{Code, Problem, for_command, inert};

/// The largest that zstd makes.
const MAX_ZSTD_WINDOW: usize = 1 << 31;
const MIN_MAPPED: u64 = 4 << 20;
const EXTENSIONS: [(&str, Format); 7] = [
    ("json", Format::Json),
    ("geojson", Format::Json),
    ("jsonl", Format::JsonLines),
    ("ndjson", Format::JsonLines),
    ("csv", Format::Csv),
    ("tsv", Format::Tsv),
    ("tab", Format::Tsv),
];

pub struct Files(Vec<PathBuf>);

/// A file's name as a message shows it.
pub fn name(path: &Path) -> String {
    if path == "-" { "<stdin>".to_owned() } else { inert(path.as_os_str().as_encoded_bytes(), 4096) }
}

impl Files {
    pub fn new(paths: Vec<PathBuf>) -> Result<Self, Failure> {
        if paths.iter().filter(|path| *path == Path::new("-")).count() > 1 {
            return Err(Failure::Usage("standard input can be read only once; give `-` once".to_owned()));
        }
        Ok(Self(if paths.is_empty() { vec!["-".into()] } else { paths }))
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The bytes of all files, unless one is a pipe. A missing file shows here, before any is read.
    pub fn total_len(&self) -> Result<Option<u64>, Failure> {
        self.0.iter().try_fold(Some(0), |total, path| {
            if path == Path::new("-") {
                return Ok(None);
            }
            match path.metadata() {
                Ok(metadata) if metadata.is_dir() => {
                    Err(Failure::Run(format!("{}: it is a directory. Name the files in it.", name(path))))
                }
                Ok(metadata) => Ok(total.filter(|_| metadata.is_file()).map(|total| total + metadata.len())),
                Err(error) => Err(Failure::Run(format!("{}: cannot open: {error}", name(path)))),
            }
        })
    }

    /// What the extensions say.
    pub fn format(&self) -> Result<Option<Format>, Failure> {
        let mut known = self.0.iter().filter_map(|path| Some((path, format_of(path)?)));
        let Some((first, format)) = known.next() else { return Ok(None) };
        match known.find(|(_, other)| *other != format) {
            None => Ok(Some(format)),
            Some((other, _)) => Err(Failure::Usage(format!(
                "{} and {} have different formats, by their extensions. Sort them apart, or state the `--format`.",
                name(first),
                name(other)
            ))),
        }
    }

    /// With `may_map`, large plain files are mapped into memory, which saves copying them to fresh pages.
    pub fn inputs(
        &self,
        charset: Option<&'static Encoding>,
        may_map: bool,
        progress: &ProgressBar,
    ) -> Vec<Input> {
        let decoding =
            Decoding { charset, coding: None, detects_coding: true, max_zstd_window: MAX_ZSTD_WINDOW };
        let input = |path: &PathBuf| {
            let (path, progress) = (path.clone(), progress.clone());
            let content = match may_map.then(|| mapped(&path, decoding)).flatten() {
                Some(bytes) => Content::Mapped(bytes, Box::new(move |len| progress.inc(len as u64))),
                None => Content::Stream(Box::new(move || Ok(Box::new(progress.wrap_read(open(&path)?))))),
            };
            Input { content, decoding }
        };
        self.0.iter().map(input).collect()
    }

    /// `FILE:LINE: cause and cure`, with as much of the place as is known.
    pub fn explain(&self, problem: &Problem) -> Failure {
        let (detail, place) = (for_command(&problem.detail), problem.place);
        let only = Some(0).filter(|_| self.0.len() == 1 && problem.code != Code::DiskBusy);
        match (problem.code, place.input.or(only).map(|input| name(&self.0[input as usize])), place.line) {
            (Code::InvalidOption, ..) => Failure::Usage(detail),
            (_, None, _) => Failure::Run(detail),
            (_, Some(file), None) => Failure::Run(format!("{file}: {detail}")),
            (_, Some(file), Some(line)) => {
                let column = place
                    .column
                    .filter(|&column| column > 1)
                    .map(|column| format!("at character {column}, "));
                Failure::Run(format!("{file}:{line}: {}{detail}", column.unwrap_or_default()))
            }
        }
    }
}

fn open(path: &Path) -> Result<Box<dyn Read + Send>, Problem> {
    if path == "-" {
        return Ok(Box::new(io::stdin()));
    }
    let file =
        File::open(path).map_err(|error| Problem::new(Code::Internal, format!("cannot open: {error}")))?;
    Ok(Box::new(file))
}

/// `None` if reading the file is as good, or will explain what is wrong with it.
fn mapped(path: &Path, decoding: Decoding) -> Option<Bytes> {
    path.metadata().ok().filter(|metadata| metadata.is_file() && metadata.len() >= MIN_MAPPED)?;
    system::map(&File::open(path).ok()?).filter(|bytes| decoding.mark_if_plain(bytes).is_some())
}

fn format_of(path: &Path) -> Option<Format> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    let name = [".gz", ".zst"].iter().find_map(|compressed| name.strip_suffix(compressed)).unwrap_or(&name);
    let extension = name.rsplit_once('.')?.1;
    EXTENSIONS.iter().find(|(known, _)| *known == extension).map(|(_, format)| *format)
}
