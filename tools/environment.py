"""Bring the project's environment up to date, then become the command given to `./run`.

The environment lives in `.run/`: a virtual environment with the source installed editable, and
the generated messages. ROS 2 comes from the sourced install if there is one, and from pinned wheels
otherwise. Each part has a stamp, a digest of what it was made from, which is removed before the
part is touched and written when it is whole: an interrupted set-up is simply done again.

Only the standard library is available here.
"""

from __future__ import annotations

import fcntl
import hashlib
import importlib.util
import os
import platform
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
from collections.abc import Iterable
from pathlib import Path
from typing import IO

ROOT = Path(__file__).resolve().parent.parent
PINS = ROOT / "tools" / "requirements.txt"
PROJECT = f"{ROOT}[view,cluster,dev]"
END_OF_PACKAGING = b"# Checks."  # in pyproject.toml: what follows installs nothing
DEFAULT_COMMAND = ["mpc-cbf", "launch"]
OLDEST_PYTHON, NEWEST_WHEEL_PYTHON = (3, 10), (3, 13)
PYTHON_NAME = f"python{sys.version_info.major}.{sys.version_info.minor}"
PROGRESS_PERIOD = 5.0  # s between progress lines
LOG_TAIL = 25  # lines shown of a step that failed

DISTRO = os.environ.get("ROS_DISTRO", "")
HOME = ROOT / ".run" / (DISTRO or "wheels")
VENV, MESSAGES, LOG = HOME / "venv", HOME / "messages", HOME / "setup.log"
PYTHON = VENV / "bin" / "python"
# A virtual environment is tied to its interpreter, and cannot be moved.
PLACE = f"{Path(sys.executable).resolve()} {ROOT} "


class SetupError(Exception):
    """Set-up cannot go on. The message gives the remedy."""


def say(text: str) -> None:
    print(f"run: {text}", file=sys.stderr, flush=True)


def check_prerequisites() -> None:
    """Name everything that is missing at once, before any download."""
    version, missing = sys.version_info[:2], []
    if version < OLDEST_PYTHON or (not DISTRO and version > NEWEST_WHEEL_PYTHON):
        missing.append(
            f"Python 3.10 to 3.13 (this is {platform.python_version()}): "
            "name one, as in MPC_CBF_PYTHON=python3.12 ./run"
        )
    if not DISTRO and (sys.platform, platform.machine()) != ("linux", "x86_64"):
        missing.append("ROS 2, whose wheels are for x86-64 Linux only: install and source it")
    if DISTRO and not importlib.util.find_spec("rclpy"):
        missing.append(
            f"the rclpy of ROS 2 {DISTRO}, which {sys.executable} cannot import: "
            f"source /opt/ros/{DISTRO}/setup.bash, or unset ROS_DISTRO to use the wheels"
        )
    if not importlib.util.find_spec("ensurepip"):
        missing.append(f"Python's venv module: sudo apt install {PYTHON_NAME}-venv")
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        missing.append(f"Python's headers: sudo apt install {PYTHON_NAME}-dev")
    if not shutil.which(os.environ.get("CXX", "c++").split()[0]):
        missing.append("a C++ compiler: sudo apt install g++")
    if DISTRO and not (shutil.which("colcon") and shutil.which("cmake")):
        missing.append("colcon and CMake: sudo apt install ros-dev-tools")
    if missing:
        raise SetupError("set-up needs\n" + "\n".join(f"  - {item}" for item in missing))


def variables() -> dict[str, str]:
    """Return the caller's environment variables with this environment activated."""
    env = dict(os.environ, VIRTUAL_ENV=str(VENV))

    def prepend(name: str, *paths: Path) -> None:
        ours = [str(path) for path in paths]
        theirs = [part for part in env.get(name, "").split(os.pathsep) if part not in ["", *ours]]
        env[name] = os.pathsep.join(ours + theirs)

    prefixes = [MESSAGES] if DISTRO else [MESSAGES, VENV]
    prepend("PATH", VENV / "bin")
    prepend("AMENT_PREFIX_PATH", *prefixes)
    prepend("CMAKE_PREFIX_PATH", *prefixes)
    prepend("LD_LIBRARY_PATH", MESSAGES / "lib")
    prepend("PYTHONPATH", MESSAGES / "python")
    # The wheels restart Python once to find their libraries, unless an outer one says it has.
    env.pop("_ROS_WHEELS_BOOTSTRAP_COMPLETE", None)
    env.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    if DISTRO == "humble":
        env.setdefault("ROS_LOCALHOST_ONLY", "1")
    return env


def execute(title: str, command: Iterable[object], lock: IO[str]) -> None:
    """Run one set-up command with its output in the log, reporting progress.

    The command inherits the lock, so it keeps other set-ups out even if this process is killed.
    """
    say(f"{title} ...")
    started = time.monotonic()
    with LOG.open("w") as log:
        process = subprocess.Popen(
            [str(word) for word in command],
            cwd=HOME,
            env=variables(),
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            pass_fds=[lock.fileno()],
        )
    while process.returncode is None:
        try:
            process.wait(PROGRESS_PERIOD)
        except subprocess.TimeoutExpired:
            latest = "".join(log_lines()[-1:]).strip()
            say(f"  {time.monotonic() - started:3.0f} s  {latest[:70]}")
    if process.returncode:
        tail = "\n".join(log_lines()[-LOG_TAIL:])
        raise SetupError(f"{title} failed:\n{tail}\nThe whole log is {LOG}. Run again to retry.")


