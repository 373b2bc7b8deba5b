"""Message definitions as a bag stores them, so that it can be read with no ROS."""

from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from rosbags.interfaces import Nodetype
from rosbags.typesys import get_types_from_msg

_SEPARATOR = "=" * 80


def definition(message_type: str) -> str:
    """The installed .msg file of a type such as std_msgs/msg/Bool, then those of all it uses."""
    texts: dict[str, str] = {}
    waiting = [message_type]
    while waiting:
        name = waiting.pop(0)
        if name in texts:
            continue
        package, _, stem = name.split("/")
        file = Path(get_package_share_directory(package), "msg", f"{stem}.msg")
        texts[name] = file.read_text(encoding="utf-8")
        fields: Any = get_types_from_msg(texts[name], name)[name][1]
        for _, (kind, detail) in fields:
            if kind in (Nodetype.ARRAY, Nodetype.SEQUENCE):
                (kind, detail), _ = detail
            if kind == Nodetype.NAME:
                waiting.append(detail)
    first = texts.pop(message_type)
    used = [f"MSG: {name.replace('/msg/', '/')}\n{text}" for name, text in texts.items()]
    return f"\n{_SEPARATOR}\n".join([first, *used])
