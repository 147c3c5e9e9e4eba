"""The command-line options that start SCOOP."""

from __future__ import annotations

import argparse
import math
import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path


@dataclass(frozen=True)
class ClusterOptions:
    """Where workers go, how to reach them, and how long to wait; see `add_cluster_arguments`."""

    scoop: int | None = None
    hosts: Path | None = None
    slurm: bool = False
    ssh_command: str = "ssh"
    ssh_options: Sequence[str] = ()
    remote_python: str = sys.executable
    broker_address: str | None = None
    host_timeout: float = 30.0
    watchdog: float | None = None

    @classmethod
    def from_arguments(cls, args: argparse.Namespace) -> ClusterOptions:
        return cls(**{field.name: getattr(args, field.name) for field in fields(cls)})


def add_cluster_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that `ClusterOptions` holds."""
    group = parser.add_argument_group("running under SCOOP")
    where = group.add_mutually_exclusive_group()
    where.add_argument(
        "--scoop",
        type=_worker_count,
        metavar="N",
        help="run N workers on this machine, listening on loopback only",
    )
    where.add_argument(
        "--hosts",
        type=Path,
        metavar="FILE",
        help="run workers over ssh on the hosts in FILE, one 'HOST [WORKERS]' a line",
    )
    where.add_argument(
        "--slurm",
        action="store_true",
        help="inside a SLURM job: run a worker on each of its CPUs, started with srun",
    )
    group.add_argument(
        "--ssh-command",
        type=_command,
        default=ClusterOptions.ssh_command,
        metavar="COMMAND",
        help="ssh and its arguments, such as 'ssh -i KEY -p 2222'",
    )
    group.add_argument(
        "--ssh-option",
        action="append",
        default=[],
        dest="ssh_options",
        metavar="NAME=VALUE",
        help="an option for ssh -o; may be repeated",
    )
    group.add_argument(
        "--remote-python",
        default=ClusterOptions.remote_python,
        metavar="PATH",
        help="Python on the other hosts (default: the same path as here)",
    )
    group.add_argument(
        "--broker-address",
        metavar="IP",
        help="have the hosts connect to this address of this machine (default: through ssh "
        "tunnels, or with --slurm to the address that faces the job's nodes)",
    )
    group.add_argument(
        "--host-timeout",
        type=lambda text: _seconds(text, least=1, most=86400),
        default=ClusterOptions.host_timeout,
        metavar="SECONDS",
        help="go on without a host that is silent this long (default: %(default).0f)",
    )
    group.add_argument(
        "--watchdog",
        type=lambda text: _seconds(text, least=0, most=math.inf),
        metavar="SECONDS",
        help="end the run when no task finishes for this long; 0 for never "
        "(default: 10 minutes, more when tasks are slow)",
    )


def asks_for_scoop(args: argparse.Namespace) -> bool:
    return args.scoop is not None or args.hosts is not None or args.slurm


def _worker_count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"give a number of workers, 1 or more, not {text!r}")
    return int(text)


def _seconds(text: str, least: float, most: float) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not least <= seconds <= most:
        allowed = f"{least} or more" if most == math.inf else f"from {least} to {most}"
        raise argparse.ArgumentTypeError(f"give a number of seconds, {allowed}, not {text!r}")
    return seconds


def _command(text: str) -> str:
    try:
        words = shlex.split(text)
    except ValueError:
        words = []
    if not words:
        raise argparse.ArgumentTypeError(f"give a command with its quotes closed, not {text!r}")
    return text
