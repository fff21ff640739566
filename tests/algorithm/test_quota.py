"""A container's or a job's cores, quota and memory, from what the system would show."""

import struct

import numpy as np
import pytest

import ralg
from eld.solvers import memory
from ralg import cores, threads
from ralg.quota import cpu_quota, memory_limit

V2 = "30 23 0:26 {} /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "35 32 0:32 {0} /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
    "33 32 0:30 {0} /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
)


def v1_files(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": "100000"}


CASES = {
    "docker --cpus=1.5": ("0::/", V2.format("/"), {"cpu.max": "150000 100000"}, 1.5),
    "no limit": ("0::/", V2.format("/"), {"cpu.max": "max 100000"}, None),
    "a pod tighter than its container": (
        "0::/pods/a/b",
        V2.format("/"),
        {"pods/cpu.max": "max 100000", "pods/a/cpu.max": "100000 50000"}
        | {"pods/a/b/cpu.max": "400000 100000", "pods/other/cpu.max": "1000 100000"},
        2.0,
    ),
    "a group with no cpu controller": ("0::/a/b", V2.format("/"), {"a/cpu.max": "3 1"}, 3.0),
    "outside the namespace": ("0::/../x", V2.format("/"), {"cpu.max": "1 1"}, None),
    "version 1, mounted from the container's group": (
        "3:cpuset:/other\n2:cpu,cpuacct:/docker/ab 12",
        V1.format(r"/docker/ab\04012"),
        v1_files("cpu,cpuacct", "50000"),
        0.5,
    ),
    "version 1 nested, beside an empty version 2": (
        "2:cpu,cpuacct:/a/b:c\n0::/",
        V1.format("/") + V2.format("/"),
        v1_files("cpu,cpuacct/a", "300000") | v1_files("cpu,cpuacct", "-1"),
        3.0,
    ),
    "version 1, no limit": ("2:cpu,cpuacct:/", V1.format("/"), v1_files("cpu,cpuacct", "-1"), None),
    "an empty file": ("0::/", V2.format("/"), {"cpu.max": ""}, None),
    "nonsense": ("?", "?", {}, None),
}


JOB = "system.slice/slurmstepd.scope/job_7"
MEMORY_CASES = {
    "docker --memory": ("0::/", V2.format("/"), {"memory.max": "2000000\n"}, 2e6),
    "a SLURM job, above its task": (
        f"0::/{JOB}/step_0/user/task_0",
        V2.format("/"),
        {f"{JOB}/memory.max": "4000000", f"{JOB}/step_0/user/task_0/memory.max": "max"}
        | {f"{JOB}/step_0/user/memory.max": "5000000", f"{JOB}0/memory.max": "1"},
        4e6,
    ),
    "a SLURM job, version 1": (
        "4:memory:/slurm/uid_5/job_7/step_0\n2:cpu,cpuacct:/other",
        V1.format("/") + "36 32 0:33 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n",
        {"memory/memory.limit_in_bytes": "9223372036854771712"}
        | {"memory/slurm/uid_5/job_7/memory.limit_in_bytes": "3000000"},
        3e6,
    ),
}


def lay_out(root, groups, mounts, files):
    tree = {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}
    for name, text in (tree | {f"sys/fs/cgroup/{k}": v for k, v in files.items()}).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


@pytest.mark.parametrize(("groups", "mounts", "files", "quota"), CASES.values(), ids=CASES)
def test_the_quota(tmp_path, groups, mounts, files, quota):
    lay_out(tmp_path, groups, mounts, files)
    assert cpu_quota(tmp_path) == quota


@pytest.mark.parametrize("case", MEMORY_CASES)
def test_the_memory_guard_keeps_to_the_limit(tmp_path, monkeypatch, case):
    *tree, limit = MEMORY_CASES[case]
    lay_out(tmp_path, *tree)
    monkeypatch.setattr("ralg.memory.memory_limit", lambda: memory_limit(tmp_path))
    monkeypatch.setattr(memory, "memory_bytes", memory.memory_bytes.__wrapped__)
    assert memory.usable_bytes() == 0.8 * limit


def test_a_system_without_control_groups(tmp_path):
    assert cpu_quota(tmp_path) is None
    assert memory_limit(tmp_path) is None


@pytest.mark.parametrize(
    ("quota", "asked", "used"), [(None, None, 4), (2.9, None, 2), (0.5, None, 1), (1.0, 3, 3)]
)
def test_the_quota_sets_the_default_threads(monkeypatch, quota, asked, used):
    monkeypatch.setattr(threads, "available_cores", lambda: 64)
    monkeypatch.setattr(threads, "real_cores", lambda: 32)
    monkeypatch.setattr(threads, "cpu_quota", lambda: quota)
    result = ralg.minimize(lambda x: (x @ x, 2 * x), np.ones(960), threads=asked, max_iterations=1)
    assert result.threads == used


def per_cpu(name, values):
    return {f"system/cpu/cpu{cpu}/{name}": str(value) for cpu, value in enumerate(values)}


SIBLINGS = "topology/thread_siblings_list"
HYBRID = per_cpu(SIBLINGS, ["0-1", "0-1", "2-3", "2-3", 4, 5, 6, 7]) | {"cpu_atom/cpus": "4-6,7\n"}
TOPOLOGIES = {
    "GitHub's runner": (per_cpu(SIBLINGS, ["0-1", "0-1", "2-3", "2-3"]), range(4), 2),
    "one sibling of each core": (per_cpu(SIBLINGS, ["0,2", "1,3", "0,2", "1,3"]), [0, 1], 2),
    "both siblings of one core": (per_cpu(SIBLINGS, ["0,2", "1,3", "0,2", "1,3"]), [0, 2], 1),
    "Intel's hybrid": (HYBRID, range(8), 2),
    "only its efficiency cores": (HYBRID, [4, 5, 6], 3),
    "big.LITTLE": (per_cpu("cpu_capacity", [414, 414, 414, 414, 870, 1024]), range(6), 2),
    "a sandbox that shows nothing": ({}, range(3), 3),
}


@pytest.mark.parametrize(("files", "allowed", "real"), TOPOLOGIES.values(), ids=TOPOLOGIES)
def test_one_thread_for_each_real_core(tmp_path, monkeypatch, files, allowed, real):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(cores, "_DEVICES", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(allowed), raising=False)
    monkeypatch.setattr(threads, "cpu_quota", lambda: None)
    assert (threads.usable_threads(), threads.usable_threads(64)) == (real, len(allowed))


def test_windows_counts_its_fastest_cores():
    records = [struct.pack("<IIBB38x", 0, 48, smt, kind) for smt, kind in [(1, 1)] * 2 + [(0, 0)]]
    assert cores._fastest_class(b"".join(records)) == 2
