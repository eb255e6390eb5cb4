//! The files that the command reads.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use indicatif::ProgressBar;

use super::exit::INPUT_CHANGED;
use super::failure::Failure;
use super::mapped::{self, Watch};
use crate::compression::Coding;
use crate::format::Format;
use crate::job::{Content, Decoding, Input};
use crate::problem::{Code, Problem, inert_path};

const EXTENSIONS: [(&str, Format); 7] = [
    ("json", Format::Json),
    ("geojson", Format::Json),
    ("jsonl", Format::JsonLines),
    ("ndjson", Format::JsonLines),
    ("csv", Format::Csv),
    ("tsv", Format::Tsv),
    ("tab", Format::Tsv),
];

pub struct Files {
    paths: Vec<PathBuf>,
    /// For those that are mapped.
    watches: Vec<Watch>,
}

/// A file's name as a message shows it.
pub fn name(path: &Path) -> String {
    if path == "-" { "<stdin>".to_owned() } else { inert_path(path) }
}

impl Files {
    pub fn new(paths: Vec<PathBuf>) -> Result<Self, Failure> {
        if paths.iter().filter(|path| *path == Path::new("-")).count() > 1 {
            return Err(Failure::Usage("standard input can be read only once; give `-` once".to_owned()));
        }
        Ok(Self { paths: if paths.is_empty() { vec!["-".into()] } else { paths }, watches: Vec::new() })
    }

    pub fn count(&self) -> usize {
        self.paths.len()
    }

    /// The bytes of all files, unless one is a pipe. A missing file shows here, before any is read.
    pub fn total_len(&self) -> Result<Option<u64>, Failure> {
        self.paths.iter().try_fold(Some(0), |total, path| {
            if path == Path::new("-") {
                return Ok(None);
            }
            match path.metadata() {
                Ok(metadata) if metadata.is_dir() => {
                    Err(Failure::Run(format!("{}: it is a directory. Name the files in it.", name(path))))
                }
                Ok(metadata) => Ok(total.filter(|_| metadata.is_file()).map(|total| total + metadata.len())),
                Err(error) => Err(Failure::at(&format!("{}: ", name(path)), &cannot_open(&error))),
            }
        })
    }

    pub fn is_typed_in(&self) -> bool {
        self.paths.iter().any(|path| path == "-") && io::stdin().is_terminal()
    }

    pub fn includes(&self, file: &Metadata) -> bool {
        let metadata = |path: &PathBuf| {
            Path::new(if path == "-" { "/dev/stdin".as_ref() } else { path.as_os_str() }).metadata()
        };
        self.paths.iter().flat_map(metadata).any(|input| is_same_file(&input, file))
    }

    /// What the extensions say.
    pub fn format(&self) -> Result<Option<Format>, Failure> {
        let mut known = self.paths.iter().filter_map(|path| Some((path, format_of(path)?)));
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

    /// With `may_map`, large plain files are mapped into memory.
    pub fn inputs(
        &mut self,
        charset: Option<&'static Encoding>,
        may_map: bool,
        progress: &ProgressBar,
    ) -> Vec<Input> {
        let input = |path: &PathBuf| {
            let decoding = Decoding {
                charset,
                detects_coding: true,
                named_coding: Coding::of_name(path),
                ..Decoding::default()
            };
            let mapped = (may_map && path != "-").then(|| mapped::map(path)).flatten();
            let path = path.clone();
            let progress = progress.clone();
            let content = match mapped.filter(|(bytes, _)| decoding.mark_if_plain(bytes).is_some()) {
                Some((bytes, watch)) => {
                    self.watches.push(watch);
                    Content::Mapped(bytes, Box::new(move |len| progress.inc(len as u64)))
                }
                None => Content::Stream(Box::new(move || Ok(Box::new(progress.wrap_read(open(&path)?))))),
            };
            Input { content, decoding }
        };
        self.paths.iter().map(input).collect()
    }

    /// If this passes, all that was read of the mapped files before it is what they held.
    pub fn check_unchanged(&self) -> Result<(), Failure> {
        if self.watches.iter().all(Watch::is_unchanged) {
            Ok(())
        } else {
            Err(Failure::Run(INPUT_CHANGED.to_owned()))
        }
    }

    /// `FILE:LINE: cause and cure`, with as much of the place as is known.
    pub fn explain(&self, problem: &Problem) -> Failure {
        if let Err(cause) = self.check_unchanged() {
            return cause;
        }
        let only = Some(0).filter(|_| self.paths.len() == 1 && problem.code != Code::DiskBusy);
        let Some(input) = problem.place.input.or(only) else { return Failure::at("", problem) };
        let file = name(&self.paths[input as usize]);
        let place = match (problem.place.line, problem.place.column) {
            (None, _) => format!("{file}: "),
            (Some(line), Some(column @ 2..)) => format!("{file}:{line}: at character {column}, "),
            (Some(line), _) => format!("{file}:{line}: "),
        };
        Failure::at(&place, problem)
    }
}

fn open(path: &Path) -> Result<Box<dyn Read + Send>, Problem> {
    if path == "-" {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).map_err(|error| cannot_open(&error))?))
}

fn cannot_open(error: &io::Error) -> Problem {
    Problem::new(Code::Internal, format!("cannot open: {error}")).caused_by(error)
}

#[cfg(unix)]
fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// It may say yes of two files, which only costs time.
#[cfg(not(unix))]
fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    a.len() == b.len() && a.created().ok() == b.created().ok()
}

fn format_of(path: &Path) -> Option<Format> {
    let name = if Coding::of_name(path).is_some() { path.file_stem() } else { path.file_name() }?;
    let name = name.to_string_lossy().to_lowercase();
    let extension = name.rsplit_once('.')?.1;
    EXTENSIONS.iter().find(|(known, _)| *known == extension).map(|(_, format)| *format)
}
