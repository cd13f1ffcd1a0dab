"""Bring up cluster.yaml with Ray's launcher, and check that its answers are the local ones.

A head without cores, two unequal workers and the user's laptop are namespaces on this machine, so
this needs Linux and root. The hosts start without treepack or the token, and get both over SSH.
"""

import argparse
import json
import shutil
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from importlib.metadata import version
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from measuring import TREEPACK, write_reference_graph
from three_hosts_network import HOME, Host, require_tools
from three_hosts_site import CHECKOUT, CORES, LATER_RAY, MEMORY, SUBNET, Site

PACK = "RAY_AUTH_MODE=token treepack pack"
LARGE = "large.txt"
EDGES = 3_000_000
LARGE_WORKERS_DUE = CORES["large"] / sum(CORES.values())
MEGABITS = 100
JOIN_SECONDS = 240
STOP_SECONDS = 60
BEGAN = time.monotonic()

AWAIT_NODES = f"""
import json, ray, time
ray.init("auto", log_to_driver=False)
for _ in range({JOIN_SECONDS}):
    nodes = [node for node in ray.nodes() if node["Alive"]]
    if len(nodes) >= 3:
        break
    time.sleep(1)
print(json.dumps([[node["NodeManagerAddress"], node["Resources"].get("CPU", 0)] for node in nodes]))
"""


class Case(NamedTuple):
    """The arguments of `treepack pack`, and its result without Ray."""

    arguments: str
    local: dict

    def agrees(self, result: dict) -> bool:
        return result | {"run": None} == self.local | {"run": None}


def confirm(holds: bool, claim: str, detail: object = "") -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}\n{detail}")
    print(f"{time.monotonic() - BEGAN:4.0f} s  ok: {claim}", flush=True)


