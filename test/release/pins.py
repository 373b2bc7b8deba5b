"""The pinned releases: a folder each, which tools/pin_release.py writes."""

import hashlib
from pathlib import Path

import yaml

HERE = Path(__file__).resolve().parent
TREE = HERE.parents[1]
RELEASES = sorted(path.parent for path in HERE.glob("*/names.yaml"))


class _Dumper(yaml.SafeDumper):
    """Puts a list on one line."""

    def represent_list(self, items):
        return self.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=True)


_Dumper.add_representer(list, _Dumper.represent_list)


def folders(kind):
    """Each release's stored folders whose name ends in `kind`."""
    return [path for release in RELEASES for path in sorted(release.glob(f"files/*{kind}"))]


def label(folder):
    return f"{folder.parents[1].name}-{folder.name}"


def read(release, name):
    """One of a release's descriptions."""
    text = (release / f"{name}.yaml").read_text(encoding="utf-8")
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def write(release, name, description):
    """Write a description, with a line to each entry."""
    text = yaml.dump(description, None, _Dumper, sort_keys=False, allow_unicode=True, width=10_000)
    heading = "# Written by tools/pin_release.py. Do not edit: this is what users rely on.\n"
    (release / f"{name}.yaml").write_text(heading + text, encoding="utf-8")


def digests(release):
    """The SHA-256 of each file that a release wrote."""
    files = release / "files"
    return {
        path.relative_to(files).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in sorted(files.rglob("*"))
        if path.is_file()
    }
