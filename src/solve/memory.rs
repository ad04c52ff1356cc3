//! How much more memory this process may take, where the system tells.

use std::fs;
use std::path::Path;

/// Smaller requests are granted unchecked, so that small steps read no system files.
const NEGLIGIBLE: usize = 32 << 20;

/// The bytes that are free, if they are fewer than `needed`.
pub(super) fn shortage(needed: usize) -> Option<usize> {
    if needed < NEGLIGIBLE {
        return None;
    }
    let (status, limits) = (read("/proc/self/status"), read("/proc/self/limits"));
    let left = |limit: &str, used: &str| Some(number(&limits, limit)?.saturating_sub(number(&status, used)? << 10));
    let bounds = [
        number(&read("/proc/meminfo"), "MemAvailable:").map(|kilobytes| kilobytes << 10),
        left("Max address space", "VmSize:"),
        left("Max data size", "VmData:"),
        free_in_cgroups(&read("/proc/self/cgroup"), Path::new("/sys/fs/cgroup")),
    ];
    bounds.into_iter().flatten().min().filter(|&free| free < needed)
}

/// The least that is left under the limit of the process's control group, or of any group above it: Slurm limits a job,
/// and runs its tasks in groups below that. `membership` has a line `id:controllers:path` for each hierarchy.
fn free_in_cgroups(membership: &str, mounts: &Path) -> Option<usize> {
    let in_hierarchy = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        // Only anonymous memory counts as used, since the kernel can reclaim the page cache.
        let (root, limit, used) = match controllers {
            "" => (mounts.to_owned(), "memory.max", "anon "),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (mounts.join(controllers), "memory.limit_in_bytes", "total_rss ")
            }
            _ => return None,
        };
        let free = |group: &Path| {
            let limit = number(&read(group.join(limit)), "")?;
            Some(limit.saturating_sub(number(&read(group.join("memory.stat")), used).unwrap_or(0)))
        };
        // A container mounts its own group as the root, so the start of the path may have no folders.
        let mut tails = path.match_indices('/').map(|(slash, _)| root.join(&path[slash + 1..]));
        let own = tails.find(|group| group.is_dir()).unwrap_or_else(|| root.clone());
        own.ancestors().take_while(|group| group.starts_with(&root)).filter_map(free).min()
    };
    membership.lines().filter_map(in_hierarchy).min()
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The number after `key` at the start of a line. "unlimited" and "max" are none.
fn number(text: &str, key: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each group is its folder, its limit, and the bytes that it uses.
    fn free(membership: &str, groups: &[(&str, &str, usize)]) -> Option<usize> {
        let mounts = tempfile::tempdir().unwrap();
        for (folder, limit, used) in groups {
            let is_v1 = folder.starts_with("memory");
            let folder = mounts.path().join(folder);
            let statistics =
                if is_v1 { format!("rss 1\ntotal_rss {used}\n") } else { format!("anon {used}\nfile 900\n") };
            fs::create_dir_all(&folder).unwrap();
            fs::write(folder.join(if is_v1 { "memory.limit_in_bytes" } else { "memory.max" }), limit).unwrap();
            fs::write(folder.join("memory.stat"), statistics).unwrap();
        }
        free_in_cgroups(membership, mounts.path())
    }

    #[test]
    fn the_tightest_group_above_the_process_counts_in_version_2() {
        let groups = [
            ("slurm", "9000\n", 500),
            ("slurm/job", "1000\n", 300),
            ("slurm/job/task", "max\n", 100),
            ("slurm/other", "10\n", 0),
        ];
        assert_eq!(free("0::/slurm/job/task\n", &groups), Some(700));
        assert_eq!(free("0::/slurm/job/task\n", &groups[2..]), None);
        assert_eq!(free("0::/\n", &[("", "1000\n", 1200)]), Some(0));
    }

    #[test]
    fn a_nested_group_counts_in_version_1() {
        let unlimited = "9223372036854771712\n";
        let groups = [
            ("memory", unlimited, 5000),
            ("memory/job", "1000\n", 300),
            ("memory/job/step", unlimited, 100),
            ("memory/other", "10\n", 0),
        ];
        assert_eq!(free("5:cpu,cpuacct:/other\n4:memory:/job/step\n0::/\n", &groups), Some(700));
    }

    #[test]
    fn a_container_sees_only_the_end_of_its_path() {
        let groups = [("memory", "2000\n", 300), ("memory/job", "1000\n", 300)];
        assert_eq!(free("4:memory:/docker/f00d\n", &groups), Some(1700));
        assert_eq!(free("4:memory:/docker/f00d/job\n", &groups), Some(700));
    }
}
