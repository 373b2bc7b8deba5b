"""Print docs/parameters.md, from the definitions of the parameters."""

import json
import sys

from mpc_cbf_controller.stack import NODE_TYPES
from racing_common.fields import describe
from vehicle_model.ros.course import CourseParameters

INTRODUCTION = """\
# Parameters

<!-- Generated: ./run python tools/parameters_page.py > docs/parameters.md -->

| Where | Example |
|---|---|
| A scenario | `controller: {gamma: 0.2}` |
| A parameter file | `mpc-cbf launch --params-file FILE`, or `ros2 launch … params_file:=FILE` |
| The command line | `mpc-cbf launch --set gamma=0.2`, or `ros2 launch … gamma:=0.2` |
| While running | `ros2 param set /mpc_cbf_controller gamma 0.2`, or the slider of `mpc-cbf view` |

A later row wins over an earlier one. A **live** parameter takes effect at the next tick and
rebuilds nothing. A change to any other, or to a value that is not allowed, is refused with the
reason, and the car drives on. A whole number is accepted for any number. Every node also honours
`use_sim_time`, and says so if `/clock` is then missing for 3 s.

What `ros2 param dump` writes is a parameter file. The simulator's dump brings its `scenario`,
unless the launcher names one. Its `out`, `clear_lap` and `target_speed` stay with that run.

A parameter file has the usual ROS 2 form. Both launchers check it before any node starts, so a
misspelt node or parameter is an error. Paths are relative to the file, and a node's name with no
namespace matches in any. Scenarios and `--set` take the controller's parameters that `mpc-cbf race`
has too, which is all but `state_timeout` and `realtime`.

```yaml
/**/mpc_cbf_controller:
  ros__parameters:
    gamma: 0.2
```
"""
COURSE = """\
The launchers take these from the scenario. One that a parameter file sets, in any section, applies
to all nodes. On the controller's node, `raceline` is live.
"""


def table(*classes: type) -> str:
    """A Markdown table of the settings of some dataclasses."""
    rows = ["| Name | Default | Allowed | Live | Meaning |", "|---|---|---|---|---|"]
    for spec in (spec for each in classes for spec in describe(each)):
        cells = [f"`{spec.name}`", f"`{json.dumps(spec.default)}`", spec.allowed]
        cells += ["yes" if spec.live else "", spec.doc.replace("|", "\\|")]
        rows.append(f"| {' | '.join(cells)} |")
    return "\n".join(rows) + "\n"


def page() -> str:
    """The whole page."""
    nodes = [f"## {node.name}\n\n{table(*node.settings)}" for node in NODE_TYPES if node.settings]
    return "\n".join([INTRODUCTION, *nodes, "## Every node\n", COURSE, table(CourseParameters)])


if __name__ == "__main__":
    sys.stdout.buffer.write(page().encode())
