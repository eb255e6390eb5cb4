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

    /// Checks the status and each fix that is offered, and returns the one line of the message.
    #[track_caller]
    pub fn fails(&self, script: &str, expected: i32) -> String {
        let Output { status, stderr, .. } = self.command(script).output().unwrap();
        let message = String::from_utf8(stderr).unwrap();
        assert_eq!((status.code(), message.lines().count()), (Some(expected), 1), "{script}: {message}");
        self.check_fixes(script, &message);
        message
    }

    /// Runs the script again in a copy of the folder, with each fix in the messages in place of any
    /// flags of the same names.
    #[track_caller]
    pub fn check_fixes(&self, script: &str, messages: &str) {
        for (message, fixes) in messages.lines().filter_map(|line| line.rsplit_once(" Use `--")) {
            let (fixes, _advice) = fixes.split_once(". ").unwrap_or((fixes, ""));
            let cured = message.strip_prefix("patsort: warning: ").and_then(|rest| rest.split(':').next());
            for fix in fixes.split(", or `--").map(|fix| format!("`--{fix}")) {
                let flags = fix.split('`').skip(1).step_by(2);
                let again = self.copy().command(&with_flags(script, &flags.collect_vec())).output().unwrap();
                let left = String::from_utf8_lossy(&again.stderr);
                let has_fewer = |code| left.matches(code).count() < messages.matches(code).count();
                assert!(again.status.success() && cured.is_none_or(has_fewer), "{script} with {fix}: {left}");
            }
        }
    }

    fn copy(&self) -> Self {
        let copy = Self(tempfile::tempdir().unwrap());
        self.ok(&format!("cp -Rp . '{}'", copy.0.path().display()));
        copy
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

/// The flags are spelled for a shell.
fn with_flags(script: &str, flags: &[&str]) -> String {
    let replaced = flags.iter().map(|flag| {
        let name = flag[2..].split([' ', '=']).next().unwrap();
        let has_value = !flag.ends_with("=true") && !flag.ends_with("=false");
        format!("--{name}) skips={has_value};; --{name}=* | --no-{name}) ;;")
    });
    format!(
        r#"patsort() {{
            skips=false
            for word; do
                shift
                if $skips; then skips=false; continue; fi
                case $word in {} *) set -- "$@" "$word";; esac
            done
            "$PATSORT" "$@" {}
        }}; {script}"#,
        replaced.format(" "),
        flags.join(" ")
    )
}

pub fn shuffled(count: u64) -> String {
    (0..count).map(|index| format!("{:09}\n", index * 7919 % count)).join("")
}

pub fn ascending(count: u64) -> String {
    (0..count).map(|index| format!("{index:09}\n")).join("")
}
