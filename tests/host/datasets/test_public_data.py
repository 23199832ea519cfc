"""`eegmote data`, against a stand-in for the publisher on loopback. Its files are simulated."""

import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pooch.core
import pytest

import eegmote
from eegmote import datasets, recordings
from eegmote.datasets.simulation import Wearer


class Publisher(ThreadingHTTPServer):
    def __init__(self, files):
        super().__init__(("127.0.0.1", 0), Handler)
        sums = "".join(f"{hashlib.sha256(v).hexdigest()} {k}\n" for k, v in files.items())
        self.files = {**files, "SHA256SUMS.txt": sums.encode()}
        self.url = f"http://127.0.0.1:{self.server_port}/files"
        self.asked = []
        self.cut_once = set()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.removeprefix("/files/")
        self.server.asked.append(name)
        if name not in self.server.files:
            return self.send_error(404)
        body = self.server.files[name]
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:100] if name in self.server.cut_once else body)
        self.server.cut_once.discard(name)

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    path = tmp_path_factory.mktemp("publisher") / "one.edf"
    made = {"README.txt": b"words", "../Subject09_1.edf": b"outside the folder"}
    for person in range(2):
        wearer = Wearer(person, ["Fp1", "Fp2"])
        for number, state in ((1, "rest"), (2, "arithmetic")):
            eeg = wearer.generate(state, 62)
            recordings.write_edf(path, eeg - eeg.mean(0), wearer.channels, 250, [])
            made[f"Subject0{person}_{number}.edf"] = path.read_bytes()
    return made


@pytest.fixture
def publisher(files, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(pooch.core, "time", type("NoWait", (), {"sleep": lambda _: None}))
    with Publisher(files) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def fetch(cli, publisher, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *more: cli("data", "eegmat", "--url", publisher.url, *more)


def test_the_download_is_a_credited_dataset(fetch, files, tmp_path):
    done = fetch()
    assert (done.status, done.err) == (0, "")
    assert "10.13026/C2JQ1P" in done.out
    assert "Zyma" in (tmp_path / "eegmat" / "CREDIT.txt").read_text()
    trials = datasets.load(tmp_path / "eegmat").trials
    assert [(t.subject, t.label, t.start_s, t.stop_s) for t in trials] == [
        (subject, label, 0, 60) for subject in ("s00", "s01") for label in ("rest", "arithmetic")
    ]
    assert all(trial.file.read_bytes() == files[trial.file.name] for trial in trials)
    assert [path.name for path in tmp_path.iterdir()] == ["eegmat"]
    assert eegmote.evaluate(tmp_path / "eegmat", recipe="bands").split == "subject"


def test_a_second_run_fetches_what_is_missing_and_keeps_changes(fetch, publisher, files, tmp_path):
    fetch("--out", "set")
    folder = tmp_path / "set"
    (folder / "Subject00_1.edf").unlink()
    (folder / "Subject01_2.edf").write_bytes(b"my own")
    edited = (folder / "trials.csv").read_text().replace("rest", "idle")
    (folder / "trials.csv").write_text(edited)
    publisher.asked.clear()
    assert "not the published file" in fetch("--out", "set").err
    assert publisher.asked == ["SHA256SUMS.txt", "Subject00_1.edf", "Subject01_2.edf"]
    assert (folder / "Subject01_2.edf").read_bytes() == files["Subject01_2.edf"]
    assert [path.read_bytes() for path in folder.glob("*.changed")] == [b"my own"]
    assert (folder / "trials.csv").read_text() == edited


def test_a_transfer_that_breaks_off_is_tried_again(fetch, publisher):
    publisher.cut_once.add("Subject00_2.edf")
    assert fetch().status == 0
    assert publisher.asked.count("Subject00_2.edf") == 2


def test_a_file_with_the_wrong_checksum_is_never_kept(fetch, publisher, tmp_path):
    publisher.files["Subject01_1.edf"] += b"\0"
    done = fetch()
    assert done.status == 1
    assert "Subject01_1.edf doesn't match its published checksum" in done.err
    kept = sorted(path.name for path in (tmp_path / "eegmat").iterdir())
    assert kept == ["Subject00_1.edf", "Subject00_2.edf"]


def test_a_wrong_address_is_named(cli, fetch, publisher):
    assert "answers with 404" in cli("data", "eegmat", "--url", publisher.url + "/x").err
    publisher.files["SHA256SUMS.txt"] = b"<html>Log in to use this network</html>"
    assert "lists no recording" in fetch().err
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        assert "check the network" in cli("data", "eegmat", "--url", url).err


def test_an_unknown_dataset_is_refused(cli, publisher):
    assert "Use eegmat" in cli("data", "deap", "--url", publisher.url).err
