import argparse
import shlex
import socket

import pytest

from deap_tribes.parallel.cluster.hosts import Host, read_hosts, split_off_this_machine, ssh_command
from deap_tribes.parallel.cluster.options import ClusterOptions, add_cluster_arguments


def parse(*words):
    parser = argparse.ArgumentParser()
    add_cluster_arguments(parser)
    return ClusterOptions.from_arguments(parser.parse_args(words))


def test_a_host_file_as_people_and_batch_systems_write_it(tmp_path):
    text = "\ufeff# the lab\r\nnode1 8  # new\r\n\r\nme@node2\t2\nnode3\nnode4\nnode4\nnode1 1\n"
    (tmp_path / "hosts").write_bytes(text.encode())
    expected = [Host("node1", 9), Host("me@node2", 2), Host("node3", None), Host("node4", 2)]
    assert read_hosts(tmp_path / "hosts") == expected


@pytest.mark.parametrize("line", ["node 0", "node two", "node 1 2", "-oBatchMode=no", "n[1-4]"])
def test_a_bad_line_is_named(tmp_path, line):
    (tmp_path / "hosts").write_text(f"fine 1\n{line}\n")
    with pytest.raises(ValueError, match="line 2: cannot read"):
        read_hosts(tmp_path / "hosts")


def test_an_empty_or_missing_file(tmp_path):
    with pytest.raises(ValueError, match="Cannot read the host file"):
        read_hosts(tmp_path / "hosts")
    (tmp_path / "hosts").write_text("# nobody\n")
    with pytest.raises(ValueError, match="names no host"):
        read_hosts(tmp_path / "hosts")


@pytest.mark.parametrize("name", ["localhost", "127.0.0.1", socket.gethostname()])
def test_this_machine_is_found_wherever_it_is_listed(name):
    other = Host("elsewhere", 2)
    assert split_off_this_machine([other, Host(name, 3)]) == (Host(name, 3), [other])


def test_this_machine_runs_the_origin_even_if_not_listed():
    here, _ = split_off_this_machine([Host("elsewhere", 2)])
    assert here == Host(socket.gethostname(), 1)


def test_the_users_ssh_options_win_and_the_remote_command_is_quoted():
    options = parse("--ssh-command", "ssh -i 'my key'", "--ssh-option", "ConnectTimeout=2")
    remote = ["/opt/my $env/python", "-c", "pass"]
    command = ssh_command(Host("node", 1), remote, {}, options)
    assert command[:3] == ["ssh", "-i", "my key"]
    assert command.index("-oConnectTimeout=2") < command.index("-oConnectTimeout=30")
    assert shlex.split(command[-1]) == remote


@pytest.mark.parametrize(
    "words",
    [
        ["--scoop", "0"],
        ["--scoop", "2", "--hosts", "file"],
        ["--watchdog", "-1"],
        ["--watchdog", "nan"],
        ["--host-timeout", "0"],
        ["--ssh-command", "ssh 'open"],
    ],
)
def test_bad_options_are_refused(words, capsys):
    with pytest.raises(SystemExit):
        parse(*words)
    assert f"argument {words[-2]}:" in capsys.readouterr().err


def test_a_node_listed_once_by_pbs_has_one_core(tmp_path, monkeypatch):
    for name in ("granted", "mine"):
        (tmp_path / name).write_text("node1\nnode1\nnode2\n")
    monkeypatch.setenv("PBS_NODEFILE", str(tmp_path / "granted"))
    assert read_hosts(tmp_path / "granted") == [Host("node1", 2), Host("node2", 1)]
    assert read_hosts(tmp_path / "mine") == [Host("node1", 2), Host("node2", None)]


@pytest.mark.parametrize(
    ("name", "is_here"),
    [
        ("node1.cluster.example", True),
        ("NODE1.Cluster.example", True),
        ("node1.fast.example", True),
        ("node1.other.example", False),
        ("node10.cluster.example", False),
    ],
)
def test_this_machine_is_known_by_its_full_name(name, is_here, monkeypatch):
    def look_up(name, port):
        if name != "node1.fast.example":
            raise socket.gaierror
        return [(socket.AF_INET, socket.SOCK_STREAM, 6, "", ("127.0.0.1", 0))]

    monkeypatch.setattr(socket, "gethostname", lambda: "node1")
    monkeypatch.setattr(socket, "getfqdn", lambda: "node1.cluster.example")
    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    here, others = split_off_this_machine([Host(name, 4)])
    assert (here.workers, len(others)) == ((4, 0) if is_here else (1, 1))
