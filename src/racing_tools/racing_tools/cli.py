"""The `mpc-cbf` command. Only the subcommand that runs is imported, so that it starts quickly."""

import argparse
import importlib
import sys
from collections.abc import Sequence

from racing_common import InputError
from racing_common.writing import complain, guarded_output, spare_bytecode

COMMANDS = {
    "launch": "Run the nodes over ROS 2, in real time.",
    "race": "Run the same plant and controller with no ROS, as fast as they go.",
    "view": "Draw a running race in a browser.",
    "record": "Write a running race to a bag.",
    "report": "Write the report of a run or a bag.",
    "track": "Check and draw a track file.",
    "raceline": "Write and draw the minimum-time line for a car on a track.",
    "campaign": "Run many seeded races, and compare settings.",
    "paper": "Compute the paper's table and figures.",
    "calibrate": "Fit a vehicle file to a recorded drive.",
    "identify": "Fit the paper's linear model to a logged lap.",
    "bench": "Time the solvers beside their peers.",
}
BAD_INPUT = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand, and return its exit status."""
    spare_bytecode()
    try:
        with guarded_output():
            return _run(list(sys.argv[1:] if argv is None else argv))
    except InputError as error:
        complain(f"mpc-cbf: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED


def _run(words: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="mpc-cbf", description="Racing with MPC-CBF.")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:
            command = importlib.import_module(f"racing_tools.commands.{name}")
            command.add_arguments(subparser)
    args = parser.parse_args(words)
    return int(command.run(args))


if __name__ == "__main__":
    sys.exit(main())
