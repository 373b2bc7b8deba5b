"""A long race in real time over DDS. Prints each node's memory and the share of late steps.

    ./run python tools/soak.py [--seconds 600]

The real driver, controller and marker nodes race the tests' CommonRoad car among two opponents,
which they know from its lidar alone.
The exit status is 1 if a target is missed, or if the car touched anything.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from mpc_cbf_controller.stack import NODE_TYPES, ros_arguments
from track_description import load_track

ROOT = Path(__file__).resolve().parents[1]
TRACK = "switchback"
OPPONENTS = [[5.0, 0.2, 1.0], [40.0, -0.3, 1.5]]  # s, e_y and speed
LIDAR = {"scan_topic": "scan", "scan_offset": 0.1}
NAMESPACE = "soak"  # Keeps the commands away from any real car on the same ROS domain.
WARM_UP = 0.2
"""The share of the run after which memory should be flat."""
MOST_GROWTH = 2.0  # MB
MOST_LATE = 0.001
MEGABYTE = 1e6


def race(folder: Path, seconds: float) -> dict[str, list[float]]:
    """Run to the end. Returns each node's resident memory [MB], sampled every second."""
    scenario = folder / "race.yaml"
    controller = {"target_speed": 3.0, "delay": 0.03}
    values = {"track": TRACK, "vehicle": "f1tenth", "duration": seconds, "controller": controller}
    scenario.write_text(json.dumps(values))
    given = {"track": TRACK, "opponents": json.dumps(OPPONENTS), "trace": str(folder / "truth")}
    given["kind"] = "scans"
    parameters = folder / "params.yaml"
    parameters.write_text(json.dumps({"/**/vehicle_driver": {"ros__parameters": LIDAR}}))
    path = os.pathsep.join([str(ROOT / "test"), os.environ.get("PYTHONPATH", "")])
    car = subprocess.Popen(
        [sys.executable, "-m", "driver.car_node", *ros_arguments(given, NAMESPACE)],
        env={**os.environ, "PYTHONPATH": path},
    )
    options = ["--driver", "ackermann", "--namespace", NAMESPACE, "--out", str(folder / "run")]
    options += ["--params-file", str(parameters)]
    launch = psutil.Popen(
        [sys.executable, "-m", "racing_tools.cli", "launch", str(scenario), *options],
        stdout=subprocess.DEVNULL,
    )
    memory: dict[str, list[float]] = {}
    try:
        while launch.poll() is None:
            for name, size in node_memory(launch).items():
                memory.setdefault(name, []).append(size)
            time.sleep(1.0)
    finally:
        for process in (launch, car):
            if process.poll() is None:
                process.terminate()
                process.wait()
    if launch.returncode:
        sys.exit(f"mpc-cbf launch ended with status {launch.returncode}")
    return memory


def node_memory(launch: psutil.Process) -> dict[str, float]:
    """The resident memory of each node that is running [MB]."""
    try:
        return {
            node.name: child.memory_info().rss / MEGABYTE
            for child in launch.children()
            for node in NODE_TYPES
            if node.module in child.cmdline()
        }
    except psutil.NoSuchProcess:
        return {}


def main() -> int:
    """Race, and print the figures."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=600.0, help="default: %(default)g")
    seconds = parser.parse_args().seconds
    sys.path.insert(0, str(ROOT / "test"))
    from driver.judge import judge

    with TemporaryDirectory() as folder:
        memory = race(Path(folder), seconds)
        summary = json.loads(Path(folder, "run", "summary.json").read_text())
        truth = [json.loads(line) for line in Path(folder, "truth").read_text().splitlines()]
    verdict = judge(load_track(TRACK), [at["t"] for at in truth], [at["poses"] for at in truth])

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
        "nothing touched": not (verdict["contacts"] or verdict["off_track"]),
        f"under {MOST_LATE:.1%} late steps": late < MOST_LATE,
        f"under {MOST_GROWTH:g} MB of growth": max(growths) < MOST_GROWTH,
    }
    for target, met in targets.items():
        print(f"{'met' if met else 'MISSED'}: {target}")
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
