//! The input files of a job: opening them, finding their format from their names, and naming them in messages.

mod mapped;
mod recording;

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::mapped::TruncationWatch;
use self::recording::RecordingReader;
use crate::compression::{Coding, decompressed_name};
use crate::format::{self, Format};
use crate::job::{
    CallContext, Input, InputContent, InputDecoding, Options, ProgressCallback, ReopenInput, Route,
};
use crate::options::{CallFact, FORMAT, Query};
use crate::problem::{Code, Problem, Warning, inert_path};
use crate::resources::Resources;

pub const INPUT_CHANGED: &str =
    "an input shrank or was rewritten, or its disk failed, while it was being sorted";
const STANDARD_INPUT: &str = "-";

/// The input files of one job, in their order. The path `-` stands for standard input.
pub struct InputFiles {
    paths: Vec<PathBuf>,
    /// One watch for each input that is mapped into memory, to detect that the file changes during the job.
    watches: Vec<TruncationWatch>,
}

/// Returns a file's name as a message shows it, with `<stdin>` for standard input.
fn name(path: &Path) -> String {
    if path == STANDARD_INPUT { "<stdin>".to_owned() } else { inert_path(path) }
}

impl InputFiles {
    pub fn new(paths: Vec<PathBuf>) -> Result<Self, Problem> {
        if paths.is_empty() {
            return Err(Problem::option("There is no input. Name one or more files."));
        } else if paths.iter().filter(|path| *path == STANDARD_INPUT).count() > 1 {
            return Err(Problem::option("standard input can be read only once; give `-` once"));
        }
        Ok(Self { paths, watches: Vec::new() })
    }

    /// Parses the options for a job on these files. The extensions of the inputs and of the output imply their formats.
    pub fn options(&self, query: Query, route: Route, output: Option<&Path>) -> Result<Options, Problem> {
        query.check_scope(CallFact::InputCount(self.paths.len()))?;
        let format = if query.has(&FORMAT) { None } else { self.format()? };
        let (output_format, output_extension) = output.and_then(format_of).unzip();
        let is_output_named_as_input =
            self.paths.iter().flat_map(|path| format_of(path)).any(|(it, _)| Some(it) == output_format);
        let call = CallContext {
            route,
            format,
            output_extension,
            is_output_named_as_input,
            has_files: true,
            reads_past_errors: false,
        };
        Options::new(query, call)
    }

    /// Returns the total size of the files in bytes, or `None` if one of them is a pipe or a device. A missing file or
    /// a directory is reported here, before any file is read.
    pub fn total_len(&self) -> Result<Option<u64>, Problem> {
        let mut total = Some(0);
        for (path, input) in self.paths.iter().zip(0..) {
            let metadata = (path != STANDARD_INPUT).then(|| path.metadata()).transpose();
            let metadata = metadata.map_err(|error| cannot_open(&error).in_input(input))?;
            if metadata.as_ref().is_some_and(Metadata::is_dir) {
                let problem = Problem::new(Code::Internal, "it is a directory. Name the files in it.");
                return Err(problem.with_io_error(&io::ErrorKind::IsADirectory.into()).in_input(input));
            }
            total = total.zip(metadata.filter(Metadata::is_file)).map(|(total, file)| total + file.len());
        }
        Ok(total)
    }

    #[cfg(feature = "service")]
    pub fn reads_terminal(&self) -> bool {
        self.paths.iter().any(|path| path == STANDARD_INPUT) && io::IsTerminal::is_terminal(&io::stdin())
    }

    /// Returns whether the file with this metadata is one of the inputs.
    #[cfg(feature = "service")]
    pub fn includes(&self, file: &Metadata) -> bool {
        let metadata =
            |path: &PathBuf| if path == STANDARD_INPUT { Path::new("/dev/stdin") } else { path }.metadata();
        self.paths.iter().flat_map(metadata).any(|input| is_same_file(&input, file))
    }