def log_lines() -> list[str]:
    return LOG.read_text(errors="replace").splitlines()


def install_packages(lock: IO[str], whole: bool) -> None:
    """Make the virtual environment. One that is `whole` is updated in place."""
    if not whole:
        shared = ["--system-site-packages"] if DISTRO else []
        shutil.rmtree(VENV, ignore_errors=True)
        create = [Path(sys.executable).resolve(), "-m", "venv", *shared, VENV]
        execute("creating a virtual environment", create, lock)
    pip = [PYTHON, "-m", "pip", "install", "--progress-bar=off"]
    if DISTRO:
        constraints = HOME / "constraints.txt"
        constraints.write_text(sourced_pins())
        execute("installing Python packages", [*pip, "-c", constraints, "-e", PROJECT], lock)
        return
    execute("installing ROS 2 and Python packages", [*pip, "-r", PINS], lock)
    editable = ["--no-build-isolation", "-c", PINS, "-e", PROJECT]
    execute("installing the project", [*pip, *editable], lock)
    point_cmake_at_local_headers()


def sourced_pins() -> str:
    """Pin the solver, and NumPy to the one that the sourced ROS 2 was compiled against."""
    from importlib.metadata import version

    solver = [line for line in PINS.read_text().splitlines() if line.startswith("casadi==")]
    return "\n".join([*solver, f"numpy=={version('numpy')}", ""])


def point_cmake_at_local_headers() -> None:
    """Replace the include folders of the image that built the wheels, which CMake insists on."""
    numpy = VENV / "lib" / PYTHON_NAME / "site-packages" / "numpy" / "_core" / "include"
    local = f'"{sysconfig.get_path("include")};{numpy}"'
    for path in VENV.glob("share/*/cmake/*_pyExport.cmake"):
        path.write_text(re.sub(r'"/opt/python/[^"]*"', lambda _: local, path.read_text()))


def interface_packages() -> list[Path]:
    """Return our messages, and our definitions of the standard ones that this ROS 2 lacks."""
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if DISTRO else []
    installs = [Path(prefix) for prefix in prefixes if prefix and Path(prefix) != MESSAGES]
    lacking = [
        package
        for package in sorted((ROOT / "tools" / "interfaces").iterdir())
        if not any((prefix / "share" / package.name).is_dir() for prefix in installs)
    ]
    return [ROOT / "src" / "racing_msgs", *lacking]


def build_messages(lock: IO[str]) -> None:
    build = HOME / "build"
    for folder in (build, MESSAGES):
        shutil.rmtree(folder, ignore_errors=True)
    command = [
        *("colcon", "--log-base", build / "log", "build", "--merge-install"),
        *("--base-paths", *interface_packages()),
        *("--build-base", build, "--install-base", MESSAGES),
        *("--cmake-args", "-DBUILD_TESTING=OFF", f"-DPython3_EXECUTABLE={PYTHON}"),
        *([] if DISTRO else ["-GNinja"]),
    ]
    execute("generating messages", command, lock)
    # Distributions disagree on where Python packages go, so give the folder one name.
    packages = next(MESSAGES.glob("**/*-packages/racing_msgs")).parent
    (MESSAGES / "python").symlink_to(packages.relative_to(MESSAGES))
    shutil.rmtree(build)


def digest(files: Iterable[Path]) -> str:
    contents = (str(path).encode() + path.read_bytes() for path in files if path.is_file())
    relevant = (content.partition(END_OF_PACKAGING)[0] for content in contents)
    return hashlib.sha256(b"\0".join(relevant)).hexdigest()


def read_stamp(part: str) -> str:
    try:
        return (HOME / f"{part}.stamp").read_text()
    except FileNotFoundError:
        return ""


def stale_parts() -> dict[str, str]:
    """Return each part that is not up to date, with the stamp that it will have when it is."""
    definitions = (path for package in interface_packages() for path in sorted(package.rglob("*")))
    parts = {
        "packages": (PYTHON, PLACE + digest([PINS, ROOT / "pyproject.toml"])),
        "messages": (MESSAGES, PLACE + digest([PINS, *definitions])),
    }
    return {
        part: stamp
        for part, (path, stamp) in parts.items()
        if not path.exists() or read_stamp(part) != stamp
    }


def bring_up_to_date() -> None:
    if not stale_parts():
        return
    check_prerequisites()
    HOME.mkdir(parents=True, exist_ok=True)
    with (HOME / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            say("waiting for another set-up to finish ...")
            fcntl.flock(lock, fcntl.LOCK_EX)
        for part, wanted in stale_parts().items():
            stamp = HOME / f"{part}.stamp"
            whole = PYTHON.exists() and read_stamp(part).startswith(PLACE)
            stamp.unlink(missing_ok=True)
            if part == "packages":
                install_packages(lock, whole)
            else:
                build_messages(lock)
            stamp.write_text(wanted)
    say("ready")


def main() -> int:
    try:
        bring_up_to_date()
    except (SetupError, OSError) as error:
        say(str(error))
        return 2
    except KeyboardInterrupt:
        say("interrupted; the next ./run finishes the set-up")
        return 128 + signal.SIGINT
    command = sys.argv[1:] or DEFAULT_COMMAND
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and exec would pass that on
    try:
        os.execvpe(command[0], command, variables())
    except OSError as error:
        say(f"{command[0]}: {error.strerror}. `./run mpc-cbf --help` lists the project's commands.")
        return 127


if __name__ == "__main__":
    sys.exit(main())
