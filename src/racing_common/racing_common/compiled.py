"""Compiling CasADi functions to a shared library, which is kept under a hash of its source.

Compiled functions do the same operations in the same order, so their results are the same to the
last bit. Whatever goes wrong here costs speed alone. A library is code, so none is loaded that
another user could have written.
"""

import atexit
import fcntl
import hashlib
import logging
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal

import casadi as ca

from racing_common.private_cache import is_private, open_private, private_cache

Compile = Literal["never", "wait", "background"]

FLAGS = ("-O1", "-ffp-contract=off", "-fno-math-errno", "-fPIC", "-shared", "-pipe")
"""Higher levels take longer and gain little on straight code. Fused multiply-adds change bits."""
PREAMBLE = """#include <math.h>
#define fmax(a, b) ((a) > (b) || (b) != (b) ? (a) : (b))
#define fmin(a, b) ((a) < (b) || (b) != (b) ? (a) : (b))
"""
"""Compilers call the C library for these two, and spill every register to do so."""
LIBRARIES_KEPT = 200
EXIT_PATIENCE = 1.0
"""How long the process waits at its exit for a stopped build to clear up [s]."""

_log = logging.getLogger(__name__)


def find_compiler() -> list[str] | None:
    """The words that start the C compiler: `CC`, or else the system's."""
    named = shlex.split(os.environ.get("CC", ""))
    candidates = [named] if named else [["cc"], ["gcc"], ["clang"]]
    return next((words for words in candidates if shutil.which(words[0])), None)


class Build:
    """One library on its way from the cache, or from the compiler."""

    def __init__(self, functions: Sequence[ca.Function], mode: Compile) -> None:
        self._names = [function.name() for function in functions]
        self._thread: threading.Thread | None = None
        self._process: subprocess.Popen[str] | None = None
        folder = None if mode == "never" else private_cache("Running uncompiled")
        self._pending, self._stopped = folder is not None, False
        if folder is None:
            return
        generator = ca.CodeGenerator("library")
        for function in functions:
            generator.add(function)
        source = PREAMBLE + generator.dump()
        identity = repr((source, FLAGS, platform.machine(), platform.libc_ver()))
        self._library = folder / f"{hashlib.sha256(identity.encode()).hexdigest()[:32]}.so"
        if self._intact():
            return
        if mode == "wait":
            self._make(source, [])
        else:
            gently = ["nice"] if shutil.which("nice") else []
            self._thread = threading.Thread(target=self._make, args=[source, gently], daemon=True)
            atexit.register(self._stop)
            self._thread.start()

    def take(self) -> list[ca.Function] | None:
        """The compiled functions, at the first call after they are ready. It never waits."""
        if not self._pending or (self._thread and self._thread.is_alive()):
            return None
        self._pending = False
        atexit.unregister(self._stop)
        if not self._intact():
            return None
        with suppress(OSError):
            self._library.touch()
        try:
            library = ca.Importer(str(self._library), "dll")
            return [ca.external(name, library) for name in self._names]
        except RuntimeError as error:
            _log.warning("Running uncompiled, as %s does not load: %s", self._library, error)
            return None

    def _intact(self) -> bool:
        """Loading a library that was cut short would crash, so each ends in its own checksum."""
        if not is_private(self._library):
            return False
        try:
            content = self._library.read_bytes()
        except OSError:
            return False
        size = hashlib.sha256().digest_size
        return hashlib.sha256(content[:-size]).digest() == content[-size:]

    def _make(self, source: str, prefix: list[str]) -> None:
        """The lock saves work when several start at once. The rename is what keeps them safe."""
        compiler, folder = find_compiler(), self._library.parent
        if compiler is None:
            _log.info("Running uncompiled, as there is no C compiler.")
            return
        try:
            with open_private(self._library.with_suffix(".lock")) as lock:
                with suppress(OSError):
                    fcntl.flock(lock, fcntl.LOCK_EX)
                if not self._intact():
                    self._compile(source, [*prefix, *compiler])
                    _prune(folder)
        except OSError as error:
            if not self._stopped:
                _log.warning("Running uncompiled, as the build in %s failed: %s", folder, error)

    def _compile(self, source: str, compiler: list[str]) -> None:
        with tempfile.TemporaryDirectory(dir=self._library.parent) as scratch:
            code, output = Path(scratch, "library.c"), Path(scratch, "library.so")
            code.write_text(source, encoding="utf-8")
            command = [*compiler, *FLAGS, str(code), "-o", str(output), "-lm"]
            self._process = subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
            )
            complaints, _ = self._process.communicate()
            if self._process.returncode:
                raise OSError(complaints.strip() or f"exit status {self._process.returncode}")
            content = output.read_bytes()
            output.write_bytes(content + hashlib.sha256(content).digest())
            output.chmod(0o700)
            output.replace(self._library)

    def _stop(self) -> None:
        self._stopped = True
        if self._process and self._thread:
            self._process.terminate()
            self._thread.join(EXIT_PATIENCE)


def _prune(folder: Path) -> None:
    """Remove the libraries that have gone unused for longest, beyond `LIBRARIES_KEPT`."""
    with suppress(OSError):
        ours = folder.glob("[0-9a-f]" * 32 + ".so")
        for library in sorted(ours, key=os.path.getmtime)[:-LIBRARIES_KEPT]:
            library.unlink()
            library.with_suffix(".lock").unlink(missing_ok=True)
