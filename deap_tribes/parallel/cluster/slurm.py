"""The nodes of the SLURM allocation that we run in, and the srun command that reaches one."""

import os
import re
import socket
import subprocess
from collections.abc import Sequence
from contextlib import suppress

from .hosts import LOOPBACK, Host

_COUNT = re.compile(r"(?P<count>[1-9][0-9]*)(\(x(?P<repeats>[1-9][0-9]*)\))?")

# srun takes about a hundred variables as options, and each release adds some. They suit the user's
# own steps, or the job that submitted this one. So of SLURM's variables it sees only those that say
# how to reach this job, and in which container or under which of the site's plug-ins it runs.
_SLURMS_OWN = ("SLURM_", "SLURMD_", "SRUN_")
_LEADS_TO_THE_JOB = re.compile(
    "SLURM_(JOB_ID|CONF|CONF_SERVER|WORKING_CLUSTER|NODE_ALIASES|JWT|SACK_.*|CONTAINER|SPANK_.*)"
)


def read_allocation() -> list[Host]:
    """The job's nodes, with a worker for each CPU that it has there.

    The count is of CPUs and not of tasks, so it does not matter whether the job asked with
    ``--ntasks``, ``--cpus-per-task`` or ``--exclusive``.
    """
    job = os.environ.get("SLURM_JOB_ID")
    if not job:
        raise ValueError(
            "--slurm works only inside a SLURM allocation, and this is not one. Put the command "
            "in a script for sbatch, or start a shell with salloc. On one machine, use --scoop N."
        )
    # The first copy cannot tell that there are others: `srun --pty bash` looks the same to it.
    if os.environ.get("SLURM_PROCID", "0") != "0":
        raise ValueError(
            "srun has started several copies of this command, and only the first goes on. Leave "
            "srun out: with --slurm the command calls srun itself."
        )
    # A job inherits the variables of a heterogeneous one that submitted it.
    if "SLURM_HET_SIZE" in os.environ and os.environ.get("SLURM_JOB_ID_HET_GROUP_0", job) == job:
        groups = range(int(os.environ["SLURM_HET_SIZE"]))
        return [host for group in groups for host in _read_component(group)]
    return _read_component(None)


def _read_component(het_group: int | None) -> list[Host]:
    suffix = "" if het_group is None else f"_HET_GROUP_{het_group}"
    nodes, cpus = f"SLURM_JOB_NODELIST{suffix}", f"SLURM_JOB_CPUS_PER_NODE{suffix}"
    counts = expand_counts(os.environ.get(cpus, ""))
    names = _scontrol("show", "hostnames", os.environ.get(nodes, "")).split()
    if len(names) != len(counts):
        raise ValueError(
            f"{nodes} names {len(names)} nodes, but {cpus} has counts for {len(counts)}. "
            "Leave both as SLURM set them."
        )
    options = [] if het_group is None else [f"--het-group={het_group}"]
    # A step that names no GPUs asks for the job's whole --gpus, which one node cannot give it.
    if len(names) > 1 and _has_job_wide_gpus(os.environ.get(f"SLURM_JOB_ID{suffix}", "")):
        options.append("--gpus-per-node=1")
    return [Host(name, count, tuple(options)) for name, count in zip(names, counts, strict=True)]


def _has_job_wide_gpus(job: str) -> bool:
    """SLURM_GPUS is no guide: it may come from the job that submitted this one."""
    described = _scontrol("--oneliner", "show", "job", job)
    return bool(re.search(rf"^JobId={job} .* TresPerJob=\S*gpu", described, re.MULTILINE))


def expand_counts(text: str) -> list[int]:
    """Read SLURM's short form of a count for each node.

    >>> expand_counts("2(x3),4")
    [2, 2, 2, 4]
    """
    counts = []
    for part in text.split(","):
        match = _COUNT.fullmatch(part)
        if match is None:
            raise ValueError(
                f"Cannot read SLURM_JOB_CPUS_PER_NODE={text!r}; it should look like '2(x3),4'. "
                "Leave it as SLURM set it."
            )
        counts += [int(match["count"])] * int(match["repeats"] or 1)
    return counts


def own_node() -> str:
    """SLURM's name for this machine, which need not be its host name."""
    return os.environ.get("SLURMD_NODENAME") or socket.gethostname().partition(".")[0]


def address_facing(nodes: list[str]) -> str:
    """This machine's address on the network by which SLURM reaches these other nodes.

    Our own name is no guide: it may stand for loopback, or for another network.
    """
    if not nodes:
        return LOOPBACK
    addresses = []
    with suppress(ValueError):  # a site may hide its nodes' details
        addresses = re.findall(r"\bNodeAddr=(\S+)", _scontrol("show", "node", ",".join(nodes)))
    for target in (*addresses, *nodes):
        with suppress(OSError):
            family, kind, _, _, peer = socket.getaddrinfo(target, 9, type=socket.SOCK_DGRAM)[0]
            with socket.socket(family, kind) as probe:
                probe.connect(peer)  # picks a route, and sends nothing
                return probe.getsockname()[0]
    raise ValueError(
        f"Cannot find the network that leads to {nodes[0]}. Give --broker-address, with the IP "
        "address by which the job's nodes reach this machine."
    )


def srun_command(node: str, remote: list[str], options: Sequence[str] = ()) -> list[str]:
    """Run `remote` on `node`, with all of the job's CPUs there.

    Each node has a step of its own, because SLURM ends a whole step when it loses one node of it.
    """
    return [
        "srun",
        f"--nodelist={node}",
        "--nodes=1",
        "--ntasks=1",
        "--job-name=deap-tribes",
        "--overlap",  # or it would wait for the job's other steps to end
        "--cpu-bind=none",
        "--mpi=none",
        "--export=ALL",
        "--quiet",
        *options,
        *remote,
    ]


def step_environment(environment: dict[str, str]) -> dict[str, str]:
    """What srun may see. The workers get the rest back, since a script may read it."""
    return {
        name: value
        for name, value in environment.items()
        if not name.startswith(_SLURMS_OWN) or _LEADS_TO_THE_JOB.fullmatch(name)
    }


def _scontrol(*arguments: str) -> str:
    try:
        ran = subprocess.run(
            ["scontrol", *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            env=step_environment(dict(os.environ)),
        )
    except OSError as error:
        raise ValueError(
            f"Cannot run scontrol: {error.strerror}. --slurm needs SLURM's commands on the PATH."
        ) from error
    if ran.returncode != 0:
        raise ValueError(f"`scontrol {' '.join(arguments)}` failed: {ran.stderr.strip()}")
    return ran.stdout