    /// Returns the format that the extensions of the files name, if any. Extensions of different formats are an error.
    fn format(&self) -> Result<Option<&'static Format>, Problem> {
        let mut known = self.paths.iter().filter_map(|path| Some((path, format_of(path)?.0)));
        let Some((first, format)) = known.next() else { return Ok(None) };
        match known.find(|(_, other)| *other != format) {
            None => Ok(Some(format)),
            Some((other, _)) => Err(Problem::option(format!(
                "{} and {} have different formats, by their extensions. Sort them apart, or state the ⟨format⟩.",
                name(first),
                name(other)
            ))),
        }
    }

    /// Returns the files as inputs for a job. With `may_map`, large files that need no decompression or decoding are
    /// mapped into memory. `on_read` is told how many bytes have been read, for a progress bar.
    pub fn inputs(
        &mut self,
        may_map: bool,
        resources: &Arc<Resources>,
        on_read: ProgressCallback,
    ) -> Vec<Input> {
        let input = |path: &PathBuf| {
            let named_coding = Coding::of_name(path);
            let decoding = InputDecoding { detects_coding: true, named_coding, ..InputDecoding::default() };
            let on_stream = Arc::clone(&on_read);
            if path == STANDARD_INPUT {
                let (stdin, reopen) = RecordingReader::new(ProgressReader(io::stdin(), on_stream));
                let content = InputContent::Stream(Box::new(|| Ok(Box::new(stdin))));
                return Input { reopen: Some(reopen), ..Input::new(content, decoding) };
            }
            let open = opener(path.clone());
            let reopen = path.is_file().then(|| Arc::clone(&open));
            let mapped = if may_map { mapped::map(path) } else { None };
            let plain = mapped.filter(|(bytes, _)| decoding.mark_if_plain(bytes).is_some());
            let content = match plain.and_then(|(bytes, watch)| Some((resources.charged(bytes).ok()?, watch)))
            {
                Some((bytes, watch)) => {
                    self.watches.push(watch);
                    InputContent::Whole(bytes)
                }
                None => {
                    InputContent::Stream(Box::new(move || Ok(Box::new(ProgressReader(open()?, on_stream)))))
                }
            };
            let name = path.as_os_str().as_encoded_bytes();
            Input { content, decoding, reopen, on_read: Some(Arc::clone(&on_read)), name: Some(name.into()) }
        };
        self.paths.iter().map(input).collect()
    }

    /// Returns an error if the end of a mapped input has changed. If the check passes, no bytes that were read before
    /// it were lost to a truncation.
    pub fn check_unchanged(&self) -> Result<(), Problem> {
        let is_unchanged = self.watches.iter().all(TruncationWatch::is_unchanged);
        if is_unchanged { Ok(()) } else { Err(Problem::new(Code::DiskBusy, INPUT_CHANGED)) }
    }

    /// Returns the path of the input file that an error is about, if the error is about one.
    pub fn path_of(&self, problem: &Problem) -> Option<&Path> {
        let is_of_input = !matches!(problem.code, Code::DiskBusy | Code::InvalidOption);
        let only = if self.paths.len() == 1 && is_of_input { Some(0) } else { None };
        problem.place.input.or(only).map(|input| self.paths[input as usize].as_path())
    }

    /// Returns the prefix that locates an error in a message, such as `a.csv:12: `, with as much as is known.
    pub fn place_of(&self, problem: &Problem) -> String {
        let Some(file) = self.path_of(problem).map(name) else { return String::new() };
        match (problem.place.line, problem.place.column) {
            (None, _) => format!("{file}: "),
            (Some(line), Some(column @ 2..)) => format!("{file}:{line}: at character {column}, "),
            (Some(line), _) => format!("{file}:{line}: "),
        }
    }

    /// Returns the name of the input file that a warning is about, if the warning is about one.
    pub fn file_of(&self, warning: &Warning) -> Option<String> {
        warning.place.input.map(|input| name(&self.paths[input as usize]))
    }
}

/// A reader that reports the length of each read to a callback, which drives the progress bar.
struct ProgressReader<R>(R, ProgressCallback);

impl<R: Read> Read for ProgressReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&len| self.1(len))
    }
}

fn opener(path: PathBuf) -> ReopenInput {
    Arc::new(move || Ok(Box::new(File::open(&path).map_err(|error| cannot_open(&error))?) as _))
}

fn cannot_open(error: &io::Error) -> Problem {
    Problem::new(Code::Internal, format!("cannot open: {error}")).with_io_error(error)
}

#[cfg(all(unix, feature = "service"))]
fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// Guesses from their sizes and creation times whether two files are the same. A wrong yes only costs time.
#[cfg(all(not(unix), feature = "service"))]
fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    a.len() == b.len() && a.created().ok() == b.created().ok()
}

/// Returns the format that a file name implies, and the extension that implies it. The extension of a compression is
/// skipped, so `a.csv.gz` gives CSV and `csv`.
fn format_of(path: &Path) -> Option<(&'static Format, &'static str)> {
    format::of_extension(decompressed_name(path)?.to_string_lossy().rsplit_once('.')?.1)
}
