import pytest
from release import pins


@pytest.fixture(params=pins.RELEASES, ids=lambda folder: folder.name)
def release(request):
    """The folder of a pinned release."""
    return request.param


@pytest.fixture
def files(release):
    """The folder of the files that it wrote. Copy them before anything can write there."""
    return release / "files"


def pytest_generate_tests(metafunc):
    """Run a test that asks for a `run` or a `bag` on each stored one."""
    for kind in ("run", "bag"):
        if kind in metafunc.fixturenames:
            metafunc.parametrize(kind, pins.folders(kind), ids=pins.label)
