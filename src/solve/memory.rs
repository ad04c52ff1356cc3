//! How much more memory this process may take, where the system tells.

use std::fs;

/// Smaller requests are granted unchecked, so that small steps read no system files.
const NEGLIGIBLE: usize = 32 << 20;

/// The bytes that are free, if they are fewer than `needed`.
pub(super) fn shortage(needed: usize) -> Option<usize> {
    if needed < NEGLIGIBLE {
        return None;
    }
    let read = |path: &str| fs::read_to_string(path).unwrap_or_default();
    let (status, limits) = (read("/proc/self/status"), read("/proc/self/limits"));
    let left = |limit: &str, used: &str| Some(number(&limits, limit)?.saturating_sub(number(&status, used)? << 10));
    let group = |folder: &str, limit: &str, used: &str| {
        let [limit, statistics] = [limit, "memory.stat"].map(|file| read(&format!("{folder}/{file}")));
        Some(number(&limit, "")?.saturating_sub(number(&statistics, used)?))
    };
    let own_group = read("/proc/self/cgroup").lines().find_map(|line| Some(line.strip_prefix("0::")?.to_owned()));
    let bounds = [
        number(&read("/proc/meminfo"), "MemAvailable:").map(|kilobytes| kilobytes << 10),
        left("Max address space", "VmSize:"),
        left("Max data size", "VmData:"),
        group("/sys/fs/cgroup", "memory.max", "anon "),
        own_group.and_then(|path| group(&format!("/sys/fs/cgroup{path}"), "memory.max", "anon ")),
        group("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss "),
    ];
    bounds.into_iter().flatten().min().filter(|&free| free < needed)
}

/// The number after `key` at the start of a line. "unlimited" and "max" are none.
fn number(text: &str, key: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}
