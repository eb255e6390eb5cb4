//! NumPy's sort, in a process that takes its turns with the others.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

pub struct NumPy(Child);

impl NumPy {
    /// As installed, and without its AVX-512 sort, which is the slower on some processors. There are
    /// none if it is not installed.
    pub fn both_settings() -> Vec<Self> {
        let probe = Command::new("python3").args(["-c", "import numpy"]).stderr(Stdio::null()).status();
        if !probe.is_ok_and(|status| status.success()) {
            return Vec::new();
        }
        let start = |disabled| {
            let mut python = Command::new("python3");
            python.args(["-c", include_str!("../rivals/numpy_sort.py")]);
            python.env("NPY_DISABLE_CPU_FEATURES", disabled).stdin(Stdio::piped()).stdout(Stdio::piped());
            Self(python.spawn().unwrap())
        };
        vec![start(""), start("X86_V4 AVX512_ICL")]
    }

    /// The seconds that it takes to sort each `len` words of the file.
    pub fn time(&mut self, file: &Path, len: usize) -> f64 {
        writeln!(self.0.stdin.as_mut().unwrap(), "{len} {}", file.display()).unwrap();
        let mut line = String::new();
        BufReader::new(self.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        line.trim().parse().unwrap()
    }
}

impl Drop for NumPy {
    fn drop(&mut self) {
        drop(self.0.stdin.take());
        let _ = self.0.wait();
    }
}
