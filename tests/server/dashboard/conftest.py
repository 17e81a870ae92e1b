import pytest
import zmq
from browsing import CHROMIUM, chromium
from running import free_port


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("needs `chromium` on PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """A page whose script errors and policy violations fail the test."""
    faults = []
    with browser.new_context(viewport={"width": 1280, "height": 720}) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda said: "Content Security Policy" in said.text and faults.append(said.text))
        yield page
    assert not faults


@pytest.fixture
def publisher():
    """Stands in for the service's PUB socket, and can tell when the dashboard has subscribed."""
    with zmq.Context.instance().socket(zmq.XPUB) as socket:
        socket.linger, socket.sndhwm, socket.rcvtimeo = 0, 0, 60_000
        socket.bind(f"tcp://127.0.0.1:{free_port()}")
        yield socket
