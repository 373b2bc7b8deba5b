"""One filter for all the tests, which is slow to build and quick to reset."""

import pytest
from filter.loop import SETTINGS, TRACK, VEHICLE

from mpc_cbf_controller.racing import make_controller


@pytest.fixture(scope="session")
def built():
    return make_controller(TRACK, VEHICLE, SETTINGS)


@pytest.fixture
def guard(built):
    built.settings = SETTINGS
    built.reset()
    return built
