import os
import pathlib
import shutil
import subprocess
import tempfile

import pytest
from browser import Console, start_chromium
from support import Stack, generate_python_client

GENERATED = pathlib.Path(tempfile.mkdtemp(prefix="beaconwatch-python-"))


def pytest_configure(config):
    """Generates the Python client, and keeps the user's own settings out."""
    config.addinivalue_line("markers", "concurrent: works a service's threads against each other")
    generate_python_client(GENERATED)
    for name in [name for name in os.environ if name.startswith(("BEACONWATCH_", "PG"))]:
        del os.environ[name]
    os.environ.update(
        PYTHONPATH=str(GENERATED),
        XDG_DATA_HOME=str(GENERATED),
        no_proxy="127.0.0.1",
        GRPC_ENABLE_FORK_SUPPORT="0",
    )


def pytest_unconfigure():
    shutil.rmtree(GENERATED)


@pytest.fixture
def folder():
    with tempfile.TemporaryDirectory(prefix="beaconwatch-") as name:
        yield pathlib.Path(name)


@pytest.fixture(scope="session")
def new_data():
    """A data folder that `up` has made and nothing has used. Copying it is quicker than initdb."""
    with tempfile.TemporaryDirectory(prefix="beaconwatch-") as name:
        with Stack(name):
            pass
        yield name


@pytest.fixture
def stack(request, folder, new_data):
    """A running stack with nothing in it. Parametrise it indirectly to give `up` more arguments."""
    subprocess.run(["cp", "-a", new_data, folder / "data"], check=True)
    with Stack(folder / "data", *getattr(request, "param", ())) as running:
        yield running


@pytest.fixture(scope="session")
def chromium():
    driver = start_chromium()
    yield driver
    driver.quit()


@pytest.fixture
def console(stack, chromium):
    """The sign-in page. An exception or a breach of the security policy fails the test."""
    tab = Console(chromium, stack)
    yield tab
    assert tab.close() == []
