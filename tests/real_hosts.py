"""A small cluster on this machine: network namespaces on a bridge, each with its own sshd.

The bridge is in a namespace too, so the machine's own network is never touched.
"""

import os
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from real_runs import can_unshare, wait_until

HEAD = "192.0.2.1"
HOSTS = ["192.0.2.11", "192.0.2.12", "192.0.2.13"]
NOBODY = "192.0.2.99"
# Each host has a /run of its own, so this one path can be a different Python on each.
PYTHON = "/run/python"


def find_program(name):
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin:/sbin")


def why_impossible():
    programs = ["ip", "unshare", "nsenter", "ssh", "ssh-keygen", "sshd"]
    if missing := [name for name in programs if not find_program(name)]:
        return f"needs {', '.join(missing)}: install openssh-server, openssh-client and iproute2"
    if not can_unshare() or os.geteuid() != 0:
        return "needs the right to make network namespaces: run as root"
    return None


class Namespace:
    """It lasts as long as its first process, which ends with the test run's pipe to it.

    Given a host name, it also has processes of its own, which all end with the first.
    """

    def __init__(self, hostname=None):
        setup = "mount -t tmpfs tmpfs /run && mkdir /run/sshd && ip link set lo up"
        kinds = ["--net", "--mount"]
        if hostname:
            setup += f" && hostname {hostname}"
            kinds += ["--uts", "--pid", "--fork", "--mount-proc"]
        self.holder = subprocess.Popen(
            # The shell stays, to collect the processes that lose their parent.
            ["unshare", *kinds, "sh", "-c", f"{setup} && echo ready && cat; exit"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert self.holder.stdout.readline() == b"ready\n"
        self.id = os.stat(f"/proc/{self.holder.pid}/ns/net").st_ino
        assert self.id != os.stat("/proc/self/ns/net").st_ino
        self.enter = ["nsenter", f"--target={self.holder.pid}", "--net"]
        self.enter_all = [*self.enter, "--mount"]
        if hostname:
            self.enter_all += ["--uts", f"--pid=/proc/{self.holder.pid}/ns/pid_for_children"]

    def run(self, script):
        command = [*self.enter_all, "sh", "-ec", script]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    def processes(self):
        found = []
        for process in psutil.process_iter():
            with suppress(OSError):
                if os.stat(f"/proc/{process.pid}/ns/net").st_ino == self.id:
                    found.append(process)
        return found

    def python_processes(self, roles=("host", "worker")):
        found = []
        for process in self.processes():
            with suppress(psutil.Error):
                words = process.cmdline()  # srun has the same last word as what it starts
                if words and words[-1] in roles and words[0] != "srun":
                    found.append(process)
        return found

    def listening(self, program=""):
        sockets = [
            line.split()[3] for line in self.run("ss -Hltnp").splitlines() if program in line
        ]
        return {socket.replace("[::ffff:", "").replace("]", "") for socket in sockets}

    def close(self):
        for process in self.processes():
            with suppress(psutil.Error):
                process.kill()
        self.holder.communicate()


class Cluster:
    def __init__(self, folder: Path, cleanup):
        self.folder = folder
        for key in ("host_key", "user_key"):
            keygen = ["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / key]
            subprocess.run(keygen, check=True)
        host_key = (folder / "host_key.pub").read_text()
        (folder / "known_hosts").write_text(f"{','.join(HOSTS)} {host_key}")

        self.head = Namespace()
        cleanup.callback(self.head.close)
        self.head.run(
            f"ip link add lan type bridge; ip addr add {HEAD}/24 dev lan; ip link set lan up"
        )
        self.hosts = {}
        for address in HOSTS:
            self.hosts[address] = Namespace()
            cleanup.callback(self.hosts[address].close)
            self._set_up(address)

    @property
    def options(self):
        ssh = ["ssh", "-F", "/dev/null", "-i", str(self.folder / "user_key")]
        return [
            *("--ssh-command", shlex.join(ssh), "--remote-python", PYTHON),
            *("--ssh-option", f"UserKnownHostsFile={self.folder / 'known_hosts'}"),
            *("--ssh-option", "IdentitiesOnly=yes"),
        ]

    def plug(self, address, state):
        self.head.run(f"ip link set port{HOSTS.index(address)} {state}")

    def install_python(self, address, flags=""):
        script = f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {flags} "$@"\n'
        self.hosts[address].run(f"printf %s {shlex.quote(script)} > {PYTHON}; chmod +x {PYTHON}")

    def _set_up(self, address):
        host, port = self.hosts[address], f"port{HOSTS.index(address)}"
        self.head.run(
            f"ip link add {port} type veth peer name eth0 netns {host.holder.pid}; "
            f"ip link set {port} master lan up"
        )
        host.run(f"ip addr add {address}/24 dev eth0; ip link set eth0 up")
        self.install_python(address)
        config = self.folder / f"sshd_{address}"
        config.write_text(
            f"ListenAddress {address}\nHostKey {self.folder}/host_key\nPidFile none\n"
            f"AuthorizedKeysFile {self.folder}/user_key.pub\nStrictModes no\nUsePAM no\n"
            f"PasswordAuthentication no\nPermitUserRC no\nSetEnv HOME={self.folder}\n"
        )
        host.run(f"{find_program('sshd')} -f {config} -E {config}.log")
        wait_until(lambda: f"{address}:22" in host.listening(), f"sshd on {address}")
