"""Every change to SCOOP 0.7.2, and every use of its internals, each with its reason.

The first part runs on the origin under any launcher. The second needs ours, because it changes the
broker and the workers before they connect.
"""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from types import FrameType
from typing import TypeVar

import greenlet
import scoop
import zmq
from scoop import _control, _types, futures, shared
from scoop._comm import scoopzmq
from scoop._types import Future
from scoop.bootstrap.__main__ import Bootstrap
from scoop.broker import brokerzmq
from zmq.utils.monitor import recv_monitor_message

from .keys import admit_only_workers, identify_as_worker
from .messages import BrokerKeys, Connection

BYTES_PER_FRAME = 2**20
SECONDS_BETWEEN_PROBES = 1.0

T = TypeVar("T")


def publish(name: str, value: bytes) -> None:
    """Send a constant to every worker, or replace it.

    `shared.setConst` sends a large value again every 0.1 s until it arrives, and can neither
    replace nor free one.
    """
    # The broker encrypts a copy for each worker, and ours may be the last.
    patience = 0.2 + len(value) * (1 / 1e7 + scoop.SIZE / 1e8)
    _control.execQueue.socket.pumpInfoSocket()  # ZeroMQ subscribes only once the socket is used
    shared.elements.get(scoop.worker, {}).pop(name, None)
    while True:
        _control.execQueue.socket.sendVariable(name, value)
        if shared.getConst(name, timeout=patience) is not None:
            return
        patience *= 2


def share_out_evenly() -> None:
    """Make the origin take one task at a time, like any worker. Call it after submitting tasks.

    The origin keeps the last task for itself, and asks for another after each result it receives.
    The requests pile up, so it gets most of the next map while the workers idle.
    """
    _request_once(_control.execQueue)
    while _control.execQueue.movable:
        _control.execQueue.socket.sendFuture(_control.execQueue.movable.popleft())


def report_when_finished(future: Future) -> None:
    """Have `next_finished` return this task once it is done."""
    future.index = 0


def next_finished() -> Future:
    """Work or wait until a task is done.

    `futures.as_completed` takes no further tasks once begun, and searches them all for each result.
    """
    future = futures._controller.switch(_control.current)
    if future.exceptionValue is not None:
        raise future.exceptionValue
    return future


def resend_if_lost(future: Future) -> None:
    """SCOOP itself asks the broker only when no result has come for a while."""
    _control.execQueue.socket.sendStatusRequest(future)


@cache
def _request_once(queue: _types.FutureQueue) -> None:
    request, receive = queue.requestFuture, queue.socket.recvFuture
    requested = False

    def request_unless_waiting() -> None:
        nonlocal requested
        if not requested:
            request()
        requested = True

    def receive_and_note() -> Iterator[Future]:
        nonlocal requested
        for future in receive():
            requested = requested and future.isDone
            yield future

    queue.requestFuture, queue.socket.recvFuture = request_unless_waiting, receive_and_note


@contextmanager
def patience_with_slow_tasks(seconds: Callable[[], float]) -> Iterator[None]:
    """Look for lost tasks only after the origin has been idle for ``seconds()``.

    It looks after 2 s, and the stock broker then reports healthy tasks as lost, so they run again.
    """
    queue = _control.execQueue
    ask = queue.askForPreviousFutures

    def ask_when_overdue() -> None:
        if time.time() - queue.lastStatus > seconds():
            ask()

    queue.askForPreviousFutures = ask_when_overdue
    try:
        yield
    finally:
        queue.askForPreviousFutures = ask


@contextmanager
def signals_reach_caller() -> Iterator[None]:
    """Raise a signal handler's exception, such as KeyboardInterrupt, in the code that waits.

    It would be raised in SCOOP's controller greenlet and end the program there, with no chance to
    save a checkpoint. So it is handed to the caller as a task that failed.
    """
    messenger = Future(_control.current.id, None)
    _control.delFuture(messenger)
    messenger.isDone, messenger.index = True, 0

    def forward(number: int, frame: FrameType | None) -> None:
        try:
            handlers[number](number, frame)
        except BaseException as error:
            messenger.exceptionValue = error
            _control.execQueue.ready.appendleft(messenger)
            if greenlet.getcurrent() is not futures._controller:
                raise

    handlers: dict[int, Callable[[int, FrameType | None], object]] = {
        number: handler
        for number in (signal.SIGINT, signal.SIGTERM)
        if callable(handler := signal.getsignal(number))
    }
    for number in handlers:
        signal.signal(number, forward)
    try:
        yield
    finally:
        for number, handler in handlers.items():
            if signal.getsignal(number) is forward:
                signal.signal(number, handler)
        while messenger in _control.execQueue.ready:
            _control.execQueue.ready.remove(messenger)
    if messenger.exceptionValue is not None:
        raise messenger.exceptionValue


class Broker(brokerzmq.Broker):
    """SCOOP's broker, open to this run alone, and able to tell a dead worker from a slow one."""

    def __init__(self, address: str, timeout: float, keys: BrokerKeys | None) -> None:
        # The stock broker listens on every interface, before we could set keys and heartbeats.
        super().__init__("inproc://tasks", "inproc://constants")
        _set_heartbeat(self.task_socket, timeout)  # type: ignore[has-type]
        sockets = [self.task_socket, self.info_socket]  # type: ignore[has-type]
        if keys is not None:
            admit_only_workers(sockets, keys)
        endpoint = f"tcp://[{address}]" if ":" in address else f"tcp://{address}"
        self.ports = [socket.bind_to_random_port(endpoint) for socket in sockets]
        self.task_socket = _TaskSocket(sockets[0], self.assigned_tasks)
        self.info_socket = _ConstantsSocket(sockets[1])
        self.next_probe = 0.0

    def pruneAssignedTasks(self) -> None:
        """Forget the tasks of workers whose connection is gone, so that the origin resends them.

        The stock broker goes by status reports, which lose healthy tasks and keep dead ones 60 s.
        """
        if time.monotonic() < self.next_probe:  # it is called for each task that is asked after
            return
        self.next_probe = time.monotonic() + SECONDS_BETWEEN_PROBES
        for worker, tasks in list(self.assigned_tasks.items()):
            ignored = [brokerzmq.STATUS_ANS, next(iter(tasks), b""), brokerzmq.STATUS_GIVEN]
            if tasks and not self.task_socket.send_multipart([worker, *ignored]):
                del self.assigned_tasks[worker]


