"""Fixtures for every area: the shared material, and a private ROS graph for each test."""

import itertools
import os
import socket
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
# Clear of the low numbers that people use. Above 101, DDS ports reach the ephemeral range.
DOMAINS = range(30, 102)
_next_domain = itertools.count(os.getpid())

# The matrices are small, and BLAS's idle threads would spin on the other workers' cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Hundreds of processes start, and each would compile the same source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"


@pytest.fixture(scope="session")
def shared():
    """The folder of public tracks and scenarios beside the repository."""
    if not SHARED.is_dir():
        pytest.skip("the folder of shared tracks and scenarios is not beside the repository")
    return SHARED


@pytest.fixture
def ros_domain(monkeypatch, tmp_path_factory):
    """A ROS_DOMAIN_ID that no other test on this machine holds, set for child processes too."""
    pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")
    # An abstract socket is a machine-wide lock that leaves no file and ends with its process.
    with socket.socket(socket.AF_UNIX) as lock:
        for _ in DOMAINS:
            domain = DOMAINS[next(_next_domain) % len(DOMAINS)]
            try:
                lock.bind(f"\0mpc-cbf-test-domain-{domain}")
            except OSError:
                continue
            break
        else:
            pytest.fail("every ROS domain for tests is in use")
        monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
        monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path_factory.mktemp("ros_log")))
        yield domain


@pytest.fixture(scope="session")
def default_build():
    """The default controller's functions, compiled.

    A node's own build yields to all else. On a busy machine it outlasts a test, and the next test
    would begin it again.
    """
    from racing_tools.race import controller_for, prepare

    controller_for(*prepare(None))


@pytest.fixture
def graph(ros_domain, default_build, tmp_path_factory):
    """A `ros_graph.Graph`: the test's own node, and the processes that it starts."""
    from ros_graph import Graph

    with Graph(ros_domain, tmp_path_factory.mktemp("processes")) as graph:
        yield graph
