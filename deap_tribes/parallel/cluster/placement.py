"""Where a run's workers go, and the address at which they find the broker."""

import os
import socket
from dataclasses import replace
from typing import NamedTuple

from . import slurm
from .hosts import LOOPBACK, Host, is_own_address, read_hosts, split_off_this_machine
from .keys import HOW_TO_GET_CURVE, NO_CURVE, has_curve
from .options import ClusterOptions


class Placement(NamedTuple):
    here: Host  # the origin, and the workers that the launcher starts itself
    remote: list[Host]  # those that ssh or srun starts
    address: str


def place_workers(options: ClusterOptions) -> Placement:
    """Raises ValueError, with the fix, if the run cannot start as asked."""
    if os.name != "posix":
        raise ValueError("--scoop, --hosts and --slurm need Linux or macOS. Use --jobs here.")
    if options.broker_address is not None:
        if options.hosts is None and not options.slurm:
            raise ValueError(
                "--broker-address goes with --hosts or --slurm; --scoop stays on loopback."
            )
        if not is_own_address(options.broker_address):
            raise ValueError(
                f"--broker-address {options.broker_address} is not an IP address of this machine. "
                "Give the one that the other hosts reach it by."
            )
    if options.slurm:
        placement = _place_in_allocation(options.broker_address)
    elif options.hosts is not None:
        here, remote = split_off_this_machine(read_hosts(options.hosts))
        placement = Placement(here, remote, options.broker_address or LOOPBACK)
    else:
        placement = Placement(Host(socket.gethostname(), options.scoop), [], LOOPBACK)
    stays_here = all(host.name == placement.here.name for host in placement.remote)
    if not (has_curve() or (stays_here and placement.address == LOOPBACK)):
        raise ValueError(
            "A run on several hosts needs keys, or others could run code through its ports, but "
            f"this Python's {NO_CURVE}. {HOW_TO_GET_CURVE}"
        )
    return placement


def _place_in_allocation(address: str | None) -> Placement:
    nodes, own = slurm.read_allocation(), slurm.own_node()
    # The origin takes one CPU. srun starts the workers beside it too, since we may have been
    # confined to fewer CPUs than the job has here.
    first = next((node for node in nodes if node.name == own), None)
    remote = [replace(node, workers=(node.workers or 1) - (node is first)) for node in nodes]
    return Placement(
        Host(own, 1),
        [node for node in remote if node.workers],
        address or slurm.address_facing([node.name for node in nodes if node.name != own]),
    )
