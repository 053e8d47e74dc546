//! The caps that Linux puts on the memory of this process. Other systems lack these files, and so
//! seem to have no cap.

use std::path::Path;
use std::sync::LazyLock;

/// In bytes, or `None` where there is no cap.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Caps {
    /// The cap of `ulimit -v`, which also counts addresses that are reserved and never used.
    pub(super) address_space: Option<u64>,
    /// The lowest cap on memory in use: that of `ulimit -d`, or of a control group.
    pub(super) memory: Option<u64>,
}

impl Caps {
    /// The caps as they were on the first call.
    pub(super) fn of_this_process() -> Self {
        static CAPS: LazyLock<Caps> = LazyLock::new(|| Caps::from_files(read));
        *CAPS
    }

    fn from_files(read: impl Fn(&Path) -> String) -> Self {
        let limits = read(Path::new("/proc/self/limits"));
        let memory = number_after("Max data size", &limits).into_iter().chain(group_caps(read));
        Self { address_space: number_after("Max address space", &limits), memory: memory.min() }
    }
}

/// How many threads the process has now.
pub(super) fn threads() -> u64 {
    number_after("Threads:", &read(Path::new("/proc/self/status"))).unwrap_or(1)
}

fn read(path: &Path) -> String {
    String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).into_owned()
}

/// `None` also for a word such as "unlimited" or "max".
fn number_after(label: &str, text: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// The caps of the process's control groups and of their ancestors. Slurm and systemd set the cap on
/// a job or a slice, and run the process in a group below that.
fn group_caps(read: impl Fn(&Path) -> String) -> Vec<u64> {
    let groups = read(Path::new("/proc/self/cgroup"));
    let lists = |list: &str, name: &str| list.split(',').any(|item| item == name);
    // A container may show its own group here, with no mount to say so.
    let mut files = vec![Path::new("/sys/fs/cgroup/memory.max").to_owned()];
    for mount in read(Path::new("/proc/self/mountinfo")).lines() {
        let fields: Vec<_> = mount.split(' ').collect();
        let [_, _, _, root, folder, .., system, _, options] = fields[..] else { continue };
        // Version 2 has one tree, which is listed with no controller.
        let (controller, file) = match system {
            "cgroup2" => ("", "memory.max"),
            "cgroup" if lists(options, "memory") => ("memory", "memory.limit_in_bytes"),
            _ => continue,
        };
        let group = groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            lists(controllers, controller).then_some(Path::new(group))
        });
        // A mount shows the tree from `root` down, which may be a part that lacks this process.
        let below = group.and_then(|group| group.strip_prefix(root).ok());
        let ancestors = below.into_iter().flat_map(Path::ancestors);
        files.extend(ancestors.map(|group| Path::new(folder).join(group).join(file)));
    }
    files.iter().filter_map(|file| number_after("", &read(file))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_2: &str = "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw";

    fn caps(files: &[(&str, &str)]) -> Caps {
        Caps::from_files(|path| {
            let file = files.iter().find(|file| Path::new(file.0) == path);
            file.map_or(String::new(), |file| format!("{}\n", file.1))
        })
    }

    #[test]
    fn the_soft_limits_of_the_shell_are_caps() {
        assert_eq!(caps(&[]), Caps::default());
        let limits = "Max data size  700  unlimited  bytes\nMax address space  900  1000  bytes";
        let found = caps(&[("/proc/self/limits", limits)]);
        assert_eq!(found, Caps { address_space: Some(900), memory: Some(700) });
    }

    #[test]
    fn the_lowest_cap_of_a_group_and_its_ancestors_holds() {
        let found = caps(&[
            ("/proc/self/mountinfo", VERSION_2),
            ("/proc/self/cgroup", "0::/system.slice/job_7/step_0/task_0"),
            ("/sys/fs/cgroup/system.slice/job_7/step_0/task_0/memory.max", "max"),
            ("/sys/fs/cgroup/system.slice/job_7/step_0/memory.max", "800"),
            ("/sys/fs/cgroup/system.slice/job_7/memory.max", "500"),
            ("/sys/fs/cgroup/system.slice/job_8/memory.max", "100"),
        ]);
        assert_eq!(found.memory, Some(500));
    }

    #[test]
    fn a_cap_of_version_1_is_found_wherever_its_tree_is_mounted() {
        let memory = |root: &str, file: &str| {
            let mounts = format!("36 32 0:33 {root} /cg/mem rw - cgroup cgroup rw,cpu,memory");
            let groups = "5:pids:/other\n4:cpu,memory:/slurm/job_7/step_0\n0::/";
            caps(&[("/proc/self/mountinfo", &mounts), ("/proc/self/cgroup", groups), (file, "500")])
                .memory
        };
        assert_eq!(memory("/", "/cg/mem/slurm/job_7/memory.limit_in_bytes"), Some(500));
        assert_eq!(memory("/slurm/job_7", "/cg/mem/step_0/memory.limit_in_bytes"), Some(500));
        assert_eq!(memory("/slurm/job_7/step_0", "/cg/mem/memory.limit_in_bytes"), Some(500));
        assert_eq!(memory("/slurm/job_8", "/cg/mem/memory.limit_in_bytes"), None);
        assert_eq!(memory("/", "/cg/mem/other/memory.limit_in_bytes"), None);
    }
}
