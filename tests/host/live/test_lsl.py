"""`monitor --lsl`, received by real inlets, and the clock that stamps its samples."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from eegmote.live.timing import DeviceClock

# liblsl reads its settings once, so this runs in a process that has had no others.
LOOPBACK_ONLY = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
AddressesOverride = {127.0.0.1}
Interfaces = {127.0.0.1}
TTLOverride = 0
[lab]
KnownPeers = {127.0.0.1}
SessionID = eegmote-test-%d
"""
RECEIVE = """
import json, socket, time, numpy as np, pylsl
from eegmote.live.lsl import LslView
from eegmote.wearable.link.events import Connected, Decision, Mark, Reply, Samples

def identify(view, device):
    identity = {"channels": ["O1", "O2"], "classes": [], "rate_hz": 250, "hop": 256, "id": device}
    view.show(Connected("/dev/ttyACM0"))
    view.show(Reply("identify", None, identity))

def samples(frame):
    return Samples(frame, np.array([[4474, -1 << 23]] * 50, np.int32))

def inlet(name):
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", f"eegmote-{name}", timeout=60)[0])
    inlet.open_stream(60)
    return inlet, inlet.info(60)

got = {}
with LslView("test") as view:
    identify(view, "anna")
    view.show(samples(0))
    inlets = {name: inlet(name) for name in ("states", "marks", "eeg")}
    time.sleep(1.2)  # so that all of the following is late
    view.show(samples(50))
    view.show(samples(200))
    view.show(Decision(4, 1.0, None, "gêné", 0.4, "ok", {"without": ["O2"]}))
    view.show(Mark("door", 0.5, True))
    for name, (each, info) in inlets.items():
        pulled = [each.pull_sample(60) for _ in range(200 if name == "eeg" else 1)]
        got[name] = {"labels": info.get_channel_labels(), "pulled": pulled}

recorder = inlets["states"][0]
for name, device, computer in [
    ("another device", "ben", socket.gethostname()),
    ("another computer", "anna", "elsewhere"),
    ("the same again", "anna", socket.gethostname()),
]:
    socket.gethostname = lambda: computer
    with LslView("test") as view:
        identify(view, device)
        got[name] = inlet("states")[1].source_id() == inlets["states"][1].source_id()
        deadline = time.monotonic() + (60 if got[name] else 1.5)
        while time.monotonic() < deadline and "recovered" not in got:
            view.show(Decision(9, 9.0, name, None, 1.0, "ok"))
            if sample := recorder.pull_sample(0.1)[0]:
                got["recovered"] = sample[0]
print(json.dumps(got))
"""


@pytest.fixture(scope="module")
def received(tmp_path_factory):
    pytest.importorskip("pylsl")
    settings = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    settings.write_text(LOOPBACK_ONLY % os.getpid())
    env = os.environ | {"LSLAPICFG": str(settings)}
    done = subprocess.run(
        [sys.executable, "-c", RECEIVE], env=env, capture_output=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_an_inlet_receives_states_and_marks(received):
    states = dict(
        zip(received["states"]["labels"], received["states"]["pulled"][0][0], strict=True)
    )
    assert list(states.values()) == ["", "gêné", "0.4", "ok", "4", "1.0", "O2"]
    assert list(states)[-1] == "without" and received["marks"]["pulled"][0][0] == ["door"]


def test_frames_that_the_link_dropped_arrive_as_nan(received):
    signal = np.array([sample for sample, _ in received["eeg"]["pulled"]])
    expected = np.repeat([100, np.nan, np.nan, 100], 50)
    assert received["eeg"]["labels"] == ["O1", "O2"] and np.isnan(signal[:, 1]).all()
    np.testing.assert_allclose(signal[:, 0], expected, atol=0.01)


def test_time_stamps_are_the_devices_and_not_those_of_arrival(received):
    stamps = np.array([stamp for _, stamp in received["eeg"]["pulled"]])
    np.testing.assert_allclose(np.diff(stamps), 1 / 250, atol=1e-6)
    zero = stamps[0] - 50 / 250
    assert received["states"]["pulled"][0][1] - zero == pytest.approx(1.0, abs=1e-6)
    assert received["marks"]["pulled"][0][1] - zero == pytest.approx(0.5, abs=1e-6)


def test_a_recorder_finds_its_own_wearer_again_and_never_another(received):
    assert not received["another device"] and not received["another computer"]
    assert received["recovered"] == "the same again"


def test_without_pylsl_it_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    assert "pip install pylsl" in cli("monitor", "--port", "unused", "--lsl").err


@pytest.mark.parametrize("drift", [-0.005, 0, 0.00005, 0.005])
def test_the_clock_follows_a_converters_drift_through_jitter_and_stalls(drift):
    rng, clock, errors = np.random.default_rng(0), DeviceClock(), []
    for t in np.arange(0.2, 600, 0.2):
        taken = 1000 + t * (1 + drift)
        stall = max(0, 3 - t % 50)  # every 50 s, the link holds everything back for 3 s
        clock.heard(t, taken + stall + 0.010 + rng.exponential(0.030))
        if t > 60:
            errors.append(clock(t) - taken - 0.010)
    assert np.abs(errors).max() < 0.003
