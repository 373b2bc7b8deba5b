"""What a run leaves behind: a `Step` for each control step, and one `Summary`.

The files, the bags, the page and the campaign take their fields from these two types. A new field
needs a default, for the files that lack it.
"""

from racing_tools.records.plain import Json, from_json, to_json
from racing_tools.records.step import Step
from racing_tools.records.summary import Summary

__all__ = ["Json", "Step", "Summary", "from_json", "to_json"]
