"""Every measurement of the benchmark, and the ratios that it is judged by."""

import os
import platform
import sys
from collections.abc import Collection
from contextlib import ExitStack, suppress
from pathlib import Path
from statistics import median
from typing import Any

import casadi as ca

from mpc_cbf_controller.racing.solver_choice import solver_options
from mpc_cbf_controller.solvers import SOLVERS
from racing_tools.bench import scenarios
from racing_tools.bench.closed_loop import peak_memory, time_races
from racing_tools.bench.contenders import Ours, Theirs
from racing_tools.bench.environments import PEERS, MissingPeerError
from racing_tools.bench.filtering import time_filters
from racing_tools.bench.guarding import time_guard
from racing_tools.bench.replay import replay, spread
from racing_tools.bench.scanning import time_scans
from racing_tools.race import settings_of
from vehicle_sim import lidar

FORMAT_VERSION = 1
RACES = {"paper": scenarios.papers_race, "traffic": scenarios.traffic}
HORIZONS = (12, 30, 120)
HORIZON_SHARE = 0.25
"""Of the paper's race: long horizons are slow, and this much holds the first overtake's start."""
CROWDS = (5, 50)
Figures = dict[str, Any]


def measure(share: float, peers: Collection[str]) -> Figures:
    """Run ``share`` of each race. The result is what `--json` prints."""
    figures = measure_filter(share, peers)
    figures.update(_solvers(share, [name for name in peers if name != "cbfpy"], figures["missing"]))

    _say("the whole controller in traffic")
    traffic = time_races({name: scenarios.traffic(share, solver=name) for name in SOLVERS})
    figures["controller"] = {
        name: {
            "step_ms": spread(times.step),
            "outside_ms": 1e3 * median(times.outside),
            "plant_ms": 1e3 * median(times.plant),
            "period_ms": 1e3 / settings_of(scenarios.traffic(share, solver=name)).rate,
        }
        for name, times in traffic.items()
    }
    _say("horizons, opponents and memory")
    figures["step_ms_by_horizon"], figures["step_ms_by_opponents"] = {}, {}
    for name in SOLVERS:
        short = HORIZON_SHARE * share
        horizons = {n: scenarios.papers_race(short, solver=name, horizon=n) for n in HORIZONS}
        crowds = {count: scenarios.crowd(share, count, solver=name) for count in CROWDS}
        for title, races in ("step_ms_by_horizon", horizons), ("step_ms_by_opponents", crowds):
            timed = time_races(races).items()
            figures[title][name] = {str(key): 1e3 * median(times.step) for key, times in timed}
        memory = peak_memory(scenarios.traffic(short, solver=name))
        figures["controller"][name]["memory_mb"] = memory
    _say("perception")
    figures["scan_ms"] = time_scans(share)
    return {**figures, **ratios(figures)}


def measure_filter(share: float, peers: Collection[str]) -> Figures:
    """The part of the library's safety filter and of the `filter` preset."""
    _say("the safety filters")
    missing = {name: "it was not asked for" for name in PEERS if name not in peers}
    return {
        "format_version": FORMAT_VERSION,
        "machine": _machine(),
        "peers": {name: title for name, (title, _) in PEERS.items()},
        "filter": time_filters(share, "cbfpy" in peers, missing),
        "preset_filter_ms": time_guard(share),
        "missing": missing,
    }


def ratios(figures: Figures) -> Figures:
    """The fastest of our solvers, and ratios of medians. One that lacks its peer is None."""
    paper, controller = figures["solvers"]["paper"], figures["controller"]
    fastest = min(SOLVERS, key=lambda name: paper[name]["call_ms"]["p50"])
    found: dict[str, float | None] = {}
    for race, rows in figures["solvers"].items():
        calls = {name: row["call_ms"]["p50"] for name, row in rows.items()}
        calls["fastest"], suffix = calls[fastest], "" if race == "paper" else f"_in_{race}"
        for peer, ours in ("do_mpc", "ipopt"), ("do_mpc", "fastest"), ("acados", "fastest"):
            ratio = calls[peer] / calls[ours] if peer in calls else None
            found[f"{peer}_over_{ours}{suffix}"] = ratio
    ipopt = controller["ipopt"]
    found["outside_over_ipopt_step"] = ipopt["outside_ms"] / ipopt["step_ms"]["p50"]
    found["plant_over_ipopt_step"] = ipopt["plant_ms"] / ipopt["step_ms"]["p50"]
    found["ipopt_p99_step_over_period"] = ipopt["step_ms"]["p99"] / ipopt["period_ms"]
    acados, whole = figures["solvers"]["traffic"].get("acados"), controller["sqp"]["step_ms"]["p50"]
    found["sqp_step_over_acados_solve"] = whole / acados["call_ms"]["p50"] if acados else None
    for label, name in ("ipopt", "ipopt"), ("fastest", fastest):
        step = controller[name]["step_ms"]
        found[f"p99_over_p50_{label}"] = step["p99"] / step["p50"]
        shortest, *_, longest = figures["step_ms_by_horizon"][name].values()
        found[f"horizon_120_over_12_{label}"] = longest / shortest
        few, many = figures["step_ms_by_opponents"][name].values()
        found[f"opponents_50_over_5_{label}"] = many / few
    if "scan_ms" in figures:
        found["scan_over_its_period"] = figures["scan_ms"]["p50"] * lidar.RATE / 1e3
    return {"fastest": fastest, "ratios": found}


def _solvers(share: float, peers: Collection[str], missing: dict[str, str]) -> Figures:
    _say("setting up our solvers")
    races = {name: scenarios.papers_race(share, solver=name) for name in SOLVERS}
    ours = {name: Ours(scenario) for name, scenario in races.items()}
    contenders: dict[str, Ours | Theirs] = dict(ours)
    programme = ours["ipopt"].mpc.programme
    options = solver_options(settings_of(races["ipopt"]), realtime=False)
    with ExitStack() as stack:
        for name in dict.fromkeys(peers):
            title, environment = PEERS[name]
            _say(f"setting up {title}")
            try:
                contenders[name] = Theirs(environment(), programme, options, stack)
            except MissingPeerError as error:
                missing[name] = str(error)
        _say("the solvers")
        solvers = {name: replay(race(share), contenders, missing) for name, race in RACES.items()}
    return {
        "compiled": all(each.mpc.solver.compiled for each in ours.values()),
        "tolerance": options.tolerance,
        "solvers": solvers,
    }


def _machine() -> Figures:
    processor = platform.machine()
    with suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name\t: ")[1].splitlines()[0]
    return {
        "processor": processor,
        "cores": os.cpu_count(),
        "load": os.getloadavg()[0],
        "python": platform.python_version(),
        "casadi": ca.__version__,
    }


def _say(what: str) -> None:
    print(f"bench: {what}", file=sys.stderr)
