"""Only a run's own workers can use its ports. Every peer here is ours, on loopback."""

import json
import pickle
import socket
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import zmq
from scoop.broker.brokerzmq import INIT, REQUEST, STATUS_NONE, STATUS_REQ, VARIABLE
from zmq.utils.monitor import recv_monitor_message

from deap_tribes.parallel.cluster import launch, placement
from deap_tribes.parallel.cluster.keys import identify_as_worker, make_keys
from deap_tribes.parallel.cluster.options import ClusterOptions
from deap_tribes.parallel.cluster.roles import run_script
from real_runs import LAUNCHER, PATIENCE, SCRIPTS, wait_until

TOY = SCRIPTS / "toy.py"


class Tell:
    """Makes a file in whichever process unpickles it."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.fixture
def context():
    context = zmq.Context()
    context.linger = 0
    yield context
    context.destroy()


def connect(context, kind, port, keys):
    """A socket, and whether its first handshake succeeded."""
    peer = context.socket(kind)
    peer.rcvtimeo = PATIENCE * 1000
    if keys is not None:
        identify_as_worker(peer, keys)
    if kind == zmq.SUB:
        peer.subscribe(b"")
    refused = zmq.EVENT_DISCONNECTED | zmq.EVENT_HANDSHAKE_FAILED_AUTH
    events = peer.get_monitor_socket(zmq.EVENT_HANDSHAKE_SUCCEEDED | refused)
    peer.connect(f"tcp://127.0.0.1:{port}")
    assert events.poll(PATIENCE * 1000)
    admitted = recv_monitor_message(events)["event"] == zmq.EVENT_HANDSHAKE_SUCCEEDED
    peer.disable_monitor()
    return peer, admitted


def offer(peer, message):
    """A refused socket may have no connection left to queue on."""
    if peer.poll(0, zmq.POLLOUT):
        peer.send_multipart(message, zmq.NOBLOCK)


@pytest.mark.parametrize("stranger", ["no key", "another run's keys", "the broker's public key"])
def test_a_stranger_is_refused_hears_nothing_and_has_nothing_unpickled(
    stranger, broker, context, tmp_path
):
    keys = {
        "no key": None,
        "another run's keys": make_keys().worker,
        # CURVE alone would let this one in.
        "the broker's public key": make_keys().worker
        | {"broker_public": broker.keys["broker_public"]},
    }[stranger]
    tasks, constants = broker.ports
    caller, may_call = connect(context, zmq.DEALER, tasks, keys)
    listener, may_listen = connect(context, zmq.SUB, constants, keys)
    assert not may_call and not may_listen
    offer(caller, [INIT, pickle.dumps(Tell(tmp_path / "stranger"))])

    # The run's own key does all that the stranger tried.
    worker, _ = connect(context, zmq.DEALER, tasks, broker.keys)
    subscriber, _ = connect(context, zmq.SUB, constants, broker.keys)

    def data_arrives():
        worker.send_multipart([VARIABLE, b"name", b"the table", b"owner"])
        return subscriber.poll(100)

    wait_until(data_arrives, "the data")
    assert b"the table" in subscriber.recv_multipart()
    worker.send_multipart([STATUS_REQ, b"task"])
    assert worker.recv_multipart()[-1] == STATUS_NONE
    worker.send_multipart([INIT, pickle.dumps(Tell(tmp_path / "worker"))])
    wait_until((tmp_path / "worker").exists, "the broker to unpickle a worker's message")

    assert not (tmp_path / "stranger").exists()
    assert not caller.poll(0) and not listener.poll(0)


def test_strangers_do_not_stall_a_run(start, context, tmp_path, serial_toy):
    (tmp_path / "pause").touch()
    program = start(*LAUNCHER, "--scoop", 2, TOY)
    program.wait_for((tmp_path / "paused").exists, "the pause")
    [broker] = program.processes("broker")
    ports = [each.laddr.port for each in broker.net_connections("inet") if not each.raddr]
    assert len(ports) == 2
    with ExitStack() as stack:
        peers = []
        for port in ports:
            for keys in (None, make_keys().worker):
                for kind in (zmq.DEALER, zmq.SUB):
                    peer, admitted = connect(context, kind, port, keys)
                    assert not admitted
                    peers.append(peer)
                    if kind == zmq.DEALER:
                        offer(peer, [REQUEST])  # a task given to it would never come back
            # Silence, half a greeting, ZeroMQ's first protocol (which has no keys), and a browser.
            for greeting in (b"", b"\xff\0\0", b"\x01\0\x03\0RQ", b"GET / HTTP/1.1\r\n\r\n"):
                stack.enter_context(socket.create_connection(("127.0.0.1", port))).sendall(greeting)
        (tmp_path / "pause").unlink()
        assert program.result() == serial_toy
        assert not any(peer.poll(0) for peer in peers)


def test_keys_travel_on_standard_input_alone(start, tmp_path):
    # This stands in for ssh: it records and echoes the host's input, as a terminal would.
    ssh = tmp_path / "ssh"
    ssh.write_text(
        '#!/bin/sh\nread -r line; printf "%s\\n" "$line" | tee input.partial\n'
        "mv input.partial input; while [ -e pause ]; do sleep 0.1; done; exit 255\n"
    )
    ssh.chmod(0o755)
    (tmp_path / "hosts").write_text("localhost 2\nfaraway 1\n")
    (tmp_path / "pause").touch()
    program = start(*LAUNCHER, "--hosts", "hosts", "--ssh-command", ssh, TOY)
    program.wait_for(lambda: (tmp_path / "input").exists() and program.processes("worker"), "keys")
    keys = json.loads((tmp_path / "input").read_text())["connection"]["keys"].values()
    visible = [
        text
        for role in ("broker", "origin", "host", "worker")
        for process in program.processes(role)
        for text in (*process.cmdline(), *process.environ().values())
    ]
    (tmp_path / "pause").unlink()
    assert "[key]" in program.finish(status=1).stderr
    assert len(keys) == 3 and visible
    assert not [key for key in keys for text in (*visible, program.stderr) if key in text]


def test_each_run_has_its_own_keys_and_does_not_print_them():
    one, two = make_keys(), make_keys()
    assert not {*one.worker.values(), *one.broker.values()} & set(two.worker.values())
    assert one.worker["secret"] not in repr(one)


@pytest.mark.skipif(sys.platform != "linux", reason="starts the launcher")
def test_without_curve_several_hosts_are_refused_and_one_is_warned(tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(zmq, "has", lambda feature: False)
    (tmp_path / "hosts").write_text("faraway 2\n")
    with pytest.raises(ValueError, match=r"several hosts needs keys.*without CURVE.*pip install"):
        placement.place_workers(ClusterOptions(hosts=tmp_path / "hosts"))

    (tmp_path / "empty.py").touch()
    script = [str(tmp_path / "empty.py")]
    launched = launch.launch(run_script, {}, ClusterOptions(scoop=1), script)
    assert launched.status == 0
    assert "other users can run code through the run's ports" in capfd.readouterr().err
