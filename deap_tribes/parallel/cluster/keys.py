"""The keys of one run, which keep everyone else away from its sockets (ZeroMQ's CURVE and ZAP)."""

from __future__ import annotations

import hmac
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .messages import BrokerKeys, WorkerKeys

if TYPE_CHECKING:
    import zmq

NO_CURVE = "ZeroMQ library was built without CURVE"
HOW_TO_GET_CURVE = "`pip install --force-reinstall --only-binary :all: pyzmq` brings one with it."


@dataclass(frozen=True, repr=False)
class RunKeys:
    """Each side gets its own secret key and the other's public one."""

    broker: BrokerKeys
    worker: WorkerKeys

    def hide_in(self, text: str) -> str:
        """A terminal or a wrapper script may echo a child's standard input into our log."""
        for key in (*self.broker.values(), *self.worker.values()):
            text = text.replace(str(key), "[key]")
        return text


def has_curve() -> bool:
    import zmq

    return zmq.has("curve")


def make_keys() -> RunKeys:
    import zmq

    broker_public, broker_secret = (key.decode() for key in zmq.curve_keypair())
    worker_public, worker_secret = (key.decode() for key in zmq.curve_keypair())
    return RunKeys(
        BrokerKeys(secret=broker_secret, worker_public=worker_public),
        WorkerKeys(secret=worker_secret, public=worker_public, broker_public=broker_public),
    )


def admit_only_workers(sockets: list[zmq.Socket], keys: BrokerKeys) -> None:
    """Call this before the sockets bind.

    CURVE alone encrypts, but admits any peer that knows the broker's public key. The ZAP check
    also asks for the workers' key.
    """
    from zmq.auth.thread import ThreadAuthenticator

    authenticator = ThreadAuthenticator(sockets[0].context)
    authenticator.configure_curve_callback(credentials_provider=_OneKey(keys["worker_public"]))
    authenticator.start()
    for socket in sockets:
        socket.curve_secretkey = keys["secret"].encode()
        socket.curve_server = True


def identify_as_worker(socket: zmq.Socket, keys: WorkerKeys) -> None:
    """Call this before the socket connects. It will then talk to this run's broker alone."""
    socket.curve_secretkey = keys["secret"].encode()
    socket.curve_publickey = keys["public"].encode()
    socket.curve_serverkey = keys["broker_public"].encode()


@dataclass(repr=False)
class _OneKey:
    key: str

    def callback(self, domain: str, key: bytes) -> bool:
        return hmac.compare_digest(key, self.key.encode())
