"""Add a release to the tests in test/release: `./run python tools/pin_release.py REVISION`.

The revision's own code is run, in today's environment. It describes its interface, with
the Python names in test/release/documented.yaml, and writes one small file of each kind that users
keep. This takes about two minutes.
"""

import argparse
import json
import math
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[1]
PINS = ROOT / "test" / "release"

# A lap and a pass within a few seconds, with every key off its default.
SCENARIO = """\
track: ring.csv
track_scale: 1.6
track_width: 1.8
raceline: line.csv
vehicle: car.yaml
duration: 4.4
seed: 7
ego: {s: 0.1, e_y: 0.25, speed: 2}
opponents:
  - {s: 3, e_y: -0.6, speed: 0.3, brake: {at: 1, decel: 0.5}, weave: {amplitude: 0.02, period: 3}}
plant: {delay: 0.02, position_noise: 0.002, mass_scale: 1.05, grip_scale: 1.1}
controller: {target_speed: 3, gamma: 0.4, horizon: 8, delay: 0.02, compile: false}
"""
# Too fast for the first bend, and struck from behind, on an identified model.
CRASH = """\
duration: 0.4
ego: {s: 1.5, e_y: -0.75, speed: 3}
opponents: [{s: 1, e_y: -0.75, speed: 6}]
controller: {preset: paper, model: model.yaml, compile: false}
"""
# On a map, from a start and in reverse, against driven rivals that are known from the lidar.
ON_A_MAP = """\
track: hall.yaml
track_start: [0, 0, 0]
track_reverse: true
vehicle: f1tenth
duration: 0.4
clear_lap: 15
ego: {s: 1, speed: 1, e_psi: 0.05}
opponents:
  - {s: 4, speed: 1, driver: centre, pace: 0.6}
  - {s: 9, speed: 1, driver: twin, controller: {target_speed: 2, solver: sqp, compile: false}}
plant: {lidar: true, steering_offset: 0.01}
controller: {target_speed: 3, solver: sqp, horizon: 8, compile: false}
"""
CAMPAIGNS = {
    # The second row can hardly accelerate, so it misses cars and its races are saved as failures.
    "campaign": "--only --track l_shape --speeds 1.2 --duration 12 --races 2 --jobs 1 "
    "--compare safe max_acceleration=0.01",
    # Too short for a pass, so both duels are saved as failures.
    "duel_campaign": "--duels --only --halls 3 --drivers centre blocker --paces 0.6 --imperfect "
    "--duration 2 --races 2 --jobs 1 --set solver=sqp",
    "unfinished_campaign": "--duration 2 --races 3 --jobs 1",
}
RECORDED = 0.35  # s
MESSAGES = {"ego/state": 14, "opponents": 14, "command": 2, "plan": 2}
REPORT_HEAD = 512  # bytes, which hold the signature by which a report may be replaced


class Release:
    """Runs the code of a revision, which it unpacks into a scratch folder."""

    def __init__(self, revision: str, scratch: Path) -> None:
        self.tree, self.scratch = scratch / "tree", scratch
        self.tree.mkdir()
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", revision])
        subprocess.run(["tar", "-x", "-C", self.tree], input=archive, check=True)
        packages = [path.parent for path in self.tree.glob("src/*/setup.py")]
        path = [*packages, PINS.parent, os.environ.get("PYTHONPATH", "")]
        self._environment = {
            **os.environ,
            "PYTHONPATH": os.pathsep.join(map(str, path)),
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "ROS_LOG_DIR": str(scratch / "log"),
        }

    def start(self, *words: object, module: str = "racing_tools.cli") -> subprocess.Popen[bytes]:
        """Start a module, which is the `mpc-cbf` command unless another is named."""
        command = [sys.executable, "-m", module, *map(str, words)]
        return subprocess.Popen(command, cwd=self.scratch, env=self._environment)

    def run(self, *words: object, module: str = "racing_tools.cli", status: int = 0) -> None:
        """Run a module to its end, which must come with this exit status."""
        if (ended := self.start(*words, module=module).wait()) != status:
            sys.exit(f"pin_release: {module} {words[0]} ended with {ended}, not {status}")


def write_inputs(release: Release) -> None:
    """A scenario whose track, raceline and car are files, which a run and a bag must carry."""
    angles = [math.tau * step / 24 for step in range(24)]
    points = [f"{math.cos(angle):.4f},{math.sin(angle):.4f}" for angle in angles]
    files = {
        "race.yaml": SCENARIO,
        "crash.yaml": CRASH,
        "map.yaml": ON_A_MAP,
        "ring.csv": "x,y\n" + "".join(f"{point}\n" for point in points),
        "line.csv": "x,y,speed\n" + "".join(f"{point},2.1\n" for point in points),
        "car.yaml": next(release.tree.glob("src/**/vehicles/f1tenth.yaml")).read_text("utf-8"),
    }
    for name, text in files.items():
        (release.scratch / name).write_text(text, encoding="utf-8")
    for file in release.tree.glob("examples/hall/hall.*"):
        shutil.copy(file, release.scratch)


