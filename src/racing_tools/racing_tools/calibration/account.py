"""A calibration in words: a table of the values, and the driving that it still needs."""

import math
import textwrap

from racing_tools.calibration.findings import Finding, VehicleFit

WIDTH = 98


def account(calibration: VehicleFit) -> str:
    """For the terminal, and for the head of the vehicle file."""
    _, across, yaw = calibration.path_fit.noise
    lines = [
        f"Fitted to {calibration.windows.duration:.0f} s of driving. The model keeps to the path "
        f"within {1e3 * across:.1f} mm and {yaw:.3f} rad (RMS).",
        "",
        f"{'':<26}{'before':>9}{'found':>10}   standard deviation",
        *map(_row, calibration.findings),
    ]
    wanted: dict[str, list[str]] = {}
    for finding in calibration.findings:
        if finding.needs:
            wanted.setdefault(finding.needs, []).append(finding.name)
    if wanted:
        lines += ["", "To measure the rest:"]
        lines += [f"  {', '.join(names)}: {needs}." for needs, names in wanted.items()]
    if calibration.notes:
        lines += ["", *(textwrap.fill(note, WIDTH) for note in calibration.notes)]
    return "\n".join(lines)


def _row(finding: Finding) -> str:
    name, unit, before, found, needs = finding
    start = f"{f'{name} [{unit}]' if unit else name:<26}"
    start += f"{'-' if before is None else f'{before:.4g}':>9}"
    if found is None:
        return f"{start}{'-':>10}   not shown, so left as it was"
    decimals = min(max(1 - math.floor(math.log10(max(found.deviation, 1e-9))), 0), 4)
    value = round(found.value, decimals) or 0.0  # and not -0.0
    how = ", inferred" if needs else ""
    return f"{start}{value:>10.{decimals}f}   ± {found.deviation:.{decimals}f}{how}"
