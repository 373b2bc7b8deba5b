"""The report of a run: a picture, a page with a replay, and an animation."""

from racing_tools.report.output import write_report

__all__ = ["write_report"]
