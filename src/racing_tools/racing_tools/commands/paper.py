"""`mpc-cbf paper`: the paper's table and figures, and a check of each of its claims."""

import argparse
import io
import json
import os
import textwrap
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure
from tqdm import tqdm

from racing_common import InputError
from racing_common.writing import make_folder
from racing_tools import run_folder
from racing_tools.paper import claims, double_integrator, feasibility, overtaking, panels, table
from racing_tools.report.output import write_whole

FORMAT_VERSION = 1
DOTS_PER_INCH = 120
LINE_WIDTH = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: a new folder in runs/")
    parser.add_argument("--force", action="store_true", help="replace files that exist")


def run(args: argparse.Namespace) -> int:
    """Return 0 if Table I matches, or else 1. Contact in the paper's race is a finding."""
    files: dict[str, Callable[[], bytes]] = {
        "table1.csv": lambda: table.as_csv().encode(),
        "double_integrator.png": lambda: _png(panels.draw()),
        "feasibility.png": lambda: _png(feasibility.draw()),
        "overtake_1.png": lambda: _png(overtaking.draw_snapshot(0)),
        "overtake_2.png": lambda: _png(overtaking.draw_snapshot(1)),
        "speed_profile.png": lambda: _png(overtaking.draw_speed()),
        "results.json": _results,
    }
    folder = args.out or run_folder.new_folder("paper")
    taken = [name for name in files if os.path.lexists(folder / name)]
    if taken and not args.force:
        raise InputError(f"{folder}: already holds {taken[0]}; give another --out, or --force")
    make_folder(folder, "--out")

    jobs: list[tuple[str, Callable[[], object]]] = [
        *((trial.label, partial(double_integrator.run, trial)) for trial in claims.TRIALS),
        ("the race", overtaking.race),
        *((name, partial(_write, folder / name, content)) for name, content in files.items()),
    ]
    with tqdm(jobs, desc="paper", unit="job") as progress:
        for name, job in progress:
            progress.set_postfix_str(name, refresh=True)
            job()

    print(table.beside_published(), _verdicts(), sep="\n\n")
    print(f"\nWrote to {folder}: {', '.join(files)}")
    return 0 if all(map(table.matches, table.PUBLISHED)) else 1


def _write(path: Path, content: Callable[[], bytes]) -> None:
    write_whole(path, content())


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=DOTS_PER_INCH)
    return image.getvalue()


def _results() -> bytes:
    results = {
        "format_version": FORMAT_VERSION,
        "claims": [claim._asdict() for claim in claims.all_claims()],
        "feasibility": [
            asdict(each) for gamma in feasibility.GAMMAS for each in feasibility.overlaps(gamma)
        ],
        "race": overtaking.race().summary.stored(),
    }
    return (json.dumps(results, indent=2, ensure_ascii=False) + "\n").encode()


def _verdicts() -> str:
    lines = ["Does each claim reproduce?"]
    for claim in claims.all_claims():
        verdict = "yes  " if claim.holds else "NO   "
        lines += textwrap.wrap(
            f"{claim.statement}: {claim.evidence}.",
            LINE_WIDTH,
            initial_indent=verdict,
            subsequent_indent=" " * len(verdict),
        )
    return "\n".join(lines)