class _TaskSocket:
    def __init__(self, socket: zmq.Socket, assigned_tasks: dict[bytes, set[bytes]]) -> None:
        self.socket, self.assigned_tasks, self.poll = socket, assigned_tasks, socket.poll

    def send_multipart(self, message: list[bytes]) -> bool:
        """The stock broker crashes when it sends a task to a worker that died while idle."""
        try:
            self.socket.send_multipart(message)
        except zmq.ZMQError as error:
            if error.errno != zmq.EHOSTUNREACH:
                raise
            return False
        return True

    def recv_multipart(self) -> list[bytes]:
        """Who asks for a task holds none. The stock broker keeps the origin's for ever."""
        message = self.socket.recv_multipart()
        if message[1] == brokerzmq.REQUEST:
            self.assigned_tasks.pop(message[0], None)
        return message


class _ConstantsSocket:
    """Carries a constant's value in small frames.

    Each connection encrypts a whole frame at a time, so a table in one frame would stand in the
    broker's memory once for every worker.
    """

    def __init__(self, socket: zmq.Socket) -> None:
        self.socket, self.send, self.poll = socket, socket.send, socket.poll

    def send_multipart(self, message: list[bytes]) -> None:
        kind, name, value, owner = message
        starts = range(0, len(value), BYTES_PER_FRAME)
        frames = [value[start : start + BYTES_PER_FRAME] for start in starts]
        self.socket.send_multipart([kind, name, *frames, owner])

    def recv_multipart(self) -> list[bytes]:
        message = self.socket.recv_multipart()
        if message[0] == brokerzmq.VARIABLE:
            message[2:-1] = [b"".join(message[2:-1])]
        return message


def connect(name: str, connection: Connection, origin_of: int = 0) -> None:
    """Join a `Broker` as the worker `name`, without listening on any port.

    The origin gives the number of workers, itself included, as `origin_of`.
    """

    address, ports = connection["address"], connection["ports"]

    class Communicator(scoopzmq.ZMQCommunicator):
        def __init__(self) -> None:
            super().__init__()
            self.infoSocket = _ConstantsSocket(self.infoSocket)  # type: ignore[has-type]

        def createZMQSocket(self, kind: int) -> zmq.Socket:
            socket = super().createZMQSocket(kind)
            if connection["keys"] is not None:
                identify_as_worker(socket, connection["keys"])
            if kind == zmq.ROUTER:
                # Stock workers listen on every interface for results; ours get them by the broker.
                socket.bind = lambda endpoint: None
            elif kind == zmq.DEALER:
                # Stock names are an address and a port, which collide among tunnelled hosts.
                scoop.worker = name.encode()
                if not origin_of:
                    _exit_when_cut_off(socket, connection["timeout"])
            return socket

        def addPeer(self, peer: bytes) -> None:
            """There is no port to connect to."""

        def _reportFutures(self) -> None:
            """Heartbeats replace these reports, whose thread shares a socket without a lock."""

        def shutdown(self) -> None:
            """A stock worker that fails takes the whole pool with it. Our launcher ends the run."""

    bootstrap = Bootstrap()
    bootstrap.makeParser()
    # With no script to name, SCOOP would advertise itself to the network by multicast.
    arguments = [f"--brokerHostname={address}", f"--taskPort={ports[0]}", f"--metaPort={ports[1]}"]
    bootstrap.args = bootstrap.parser.parse_args([*arguments, __file__])
    bootstrap.args.origin, bootstrap.args.size = origin_of > 0, origin_of
    # SCOOP's own set-up of logging disables the script's loggers, and closes their files.
    bootstrap.log = logging.getLogger("SCOOPLogger")
    bootstrap.log.setLevel(logging.ERROR)
    bootstrap.setScoop()
    _types.Communicator = Communicator
    _control.execQueue = _types.FutureQueue()


def run(root: Callable[[], T] | None = None) -> T:
    """After `connect`: run `root` on the origin, or serve tasks on a worker."""
    try:
        return futures._startup(root)
    finally:
        _control.execQueue.socket.socket.linger = 0  # or unsent messages would delay the exit


def _set_heartbeat(socket: zmq.Socket, timeout: float) -> None:
    """ZeroMQ's own thread answers these, so a worker that is busy or holds the GIL stays in."""
    socket.setsockopt(zmq.HEARTBEAT_IVL, int(timeout * 200))
    socket.setsockopt(zmq.HEARTBEAT_TIMEOUT, int(timeout * 1000))


def _exit_when_cut_off(socket: zmq.Socket, timeout: float) -> None:
    """A stock worker waits for ever for a broker that it cannot reach."""
    _set_heartbeat(socket, timeout)
    events = socket.get_monitor_socket(zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED)

    def watch() -> None:
        if (
            events.poll(int(timeout * 1000))
            and recv_monitor_message(events)["event"] == zmq.EVENT_HANDSHAKE_SUCCEEDED
        ):
            events.poll()
        else:
            os.write(2, f"no answer from the broker at {scoop.BROKER.hostname}\n".encode())
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
