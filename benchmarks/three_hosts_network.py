"""Test machines on one Linux machine: namespaces joined by a bridge that has no way out.

Each has its own network, process ids, accounts, home and /tmp. Ending its first process ends all
the rest.
"""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

ACCOUNT = "tester"
HOME = "/tmp/home"
VENV = "treepack-env"
# No command needs this long, so one that does has hung.
PATIENCE_SECONDS = 600

_PATH = os.pathsep.join([os.environ["PATH"], "/usr/sbin", "/sbin"])
_PACKAGES = {
    "util-linux": ["unshare", "nsenter"],
    "iproute2": ["ip", "tc"],
    "openssh-server": ["sshd"],
    "openssh-client": ["ssh", "ssh-keygen"],
    "rsync": ["rsync"],
    "procps": ["pgrep", "uptime"],
}
_RAY_SCRIPT = f"""#!{HOME}/{VENV}/bin/python
import sys
from ray.scripts.scripts import main
sys.exit(main())
"""


def require_tools() -> None:
    missing = [
        package
        for package, programs in _PACKAGES.items()
        if not all(shutil.which(program, path=_PATH) for program in programs)
    ]
    if missing:
        sys.exit(f"the three-host check needs more programs: apt-get install {' '.join(missing)}")
    if os.geteuid():
        sys.exit("the three-host check needs root, to make namespaces")


class Command:
    """Its output goes to files, since an SSH connection that lingers would hold a pipe open."""

    def __init__(self, words: list[str], environment: dict[str, str]) -> None:
        self._outputs = [tempfile.TemporaryFile("w+", errors="replace") for _ in range(2)]  # noqa: SIM115
        self.process = subprocess.Popen(
            words,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=self._outputs[0],
            stderr=self._outputs[1],
            start_new_session=True,
        )

    def stop(self) -> None:
        os.killpg(self.process.pid, signal.SIGTERM)
        self.finish()

    def finish(self, seconds: float = PATIENCE_SECONDS) -> subprocess.CompletedProcess:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(seconds)
        texts = []
        for output in self._outputs:
            with output:
                output.seek(0)
                texts.append(output.read())
        command, status = self.process.args[-1], self.process.returncode
        if status is None:
            sys.exit(f"FAILED: no end after {seconds} s: {command}\n{''.join(texts)[-3000:]}")
        return subprocess.CompletedProcess(command, status, *texts)


