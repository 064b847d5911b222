import os

import pytest

from knockon.flows.memory import memory_limits

GB = 2**30


@pytest.mark.parametrize(
    ("tree", "variables", "expected"),
    [
        ({"proc/self/cgroup": "0::/a.slice/b.service", "sys/fs/cgroup/a.slice/b.service/memory.max": GB}, {}, [GB]),
        (
            {
                "proc/self/cgroup": "0::/job/step",
                "sys/fs/cgroup/job/step/memory.max": "max",
                "sys/fs/cgroup/job/memory.high": 2 * GB,
            },
            {},
            [2 * GB],
        ),
        ({"proc/self/cgroup": "3:cpu:/j\n4:memory:/j", "sys/fs/cgroup/memory/j/memory.limit_in_bytes": GB}, {}, [GB]),
        ({}, {"SLURM_MEM_PER_NODE": "4096"}, [4 * GB]),
        ({}, {"SLURM_MEM_PER_CPU": "1024", "SLURM_CPUS_ON_NODE": "3"}, [3 * GB]),
        ({}, {"SLURM_MEM_PER_NODE": "0"}, []),
    ],
)
def test_the_memory_limits_of_systemd_and_slurm(tmp_path, monkeypatch, tree, variables, expected):
    for name, content in tree.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(os, "environ", variables)
    assert list(memory_limits(tmp_path)) == expected
