import os
import shutil
import signal
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from fem.cli.app import main
from tests.loopback import LOOPBACK, only_loopback

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

# A shell starts a background job with Ctrl-C ignored, and several tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)

ROOT = Path(__file__).parent.parent

_addresses = set()
sys.addaudithook(only_loopback(_addresses.add))


@pytest.fixture(autouse=True)
def _stays_on_loopback():
    """A library may swallow the refusal, so the attempt itself fails the test."""
    yield
    outside = _addresses - LOOPBACK
    _addresses.clear()
    assert not outside


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def fetfem(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, inside an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def outside_data():
    """Other people's measured files, which are not part of the project."""
    folder = Path(os.environ.get("FETFEM_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the folder of outside measurements is absent")
    return folder


@pytest.fixture(scope="session")
def browser():
    executable = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if executable is None:
        if os.environ.get("CI"):
            pytest.fail("Chromium is not installed")
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=quiet)


@pytest.fixture
def open_page(browser):
    """Opens a report in Chromium, and checks that it is self-contained, fits its window and has no script."""
    page = browser.new_page(viewport={"width": 1100, "height": 900})

    def show(path):
        requested = []
        page.on("request", lambda request: requested.append(request.url))
        page.goto(Path(path).absolute().as_uri())
        assert [url for url in requested if not url.startswith("data:")] == [page.url]
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert page.locator("script").count() == 0
        return page

    yield show
    page.close()
