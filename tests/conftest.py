import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from nervegym.lab.cli import main
from threadpoolctl import threadpool_limits

# Tests run side by side, and idle BLAS threads would spin on each other's cores.
os.environ |= {"SDL_VIDEODRIVER": "dummy", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
threadpool_limits(1)
settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("quick")

ROOT = Path(__file__).parents[1]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def reference():
    """The papers' authors' data, which may not be redistributed."""
    folder = ROOT.parent / "shared" / "reference"
    if not folder.is_dir():
        pytest.skip("the authors' data is not in ../shared/reference")
    return folder


@pytest.fixture
def cli(capfd):
    """Runs a command line here. Gives its stdout, or its one line of error if `fails`."""

    def run(*words, fails=False, status=0):
        capfd.readouterr()
        found = main([str(word) for word in words])
        out, err = capfd.readouterr()
        assert found == (2 if fails else status), err
        if not fails:
            return out
        assert not out
        (line,) = [line for line in err.splitlines() if line.startswith("error: ")]
        assert err.splitlines()[-1] == line
        return line

    return run


@pytest.fixture
def launch():
    """Starts `train.py` or `evaluate.py` in a process group of its own."""
    started = []

    def start(script, *words):
        command = [sys.executable, str(ROOT / script), *map(str, words)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, start_new_session=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def user_envs(monkeypatch):
    """Makes `own_envs:Id` importable, here and in workers."""
    monkeypatch.syspath_prepend(ROOT / "tests" / "samples")


@pytest.fixture(scope="module")
def browse():
    """Opens a page in Chromium. It must log no error and ask for nothing but itself."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)

        def open_page(path):
            page, address = browser.new_page(), Path(path).resolve().as_uri()
            page.on("console", lambda message: problems.append(message.text))
            page.on("pageerror", problems.append)
            page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
            page.on(
                "request", lambda r: r.url.startswith(("data:", address)) or problems.append(r.url)
            )
            page.goto(address)
            assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
            assert not problems
            return page

        yield open_page
        browser.close()
    assert not problems


@pytest.fixture(params=["bom", "utf-16", "crlf", "upper", "blank rows", "title"])
def resave(request):
    """Writes text as people's programs do."""

    def write(path, text):
        changes = {
            "crlf": text.replace("\n", "\r\n"),
            "upper": text.upper(),
            "blank rows": "\n" + text.replace("\n", "\n\n"),
            "title": "My file from Tuesday\n" + text,
        }
        encoding = {"bom": "utf-8-sig", "utf-16": "utf-16"}.get(request.param, "utf-8")
        Path(path).write_bytes(changes.get(request.param, text).encode(encoding))
        return path

    return write
