"""A few lines of text in the panel."""

from __future__ import annotations

from html import escape
from typing import Any

import viser

from racing_tools.wording import Rows

STYLE = "padding: 0 0.7em 0.5em; font-size: 0.8em; line-height: 1.35; overflow-wrap: anywhere"


class Text:
    """A title and rows, which a screen reader finds by their `label` and `role`."""

    def __init__(self, gui: viser.GuiApi, label: str, role: str = "log") -> None:
        self._opening = f'<div role="{role}" aria-label="{label}" style="{STYLE}">'
        self._panel: Any = gui.add_html("")

    def show(self, title: str, rows: Rows) -> None:
        """Replace the text. With neither title nor rows it takes no room."""
        lines = [f"<b>{escape(title)}</b>"] * bool(title)
        lines += [f"{escape(name.capitalize())}: {escape(text)}" for name, text in rows]
        self._panel.content = f"{self._opening}{'<br>'.join(lines)}</div>" if lines else ""
