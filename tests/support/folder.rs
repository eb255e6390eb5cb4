//! Running the command from a shell, in a folder of its own.

use std::fs;
use std::process::{Command, Output};

use itertools::Itertools;
use tempfile::TempDir;

/// A folder to work in, which is also where temporary files go.
pub struct Folder(pub TempDir);

impl Folder {
    pub fn with<T: AsRef<[u8]>>(files: &[(&str, T)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
        Self(folder)
    }

    pub fn command(&self, script: &str) -> Command {
        let mut shell = Command::new("sh");
        let script = format!("patsort() {{ \"$PATSORT\" \"$@\"; }}; {script}");
        shell
            .args(["-c", &script])
            .env("PATSORT", env!("CARGO_BIN_EXE_patsort"))
            .env("TMPDIR", self.0.path())
            .current_dir(&self.0);
        shell
    }

    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        let Output { status, stdout, stderr } = self.command(script).output().unwrap();
        assert!(status.success() && stderr.is_empty(), "{script}: {status} {}", stderr.escape_ascii());
        String::from_utf8(stdout).unwrap()
    }

    /// Checks the status, and returns the one line of the message.
    #[track_caller]
    pub fn fails(&self, script: &str, expected: i32) -> String {
        let Output { status, stderr, .. } = self.command(script).output().unwrap();
        let message = String::from_utf8(stderr).unwrap();
        assert_eq!((status.code(), message.lines().count()), (Some(expected), 1), "{script}: {message}");
        message
    }

    pub fn names(&self) -> Vec<String> {
        self.0
            .path()
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .sorted()
            .collect()
    }
}

pub fn shuffled(count: u64) -> String {
    (0..count).map(|index| format!("{:09}\n", index * 7919 % count)).join("")
}

pub fn ascending(count: u64) -> String {
    (0..count).map(|index| format!("{index:09}\n")).join("")
}
