import io
import json
import os
import socket
import threading

import pytest
from rich.console import Console

from eegmote.wearable.link import connect_serial
from eegmote.wearable.link.events import Connected, Decision, Disconnected, Notice, Reply
from eegmote.wearable.link.views import TerminalView
from eegmote_device.sources.replay import write_counts
from eegmote_firmware import ports
from support import devices
from support.board import StandInBoard

CALM = {"seq": 0, "t": 2.048, "state": "calm", "best": "calm", "confidence": 0.9, "quality": "ok"}
UNSURE = CALM | {"seq": 1, "state": None, "best": "[bold]joy", "confidence": 0.4}
LOOSE = CALM | {"seq": 4, "state": None, "best": None, "confidence": 0.0, "quality": "lead_off"}


def text(*messages):
    return b"".join(json.dumps(message).encode() + b"\r\n" for message in messages)


@pytest.fixture
def port():
    """A function that returns a port, on which `data` comes once the monitor has spoken."""
    with devices.Cable() as cable:

        def talk(data):
            os.read(cable.far_end, 1000)
            os.write(cable.far_end, data)

        def serving(data):
            threading.Thread(target=talk, args=[data], daemon=True).start()
            return cable.port

        yield serving


def test_json_is_the_decisions_alone_and_the_tally_goes_to_standard_error(port, cli):
    data = b"\xfe\x00boot\n" + text(CALM, UNSURE) + b'{"seq": 2, "t\n' + text(LOOSE, CALM)
    outcome = cli("monitor", "--port", port(data), "--json", "--count", 3)
    assert outcome.status == 0
    assert [json.loads(line) for line in outcome.out.splitlines()] == [CALM, UNSURE, LOOSE]
    assert outcome.err.endswith("3 decisions, 2 missed, 2 damaged.\n")


def test_events_include_the_gaps(port, cli):
    outcome = cli("monitor", "--port", port(text(CALM, LOOSE)), "--events", "--count", 2)
    gap = {"type": "gap", "of": "decisions", "first": 1, "count": 3}
    assert [json.loads(line) for line in outcome.out.splitlines()][1:] == [CALM, gap, LOOSE]


def test_the_plain_view_tells_unsure_from_no_signal(port, cli):
    outcome = cli("monitor", "--port", port(text(CALM, UNSURE, LOOSE)), "--count", 3)
    calm, unsure, _, loose = outcome.out.splitlines()[2:]
    assert "calm" in calm and "90%" in calm
    assert "unsure" in unsure and "[bold]joy" in unsure
    assert "no signal" in loose and "lead_off" in loose


def test_it_names_the_model_its_caveat_noise_and_left_out_electrodes(port, cli):
    identity = {"channels": ["Fp1"], "classes": ["calm"], "rate_hz": 250, "hop": 256}
    identity |= {"type": "reply", "to": "identify", "model": "0badf00d", "caveat": "Simulated."}
    notice = {"type": "notice", "about": "model", "text": "Simulated."}
    data = text(identity, notice, CALM | {"without": ["O2"]}, LOOSE | {"quality": "noise"})
    shown = cli("monitor", "--port", port(data), "--count", 2).out
    assert "Model 0badf00d is running" in shown and shown.count("Simulated.") == 1
    assert "calm (without O2)" in shown and "noise, not EEG" in shown


def test_with_no_port_it_finds_the_board_or_says_what_to_give(port, cli, monkeypatch):
    def no_board():
        raise ports.NoBoard

    monkeypatch.setattr(ports, "find_port", no_board)
    assert "either --port PORT or --ble" in cli("monitor").err
    monkeypatch.setattr(ports, "find_port", lambda: port(text(CALM)))
    monkeypatch.setattr(ports, "emulated", lambda _: "an emulated Pico")
    outcome = cli("monitor", "--json", "--count", 1)
    assert json.loads(outcome.out) == CALM and "This is an emulated Pico." in outcome.err


def test_on_an_unflashed_board_it_says_to_flash(tmp_path, cli, monkeypatch):
    monkeypatch.setattr("eegmote.wearable.link.device._QUIET_S", 0.3)
    with StandInBoard(tmp_path / "board") as board:
        outcome = cli("monitor", "--port", board.port, "--json", "--seconds", devices.PATIENCE_S)
    assert (outcome.status, outcome.out) == (1, "") and "eegmote flash MODEL" in outcome.err


