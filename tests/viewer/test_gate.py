"""Who may reach a page."""

from http.client import HTTPConnection

import pytest

from simserver.viewer.gate import guarded

OPENING = {
    "Upgrade": "websocket",
    "Connection": "Upgrade",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
    "Sec-WebSocket-Version": "13",
}


@pytest.fixture(scope="module")
def port():
    page = guarded("127.0.0.1", 0, "test")
    yield page.get_port()
    page.stop()


def ask(port, headers, path="/"):
    connection = HTTPConnection("127.0.0.1", port)
    connection.request("GET", path, headers={k: v.format(port) for k, v in headers.items() if v})
    with connection.getresponse() as response:
        connection.close()
        return response


@pytest.mark.parametrize(
    ("host", "origin", "status"),
    [
        ("127.0.0.1:{}", "http://127.0.0.1:{}", 101),
        ("127.0.0.1:{}", None, 101),  # no browser
        ("localhost:9000", "http://localhost:9000", 101),  # through a tunnel
        ("[::1]:{}", "http://[::1]:{}", 101),
        ("127.0.0.1:{}", "http://other.example", 403),
        ("127.0.0.1:{}", "http://127.0.0.1:1", 403),
        ("127.0.0.1:{}", "null", 403),
        ("127.0.0.1:{}", "http://[", 403),
        ("other.example:{}", "http://other.example:{}", 403),
        ("localhost.other.example:{}", None, 403),
    ],
)
def test_only_the_page_itself_opens_a_socket(port, host, origin, status):
    assert ask(port, OPENING | {"Host": host, "Origin": origin}).status == status


def test_another_site_can_neither_frame_the_page_nor_give_it_another_server(port):
    assert ask(port, {"Host": "other.example"}).status == 403
    assert ask(port, {}).headers["Content-Security-Policy"].startswith("frame-ancestors 'self'")
    assert ask(port, {}, "/?websocket=ws://other.example").headers["Location"] == "/"
