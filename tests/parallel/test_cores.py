import os

import pytest

from deap_tribes.parallel import cores, open_backend


@pytest.fixture
def cgroups(tmp_path, monkeypatch):
    """Lay out the kernel's files for a process that may run on 64 cores."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(64)), raising=False)
    monkeypatch.setattr(cores, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(cores, "CGROUP_ROOT", tmp_path)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


def version_1(folder, quota):
    return {f"cpu/{folder}/cpu.cfs_quota_us": quota, f"cpu/{folder}/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        pytest.param({}, 64, id="no cgroups"),
        pytest.param({"own": "0::/", "cpu.max": "max 100000"}, 64, id="no quota"),
        pytest.param({"own": "0::/", "cpu.max": "250000 100000"}, 3, id="container"),
        pytest.param({"own": "0::/", "cpu.max": "1000 100000"}, 1, id="less than a core"),
        pytest.param({"own": "0::/", "cpu.max": "9900000 100000"}, 64, id="more than there are"),
        pytest.param(
            {"own": "0::/user/job", "user/job/cpu.max": "800 100", "user/cpu.max": "400 100"},
            4,
            id="the group above is stricter",
        ),
        pytest.param(
            {
                "own": "4:cpu,cpuacct:/job\n3:cpuset:/",
                **version_1("job", 200000),
                **version_1(".", -1),
            },
            2,
            id="version 1",
        ),
        pytest.param(
            {"own": "4:cpu:/docker/abc", **version_1(".", 500000)}, 5, id="version 1 container"
        ),
    ],
)
def test_cores_are_counted_within_the_quota(cgroups, files, expected):
    cgroups(files)
    assert cores.count_cores() == expected


def test_all_cores_means_those_within_the_quota(cgroups):
    class Scorer:
        path, measure = "compiled", list

    cgroups({"own": "0::/job", "job/cpu.max": "100 100"})
    for n_jobs, expected in ((-1, 1), (-2, 1), (3, 3)):
        with open_backend(Scorer(), n_jobs=n_jobs) as measure:
            assert measure.workers == expected
