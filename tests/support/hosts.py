"""Hosts in network namespaces of their own, which can reach one hub and nothing else."""

import contextlib
import os
import shlex
import shutil
import subprocess
import uuid
from typing import NamedTuple

IS_AVAILABLE = os.geteuid() == 0 and all(map(shutil.which, ["ip", "nft", "unshare", "mount"]))

_DROP_ALL = """
table inet partition {
    chain in { type filter hook input priority 0; iifname "eth0" drop; }
    chain out { type filter hook output priority 0; oifname "eth0" drop; }
}
"""


class Host(NamedTuple):
    namespace: str
    address: str

    def inside(self, *private_folders):
        """What to put before a command. It sees each of those folders as an empty one."""
        mounts = [f"mount -t tmpfs none {shlex.quote(str(folder))}" for folder in private_folders]
        script = " && ".join([*mounts, 'exec "$@"'])
        # `ip netns exec` also gives the command mounts of its own.
        return ["ip", "netns", "exec", self.namespace, "sh", "-c", script, "sh"]

    def cut_off(self):
        """Packets vanish, so neither side is told."""
        subprocess.run([*self.inside(), "nft", "-f", "-"], input=_DROP_ALL, text=True, check=True)

    def reconnect(self):
        subprocess.run([*self.inside(), "nft", "delete table inet partition"], check=True)


@contextlib.contextmanager
def network(count):
    """Give the hub, and then `count` hosts on its bridge."""
    stem = f"ensemble-{uuid.uuid4().hex[:8]}"
    hub, *others = hosts = [Host(f"{stem}-{n}", f"192.0.2.{n + 1}") for n in range(count + 1)]
    with contextlib.ExitStack() as stack:
        for host in hosts:
            _ip(f"netns add {host.namespace}")
            stack.callback(_ip, f"netns delete {host.namespace}")
        _ip(f"-n {hub.namespace} link add eth0 type bridge")
        for n, host in enumerate(others):
            _ip(f"-n {hub.namespace} link add to{n} type veth peer eth0 netns {host.namespace}")
            _ip(f"-n {hub.namespace} link set to{n} master eth0 up")
        for host in hosts:
            _ip(f"-n {host.namespace} address add {host.address}/24 dev eth0")
            for link in ("lo", "eth0"):
                _ip(f"-n {host.namespace} link set {link} up")
        yield hosts


def _ip(words):
    subprocess.run(["ip", *words.split()], check=True)
