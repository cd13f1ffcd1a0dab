"""cluster.yaml, with stand-ins for its programs. `make three-hosts` runs the real launcher."""

import json
import os
import shlex
import signal
import subprocess
import sys
import tomllib
from contextlib import suppress
from importlib.metadata import version

import psutil
import pytest
import yaml
from runtime_support import wait_until

NOTES_ITS_CALL = 'echo "${0##*/} $*" >> ~/calls; env > ~/variables'


@pytest.fixture
def config(checkout):
    return yaml.safe_load((checkout / "cluster.yaml").read_text())


class Machine:
    """A home folder whose `ray`, `pip` and `treepack` only note how they are called."""

    def __init__(self, home):
        self.home, self.groups = home, []
        self.programs = home / "treepack-env" / "bin"
        self.programs.mkdir(parents=True)
        (self.programs / "activate").write_text("PATH=~/treepack-env/bin:$PATH\n")
        self.install("python", f'exec {shlex.quote(sys.executable)} "$@"')
        for name in "ray", "pip", "treepack":
            self.install(name, NOTES_ITS_CALL)
        (home / "treepack-source" / "coordinator").mkdir(parents=True)
        bootstrap = {"provider": {"head_ip": "127.0.0.1"}}
        (home / "ray_bootstrap_config.yaml").write_text(json.dumps(bootstrap))

    def install(self, name, script):
        (self.programs / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.programs / name).chmod(0o755)

    def run(self, *commands, **variables):
        """Each in a process group of its own, as over SSH. The status is the first failure's."""
        environment = {"HOME": str(self.home), "PATH": os.defpath, **variables}
        for command in commands:
            shell = subprocess.Popen(
                ["bash", "-c", f"({command})"],
                env=environment,
                stdin=subprocess.DEVNULL,
                start_new_session=True,
            )
            self.groups.append(shell.pid)
            if shell.wait():
                return shell.returncode
        return 0

    def lines(self, name):
        return (self.home / name).read_text().splitlines()


@pytest.fixture
def machine(tmp_path):
    machine = Machine(tmp_path)
    yield machine
    for group in machine.groups:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGKILL)


def test_the_cluster_file_meets_rays_schema_and_the_local_providers_rules(config):
    from ray.autoscaler._private.util import prepare_config, validate_config

    prepared = prepare_config(config)
    validate_config(prepared)
    [node_type] = prepared["available_node_types"].values()
    assert node_type["min_workers"] == len(config["provider"]["worker_ips"])
    for commands in (value for key, value in config.items() if key.endswith("_commands")):
        subprocess.run(["bash", "-n", "-c", "\n".join(commands)], check=True)


def test_the_cluster_file_ships_the_package_and_keeps_the_cluster_closed(config, checkout):
    project = tomllib.loads((checkout / "pyproject.toml").read_text())
    needed = {*project["tool"]["setuptools"]["package-dir"].values(), project["project"]["readme"]}
    needed.update(project["project"].get("license-files", []))
    assert {f"./{name}" for name in needed} <= set(config["file_mounts"].values())
    head, worker = (config[f"{role}_start_ray_commands"][-1] for role in ("head", "worker"))
    assert "RAY_AUTH_MODE=token" in head and "RAY_AUTH_MODE=token" in worker
    assert "--dashboard-host=127.0.0.1" in head


def test_the_head_overrules_the_launchers_choice_of_autoscaler(config, machine):
    assert machine.run(*config["head_start_ray_commands"], RAY_enable_autoscaler_v2="1") == 0
    assert "RAY_enable_autoscaler_v2=0" in machine.lines("variables")
    assert "--autoscaling-config" in machine.lines("calls")[-1]


@pytest.mark.parametrize(("edit", "options"), [("", []), ("0", ["--num-cpus=0"])])
def test_the_head_offers_all_its_cores_unless_told_otherwise(config, machine, edit, options):
    start = config["head_start_ray_commands"][-1].replace("cores= ", f"cores={edit} ")
    assert machine.run(start) == 0
    words = machine.lines("calls")[-1].split()
    assert "--node-ip-address=127.0.0.1" in words
    assert [word for word in words if word.startswith("--num-cpus")] == options


def test_workers_are_held_to_the_heads_version_of_ray(config, machine):
    assert machine.run(*config["head_setup_commands"]) == 0
    (machine.home / "calls").unlink()
    assert machine.run(*config["worker_setup_commands"]) == 0
    [install] = [call.split() for call in machine.lines("calls") if call.startswith("pip")]
    note = os.path.relpath(install[install.index("--constraint") + 1], machine.home)
    assert machine.lines(note) == [f"ray=={version('ray')}"]
    assert f"~/{os.path.dirname(note)}" in config["file_mounts"]
    assert not any("pip install" in command for command in config["setup_commands"])


def test_ray_down_finds_ray_on_the_head_after_one_line_is_added_to_bashrc(config, machine):
    (machine.home / ".bashrc").write_text("# the user's last line, with no end")
    assert machine.run(*config["head_setup_commands"] * 2) == 0
    assert len(machine.lines(".bashrc")) == 2
    assert machine.run("source ~/.bashrc; ray stop") == 0
    assert machine.lines("calls")[-1] == "ray stop"


def test_a_worker_that_cannot_join_fails_its_start(config, machine):
    machine.install("ray", "exit 7")
    assert machine.run(config["worker_start_ray_commands"][-1], RAY_HEAD_IP="127.0.0.1") == 7


def test_a_workers_other_processes_end_with_its_raylet_and_no_sooner(config, machine):
    machine.install("ray", "/bin/sleep 60 & echo $! > ~/agent; touch ~/raylet")
    machine.install("pgrep", "test -e ~/raylet && echo >> ~/looks")
    machine.install("sleep", "exec /bin/sleep 0.01")
    (machine.home / "looks").touch()
    assert machine.run(config["worker_start_ray_commands"][-1], RAY_HEAD_IP="127.0.0.1") == 0
    agent = psutil.Process(int(machine.lines("agent")[0]))

    def has_ended():
        with suppress(psutil.NoSuchProcess):
            return agent.status() == psutil.STATUS_ZOMBIE
        return True

    wait_until(lambda: len(machine.lines("looks")) > 1)
    assert not has_ended()
    (machine.home / "raylet").unlink()
    wait_until(has_ended)
