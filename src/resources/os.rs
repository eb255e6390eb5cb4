//! What the operating system allows this process, and what it has used.

use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// The size of the machine's memory that is assumed if the system does not report one.
const FALLBACK_MEMORY: u64 = 4 << 30;

/// Raises the process's limit on open files as far as is allowed, and returns the new limit.
#[cfg(feature = "service")]
pub fn raise_file_limit() -> usize {
    rlimit::increase_nofile_limit(u64::MAX).map_or(256, |limit| usize::try_from(limit).unwrap_or(usize::MAX))
}

/// Returns the most memory that this process may use: the least of the machine's memory, the limits of its cgroup and
/// of the groups above that, and `ulimit`.
pub fn memory_limit() -> usize {
    #[cfg(target_os = "linux")]
    let of_cgroups = linux::cgroup_memory();
    #[cfg(not(target_os = "linux"))]
    let of_cgroups = None;
    let resident = host_memory().into_iter().chain(of_cgroups).min().unwrap_or(FALLBACK_MEMORY);
    usize::try_from(resident).unwrap_or(usize::MAX).min(address_space_left().unwrap_or(usize::MAX))
}

fn host_memory() -> Option<u64> {
    let wanted = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    Some(System::new_with_specifics(wanted).ok()?.total_memory()).filter(|&total| total > 0)
}

/// Returns how many bytes `ulimit -v` and `ulimit -d` left to the process at the first call, if either limit is set.
pub fn address_space_left() -> Option<usize> {
    static LEFT: LazyLock<Option<u64>> = LazyLock::new(|| {
        #[cfg(unix)]
        {
            use rlimit::Resource;
            let limit =
                |resource: Resource| resource.get_soft().ok().filter(|&limit| limit < rlimit::INFINITY);
            #[cfg(target_os = "linux")]
            let mapped = || linux::mapped_bytes().unwrap_or(0);
            #[cfg(not(target_os = "linux"))]
            let mapped = || 0;
            let total = limit(Resource::AS).map(|limit| limit.saturating_sub(mapped()));
            total.into_iter().chain(limit(Resource::DATA)).min()
        }
        #[cfg(not(unix))]
        None
    });
    LEFT.and_then(|left| usize::try_from(left).ok())
}

#[cfg(target_os = "linux")]
mod linux {
    use std::path::Path;

    use procfs::ProcessCGroup;
    use procfs::process::{MountInfo, Process};

    /// The files in which a cgroup states a memory limit, each with the label before the number. The first file is
    /// version 2's. In version 1, `memory.stat` also covers the groups above a container, which it cannot see.
    const LIMIT_FILES: [(&str, &str); 3] =
        [("memory.max", ""), ("memory.limit_in_bytes", ""), ("memory.stat", "hierarchical_memory_limit ")];

    /// Returns the tightest memory limit of this process's cgroup and of the groups above it.
    ///
    /// sysinfo's `Process::cgroup_limits` misses two cases. In version 2 it gives up if the process's own group has no
    /// memory controller, though a parent has a limit. In version 1 it does not read a limit set above a container.
    pub fn cgroup_memory() -> Option<u64> {
        let process = Process::myself().ok()?;
        cgroup_limit(&process.cgroups().ok()?.0, &process.mountinfo().ok()?.0)
    }

    fn cgroup_limit(groups: &[ProcessCGroup], mounts: &[MountInfo]) -> Option<u64> {
        let folders = mounts.iter().filter_map(|mount| {
            let group = groups.iter().find(|group| match mount.fs_type.as_str() {
                "cgroup2" => group.hierarchy == 0,
                "cgroup" => {
                    mount.super_options.contains_key("memory") && group.controllers.contains(&"memory".into())
                }
                _ => false,
            })?;
            let below_mount = Path::new(&group.pathname).strip_prefix(&mount.root).unwrap_or("".as_ref());
            Some(below_mount.ancestors().map(|folder| mount.mount_point.join(folder)))
        });
        let read = |folder: &Path, (file, label)| {
            let text = std::fs::read_to_string(folder.join(file)).ok()?;
            text.lines().find_map(|line| line.strip_prefix(label)?.parse().ok())
        };
        folders.flatten().flat_map(|folder| LIMIT_FILES.map(|file| read(&folder, file))).flatten().min()
    }

    /// Returns the bytes of address space that this process has mapped.
    pub fn mapped_bytes() -> Option<u64> {
        Some(Process::myself().ok()?.stat().ok()?.vsize)
    }

    #[cfg(test)]
    mod tests {
        use procfs::{FromRead, ProcessCGroups};

        use super::*;

        /// Returns the limit for a process in these cgroups. The one cgroup mount has the given root, type and options,
        /// and holds the given files.
        fn limit_given(groups: &str, mount: [&str; 3], files: &[(&str, &str)]) -> Option<u64> {
            let [root, kind, options] = mount;
            let folder = tempfile::tempdir().unwrap();
            for (path, text) in files {
                let path = folder.path().join(path);
                std::fs::create_dir_all(path.parent().unwrap()).unwrap();
                std::fs::write(path, text).unwrap();
            }
            let line = format!("30 24 0:26 {root} {} rw - {kind} cgroup {options}", folder.path().display());
            let groups = ProcessCGroups::from_read(groups.as_bytes()).unwrap();
            cgroup_limit(&groups.0, &[MountInfo::from_line(&line).unwrap()])
        }

        #[test]
        fn the_memory_limit_is_the_tightest_one() {
            let (v2, unlimited) = (["/", "cgroup2", "rw"], ("pod/app/memory.max", "max\n"));
            assert_eq!(limit_given("0::/pod/app\n", v2, &[unlimited]), None);
            let of_parent = ("pod/memory.max", "4096\n");
            assert_eq!(limit_given("0::/pod/app\n", v2, &[unlimited, of_parent]), Some(4096));
            assert_eq!(limit_given("0::/pod/app\n", v2, &[of_parent]), Some(4096));
            assert_eq!(limit_given("0::/\n", v2, &[("memory.max", "512\n")]), Some(512));

            let (groups, v1) =
                ("5:cpu:/x\n4:blkio,memory:/pod/app\n", ["/pod/app", "cgroup", "rw,blkio,memory"]);
            assert_eq!(limit_given(groups, v1, &[("memory.limit_in_bytes", "2048\n")]), Some(2048));
            let own = ("memory.limit_in_bytes", "9223372036854771712\n");
            let inherited =
                ("memory.stat", "cache 7\nhierarchical_memory_limit 1024\nhierarchical_memsw_limit 9\n");
            assert_eq!(limit_given(groups, v1, &[own, inherited]), Some(1024));
        }
    }
}
