"""A run's folder to look at, and a real browser to look with."""

import shutil

import pytest
from report.races import race

CHROMIUM = "chromium", "chromium-browser", "google-chrome"
FLAGS = (
    "--disable-background-networking",
    "--disable-quic",
    "--enable-unsafe-swiftshader",
    # Only WebGL needs that emulated GPU. All else is drawn sooner without it.
    "--disable-gpu-compositing",
    "--disable-gpu-rasterization",
    "--disable-accelerated-2d-canvas",
)
PATIENCE = 90_000  # ms; only a failing test, or a very loaded machine, waits this long


@pytest.fixture(scope="session")
def story(tmp_path_factory):
    """The folder of `races.STORY`, with no report. Tests must not change it."""
    return race(tmp_path_factory.mktemp("runs") / "story")


@pytest.fixture
def folder(story, tmp_path, monkeypatch):
    """A copy of it that a test may change, in the working directory."""
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(story, tmp_path / "story")


@pytest.fixture(scope="session")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    program = next(filter(None, map(shutil.which, CHROMIUM)), None)
    if program is None:
        pytest.skip("no chromium on PATH: apt-get install chromium")
    api.expect.set_options(timeout=PATIENCE)
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """A browser tab. An error in a script fails the test."""
    page = browser.new_page(viewport={"width": 1100, "height": 800})
    page.set_default_timeout(PATIENCE)
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert not errors
