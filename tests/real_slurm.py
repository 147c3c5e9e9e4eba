"""A real SLURM on this machine: a login node and three compute nodes, none with ssh.

Each is a set of namespaces, so its daemons can reach nothing else, and end with the test run.
"""

import os
import shlex
import subprocess
import sys
from pathlib import Path

from real_hosts import HEAD, HOSTS, Namespace, find_program
from real_runs import PATIENCE, can_unshare, wait_until

# SLURM lists these as "node[08-09],wide", with "2(x2),3" CPUs.
CPUS = {"node08": 2, "node09": 2, "wide": 3}
ADDRESSES = dict(zip(CPUS, HOSTS, strict=True))
ENDED = {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL"}


def why_impossible():
    programs = ["ip", "unshare", "nsenter", "munged", "slurmctld", "slurmd", "sbatch"]
    if missing := [name for name in programs if not find_program(name)]:
        return f"needs {', '.join(missing)}: install slurmctld, slurmd, slurm-client and iproute2"
    if not can_unshare() or os.geteuid() != 0:
        return "needs the right to make namespaces: run as root"
    return None


class Slurm:
    def __init__(self, folder: Path, cleanup):
        self.folder = folder
        self._write_settings()
        self.login = self._boot("login", cleanup)
        self.login.run(
            f"ip link add lan type bridge; ip addr add {HEAD}/24 dev lan; ip link set lan up"
        )
        self._start(self.login, "slurmctld")
        self.nodes = {}
        for name, address in ADDRESSES.items():
            node = self.nodes[name] = self._boot(name, cleanup)
            # The cable is made outside the login node's process namespace, where both have a pid.
            cable = f"ip link add {name} master lan up type veth peer eth0 netns {node.holder.pid}"
            subprocess.run([*self.login.enter, *cable.split()], check=True)
            node.run(f"ip addr add {address}/24 dev eth0; ip link set eth0 up")
            self._start(node, "slurmd")
        self.wait_until_idle()

    def command(self, *words, folder=None):
        """The words that run a command on the login node, as a user of this Python would."""
        path = f"PATH={Path(sys.executable).parent}:{os.environ['PATH']}"
        conf = f"SLURM_CONF={self.folder}/slurm.conf"
        return [*self.login.enter_all, f"--wdns={folder or self.folder}", "env", path, conf, *words]

    def run(self, *words, folder=None):
        command = [str(word) for word in self.command(*words, folder=folder)]
        ran = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
        assert ran.returncode == 0, ran.stderr
        return ran.stdout.strip()

    def submit(self, folder, *words):
        files = ["--output=job-%j.out", "--error=job-%j.err"]
        return Job(self, folder, self.run("sbatch", "--parsable", *files, *words, folder=folder))

    def plug(self, node, state):
        self.login.run(f"ip link set {node} {state}")

    def our_processes(self):
        return [process for node in self.nodes.values() for process in node.python_processes()]

    def wait_until_idle(self):
        def idle():
            return self.run("sinfo", "--noheader", "--format=%t %D") == f"idle {len(CPUS)}"

        wait_until(idle, "idle nodes", every=0.2)

    def _boot(self, name, cleanup):
        machine = Namespace(hostname=name)
        cleanup.callback(machine.close)
        # As on Debian, a machine's own name stands for loopback. Only SLURM knows the others.
        machine.run(
            f"printf '127.0.0.1 localhost\\n127.0.1.1 {name}\\n' > /run/hosts; "
            "mount --bind /run/hosts /etc/hosts; mkdir /run/munge; "
            f"{find_program('munged')} --force --key-file={shlex.quote(str(self.folder))}/key "
            "--log-file=/run/munge/log --seed-file=/run/munge/seed"
        )
        return machine

    def _start(self, machine, daemon):
        conf = shlex.quote(str(self.folder / "slurm.conf"))
        machine.run(f"SLURM_CONF={conf} {find_program(daemon)}")

    def _write_settings(self):
        (self.folder / "key").write_bytes(os.urandom(128))
        (self.folder / "key").chmod(0o400)
        settings = {
            "ClusterName": "test",
            "SlurmctldHost": f"login({HEAD})",
            "StateSaveLocation": "/run/state",
            "SlurmdSpoolDir": "/run/spool",
            "SlurmctldLogFile": self.folder / "login.log",
            "SlurmdLogFile": self.folder / "%n.log",
            "MailProg": "/bin/true",
            # Jobs get single CPUs, of which the nodes claim more than the machine may have.
            "SelectType": "select/cons_tres",
            "SelectTypeParameters": "CR_CPU_Memory",
            "DefMemPerCPU": 100,
            "GresTypes": "gpu",
            "SlurmdParameters": "config_overrides",
            # Leave the machine's cgroups alone.
            "ProctrackType": "proctrack/linuxproc",
            "TaskPlugin": "task/none",
            # Start jobs at once, requeued ones too, and be patient with a busy machine.
            "SchedulerParameters": "batch_sched_delay=0,sched_interval=1,sched_min_interval=0,"
            "bf_interval=1",  # only the backfill scheduler starts a heterogeneous job
            "MessageTimeout": 60,
            "KillWait": 120,
            "ReturnToService": 2,
        }
        lines = [f"{name}={value}" for name, value in settings.items()]
        lines += ["NodeName=DEFAULT RealMemory=4000 Gres=gpu:1"]
        lines += [f"NodeName={name} NodeAddr={ADDRESSES[name]} CPUs={CPUS[name]}" for name in CPUS]
        lines += ["PartitionName=main Nodes=ALL Default=YES"]
        (self.folder / "slurm.conf").write_text("\n".join(lines) + "\n")
        (self.folder / "gres.conf").write_text("Name=gpu File=/dev/null\n")  # any device will do
        # Without this, slurmd looks for systemd to give it a cgroup.
        (self.folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")


class Job:
    def __init__(self, slurm, folder, number):
        self.slurm, self.folder, self.number = slurm, folder, number

    @property
    def stdout(self):
        return self._read("out")

    @property
    def stderr(self):
        return self._read("err")

    @property
    def state(self):
        return self.slurm.run("squeue", "-h", "--states=all", f"--jobs={self.number}", "-o%T")

    def wait_for(self, condition, what):
        def reached():
            ended = self.state in ENDED
            found = condition()
            assert found or not ended, f"it ended before {what}:\n{self.stdout}\n{self.stderr}"
            return found

        return wait_until(reached, what, every=0.2)

    def finish(self, state="COMPLETED"):
        """Check how it ended, and that no worker outlives it."""
        self.wait_for(lambda: self.state in ENDED, "its end")
        assert self.state == state, self.stdout + self.stderr
        wait_until(lambda: not self.slurm.our_processes(), "its workers to leave")
        return self

    def _read(self, suffix):
        path = self.folder / f"job-{self.number}.{suffix}"
        return path.read_text() if path.exists() else ""
