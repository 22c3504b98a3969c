//! The memory that Linux's control groups allow this process. Elsewhere these files do not exist,
//! and nothing is found.

use std::fs;
use std::path::Path;

/// The least memory limit, in bytes, of the process's control group and of those above it.
pub(super) fn memory_limit() -> Option<u64> {
    limit_under(Path::new("/sys/fs/cgroup"), &fs::read_to_string("/proc/self/cgroup").ok()?)
}

/// The least limit under `root` of the groups in `membership` and their ancestors. `membership` has
/// a line `number:controllers:path` for each hierarchy. Version 2 has one, with no controllers.
fn limit_under(root: &Path, membership: &str) -> Option<u64> {
    let mut limits = Vec::new();
    for line in membership.lines() {
        let (base, file, path) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", path] => (root.to_owned(), "memory.max", path),
            [_, controllers, path] if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes", path)
            }
            _ => continue,
        };
        for group in Path::new(path.trim_start_matches('/')).ancestors() {
            let text = fs::read_to_string(base.join(group).join(file)).unwrap_or_default();
            if let Ok(limit) = text.trim().parse::<u64>() {
                limits.push(limit);
            }
        }
    }
    limits.into_iter().min()
}

#[test]
fn the_least_limit_on_the_way_to_the_root_holds() {
    let root = tempfile::tempdir().unwrap();
    for (file, limit) in [
        ("user/memory.max", "500\n"),
        ("user/job/memory.max", "max\n"),
        ("other/memory.max", "7\n"),
        ("memory/memory.limit_in_bytes", "9000\n"),
        ("memory/job/memory.limit_in_bytes", "300\n"),
    ] {
        fs::create_dir_all(root.path().join(file).parent().unwrap()).unwrap();
        fs::write(root.path().join(file), limit).unwrap();
    }
    assert_eq!(limit_under(root.path(), "0::/user/job\n"), Some(500));
    assert_eq!(limit_under(root.path(), "5:cpu:/other\n4:memory:/job\n"), Some(300));
    assert_eq!(limit_under(root.path(), "0::/\n"), None);
}