def test_a_silent_port_ends_after_the_seconds_given(port, cli):
    outcome = cli("monitor", "--port", port(b""), "--json", "--seconds", 0.2)
    assert (outcome.status, outcome.out) == (0, "")


def test_status_of_a_device_that_never_answers_is_an_error(port, cli):
    outcome = cli("monitor", "--port", port(b""), "--status", "--seconds", 0.2)
    assert outcome.status == 1 and "didn't answer" in outcome.err


def test_status_shows_identity_and_electrodes(unix_port, tmp_path, model, counts, cli):
    modules = devices.bundle(tmp_path, model, counts, [{"kind": "usb"}], 1, True, name="attic")
    command = devices.command("micropython", tmp_path, modules)
    with devices.Cable() as cable:
        ends = {"stdin": cable.far_end, "stdout": cable.far_end}
        with devices.Process(command, cwd=tmp_path, **ends):
            arguments = ("monitor", "--port", cable.port, "--status", "--seconds", 90)
            report = json.loads(cli(*arguments, "--json").out)
            assert "attic" in cli(*arguments).out
    assert report["identity"]["name"] == "attic"
    assert set(report["status"]["electrodes"]) == {"Fp1", "Fp2"}


def test_a_model_run_on_this_computer_decides_as_the_pipeline_does(
    cli, tmp_path, model, counts, expected
):
    write_counts(tmp_path / "a.counts", [counts], 250, 2)
    source = f"replay:{tmp_path / 'a.counts'},speed=0"
    outcome = cli("monitor", "--model", model, "--source", source, "--json")
    assert [json.loads(line) for line in outcome.out.splitlines()] == expected


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--edf", "a.edf", "--no-raw"), "Leave out --no-raw"),
        (("--port", "x", "--ble"), "either --port PORT or --ble"),
        (("--source", "simulated"), "give --model and --source"),
        (("--port", "x", "--open"), "for Bluetooth"),
        (("--port", "no-such-port"), "Can't open the serial port no-such-port"),
        (("--port", __file__), "Can't open the serial port"),
        (("--port", "what://x"), "Can't open the serial port"),
        (("--ble", "--key", __file__), "holds no key"),
    ],
)
def test_bad_arguments_get_a_sentence(cli, arguments, words):
    outcome = cli("monitor", *arguments)
    assert outcome.status == 1 and words in outcome.err


def test_a_pseudo_terminal_that_closes_ends_the_events():
    with devices.Cable() as cable, connect_serial(cable.port) as device:
        cable.unplug()
        assert list(device.events(seconds=devices.PATIENCE_S))[-1] == Disconnected(final=True)


def test_a_port_that_comes_back_is_picked_up_again():
    def serve(listener):
        for message in (UNSURE, CALM):
            connection, _ = listener.accept()
            with connection:
                connection.recv(1000)
                connection.sendall(text(message))
                received.wait(devices.PATIENCE_S)
                received.clear()

    received = threading.Event()
    seen = []
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, args=[listener], daemon=True).start()
        with connect_serial(f"socket://127.0.0.1:{listener.getsockname()[1]}") as device:
            for event in device.events(2, devices.PATIENCE_S):
                seen.append(type(event))
                if isinstance(event, Decision):
                    received.set()
    assert [each for each in seen if each in (Connected, Disconnected)][:3] == [
        Connected,
        Disconnected,
        Connected,
    ]
    assert (device.health.decisions, device.health.restarts) == (2, 1)


def test_a_terminal_shows_contact_and_obeys_no_escape_code_from_the_link():
    screen = io.StringIO()
    with TerminalView(Console(file=screen, force_terminal=True, width=100)) as view:
        view.show(Notice("log", "full\x1b]0;title\x07"))
        view.show(Reply("identify", None, {"classes": [], "channels": ["Fp1", "Fp2"]}))
        status = {"electrodes": {"Fp2": "flat", "Fp1": "ok"}, "load_percent": 6, "lost": 0}
        view.show(Reply("status", None, status | {"battery_mv": 3300, "battery_low": True}))
        view.show(Disconnected())
    shown = screen.getvalue()
    assert shown.index("Fp1 good") < shown.index("Fp2 flat") and "battery 3.30 V (low)" in shown
    assert "disconnected" in shown and "\x1b]" not in shown
