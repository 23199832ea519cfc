"""Who the page's server answers. Every request here goes to the test's own server."""

import http.client
import json
import os

import pytest

from eegmote.live.server import Server
from eegmote.support.errors import EegmoteError

JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    (folder / "a.wav").write_bytes(b"0123456789")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EEGMOTE_KEYS", str(folder))
        heard = []
        server = Server(heard.append, 0, [folder / "a.wav"])
    server.heard = heard
    with server:
        yield server


def ask(server, path, body=None, headers=(), token=None):
    connection = http.client.HTTPConnection(*server.server_address, timeout=60)
    path = f"/{server.token if token is None else token}/{path}"
    connection.request("GET" if body is None else "POST", path, body, dict(headers))
    return connection.getresponse()


def test_it_listens_on_loopback_and_forbids_frames_and_outside_assets(server):
    assert server.socket.getsockname()[0] == "127.0.0.1"
    reply = ask(server, "")
    policy = reply.headers["Content-Security-Policy"]
    assert reply.status == 200 and "Access-Control-Allow-Origin" not in reply.headers
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy


@pytest.mark.parametrize(
    "stranger",
    [
        {"token": ""},
        {"token": "x" * 22},
        {"headers": {"Host": "other.test"}},
        {"headers": {"Host": "127.0.0.1.other.test"}},
        {"headers": {"Origin": "http://other.test"}},
        {"headers": {"Origin": "http://127.0.0.1:1"}},
        {"headers": {"Origin": "null"}},
        {"headers": {"Sec-Fetch-Site": "same-site"}},
    ],
)
def test_another_site_can_neither_read_nor_drive_it(server, stranger):
    server.heard.clear()
    for path in ("events", "page.js", *server.media):
        assert ask(server, path, **stranger).status == 403
    headers = JSON | stranger.get("headers", {})
    assert ask(server, "command", "{}", headers, stranger.get("token")).status == 403
    assert not server.heard


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        ('{"do": "mark"}', JSON, 200),
        ('{"do": "mark"}', {"Content-Type": "text/plain"}, 415),
        ("[" * 4000, JSON, 400),
        (b"\xff", JSON, 400),
        ("[]", JSON, 400),
        ("", JSON | {"Content-Length": "99999"}, 413),
        ("", JSON | {"Content-Length": "-1"}, 413),
    ],
)
def test_a_command_is_a_short_json_object(server, body, headers, status):
    server.heard.clear()
    assert ask(server, "command", body, headers).status == status
    assert server.heard == [{"do": "mark"}] * (status == 200)


def test_only_its_own_files_are_served_and_media_in_ranges(server):
    assert {ask(server, path).status for path in ("../server.py", "a.wav", "media/0")} == {404}
    (url,) = server.media
    spans = {"2-4": b"234", "7-": b"789", "-2": b"89", "8-99": b"89"}
    assert {s: ask(server, url, None, {"Range": f"bytes={s}"}).read() for s in spans} == spans
    assert ask(server, url, None, {"Range": "bytes=10-"}).status == 416


def test_a_newcomer_gets_every_part_and_then_only_changes(server):
    server.feed.set(a=1, b="\n")
    with ask(server, "events") as reply:
        changes = (json.loads(line[6:]) for line in reply if line.startswith(b"data: "))
        assert next(changes) == {"run": server.run, "a": 1, "b": "\n"}
        server.feed.set(a=2, b="\n")
        assert next(filter(None, changes)) == {"a": 2}


def test_a_busy_port_is_named_and_the_secret_is_private_and_kept(server, tmp_path):
    with pytest.raises(EegmoteError, match="Choose another with --web-port"):
        Server(print, server.server_address[1])
    with Server(print, 0) as one, Server(print, 0) as other:
        assert one.token == other.token != server.token
    assert os.name != "posix" or (tmp_path / "keys/page.token").stat().st_mode & 0o77 == 0
