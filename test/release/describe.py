"""`python -m release.describe TREE FOLDER`: the part of pinning that imports the release."""

import json
import sys
from pathlib import Path
from typing import get_type_hints

from release import interfaces, names, pins
from release.stored import json_lines

from racing_tools.campaign.traffic.generator import generate
from vehicle_model import load_vehicle, save_vehicle
from vehicle_sim import load_scenario, save_scenario

DRAWN_SEEDS = 9


def drawn(campaign, seed):
    """The race that a seed stands for on a campaign's timed courses, which take seeds in turn.

    After the first turn, the races are of full length.
    """
    timed = json_lines(campaign / "paces.jsonl")
    manifest = json.loads((campaign / "campaign.json").read_bytes())
    course = manifest["courses"][seed % len(timed)]
    (pace,) = (line["pace"] for line in timed if line["course"] == course)
    if seed >= len(timed):
        course["duration"] = None
    _, course_type, pace_type, *_ = get_type_hints(generate).values()
    imperfect = manifest["format_version"] >= 2
    return generate(seed, course_type(**course), pace_type(**pace), imperfect)


if __name__ == "__main__":
    tree, release = map(Path, sys.argv[1:])
    assert Path(sys.modules["vehicle_sim"].__file__).is_relative_to(tree)
    described = {
        module: {name: names.describe(module, name) for name in listed}
        for module, listed in names.documented().items()
    }
    pins.write(release, "names", described)
    parts = (*interfaces.WITHOUT_ROS, *interfaces.WITH_ROS)
    pins.write(release, "interfaces", {part.__name__: part(tree) for part in parts})
    files = release / "files"
    (files / "drawn").mkdir()
    for seed in range(DRAWN_SEEDS):
        save_scenario(drawn(files / "unfinished_campaign", seed), files / f"drawn/seed_{seed}.yaml")
    save_vehicle(load_vehicle("f1tenth"), files / "vehicle.yaml")
    save_scenario(load_scenario(), files / "scenario.yaml")
    pins.write(release, "sha256", pins.digests(release))
