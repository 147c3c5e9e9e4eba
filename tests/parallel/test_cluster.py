"""Runs over ssh on three hosts, each a network namespace with its own sshd."""

import os
import signal
from contextlib import ExitStack

import pytest

from real_hosts import HEAD, HOSTS, NOBODY, Cluster, why_impossible
from real_runs import LAUNCHER, SCRIPTS, wait_until

TOY = SCRIPTS / "toy.py"
A, B, C = HOSTS

pytestmark = pytest.mark.hosts


@pytest.fixture
def cluster(tmp_path_factory):
    if reason := why_impossible():
        required = os.environ.get("DEAP_TRIBES_REQUIRE_HOSTS") == "1"
        (pytest.fail if required else pytest.skip)(f"the test on several hosts {reason}")
    with ExitStack() as cleanup:
        yield Cluster(tmp_path_factory.mktemp("cluster"), cleanup)


@pytest.fixture
def run_on(cluster, start, tmp_path):
    def run_on(hosts, command, *more):
        (tmp_path / "hosts").write_text("".join(f"{line}\n" for line in hosts))
        return start(*cluster.head.enter, *command, "--hosts", "hosts", *cluster.options, *more)

    return run_on


def networks_that_ran_tasks(folder):
    return {int(path.name.split("-")[1]) for path in folder.glob("ran-*")}


def wait_for_hosts_to_clear(cluster):
    hosts = cluster.hosts.values()
    wait_until(lambda: not any(host.python_processes() for host in hosts), "the workers to leave")


@pytest.mark.parametrize("route", ["tunnels", "direct"])
def test_tasks_run_on_every_host(route, cluster, run_on, tmp_path, serial_toy):
    (tmp_path / "pause").touch()
    options = ["--broker-address", HEAD] if route == "direct" else []
    program = run_on([f"{HEAD} 1", f"{A} 1", f"{B} 2", f"{C} 1"], LAUNCHER, *options, TOY)
    program.wait_for((tmp_path / "paused").exists, "the pause")

    on_head = {socket.partition(":")[0] for socket in cluster.head.listening()}
    assert on_head == {HEAD if route == "direct" else "127.0.0.1"}
    for address, host in cluster.hosts.items():
        exposed = {socket for socket in host.listening() if not socket.startswith("127.0.0.1:")}
        assert exposed == {f"{address}:22"}

    (tmp_path / "pause").unlink()
    assert program.result() == serial_toy
    everywhere = {cluster.head.id, *(host.id for host in cluster.hosts.values())}
    assert networks_that_ran_tasks(tmp_path) == everywhere
    report = f"ran tasks on 5 workers on 4 hosts: {HEAD} (1), {A} (1), {B} (2), {C} (1)"
    assert report in program.stderr
    wait_for_hosts_to_clear(cluster)


def test_the_command_passes_no_name_through_a_shell(
    cluster, run_on, tmp_path, select, serial_select
):
    program = run_on([f"{host} 1" for host in HOSTS], select)
    assert program.result() == serial_select
    assert "ran tasks on 4 workers on 4 hosts" in program.stderr
    assert not (tmp_path / "hit").exists()
    assert not (cluster.folder / "hit").exists()


@pytest.mark.parametrize("route", ["tunnels", "direct"])
def test_a_host_cut_off_in_mid_task(route, cluster, run_on, tmp_path, serial_toy):
    (tmp_path / f"hold-{cluster.hosts[B].id}").touch()
    options = ["--broker-address", HEAD] if route == "direct" else []
    program = run_on([f"{A} 1", f"{B} 2"], LAUNCHER, "--host-timeout", 4, *options, TOY)
    program.wait_for(lambda: list(tmp_path.glob("held-*")), "a worker hung")
    cluster.plug(B, "down")
    assert program.result() == serial_toy
    wait_for_hosts_to_clear(cluster)  # though the link is still down


def test_hosts_that_cannot_start_are_named(cluster, run_on, serial_toy):
    cluster.install_python(B, flags="-I -S")  # without its site-packages
    cluster.hosts[C].run("rm /run/python")
    program = run_on([f"{host} 1" for host in [*HOSTS, NOBODY]], LAUNCHER, TOY)
    assert program.result() == serial_toy
    said = {line.split()[2]: line for line in program.stderr.splitlines() if "not start" in line}
    assert set(said) == {B, C, NOBODY}
    assert "No module named 'deap_tribes'" in said[B]
    assert "--remote-python" in said[C]
    assert "ssh failed" in said[NOBODY]
    assert "ran tasks on 2 workers on 2 hosts" in program.stderr


def test_a_host_with_other_versions_or_an_unknown_key_is_left_out(cluster, run_on):
    known_hosts = cluster.folder / "known_hosts"
    known_hosts.write_text(known_hosts.read_text().replace(f"{A},", ""))
    cluster.hosts[B].run(
        "mkdir /run/numpy-1.0.dist-info; "
        "printf 'Name: numpy\\nVersion: 1.0\\n' > /run/numpy-1.0.dist-info/METADATA; "
        "sed -i 's|^exec|PYTHONPATH=/run exec|' /run/python"
    )
    program = run_on([f"{A} 1", f"{B} 1"], LAUNCHER, TOY).finish(status=1)
    assert "Host key verification failed" in program.stderr
    assert f"not known yet. Run `ssh {A} true` once" in program.stderr
    assert f"host {B} did not start: it could give other scores, having numpy 1.0" in program.stderr
    assert f"None of the other hosts started: {A}, {B}" in program.stderr


def test_a_changed_key_and_a_missing_shared_library_get_their_own_advice(cluster, run_on):
    known_hosts = cluster.folder / "known_hosts"
    wrong_key = (cluster.folder / "user_key.pub").read_text()
    known_hosts.write_text(f"{A} {wrong_key}{known_hosts.read_text().replace(f'{A},', '')}")
    # A program whose library the loader cannot find, like a module's Python without the module.
    cluster.hosts[B].run("LC_ALL=C sed 's/libc[.]so/libq.so/' /bin/true > /run/python")
    program = run_on([f"{A} 1", f"{B} 1"], LAUNCHER, TOY).finish(status=1)
    said = {line.split()[2]: line for line in program.stderr.splitlines() if "not start" in line}
    assert "not the one on record" in said[A] and "accept-new" not in said[A]
    assert "libq.so" in said[B] and "module load" in said[B] and "installed" not in said[B]


def test_remote_workers_leave_after_kill_9(cluster, run_on, tmp_path):
    (tmp_path / "stall").touch()
    program = run_on([f"{A} 1", f"{B} 1"], LAUNCHER, TOY)
    program.wait_for(lambda: len(networks_that_ran_tasks(tmp_path)) == 3, "every worker hung")
    assert cluster.hosts[A].python_processes()
    program.process.kill()
    program.finish(status=-signal.SIGKILL)
    wait_for_hosts_to_clear(cluster)
