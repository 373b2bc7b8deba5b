"""A long race in real time over DDS. Prints each node's memory and the share of late steps.

    ./run python tools/soak.py [--seconds 1800] [--driver ackermann]

The opponents are known from the lidar alone. In the simulator it is a whole competition: four cars
in a hall, on a floor with 0.55 times the grip that the ego expects, and a patch that is worse.
With `--driver ackermann`, the real driver races the tests' CommonRoad car among two scripted ones.
The exit status is 1 if a target is missed, or if the car touched anything.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import psutil

from mpc_cbf_controller.stack import NODE_TYPES, ros_arguments
from track_description import load_track

ROOT = Path(__file__).resolve().parents[1]
TRACK = "switchback"
COMPETITION = {
    "track": str(ROOT / "src/vehicle_sim/vehicle_sim/halls/arena.yaml"),
    "ego": {"grid": 4},
    "opponents": [
        {"grid": 1, "driver": "raceline", "pace": 0.75},
        {"grid": 2, "driver": "gap", "pace": 0.65},
        {"grid": 3, "driver": "centre", "pace": 0.55},
    ],
    "plant": {
        "lidar": True,
        "position_noise": 0.01,
        "grip_scale": 0.55,
        "grip_patches": [{"from": 10.0, "to": 14.0, "grip_scale": 0.7}],
    },
    "controller": {"target_speed": 5.0},
}
TRAFFIC = {"target_speed": 3.0, "delay": 0.03}
OPPONENTS = [[5.0, 0.2, 1.0], [40.0, -0.3, 1.5]]  # s, e_y and speed
LIDAR = {"scan_topic": "scan", "scan_offset": 0.1}
NAMESPACE = "soak"  # Keeps the commands away from any real car on the same ROS domain.
WARM_UP = 0.2
"""The share of the run after which memory should be flat."""
MOST_GROWTH = 2.0  # MB
MOST_LATE = 0.001
MEGABYTE = 1e6


class Watched(NamedTuple):
    """What was seen of a launch from outside."""

    memory: dict[str, list[float]]
    """Each node's own memory [MB], sampled every second."""
    status: int


def in_simulator(folder: Path, seconds: float) -> tuple[Watched, dict[str, Any]]:
    """Race three driven rivals. The simulator's referee gives the verdict."""
    watched = launch(folder, seconds, COMPETITION)
    return watched, json.loads((folder / "run" / "summary.json").read_text())


def with_driver(folder: Path, seconds: float) -> tuple[Watched, dict[str, Any]]:
    """Race the tests' car, in a process of its own. Its true poses are judged afterwards."""
    sys.path.insert(0, str(ROOT / "test"))
    from driver.judge import judge

    given = {"track": TRACK, "opponents": json.dumps(OPPONENTS), "trace": str(folder / "truth")}
    given["kind"] = "scans"
    parameters = folder / "params.yaml"
    parameters.write_text(json.dumps({"/**/vehicle_driver": {"ros__parameters": LIDAR}}))
    path = os.pathsep.join([str(ROOT / "test"), os.environ.get("PYTHONPATH", "")])
    command = [sys.executable, "-m", "driver.car_node", *ros_arguments(given, NAMESPACE)]
    options = ["--driver", "ackermann", "--params-file", str(parameters)]
    with running(command, env={**os.environ, "PYTHONPATH": path}):
        watched = launch(folder, seconds, {"controller": TRAFFIC}, *options)
    truth = [json.loads(line) for line in (folder / "truth").read_text().splitlines()]
    times, poses = ([at[key] for at in truth] for key in ("t", "poses"))
    return watched, judge(load_track(TRACK), times, poses)


def launch(folder: Path, seconds: float, values: dict[str, Any], *options: str) -> Watched:
    """Run a scenario with these values to its end, into `run` in the folder."""
    scenario = folder / "race.yaml"
    common = {"track": TRACK, "vehicle": "f1tenth", "duration": seconds}
    scenario.write_text(json.dumps(common | values))
    command = [sys.executable, "-m", "racing_tools.cli", "launch", str(scenario), *options]
    command += ["--namespace", NAMESPACE, "--out", str(folder / "run")]
    memory: dict[str, list[float]] = {}
    with running(command, stdout=subprocess.DEVNULL) as launcher:
        while launcher.poll() is None:
            for name, size in node_memory(launcher).items():
                memory.setdefault(name, []).append(size)
            time.sleep(1.0)
    if not (folder / "run" / "summary.json").exists():
        sys.exit(f"mpc-cbf launch ended with status {launcher.returncode}")
    return Watched(memory, launcher.returncode)


@contextmanager
def running(command: list[str], **options: Any) -> Iterator[psutil.Popen]:
    """Start a process, and end it if it is still there afterwards."""
    process = psutil.Popen(command, **options)
    try:
        yield process
    finally:
        if process.poll() is None:
            process.terminate()
            process.wait()


def node_memory(launcher: psutil.Process) -> dict[str, float]:
    """The memory of each node that is running [MB].

    Libraries' pages are left out, as the kernel drops and reloads them, which could hide a leak.
    """
    try:
        return {
            node.name: (used.rss - used.shared) / MEGABYTE
            for child in launcher.children()
            for used in [child.memory_info()]
            for node in NODE_TYPES
            if node.module in child.cmdline()
        }
    except psutil.NoSuchProcess:
        return {}


def main() -> int:
    """Race, and print the figures."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=1800.0, help="default: %(default)g")
    races = {"sim": in_simulator, "ackermann": with_driver}
    parser.add_argument("--driver", choices=races, default="sim", help="default: %(default)s")
    given = parser.parse_args()
    seconds = given.seconds
    with TemporaryDirectory() as folder:
        (memory, status), verdict = races[given.driver](Path(folder), seconds)
        summary = json.loads(Path(folder, "run", "summary.json").read_text())

    growths = []
    print(f"\n{'memory [MB]':20} {'warm':>8} {'peak':>8} {'growth':>8}")
    for name, sizes in memory.items():
        settled = sizes[max(len(sizes) - round((1 - WARM_UP) * seconds), 0) :]
        growths.append(max(settled) - settled[0])
        print(f"{name:20} {settled[0]:8.1f} {max(settled):8.1f} {growths[-1]:8.1f}")
    late = summary["late_steps"] / summary["steps"] if summary["steps"] else 1.0
    print("{steps} steps, {fallback_steps} fell back, {late_steps} late".format(**summary), end="")
    print(f" ({late:.2%}); step time [ms]: {summary['step_ms']}")
    score = "{laps:.1f} laps, {overtakes} overtakes, {contacts} contacts, {off_track} wall touches"
    print(score.format(**verdict))
    targets = {
        "the launch ended with status 0": status == 0,
        "nothing touched": not (verdict["contacts"] or verdict["off_track"]),
        f"under {MOST_LATE:.1%} late steps": late < MOST_LATE,
        f"under {MOST_GROWTH:g} MB of growth": max(growths) < MOST_GROWTH,
    }
    for target, met in targets.items():
        print(f"{'met' if met else 'MISSED'}: {target}")
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