def comes_true(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not (holds := condition()) and time.monotonic() < deadline:
        time.sleep(0.05)
    return holds


def listens(machine: Host, address: str, port: int) -> bool:
    return machine.attempt(f"exec 3<>/dev/tcp/{address}/{port}").returncode == 0


def solve_locally(site: Site, arguments: str) -> Case:
    command = [TREEPACK, "pack", *arguments.split(), "--actors", "0", "--json"]
    done = subprocess.run(command, cwd=site.laptop.home, stdout=subprocess.PIPE, check=True)
    return Case(arguments, json.loads(done.stdout))


def fetch_result(site: Site, name: str) -> dict:
    site.ray(f"rsync-down cluster.yaml {name} {name}")
    return json.loads((site.laptop.home / "treepack" / name).read_text())


def solve(site: Site, case: Case, name: str, options: str = "") -> dict:
    """Run a case from the laptop. Its trace stays on the head, as NAME.jsonl."""
    outputs = f"-o {name}.json --trace {name}.jsonl"
    site.ray(f"exec cluster.yaml '{PACK} {case.arguments} {options} --address auto {outputs}'")
    return fetch_result(site, f"{name}.json")


def part_of_vertices(site: Site, name: str, host: Host) -> float:
    with (site.head.home / f"{name}.jsonl").open() as trace:
        actors = json.loads(trace.readline())["actors"]
    hosted = Counter()
    for actor in actors:
        hosted[actor["node"]] += actor["vertices"]
    return hosted[host.address] / hosted.total()


def check_bare(site: Site) -> None:
    imports = [host.attempt("python -c 'import treepack'") for host in site.hosts]
    confirm(all("No module named" in done.stderr for done in imports), "no host has treepack yet")
    routes = [machine.run("ip route").splitlines() for machine in site.machines]
    local = all(len(lines) == 1 and lines[0].startswith(f"{SUBNET}.0/24") for lines in routes)
    confirm(local, "no machine has a route beyond the bridge", routes)


def check_up(site: Site, claim: str) -> None:
    site.ray("up --yes cluster.yaml")
    report = site.head.run('python -c "$CODE"', CODE=AWAIT_NODES, RAY_AUTH_MODE="token")
    nodes = sorted([address, int(cores)] for address, cores in json.loads(report.splitlines()[-1]))
    log = site.head.attempt("tail -n 30 /tmp/ray/session_latest/logs/monitor.out").stdout
    listed = [[host.address, CORES.get(host.name, 0)] for host in site.hosts]
    confirm(nodes == listed, f"{claim}; cores: {dict(nodes)}", log)


def check_pin(site: Site) -> None:
    offered = site.small.run("pip install --dry-run --upgrade --no-deps ray")
    found = site.small.run("python -c 'import ray; print(ray.__version__)'").strip()
    confirm(
        LATER_RAY in offered and found == version("ray"),
        f"the worker without Ray got the head's {found}, though a later one is on offer",
        offered,
    )


def check_closed(site: Site, case: Case) -> None:
    head = site.head
    confirm(
        listens(head, "127.0.0.1", 8265) and not listens(site.small, head.address, 8265),
        "the dashboard answers on the head's loopback only",
    )
    done = head.attempt(f"{PACK} {case.arguments} --address auto", RAY_AUTH_TOKEN="0" * 64)
    confirm(
        done.returncode == 2 and "token" in done.stderr, "a wrong token is refused", done.stderr
    )


def check_shares(site: Site, case: Case) -> None:
    result = solve(site, case, "default")
    run = result["run"]
    confirm(
        case.agrees(result),
        f"{result['graph']['edges']:,} edges give the local answer in {run['seconds']:.0f} s",
    )
    one_each = {worker.address: 1 for worker in site.workers}
    confirm(run["nodes"] == one_each, "each worker has one actor, and the head none", run)
    part, due = part_of_vertices(site, "default", site.large), LARGE_WORKERS_DUE
    confirm(
        abs(part - due) < 0.05,
        f"the worker with {due:.0%} of the cores has {part:.0%} of the graph",
    )


def check_little_memory(site: Site, case: Case) -> None:
    site.large.show_memory(350 * 2**20)
    result = solve(site, case, "cramped")
    site.large.show_memory(MEMORY["large"])
    part = part_of_vertices(site, "cramped", site.large)
    confirm(
        case.agrees(result) and part < LARGE_WORKERS_DUE - 0.1,
        f"with 350 MiB of memory it has {part:.0%}, and the answer is the same",
    )


def check_vertex_actors(site: Site, case: Case) -> None:
    result = solve(site, case, "vertex", "--actors vertex")
    nodes = result["run"]["nodes"]
    head, small, large = (nodes.get(host.address, 0) for host in site.hosts)
    confirm(
        case.agrees(result) and 0 == head < small < large,
        f"one actor per vertex gives the local answer, on {nodes}",
    )


def check_job(site: Site, case: Case) -> None:
    tunnel = site.laptop.start("cd treepack && ray dashboard cluster.yaml")
    if not comes_true(lambda: listens(site.laptop, "127.0.0.1", 8265), 60):
        sys.exit(f"FAILED: ray dashboard opens no tunnel\n{tunnel.finish(0)}")
    job = f"treepack pack {HOME}/{case.arguments} --actors {sum(CORES.values())} -o {HOME}/job.json"
    site.ray(f"job submit --address http://127.0.0.1:8265 -- {job}", RAY_AUTH_MODE="token")
    tunnel.stop()
    result = fetch_result(site, "job.json")
    nodes = result["run"]["nodes"]
    confirm(
        case.agrees(result) and nodes == {host.address: CORES[host.name] for host in site.workers},
        f"ray job submit gives the local answer, with an actor for each core: {nodes}",
    )


def check_slow_links(site: Site, case: Case) -> None:
    """Results are largest when the actors read the file, and so do the final check."""
    copies = [shutil.copy2(site.head.home / LARGE, worker.home) for worker in site.workers]
    for host in site.hosts:
        site.switch.limit(host, MEGABITS)
    with site.head.watching_link() as rates:
        result = solve(site, case, "slow")
    for host in site.hosts:
        site.switch.limit(host, None)
    for copy in copies:
        Path(copy).unlink()
    confirm(
        case.agrees(result),
        f"at {MEGABITS} Mbit/s the answer is the same, in {result['run']['seconds']:.0f} s",
    )
    stretches = groupby(rates, lambda rate: rate > MEGABITS / 10)
    busy = max(sum(stretch) for in_use, stretch in stretches if in_use) / MEGABITS
    confirm(
        busy > 2 and max(rates) < 1.2 * MEGABITS,
        f"results filled the head's link for {busy:.1f} s on end, at up to {max(rates):.0f} Mbit/s",
    )
    # Transfers that are begun again and again may get through in the end, but at thrice the bytes.
    received = sum(rates) * 1e6 / 8 / EDGES
    confirm(received < 80, f"the head received only {received:.0f} bytes an edge")


def check_down(site: Site) -> None:
    running = all("raylet" in host.programs() for host in site.hosts)
    site.ray("down --yes cluster.yaml")
    returned = time.monotonic()
    stopped = comes_true(lambda: not any(host.programs() for host in site.hosts), STOP_SECONDS)
    confirm(
        running and stopped,
        f"{time.monotonic() - returned:.0f} s after ray down, no host runs anything but SSH",
        {host.name: host.programs() for host in site.hosts},
    )


def check_lost_host(site: Site, case: Case) -> None:
    trace, victim = site.head.home / "lost.jsonl", site.large
    running = site.head.start(f"{PACK} {case.arguments} --address auto --trace {trace.name} --json")
    halfway = case.local["run"]["rounds"] // 2
    comes_true(lambda: trace.exists() and trace.read_text().count("\n") > halfway, 120)
    victim.switch_off()
    done = running.finish()
    result = json.loads(done.stdout) if done.returncode == 0 else {}
    confirm(
        case.agrees(result)
        and result["run"]["recoveries"] > 0
        and list(result["run"]["nodes"]) == [site.small.address],
        f"with {victim.address} switched off halfway, the answer is the same",
        f"{result.get('run')}\n{done.stderr}",
    )


def check_missing_package(site: Site, case: Case) -> None:
    site.small.run("pip uninstall --yes treepack")
    done = site.head.attempt(f"{PACK} {case.arguments} --actors 1 --address auto")
    named = f"node {site.small.address} cannot import treepack" in done.stderr
    confirm(done.returncode == 3 and named, "a node that lacks treepack is named", done.stderr)


def prove(site: Site, backbone_file: Path) -> None:
    check_bare(site)
    site.ray("get-auth-token --generate")
    check_up(site, "ray up starts the head and every listed worker")
    check_pin(site)

    write_reference_graph(site.laptop.home / LARGE, EDGES)
    site.laptop.put(backbone_file, "backbone")
    large = solve_locally(site, f"{LARGE} --effort fast")
    backbone = solve_locally(site, "backbone")
    for name in LARGE, "backbone":
        site.ray(f"rsync-up cluster.yaml ~/{name} {name}")
    seen = [host.attempt(f"test -e {LARGE}").returncode == 0 for host in site.hosts]
    confirm(seen == [True, False, False], "ray rsync-up gives the graphs to the head alone")

    check_closed(site, backbone)
    check_shares(site, large)
    check_little_memory(site, large)
    check_vertex_actors(site, backbone)
    check_job(site, large)
    check_slow_links(site, large)
    check_down(site)
    check_up(site, "ray up starts them all again")
    check_lost_host(site, large)
    check_missing_package(site, backbone)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backbone", type=Path, default=CHECKOUT / "examples" / "abilene.txt")
    args = parser.parse_args()
    require_tools()
    with ExitStack() as stack:
        prove(Site(stack), args.backbone)


if __name__ == "__main__":
    main()
