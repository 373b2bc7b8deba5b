"""The benchmark's figures as Markdown tables."""

from collections.abc import Iterable, Sequence
from typing import Any

from racing_tools.bench.measure import CROWDS, HORIZONS, Figures

TARGETS = {
    "do_mpc_over_ipopt": ("≥", 2.5),
    "do_mpc_over_fastest": ("≥", 15.0),
    "acados_over_fastest": ("≥", 1.0),
    "outside_over_ipopt_step": ("≤", 0.25),
    "plant_over_ipopt_step": ("≤", 1.0),
    "sqp_step_over_acados_solve": ("≤", 1.0),
    "ipopt_p99_step_over_period": ("≤", 0.25),
    "p99_over_p50_ipopt": ("≤", 3.0),
    "p99_over_p50_fastest": ("≤", 3.0),
    "horizon_120_over_12_ipopt": ("≤", 10.0),
    "horizon_120_over_12_fastest": ("≤", 10.0),
    "opponents_50_over_5_ipopt": ("≤", 1.25),
    "opponents_50_over_5_fastest": ("≤", 1.25),
    "scan_over_its_period": ("≤", 0.1),
}
RATIOS = {
    "do_mpc_over_ipopt": "do-mpc's solve, uncompiled, over `ipopt`'s",
    "do_mpc_over_fastest": "do-mpc's solve, uncompiled, over our fastest",
    "acados_over_fastest": "acados's solve over our fastest",
    "outside_over_ipopt_step": "The share of an `ipopt` step outside the solver",
    "plant_over_ipopt_step": "Plant and referee over an `ipopt` step",
    "sqp_step_over_acados_solve": "A whole `sqp` step over acados's solve",
    "ipopt_p99_step_over_period": "The p99 `ipopt` step over the control period",
    "p99_over_p50_ipopt": "The p99 step over the median, `ipopt`",
    "p99_over_p50_fastest": "The p99 step over the median, our fastest",
    "horizon_120_over_12_ipopt": "A step at N = 120 over one at N = 12, `ipopt`",
    "horizon_120_over_12_fastest": "A step at N = 120 over one at N = 12, our fastest",
    "opponents_50_over_5_ipopt": "A step with 50 cars over one with 5, `ipopt`",
    "opponents_50_over_5_fastest": "A step with 50 cars over one with 5, our fastest",
    "scan_over_its_period": "A scan over its period",
}
"""What each ratio of `--json` is called in the table."""
GUARD_STEPS = {
    "passed": "Passed",
    "held": "Changed, between solves",
    "solved": "Changed, by a solve",
}
TITLES = {"paper": "Solvers in the paper's race", "traffic": "Solvers in traffic"}


def markdown(figures: Figures) -> str:
    """Everything, ready to be pasted into a page."""
    machine = figures["machine"]
    parts = [
        f"{machine['processor']}, {machine['cores']} cores, load {machine['load']:.1f}; "
        f"Python {machine['python']}, CasADi {machine['casadi']}; our functions are "
        f"{'compiled' if figures['compiled'] else 'NOT compiled'}; tolerance "
        f"{figures['tolerance']:g}. Times are in ms. Our fastest solver is `{figures['fastest']}`."
    ]
    parts += [
        f"{figures['peers'][name]} is missing: {why}." for name, why in figures["missing"].items()
    ]
    ratios = (_ratio(name, value) for name, value in figures["ratios"].items())
    parts.append(_table("Ratios", ["Ratio", "Measured", "Target", "Met"], ratios))

    header = ["Solver", "p50", "p99", "max", "Solver alone", "Iterations", "Failures"]
    header += ["Cost gap, p50", "Cost gap, max", "Violation, max"]
    for race, rows in figures["solvers"].items():
        lines = (
            _solver(figures["peers"].get(name, f"`{name}`"), row) for name, row in rows.items()
        )
        parts.append(_table(TITLES[race], header, lines))

    header = [
        "Solver",
        "p50",
        "p99",
        "max",
        "Outside the solver",
        "Plant and referee",
        "Memory, MB",
    ]
    steps = (
        [
            f"`{name}`",
            *row["step_ms"].values(),
            row["outside_ms"],
            row["plant_ms"],
            row["memory_mb"],
        ]
        for name, row in figures["controller"].items()
    )
    parts.append(_table("The whole step in traffic", header, steps))
    parts.append(_budget(figures))

    header = ["Solver", *(f"N = {n}" for n in HORIZONS), *(f"{count} cars" for count in CROWDS)]
    growth = (
        [f"`{name}`", *row.values(), *figures["step_ms_by_opponents"][name].values()]
        for name, row in figures["step_ms_by_horizon"].items()
    )
    parts.append(_table("The median step by horizon and by opponents", header, growth))
    if scan := figures.get("scan_ms"):
        parts.append(_table("One scan, from ranges to tracked cars", [*scan], [[*scan.values()]]))
    if "filter" in figures:
        parts.append(filter_markdown(figures))
    return "\n\n".join(parts)


