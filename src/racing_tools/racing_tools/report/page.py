"""report.html: one file with its data, style and scripts, which asks the network for nothing."""

from __future__ import annotations

import base64
import gzip
import hashlib
import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template

from racing_tools.report.page_data import page_data
from racing_tools.report.run import Run

SCRIPTS = "data elements canvas track replay timeline plots lap_charts laps page"
COMPRESSION = 6


def page(runs: Sequence[Run], signature: str) -> bytes:
    """Return the HTML file, which names `signature` as its generator.

    Names from users' files travel only inside the encoded data, and the scripts set them as text.
    """
    data = json.dumps(page_data(runs), separators=(",", ":"), allow_nan=False).encode()
    script = "\n".join(['"use strict";', *(_asset(f"{name}.js") for name in SCRIPTS.split())])
    html = Template(_asset("page.html")).substitute(
        signature=signature,
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=base64.b64encode(gzip.compress(data, COMPRESSION, mtime=0)).decode(),
    )
    return html.encode()


def _asset(name: str) -> str:
    return (files("racing_tools.report") / "assets" / name).read_text(encoding="utf-8")
