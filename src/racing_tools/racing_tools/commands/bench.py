"""`mpc-cbf bench`: time the solvers beside their peers, and the controller around them."""

import argparse
import json
from collections.abc import Collection

from racing_common.fields import Spec
from racing_tools.bench.environments import PEERS
from racing_tools.bench.measure import FORMAT_VERSION, Figures, measure, measure_filter
from racing_tools.bench.tables import filter_markdown, markdown, nominal_markdown
from racing_tools.needs_ros import require_ros

SHARE = Spec("--share", 1.0, "The share of each race to run.", low=0.01, high=1.0)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--json", action="store_true", help="print JSON in place of tables")
    parser.add_argument(
        "--peers",
        nargs="*",
        choices=list(PEERS),
        default=list(PEERS),
        help="the peers to run, which pip installs into the cache at first use (default: all)",
    )
    parser.add_argument("--filter", action="store_true", help="time only the safety filters")
    parser.add_argument(
        "--nominal",
        action="store_true",
        help="time only what the filter preset adds to a safe command, with real nodes over DDS",
    )
    parser.add_argument(
        "--share",
        type=float,
        default=SHARE.default,
        help="the share of each race to run (default: 1)",
    )


def run(args: argparse.Namespace) -> int:
    """Print the figures. A missed target or a missing peer is shown, and is no error."""
    alone = getattr(args, "filter", False)
    run_it, tables = (measure_filter, filter_markdown) if alone else (measure, markdown)
    if args.nominal:
        run_it, tables = _measure_nominal, nominal_markdown
    figures = run_it(SHARE.checked(args.share), args.peers)
    print(json.dumps(figures, indent=2, allow_nan=False) if args.json else tables(figures))
    return 0


def _measure_nominal(share: float, peers: Collection[str]) -> Figures:
    require_ros("bench --nominal")
    from racing_tools.launching.latency import time_commands

    return {"format_version": FORMAT_VERSION, "nominal_ms": time_commands(share)}
