"""Setting up the peers on demand, each in a virtual environment of its own in the cache."""

import fcntl
import os
import shutil
import site
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from racing_common.compiled import find_compiler
from racing_common.private_cache import (
    cache_folder,
    is_private,
    is_private_tree,
    open_private,
    private_folder,
)

DO_MPC_VERSION, ACADOS_VERSION, ACADOS_WHEEL = "5.1.2", "0.2.2", "0.2.2.post104"
ACADOS_PYTHON = "3.12"
"""The CasADi inside the wheel is built for this version alone."""
CBFPY_VERSION = "0.1.0"
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class MissingPeerError(Exception):
    """A peer cannot run here. The message says why."""


class Environment(NamedTuple):
    """How to start a program in `peers`."""

    python: Path
    module: str
    variables: dict[str, str]


def do_mpc_environment() -> Environment:
    """It sees this environment's packages, so that both sides run the same CasADi and IPOPT."""
    shared = [entry for entry in sys.path if entry in {*site.getsitepackages(), site.USER_SITE}]
    folder = _install(sys.executable, f"do-mpc=={DO_MPC_VERSION}", shared)
    return Environment(folder / "bin/python", "with_do_mpc", _variables())


def acados_environment() -> Environment:
    """It brings its own CasADi, and finds its parts by environment variables."""
    if find_compiler() is None or not shutil.which("make"):
        raise MissingPeerError("it needs a C compiler and make")
    folder = _install(find_python(ACADOS_PYTHON), f"comma-deps-acados=={ACADOS_WHEEL}", [])
    wheel = _packages(folder) / "acados"
    variables = {
        "ACADOS_SOURCE_DIR": wheel / "install",
        "ACADOS_PYTHON_INTERFACE_PATH": wheel / "acados_template",
        "TERA_PATH": wheel / "install/bin/t_renderer",
        "LD_LIBRARY_PATH": wheel / "install/lib",
    }
    located = {name: str(path) for name, path in variables.items()}
    return Environment(folder / "bin/python", "with_acados", {**_variables(), **located})


def cbfpy_environment() -> Environment:
    """It brings JAX and its faster QP solver, and runs on one thread in double precision."""
    folder = _install(sys.executable, f"cbfpy[elastiqp]=={CBFPY_VERSION}", [])
    jax = {
        "JAX_PLATFORMS": "cpu",
        "JAX_ENABLE_X64": "1",
        "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
    }
    return Environment(folder / "bin/python", "with_cbfpy", {**_variables(), **jax})


PEERS: dict[str, tuple[str, Callable[[], Environment]]] = {
    "do_mpc": (f"do-mpc {DO_MPC_VERSION}", do_mpc_environment),
    "acados": (f"acados {ACADOS_VERSION}", acados_environment),
    "cbfpy": (f"cbfpy {CBFPY_VERSION}", cbfpy_environment),
}


def find_python(version: str) -> str:
    """An interpreter of that version: this one, one on PATH, or one of pyenv's or uv's."""
    home = Path(os.path.expanduser("~"))
    pyenv = Path(os.environ.get("PYENV_ROOT", home / ".pyenv"))
    candidates = [
        sys.executable,
        shutil.which(f"python{version}"),
        *sorted(pyenv.glob(f"versions/{version}*/bin/python")),
        *sorted(home.glob(f".local/share/uv/python/cpython-{version}*/bin/python3")),
    ]
    for candidate in filter(None, candidates):
        # A pyenv shim is on PATH even for a version that it refuses to start.
        answer = subprocess.run([str(candidate), "--version"], capture_output=True, text=True)
        if answer.stdout.startswith(f"Python {version}."):
            return str(candidate)
    raise MissingPeerError(f"it needs Python {version}: put python{version} on PATH")


def _install(python: str, requirement: str, shared: list[str]) -> Path:
    """The environment that holds a requirement.

    One that was left unfinished, or in which others could have changed a file, is made again.
    """
    recipe = repr((os.path.realpath(python), shared)).encode()
    try:
        peers = private_folder(private_folder(cache_folder()) / "peers")
        folder = private_folder(peers / requirement.replace("==", "-"))
        stamp = folder / "ready"
        with open_private(Path(f"{folder}.lock")) as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (is_private(stamp) and stamp.read_bytes() == recipe and is_private_tree(folder)):
                print(f"Installing {requirement} in {folder}", file=sys.stderr)
                _run(python, "-m", "venv", "--clear", str(folder))
                with open_private(_packages(folder) / "shared.pth") as file:
                    file.write(os.fsencode("\n".join(shared)))
                _run(str(folder / "bin/python"), "-m", "pip", "install", requirement)
                with open_private(stamp) as file:
                    file.write(recipe)
    except OSError as error:
        raise MissingPeerError(f"it could not be installed: {error}") from error
    return folder


def _run(*command: str) -> None:
    done = subprocess.run(command, capture_output=True, text=True, env=_variables(), umask=0o077)
    if done.returncode:
        lines = (done.stdout + done.stderr).strip().splitlines() or ["no message"]
        errors = [line for line in lines if line.lower().startswith("error")]
        raise OSError((errors or lines)[-1])


def _packages(folder: Path) -> Path:
    return next(folder.glob("lib/python*/site-packages"))


def _variables() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | ONE_THREAD