def write_run(release: Release, scenario: str, folder: Path, status: int) -> None:
    """A run's folder, with only the start of its picture and its page."""
    release.run("race", scenario, "--out", folder, status=status)
    for name in ("race.png", "report.html"):
        os.truncate(folder / name, REPORT_HEAD)


def write_bag(release: Release, scenario: str, folder: Path) -> None:
    """A moment of a race over ROS 2."""
    scenario = re.sub("duration: .*", "duration: 600", scenario)
    launched = release.scratch / f"launched_{folder.name}"
    (release.scratch / "long.yaml").write_text(scenario, encoding="utf-8")
    namespace = ("--namespace", "pinned")
    race = release.start("launch", "long.yaml", "--out", launched, *namespace)
    try:
        wait_for_lines(launched / "plans.jsonl", 2, race)
        while not holds_a_race(folder):  # So short a recording can end before it finds a topic.
            shutil.rmtree(folder, ignore_errors=True)
            release.run("record", "long.yaml", "--out", folder, "--duration", RECORDED, *namespace)
    finally:
        race.send_signal(signal.SIGINT)
        race.wait()


def holds_a_race(bag: Path) -> bool:
    """Whether a bag exists, and has a few messages on each topic that a report reads."""
    if not bag.exists():
        return False
    about = yaml.safe_load((bag / "metadata.yaml").read_bytes())["rosbag2_bagfile_information"]
    counts = {
        topic["topic_metadata"]["name"]: topic["message_count"]
        for topic in about["topics_with_message_count"]
    }
    return all(counts.get(f"/pinned/{name}", 0) >= least for name, least in MESSAGES.items())


def write_campaigns(release: Release, files: Path) -> None:
    """Two that ended, and one that Ctrl-C stopped after its first race."""
    options = {name: text.split() for name, text in CAMPAIGNS.items()}
    (files / "campaign_options.json").write_text(json.dumps(CAMPAIGNS, indent=2) + "\n", "utf-8")
    for name in ("campaign", "duel_campaign"):
        release.run("campaign", *options[name], "--out", name)
        shutil.move(release.scratch / name, files)
    folder = files / "unfinished_campaign"
    campaign = release.start("campaign", *options[folder.name], "--out", folder)
    try:
        wait_for_lines(folder / "results.jsonl", 1, campaign)
    finally:
        campaign.send_signal(signal.SIGINT)
        campaign.wait()


def wait_for_lines(path: Path, count: int, writer: subprocess.Popen[bytes]) -> None:
    """Wait until a process has written that many lines."""
    while not path.exists() or path.read_bytes().count(b"\n") < count:
        if writer.poll() is not None:
            sys.exit(f"pin_release: the command that should write {path.name} has ended")
        time.sleep(0.01)


def main() -> None:
    """Pin the revision on the command line. Nothing is added unless all of it is."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision", metavar="REVISION", help="a tag or a commit")
    revision = parser.parse_args().revision
    query = ["git", "-C", str(ROOT), "rev-parse", "--verify", "--quiet", f"{revision}^{{commit}}"]
    commit = subprocess.run(query, capture_output=True, text=True).stdout.strip()
    if not commit:
        parser.error(f"{revision} is not a tag or a commit of this repository")
    target = PINS / commit[:7]
    if target.exists():
        parser.error(f"{target} exists, and a pin is never overwritten")
    with tempfile.TemporaryDirectory() as scratch:
        release, pin = Release(commit, Path(scratch)), Path(scratch, "pin")
        files = pin / "files"
        files.mkdir(parents=True)
        write_inputs(release)
        release.run("identify", "--out", "model.yaml")
        shutil.copy(release.scratch / "model.yaml", files)
        write_run(release, "race.yaml", files / "run", status=0)
        write_run(release, "crash.yaml", files / "failed_run", status=1)
        write_run(release, "map.yaml", files / "map_run", status=0)
        write_bag(release, SCENARIO, files / "bag")
        write_bag(release, re.sub(".*driver: twin.*\n", "", ON_A_MAP), files / "map_bag")
        write_campaigns(release, files)
        release.run(release.tree, pin, module="release.describe")
        shutil.copytree(pin, target)
    print(f"Pinned {revision} in {target.relative_to(ROOT)}. Run the tests there, and commit it.")


if __name__ == "__main__":
    main()
