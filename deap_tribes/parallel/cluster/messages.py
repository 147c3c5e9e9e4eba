"""What the launcher and its processes tell each other, as lines of JSON."""

from collections.abc import Mapping
from typing import TypedDict


class BrokerKeys(TypedDict):
    secret: str
    worker_public: str


class WorkerKeys(TypedDict):
    secret: str
    public: str
    broker_public: str


class Connection(TypedDict):
    """How a worker reaches the broker."""

    address: str
    ports: list[int]
    timeout: float
    keys: WorkerKeys | None  # None only on loopback, with a ZeroMQ that lacks CURVE


class Job(TypedDict):
    """What every worker loads."""

    entry: str  # the origin's function, as `pkgutil.resolve_name` reads it
    script: list[str] | None


class BrokerSettings(TypedDict):
    address: str
    timeout: float
    keys: BrokerKeys | None


class WorkerSettings(TypedDict):
    job: Job
    host: str
    connection: Connection


class HostSettings(WorkerSettings):
    workers: int | None  # None is one for each core
    versions: dict[str, str]
    directory: str
    path: list[str]
    withheld: dict[str, str]  # the variables that srun was not to see, for the workers


class OriginSettings(WorkerSettings):
    payload: Mapping[str, object]
    stdout: int  # a file descriptor


class Go(TypedDict):
    """The origin's second message: the workers have joined."""

    size: int


class Event(TypedDict, total=False):
    """A process's report. Its `kind` decides which other fields it has."""

    kind: str
    text: str  # "text"
    status: int  # "exit", "worker ended", "done"
    ports: list[int]  # "listening"
    workers: int  # "starting"
    pid: int  # "joined", "worker ended"
    is_waiting: bool  # "activity"
    finished: int  # "activity"
    output: str  # "done"
    batches: dict[str, int]  # "done": how many each worker finished
