"""Host files, and the ssh command that reaches a host."""

import ipaddress
import math
import os
import re
import shlex
import socket
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .options import ClusterOptions

LOOPBACK = "127.0.0.1"
_LINE = re.compile(r"(?P<name>[\w:][\w.:@%-]*)(\s+(?P<workers>0*[1-9][0-9]*))?", re.ASCII)


@dataclass(frozen=True)
class Host:
    name: str
    workers: int | None  # None is one for each of its cores
    srun_options: tuple[str, ...] = ()  # what a SLURM step there needs, beside the usual


def read_hosts(path: Path) -> list[Host]:
    """The hosts in a file of ``HOST [WORKERS]`` lines. Lines for the same host add up."""
    try:
        lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    except OSError as error:
        raise ValueError(f"Cannot read the host file {path}: {error.strerror}.") from error
    counts: dict[str, list[str | None]] = defaultdict(list)
    for number, line in enumerate(lines, 1):
        if text := line.partition("#")[0].strip():
            match = _LINE.fullmatch(text)
            if match is None:
                raise ValueError(
                    f"{path}, line {number}: cannot read {text!r}. Write one host a line, "
                    "with its number of workers if you like, as in 'node1 8'."
                )
            counts[match["name"]].append(match["workers"])
    if not counts:
        raise ValueError(f"{path} names no host. Write one host a line, as in 'node1 8'.")
    # Batch systems list a host once for each core that they grant. In a user's own file, a name
    # that stands once and alone asks for all of that host's cores.
    own_file = not _is_pbs_node_file(path)
    return [
        Host(name, None if own_file and given == [None] else sum(int(n or 1) for n in given))
        for name, given in counts.items()
    ]


def _is_pbs_node_file(path: Path) -> bool:
    with suppress(OSError):
        return os.path.samefile(path, os.environ.get("PBS_NODEFILE", ""))
    return False


def split_off_this_machine(hosts: list[Host]) -> tuple[Host, list[Host]]:
    """This machine and the others. It runs the origin, so it has one worker even if not listed."""
    here = [host for host in hosts if _is_this_machine(host.name)]
    others = [host for host in hosts if host not in here]
    if len(here) > 1:
        return Host(here[0].name, sum(host.workers or 1 for host in here)), others
    return here[0] if here else Host(socket.gethostname(), 1), others


def _is_this_machine(name: str) -> bool:
    name, own = name.lower(), socket.gethostname().lower()
    short = own.partition(".")[0]
    if name in ("localhost", own, short) or is_own_address(name):
        return True
    # Our name with a domain, unless that is a namesake in another domain.
    if name.partition(".")[0] != short:
        return False
    with suppress(OSError, UnicodeError):
        if any(is_own_address(str(found[4][0])) for found in socket.getaddrinfo(name, None)):
            return True
    return name.rstrip(".") == socket.getfqdn().lower()


def is_own_address(text: str) -> bool:
    """Whether `text` is an IP address of this machine."""
    try:
        address = ipaddress.ip_address(text)
        with socket.socket(socket.AF_INET if address.version == 4 else socket.AF_INET6) as probe:
            probe.bind((text, 0))
    except (ValueError, OSError):
        return False
    return not address.is_unspecified


def ssh_command(
    host: Host, remote: list[str], tunnels: dict[int, int], options: ClusterOptions
) -> list[str]:
    """Run `remote` on `host`; `tunnels` leads ports on its loopback to ports on ours."""
    # ssh keeps the first value that it is given, so the user's options come before ours.
    settings = [
        *options.ssh_options,
        "BatchMode=yes",
        "ExitOnForwardFailure=yes",
        f"ConnectTimeout={math.ceil(options.host_timeout)}",
        f"ServerAliveInterval={math.ceil(options.host_timeout / 4)}",
        "ServerAliveCountMax=3",
    ]
    return [
        *shlex.split(options.ssh_command),
        "-T",
        *(f"-o{setting}" for setting in settings),
        *(f"-R{LOOPBACK}:{there}:{LOOPBACK}:{here}" for there, here in tunnels.items()),
        host.name,
        shlex.join(remote),
    ]
