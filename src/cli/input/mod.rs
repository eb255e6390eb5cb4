//! The files that the command reads.

mod mapped;
mod recording;

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indicatif::ProgressBar;

use self::mapped::Watch;
use self::recording::Recording;
use super::exit::INPUT_CHANGED;
use super::failure::{Failure, say};
use super::wording;
use crate::compression::Coding;
use crate::format::{self, Format};
use crate::job::{Content, Decoding, Input, Reopen};
use crate::problem::{Code, Problem, Warning, inert_path};
use crate::resources::Resources;

const STANDARD_INPUT: &str = "-";

pub struct Files {
    paths: Vec<PathBuf>,
    /// For those that are mapped.
    watches: Vec<Watch>,
}

/// A file's name as a message shows it.
fn name(path: &Path) -> String {
    if path == STANDARD_INPUT { "<stdin>".to_owned() } else { inert_path(path) }
}

impl Files {
    pub fn new(paths: Vec<PathBuf>) -> Result<Self, Failure> {
        if paths.iter().filter(|path| *path == STANDARD_INPUT).count() > 1 {
            return Err(Failure::usage("standard input can be read only once; give `-` once"));
        }
        Ok(Self {
            paths: if paths.is_empty() { vec![STANDARD_INPUT.into()] } else { paths },
            watches: Vec::new(),
        })
    }

    pub fn count(&self) -> usize {
        self.paths.len()
    }

    /// The bytes of all files, unless one is a pipe. A missing file shows here, before any is read.
    pub fn total_len(&self) -> Result<Option<u64>, Failure> {
        let mut total = Some(0);
        for path in &self.paths {
            let metadata = (path != STANDARD_INPUT).then(|| path.metadata()).transpose();
            let metadata =
                metadata.map_err(|error| Failure::at(&format!("{}: ", name(path)), &cannot_open(&error)))?;
            if metadata.as_ref().is_some_and(Metadata::is_dir) {
                return Err(Failure::run(format!(
                    "{}: it is a directory. Name the files in it.",
                    name(path)
                )));
            }
            total = total.zip(metadata.filter(Metadata::is_file)).map(|(total, file)| total + file.len());
        }
        Ok(total)
    }

    pub fn is_typed_in(&self) -> bool {
        self.paths.iter().any(|path| path == STANDARD_INPUT) && io::stdin().is_terminal()
    }

    pub fn includes(&self, file: &Metadata) -> bool {
        let metadata =
            |path: &PathBuf| if path == STANDARD_INPUT { Path::new("/dev/stdin") } else { path }.metadata();
        self.paths.iter().flat_map(metadata).any(|input| is_same_file(&input, file))
    }

    /// What the extensions say.
    pub fn format(&self) -> Result<Option<&'static Format>, Failure> {
        let mut known = self.paths.iter().filter_map(|path| Some((path, format_of(path)?.0)));
        let Some((first, format)) = known.next() else { return Ok(None) };
        match known.find(|(_, other)| other.name != format.name) {
            None => Ok(Some(format)),
            Some((other, _)) => Err(Failure::usage(format!(
                "{} and {} have different formats, by their extensions. Sort them apart, or state the `--format`.",
                name(first),
                name(other)
            ))),
        }
    }

    /// With `may_map`, large plain files are mapped into memory.
    pub fn inputs(
        &mut self,
        may_map: bool,
        resources: &Arc<Resources>,
        progress: &ProgressBar,
    ) -> Vec<Input> {
        let input = |path: &PathBuf| {
            let decoding =
                Decoding { detects_coding: true, named_coding: Coding::of_name(path), ..Decoding::default() };
            let progress = progress.clone();
            if path == STANDARD_INPUT {
                let (stdin, reopen) = Recording::new(progress.wrap_read(io::stdin()));
                return Input {
                    content: Content::Stream(Box::new(|| Ok(Box::new(stdin)))),
                    decoding,
                    reopen: Some(reopen),
                    on_read: None,
                    name: None,
                };
            }
            let on_read = {
                let progress = progress.clone();
                Box::new(move |len| progress.inc(len as u64))
            };
            let open = opener(path.clone());
            let reopen = path.is_file().then(|| Arc::clone(&open));
            let mapped = may_map.then(|| mapped::map(path)).flatten();
            let plain = mapped.filter(|(bytes, _)| decoding.mark_if_plain(bytes).is_some());
            let content = match plain.and_then(|(bytes, watch)| Some((resources.charged(bytes).ok()?, watch)))
            {
                Some((bytes, watch)) => {
                    self.watches.push(watch);
                    Content::Whole(bytes)
                }
                None => Content::Stream(Box::new(move || Ok(Box::new(progress.wrap_read(open()?))))),
            };
            let name = path.as_os_str().as_encoded_bytes();
            Input { content, decoding, reopen, on_read: Some(on_read), name: Some(name.into()) }
        };
        self.paths.iter().map(input).collect()
    }

    /// If this passes, all that was read of the mapped files before it is what they held.
    pub fn check_unchanged(&self) -> Result<(), Failure> {
        if self.watches.iter().all(Watch::is_unchanged) { Ok(()) } else { Err(Failure::run(INPUT_CHANGED)) }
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

    pub fn warn(&self, warnings: &[Warning]) {
        for warning in warnings {
            let file = warning.place.input.map(|input| name(&self.paths[input as usize]));
            say(&wording::warning(warning, file));
        }
    }
}

fn opener(path: PathBuf) -> Reopen {
    Arc::new(move || Ok(Box::new(File::open(&path).map_err(|error| cannot_open(&error))?) as _))
}

fn cannot_open(error: &io::Error) -> Problem {
    Problem::new(Code::Internal, format!("cannot open: {error}")).with_io_error(error)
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

/// With the extension that says so.
pub fn format_of(path: &Path) -> Option<(&'static Format, &'static str)> {
    let name = if Coding::of_name(path).is_some() { path.file_stem() } else { path.file_name() }?;
    format::of_extension(name.to_string_lossy().rsplit_once('.')?.1)
}
