"""Hosts on this machine: each has a name, processes and a network card of its own.

They share the files. A bridge on a login host joins them, and nothing leads out of it.
"""

import contextlib
import json
import shlex
import subprocess
from pathlib import Path

import psutil

from tests.helpers import MPICH, call, need, skip, started

_SPACES = ["--net", "--uts", "--ipc", "--pid", "--mount"]
_UNSHARE = ["unshare", *_SPACES, "--mount-proc", "--kill-child"]


class Host:
    def __init__(self, stack, name, address):
        self.name, self.address = name, address
        boot = f"hostname {name} && ip link set lo up && echo up && exec sleep infinity"
        holder = stack.enter_context(started(*_UNSHARE, "sh", "-ec", boot))
        assert holder.stdout.readline() == "up\n", holder.stderr.read()
        (self._init,) = psutil.Process(holder.pid).children()
        self.pid = self._init.pid
        self.enter = ["nsenter", f"--target={self.pid}", *_SPACES, f"--wd={Path.cwd()}"]
        # From here the processes of the other hosts can still be seen, and so entered.
        self.enter_network = ["nsenter", f"--target={self.pid}", "--net"]

    def ip(self, arguments):
        subprocess.run([*self.enter_network, "ip", *arguments.split()], check=True)

    def connect(self):
        self.ip(f"address add {self.address}/24 dev eth0")
        self.ip("link set eth0 up")

    def bytes_sent(self):
        shown = subprocess.check_output(
            [*self.enter_network, "ip", "-s", "-j", "link", "show", "eth0"]
        )
        return json.loads(shown)[0]["stats64"]["tx"]["bytes"]

    def lose(self):
        """The cable goes first, so that no dying process can tell the others."""
        self.ip("link set eth0 down")
        self._init.kill()


class Cluster:
    def __init__(self, stack, size):
        self.login = Host(stack, "login", "192.0.2.100")
        self.login.ip("link add eth0 type bridge")
        self.login.connect()
        self.nodes = [Host(stack, f"node{n}", f"192.0.2.{n}") for n in range(1, size + 1)]
        for node in self.nodes:
            self.login.ip(f"link add {node.name} type veth peer name eth0 netns {node.pid}")
            self.login.ip(f"link set {node.name} master eth0 up")
            node.connect()
        self._ssh = self._write_ssh()

    def _write_ssh(self):
        """MPICH calls it as `ssh -x HOST COMMAND`."""
        cases = "".join(
            f'{n.address}) exec {shlex.join(n.enter)} sh -c "$*" ;;\n' for n in self.nodes
        )
        path = Path("ssh").absolute()
        path.write_text(f"#!/bin/sh\nhost=$2\nshift 2\ncase $host in\n{cases}esac\nexit 255\n")
        path.chmod(0o700)
        return path

    def mpirun(self, nodes, ranks_each):
        """The command, from the login host. Rank 0 is on the first of the nodes."""
        hosts = ",".join(f"{node.address}:{ranks_each}" for node in nodes)
        launcher = ["-launcher", "ssh", "-launcher-exec", self._ssh, "-iface", "eth0"]
        ranks = ["-hosts", hosts, "-n", ranks_each * len(nodes)]
        return [*self.login.enter_network, *MPICH, *launcher, *ranks]


@contextlib.contextmanager
def cluster_of(size):
    need("unshare", "nsenter", "ip")
    code, _, err = call(*_UNSHARE, "true")
    if code:
        skip(f"this user cannot make namespaces: {err}")
    with contextlib.ExitStack() as stack:
        yield Cluster(stack, size)