def filter_markdown(figures: Figures) -> str:
    """The safety filter's part, with its times in µs."""
    found = figures["filter"]
    header = ["Filter", "Changed, p50", "p99", "Untouched, p50", "p99", "Input gap, max"]
    lines = (
        [
            figures["peers"].get(name, "`SafetyFilter`"),
            *(
                1e3 * row[kind][key] if kind in row else None
                for kind in ("changed_ms", "untouched_ms")
                for key in ("p50", "p99")
            ),
            f"{row['input_gap_max']:.0e}",
        ]
        for name, row in found["rows"].items()
    )
    changed, untouched = map(_cell, found["ratios"].values())
    ratios = f"cbfpy's median over ours is {changed} if changed, and {untouched} if untouched."
    ending = f"Times are in µs. It changed {found['changed']} of {found['problems']} inputs."
    why = figures["missing"].get("cbfpy")
    ending += f" No ratio to cbfpy: {why}." if why else f" {ratios}"
    steps = (
        [GUARD_STEPS[kind], *row.values()] for kind, row in figures["preset_filter_ms"].items()
    )
    parts = [_table("The one-step safety filter", header, lines), ending]
    parts.append(
        _table("A step of `preset: filter`, in ms", ["Command", "p50", "p99", "max"], steps)
    )
    return "\n\n".join([*parts, "`--nominal` times a passing command from node to node."])


def nominal_markdown(figures: Figures) -> str:
    """What the `filter` preset adds to a command, over DDS."""
    found = figures["nominal_ms"]
    header = ["p50", "p99", "max", "Came out unchanged", "Skipped or changed"]
    return _table("From `nominal_topic` to `drive`, in ms", header, [[*found.values()]])


def _budget(figures: Figures) -> str:
    """The whole step in traffic, beside the peer's solve and the control period."""
    sqp, ipopt = (figures["controller"][name] for name in ("sqp", "ipopt"))
    acados = figures["solvers"]["traffic"].get("acados")
    solve = f"takes {_cell(acados['call_ms']['p50'])} ms" if acados else "was not measured"
    share = 100 * figures["ratios"]["ipopt_p99_step_over_period"]
    return (
        f"At the median, the whole `sqp` step takes {_cell(sqp['step_ms']['p50'])} ms, and "
        f"acados's solve alone {solve}. IPOPT's p99 step is {share:.1f} % of the control period "
        f"of {ipopt['period_ms']:g} ms."
    )


def _ratio(name: str, value: float | None) -> list[Any]:
    if name not in TARGETS:
        ratio, _, race = name.rpartition("_in_")
        return [f"{RATIOS[ratio]}, in {race}", value, "", ""]
    sign, target = TARGETS[name]
    met = None
    if value is not None:
        met = "yes" if (value >= target if sign == "≥" else value <= target) else "no"
    return [RATIOS[name], value, f"{sign} {target:g}", met]


def _solver(title: str, row: Figures) -> list[Any]:
    accuracy = (row[key] for key in ("cost_gap_p50", "cost_gap_max", "violation_max"))
    return [
        title,
        *row["call_ms"].values(),
        row["solver_alone_ms"],
        row["iterations"],
        f"{row['failures']} of {row['problems']}",
        *(None if value is None else f"{value:.0e}" for value in accuracy),
    ]


def _table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *([_cell(value) for value in row] for row in rows)]
    return f"### {title}\n\n" + "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.{2 if value < 10 else 1 if value < 100 else 0}f}"
    return "–" if value is None else str(value)
