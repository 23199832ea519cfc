"""A sitting on a board's raw stream, whose frames are numbered in their first channel."""

import base64
import json

import numpy as np
import pytest

from eegmote import datasets, recordings
from eegmote.datasets import simulation
from eegmote.features.conditioning import Conditioning
from eegmote.features.windows import each_window
from eegmote.live.recorder import order
from eegmote.live.recorder.protocol import load
from eegmote.live.recorder.screen import Request, Screen
from eegmote.live.recorder.sitting import Sitting
from eegmote.live.recorder.store import Store
from eegmote.live.recorder.streams import BoardStream
from eegmote.support.errors import EegmoteError
from eegmote.wearable.link import Device
from eegmote.wearable.link.events import Connected, Disconnected
from eegmote_device.quality import GAP
from eegmote_device.samples import LEAD_OFF, LOST

IDENTITY = {"channels": ["N", "O1"], "classes": [], "rate_hz": 250, "hop": 256}
MESSAGE = 40  # frames


class Wire:
    """Time passes when the host waits: then the board samples three messages, at one go."""

    def __init__(self, fault=lambda wire, counts: counts):
        self.fault = fault
        self.sampled = self.frame = 0  # since the test began, and since the board started
        self.lines = [Connected("wire")]
        self.streaming = False
        self.wearer = simulation.Wearer(channels=IDENTITY["channels"])

    def write(self, data):
        command = json.loads(data)
        self.streaming = command.get("on", self.streaming)
        members = IDENTITY if command["cmd"] == "identify" else {"on": True, "raw": True}
        self.say(type="reply", to=command["cmd"], **members)

    def say(self, **message):
        self.lines.append(json.dumps(message).encode() + b"\n")

    def sample(self):
        counts = self.wearer.counts("calm", MESSAGE / 250)
        counts[:, 0] = self.sampled + np.arange(MESSAGE)
        if (counts := self.fault(self, counts)) is not None:
            data = counts.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
            self.say(type="raw", frame=self.frame, channels=2, data=base64.b64encode(data).decode())
        self.sampled += MESSAGE
        self.frame += MESSAGE

    def read(self, timeout_s):
        if timeout_s and self.streaming and not self.lines:
            for _ in range(3):
                self.sample()
        return self.lines.pop(0) if self.lines else b""

    def close(self):
        pass


class Witness(Screen):
    """Notes what the board had sampled at each cue. While a trial is saved, more piles up."""

    def __init__(self, wire):
        self.wire, self.cued, self.words, self.requests = wire, [], [], []

    def show(self, scene):
        self.words.append(scene.text)
        if scene.phase == "trial":
            self.cued.append(self.wire.sampled)

    def say(self, words, trouble=False):
        for _ in range(11):
            self.wire.sample()

    def request(self):
        return self.requests.pop(0) if self.requests else None


def sit(quick, wire, witness=None):
    witness = witness or Witness(wire)
    protocol, store = load(quick), Store(quick.parent, None)
    plan = order.plan(protocol, 0)
    with BoardStream(Device(wire), None) as stream:
        store.prepare(stream, "quick", plan, False)
        Sitting(protocol, plan, stream, store, [witness], check=False).run()
    return witness


def kept(folder):
    return [
        np.concatenate([*recordings.counts(t.read(), ["N", "O1"], 250, t.start_s, t.stop_s)])
        for t in datasets.load(folder).trials
    ]


def test_a_trial_begins_with_the_first_frame_sampled_after_its_cue(quick):
    witness = sit(quick, Wire())
    assert [trial[:, 0].tolist() for trial in kept(quick.parent)] == [
        list(range(first, first + 1000)) for first in witness.cued
    ]


def test_lost_samples_stay_in_their_place_and_no_window_spans_them(quick):
    def lossy(wire, counts):
        if wire.sampled == 1000:
            counts[:7, 1] = LEAD_OFF
        return None if wire.sampled == 1080 else counts

    witness = sit(quick, Wire(lossy))
    trial, first = kept(quick.parent)[0], witness.cued[0]
    assert (first + np.flatnonzero(trial[:, 0] == LOST)).tolist() == [*range(1080, 1120)]
    assert (first + np.flatnonzero(trial[:, 1] == LOST)).tolist() == [
        *range(1000, 1007),
        *range(1080, 1120),
    ]
    assert trial[-1, 0] == first + 999
    faults = [window.fault for window in each_window(Conditioning().frontend(["N", "O1"]), [trial])]
    starts = first + 256 * np.arange(len(faults))
    assert [fault == GAP for fault in faults] == [s < 1120 and s + 512 > 1000 for s in starts]
    assert GAP in faults


def test_an_electrode_that_is_off_for_a_whole_trial_leaves_a_file_that_reads(quick):
    def off(wire, counts):
        counts[:, 1] = LEAD_OFF
        return counts

    sit(quick, Wire(off))
    assert all((trial[:, 1] == LOST).all() and len(trial) == 1000 for trial in kept(quick.parent))


def restarting(wire, counts):
    if wire.sampled == 1000:
        wire.frame = 0
    return counts


def out_of_range(wire, counts):
    return None if 1000 <= wire.sampled < 3000 else counts


@pytest.mark.parametrize("fault", [restarting, out_of_range])
def test_a_trial_that_the_signal_broke_off_is_done_again(quick, fault):
    witness = sit(quick, Wire(fault))
    assert "The signal was lost. This trial will be done again." in witness.words
    assert [trial[:, 0].tolist() for trial in kept(quick.parent)] == [
        list(range(first, first + 1000)) for first in witness.cued[1:]
    ]


def test_a_pause_waits_for_the_word_and_a_mark_is_kept(quick):
    def pausing(wire, counts):
        asked = {800: Request("pause"), 9000: Request("start"), 10000: Request("mark", "=door")}
        witness.requests += filter(None, [asked.get(wire.sampled)])
        return counts

    wire = Wire(pausing)
    witness = sit(quick, wire, witness := Witness(wire))
    first = datasets.load(quick.parent).trials[0]
    assert kept(quick.parent)[0][0, 0] > 9000
    assert "mark: =door" in [marker.label for marker in first.read().markers]
    assert (first.file.parent / "marks.csv").read_text().endswith(",'=door\n")


def test_a_port_that_goes_for_good_ends_the_sitting_and_keeps_its_trials(quick):
    def unplugged(wire, counts):
        if wire.sampled == 2400:
            wire.lines.append(Disconnected(final=True))
        return counts

    with pytest.raises(EegmoteError, match="ended after 1 of 4"):
        sit(quick, Wire(unplugged))
    assert len(kept(quick.parent)) == 1
