"""Every request here goes to the test's own server on loopback."""

import http.client
import socket
from urllib.parse import urlsplit

import pytest

from bubblevision.common.errors import InputError
from bubblevision.review import Server
from bubblevision.run.folder.edits import read_edits


def status(page, path, **headers):
    """With the path sent exactly as written."""
    connection = http.client.HTTPConnection(urlsplit(page.server.address).netloc)
    try:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


def test_the_address_is_loopback_and_its_token_is_needed(page, serve, run):
    address = urlsplit(page.server.address)
    assert address.hostname == "127.0.0.1"
    assert len(address.path) > 30
    assert address.path != urlsplit(serve(run).server.address).path
    assert status(page, address.path) == 200
    for path in ["/", "/api/run", "/static/review.js", f"{address.path[:-2]}/", "/%C3%A9/"]:
        assert status(page, path) == 403


def test_foreign_hosts_and_origins_are_refused(page, run):
    address = urlsplit(page.server.address)
    assert status(page, address.path, Host=f"localhost:{address.port}") == 200
    assert status(page, address.path, Origin=f"http://{address.netloc}") == 200
    for host in ["other.invalid", f"localhost.other.invalid:{address.port}", "localhost:1@x", ""]:
        assert status(page, address.path, Host=host) == 403
    asked = {"action": "add", "position": 0, "ellipse": [500, 300, 40, 40, 0]}
    for origin in ["http://other.invalid", "null", "http://127.0.0.1:1"]:
        response = page.http.post("api/edits", json=asked, headers={"Origin": origin})
        assert response.status_code == 403
    assert read_edits(run) == []


def test_no_other_file_is_served(page, photos, tmp_path):
    private = tmp_path / "private.png"
    private.write_bytes((photos / "a.png").read_bytes())
    root = urlsplit(page.server.address).path
    for path in ["static/../app.py", "static/..%2Fapp.py", "static/..%5Capp.py", "../private.png"]:
        assert status(page, root + path) == 404
    assert page.http.get("api/setup/shot", params={"path": str(private)}).status_code == 400
    assert "not been chosen" in page.refusal("setup/ruler", path=str(private), pitch="1mm")
    assert page.http.get("api/frames/2/picture").status_code == 400


def test_the_page_may_load_nothing_from_elsewhere(page):
    assert page.http.get("").headers["content-security-policy"].startswith("default-src 'self'")


@pytest.mark.parametrize("body", [b"", b"[1]", b"{", b'{"action": "explode", "position": 0}'])
def test_a_malformed_request_gets_a_sentence(page, body):
    response = page.http.post("api/edits", content=body)
    assert response.status_code == 400
    assert response.json()["error"].endswith(".")


def test_a_port_in_use_is_named(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"Port {port}"):
            Server(run, port)
