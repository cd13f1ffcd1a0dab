"""What a user has before `ray up`: a head and two unequal workers that take SSH, and a laptop."""

import json
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from importlib.metadata import requires, version
from pathlib import Path

import yaml
from three_hosts_network import ACCOUNT, Host, Switch

CHECKOUT = Path(__file__).resolve().parent.parent
SUBNET = "10.77.0"
CORES = {"small": 1, "large": 3}
MEMORY = {"head": 6 * 2**30, "small": 3 * 2**30, "large": 8 * 2**30}
LATER_RAY = f"{version('ray')}.post1"

_VARIABLES = {
    "NUMBA_CACHE_DIR": "/tmp/kernels",
    "PIP_CONFIG_FILE": os.devnull,
    "PIP_DISABLE_PIP_VERSION_CHECK": "1",
    "PIP_FIND_LINKS": "/tmp/wheels",
    "PIP_NO_INDEX": "1",
    # To pip, 0 means that --no-compile is given.
    "PIP_NO_COMPILE": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
}


class Site:
    """The hosts have treepack's dependencies, except that `small` has no Ray."""

    def __init__(self, stack: ExitStack) -> None:
        self.scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="hosts")))
        kernels = Path(os.environ.get("NUMBA_CACHE_DIR") or self.scratch / "kernels").absolute()
        kernels.mkdir(parents=True, exist_ok=True)
        shared = {"kernels": kernels, "wheels": fetch_wheels(self.scratch / "wheels")}
        self.switch, self.machines = Switch(), []
        stack.callback(self.switch.switch_off)
        for number, name in enumerate(["head", "small", "large", "laptop"], 1):
            machine = Host(name, f"{SUBNET}.{number}", self.scratch, shared)
            stack.callback(machine.switch_off)
            machine.environment |= _VARIABLES
            self.switch.plug_in(machine)
            self.machines.append(machine)
        self.head, self.small, self.large, self.laptop = self.machines
        self.hosts, self.workers = self.machines[:3], self.machines[1:3]
        with ThreadPoolExecutor() as pool:
            list(pool.map(self._install, self.machines))
        self._open_hosts()
        self._check_out()

    def ray(self, arguments: str, **variables: str) -> str:
        """Run Ray's command in the laptop's checkout."""
        return self.laptop.run(f"cd treepack && ray {arguments}", **variables)

    def _install(self, machine: Host) -> None:
        machine.provide_dependencies(with_ray=machine is not self.small)
        if machine is self.laptop:
            machine.run("pip install 'ray[default]'")

    def _open_hosts(self) -> None:
        self.laptop.run("mkdir .ssh && ssh-keygen -q -t ed25519 -N '' -f .ssh/key")
        for host in self.hosts:
            host.show_memory(MEMORY[host.name])
            if host in self.workers:
                host.environment["RAY_OVERRIDE_RESOURCES"] = json.dumps({"CPU": CORES[host.name]})
            host.serve_ssh((self.laptop.home / ".ssh" / "key.pub").read_text())

    def _check_out(self) -> None:
        edits = {
            "head_ip: ": self.head.address,
            "worker_ips: ": json.dumps([worker.address for worker in self.workers]),
            "ssh_user: ": ACCOUNT,
            "ssh_private_key: ": "~/.ssh/key",
            "cores=": "0",
        }
        text = re.sub(
            r"(?m)^( *)(\w+(?:: |=)).*# EDIT.*$",
            lambda line: line[1] + line[2] + edits[line[2]],
            (CHECKOUT / "cluster.yaml").read_text(),
        )
        config = yaml.safe_load(text)
        listed = [config["provider"]["head_ip"], *config["provider"]["worker_ips"]]
        if listed != [host.address for host in self.hosts]:
            sys.exit(f"cluster.yaml still lists {listed}: are its lines marked EDIT?")
        for source in config["file_mounts"].values():
            if source.startswith("./"):
                self.laptop.put(CHECKOUT / source, f"treepack/{source}")
        (self.laptop.home / "treepack" / "cluster.yaml").write_text(text)


def fetch_wheels(folder: Path) -> Path:
    """What the setup commands would fetch, since the hosts cannot, and a later Ray to avoid."""
    extras = [line.split(";")[0] for line in requires("ray") if 'extra == "default"' in line]
    download = [sys.executable, "-m", "pip", "download", "-qq", "--dest", str(folder)]
    subprocess.run([*download, "setuptools", "wheel", *extras], check=True)
    subprocess.run([*download, "--no-deps", f"ray=={version('ray')}"], check=True)
    files = {
        "METADATA": f"Metadata-Version: 2.1\nName: ray\nVersion: {LATER_RAY}\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "RECORD": "",
    }
    with zipfile.ZipFile(folder / f"ray-{LATER_RAY}-py3-none-any.whl", "w") as wheel:
        for name, text in files.items():
            wheel.writestr(f"ray-{LATER_RAY}.dist-info/{name}", text)
    return folder