class Namespace:
    """A network with only loopback, and a process tree that ends when this script does."""

    def __init__(self, *setup: str) -> None:
        script = " && ".join(["ip link set lo up", *setup, "echo ready", "read"])
        self.environment = {"PATH": _PATH}
        self._unshare = subprocess.Popen(
            [
                *("unshare", "--net", "--pid", "--uts", "--mount-proc", "--fork", "--kill-child"),
                *("bash", "-c", script),
            ],
            env=self.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        if (line := self._unshare.stdout.readline()) != "ready\n":
            sys.exit(f"cannot make namespaces: {line.strip()}")
        self._first = psutil.Process(self._unshare.pid).children()[0]
        self.pid = self._first.pid

    def start(self, command: str, **variables: str) -> Command:
        enter = ["nsenter", f"--target={self.pid}", "--net", "--pid", "--uts", "--mount"]
        return Command([*enter, "bash", "-c", command], self.environment | variables)

    def attempt(self, command: str, **variables: str) -> subprocess.CompletedProcess:
        return self.start(command, **variables).finish()

    def run(self, command: str, **variables: str) -> str:
        done = self.attempt(command, **variables)
        if done.returncode:
            sys.exit(f"FAILED: {command}\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
        return done.stdout

    def switch_off(self) -> None:
        if self._unshare.poll() is None:
            self._first.kill()
            self._unshare.communicate()


class Switch(Namespace):
    def __init__(self) -> None:
        super().__init__("ip link add bridge0 type bridge", "ip link set bridge0 up")

    def plug_in(self, host: "Host") -> None:
        # Only out here do process ids name both namespaces.
        link = f"ip link add {host.name} type veth peer name eth0 netns {host.pid}"
        enter = ["nsenter", f"--target={self.pid}", "--net"]
        subprocess.run([*enter, *link.split()], env=self.environment, check=True)
        self.run(f"ip link set {host.name} master bridge0 up")
        host.run(f"ip address add {host.address}/24 dev eth0 && ip link set eth0 up")

    def limit(self, host: "Host", megabits: int | None) -> None:
        """Slow a host's link in both directions, or with None undo that."""
        for end, device in (self, host.name), (host, "eth0"):
            if megabits is None:
                end.run(f"tc qdisc delete dev {device} root")
            else:
                rate = f"rate {megabits}mbit burst 256kb latency 100ms"
                end.run(f"tc qdisc add dev {device} root tbf {rate}")


class Host(Namespace):
    """A machine whose /tmp is `scratch / name`. It also sees each of `shared` as /tmp/KEY."""

    def __init__(self, name: str, address: str, scratch: Path, shared: dict[str, Path]) -> None:
        self.name, self.address, self.folder = name, address, scratch / name
        self.home = self.folder / Path(HOME).name
        self.home.mkdir(parents=True)
        # The account is root by another name, since Python may lie where only root can read.
        replaced = {
            "/etc/passwd": f"{ACCOUNT}:*:0:0::{HOME}:/bin/bash\nsshd:*:74:74::/:/bin/false\n",
            "/etc/hosts": f"127.0.0.1 localhost\n{address} {name}\n",
            "/etc/nsswitch.conf": "passwd: files\ngroup: files\nhosts: files\n",
            "/proc/meminfo": Path("/proc/meminfo").read_text(),
        }
        mounts = []
        for path, text in replaced.items():
            (self.folder / Path(path).name).write_text(text)
            mounts.append(["--bind", self.folder / Path(path).name, path])
        for key, source in shared.items():
            (self.folder / key).mkdir()
            mounts.append(["--bind", source, self.folder / key])
        mounts.append(["--rbind", self.folder, "/tmp"])
        # A login is recorded under /run and /var/log. In the control groups, Ray would find the
        # memory that the whole machine uses, and take it from this host's.
        emptied = ["/run", "/var/log", "/dev/shm", "/sys/fs/cgroup"]
        mounts += [["-t", "tmpfs", "tmpfs", path] for path in emptied]
        super().__init__(
            f"hostname {name}",
            *(shlex.join(["mount", "--no-mtab", *map(str, words)]) for words in mounts),
        )
        self.environment |= {"HOME": HOME, "PATH": f"{HOME}/{VENV}/bin:{_PATH}"}

    def start(self, command: str, **variables: str) -> Command:
        return super().start(f"cd && {command}", **variables)

    def serve_ssh(self, public_key: str) -> None:
        """Let the owner of this key log in. A login gets this host's variables, but not PATH."""
        (self.home / ".ssh").mkdir(mode=0o700)
        (self.home / ".ssh" / "authorized_keys").write_text(public_key)
        variables = [
            f"{name}={value}" for name, value in self.environment.items() if name != "PATH"
        ]
        settings = [
            f"ListenAddress {self.address}",
            "HostKey /tmp/host_key",
            "AuthenticationMethods publickey",
            f"SetEnv {shlex.join(variables)}",
        ]
        (self.folder / "sshd_config").write_text("\n".join(settings) + "\n")
        self.run("ssh-keygen -q -t ed25519 -N '' -f /tmp/host_key && mkdir /run/sshd")
        self.run(f"{shutil.which('sshd', path=_PATH)} -f /tmp/sshd_config -E /tmp/sshd.log")

    def show_memory(self, size: int) -> None:
        """Ray and treepack now find this many bytes, all free. Nothing enforces it."""
        sizes = dict.fromkeys(["MemTotal", "MemFree", "MemAvailable"], size // 1024)
        names = [line.partition(":")[0] for line in Path("/proc/meminfo").read_text().splitlines()]
        # In place and at one length, so that no reader finds the file empty.
        with (self.folder / "meminfo").open("r+") as file:
            file.write("".join(f"{name}: {sizes.get(name, 0):20} kB\n" for name in names))
            file.truncate()

    def put(self, source: Path, target: str) -> None:
        """Copy a file or a folder to a path under ~."""
        place = self.home / target
        place.parent.mkdir(parents=True, exist_ok=True)
        if source.is_dir():
            shutil.copytree(source, place, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(source, place)

    def provide_dependencies(self, with_ray: bool) -> None:
        """Make a virtual environment under ~ with this one's packages, except treepack."""
        self.run(f"{shlex.quote(str(Path(sys.executable).resolve()))} -m venv ~/{VENV}")
        [packages] = (self.home / VENV).glob("lib/*/site-packages")
        skipped = ("treepack", "__editable__", "pip", "setuptools", "pkg_resources", "_distutils")
        skipped += () if with_ray else ("ray",)
        for entry in Path(sysconfig.get_path("purelib")).iterdir():
            if not entry.name.startswith(skipped) and not (packages / entry.name).exists():
                if entry.is_dir():
                    shutil.copytree(entry, packages / entry.name, copy_function=_link_or_copy)
                else:
                    _link_or_copy(entry, packages / entry.name)
        if with_ray:
            script = self.home / VENV / "bin" / "ray"
            script.write_text(_RAY_SCRIPT)
            script.chmod(0o755)

    def programs(self) -> list[str]:
        """The names of the live processes, except the first and those that serve SSH."""
        names = []
        for process in self._first.children(recursive=True):
            with suppress(psutil.Error):
                if process.status() != psutil.STATUS_ZOMBIE:
                    names.append(process.name())
        return [name for name in names if not name.startswith("ssh")]

    @contextmanager
    def watching_link(self) -> Iterator[list[float]]:
        """Gives a list that gains the megabits that arrive in each second."""
        rates, over = [], threading.Event()

        def reading() -> tuple[int, float]:
            counters = Path(f"/proc/{self.pid}/net/dev").read_text().partition("eth0:")[2]
            return int(counters.split()[0]), time.monotonic()

        def watch() -> None:
            size, moment = reading()
            while not over.wait(1):
                (earlier, then), (size, moment) = (size, moment), reading()
                rates.append(8e-6 * (size - earlier) / (moment - then))

        threading.Thread(target=watch).start()
        try:
            yield rates
        finally:
            over.set()


def _link_or_copy(source, target) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)
