//! What the operating system allows this process, and what it has used.

use std::fs;
use std::path::Path;

/// Assumed where the system does not say.
const FALLBACK_MEMORY: usize = 4 << 30;

/// Returns the new limit on open files.
pub fn raise_file_limit() -> usize {
    rlimit::increase_nofile_limit(u64::MAX).map_or(256, |limit| usize::try_from(limit).unwrap_or(usize::MAX))
}

/// The least of the host's memory and the limits of this process's cgroup and its ancestors.
pub fn memory_limit() -> usize {
    memory_limit_under(Path::new("/")).unwrap_or(FALLBACK_MEMORY)
}

fn memory_limit_under(root: &Path) -> Option<usize> {
    let read = |path: &Path| fs::read_to_string(root.join(path)).unwrap_or_default();
    let mut limits: Vec<_> = kibibytes(&read("proc/meminfo".as_ref()), "MemTotal:").into_iter().collect();
    for line in read("proc/self/cgroup".as_ref()).lines() {
        let (mount, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        limits.extend(
            groups.filter_map(|group| {
                read(&Path::new(mount).join(group).join(file)).trim().parse::<usize>().ok()
            }),
        );
    }
    limits.into_iter().min()
}

/// In bytes, the value of a line such as `VmRSS:  1024 kB`.
fn kibibytes(text: &str, name: &str) -> Option<usize> {
    let value = text.lines().find_map(|line| line.strip_prefix(name))?;
    value.trim_end_matches("kB").trim().parse::<usize>().ok()?.checked_mul(1024)
}

pub struct Usage {
    pub cpu_seconds: f64,
    pub resident_bytes: usize,
    pub virtual_bytes: usize,
    pub open_files: usize,
    pub max_files: usize,
}

/// `None` where there is no Linux `/proc`.
pub fn usage() -> Option<Usage> {
    /// `USER_HZ`, which Linux fixes at 100 for programs.
    const TICKS_A_SECOND: f64 = 100.0;
    let [stat, status, limits] = ["stat", "status", "limits"]
        .map(|file| fs::read_to_string(format!("/proc/self/{file}")).unwrap_or_default());
    // The user and system times are the 12th and 13th fields after the command's name.
    let ticks =
        stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2).map(|ticks| ticks.parse::<f64>().ok());
    let max_files = limits.lines().find_map(|line| line.strip_prefix("Max open files"))?;
    Some(Usage {
        cpu_seconds: ticks.sum::<Option<f64>>()? / TICKS_A_SECOND,
        resident_bytes: kibibytes(&status, "VmRSS:")?,
        virtual_bytes: kibibytes(&status, "VmSize:")?,
        open_files: fs::read_dir("/proc/self/fd").ok()?.count(),
        max_files: max_files.split_whitespace().next()?.parse().ok()?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_given(files: &[(&str, &str)]) -> Option<usize> {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in [("proc/meminfo", "MemTotal:  1000 kB\nMemFree: 5 kB\n")].iter().chain(files) {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        memory_limit_under(root.path())
    }

    #[test]
    fn the_memory_limit_is_the_tightest_one() {
        let v2 = ("proc/self/cgroup", "0::/pod/app\n");
        assert_eq!(limit_given(&[v2, ("sys/fs/cgroup/pod/app/memory.max", "max\n")]), Some(1_024_000));
        assert_eq!(limit_given(&[v2, ("sys/fs/cgroup/pod/memory.max", "4096\n")]), Some(4096));
        assert_eq!(
            limit_given(&[("proc/self/cgroup", "0::/\n"), ("sys/fs/cgroup/memory.max", "512\n")]),
            Some(512)
        );
        let v1 = ("proc/self/cgroup", "5:cpu:/x\n4:memory:/docker/abc\n");
        assert_eq!(limit_given(&[v1, ("sys/fs/cgroup/memory/memory.limit_in_bytes", "2048\n")]), Some(2048));
    }
}
