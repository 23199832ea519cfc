"""What a board writes without allocating is what the plain way would give."""

import base64
import json
import random
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote_device.decision import Decision
from eegmote_device.links import lines
from eegmote_device.links.base import Link, Port
from eegmote_device.links.decisions import DecisionWriter
from eegmote_device.links.raw import RawPacker
from eegmote_device.quality import NAMES
from eegmote_device.viper import words_of
from eegmote_firmware.runtimes import Pico

names = st.text(min_size=1, max_size=12)

CHECKSUMS = """
from eegmote_device.links.checksum import with_checksum
from eegmote_device.links.scratch import LINE
print(LINE._ends is not None)
for line in open("texts", "rb"):
    print(bytes(with_checksum(line[:-1])).decode())
"""


@given(
    st.lists(names, min_size=2, max_size=4),
    st.integers(0, 10**9),
    st.integers(0, 999),
    st.integers(0, 1 << 15),
    st.sampled_from(NAMES),
    st.lists(names, max_size=3),
)
def test_a_decision_is_written_as_to_json_writes_it(classes, seq, ms, confidence, quality, without):
    writer, widths = DecisionWriter(SimpleNamespace(classes=classes)), set()
    for state in [None, *classes]:
        decision = Decision(seq, 2 * seq, ms, state, classes[0], confidence, quality)
        decision.without = tuple(without)
        text = bytes(writer.write(decision))
        assert text.decode() == decision.to_json() and len(text) <= writer.width
        widths.add(writer.width)
    assert len(widths) == 1


@given(st.lists(st.integers(-(1 << 23), (1 << 23) - 1), min_size=1, max_size=50), st.integers(0))
def test_raw_samples_are_base64(counts, position):
    packer = RawPacker(1, 250)
    packer.add(words_of(counts), 0, len(counts), position)
    message = json.loads(bytes(packer.take()))
    expected = np.array(counts, "<i4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
    assert (message["frame"], base64.b64decode(message["data"])) == (position, expected)


@pytest.mark.parametrize("where", ["unix_port", "pico_firmware"])
def test_a_boards_checksums_are_zlibs(where, request):
    found = request.getfixturevalue(where)
    runtime = found if where == "unix_port" else Pico(found)
    rng = random.Random(0)
    texts = [lines.dumps({"a": rng.randbytes(size).hex()}) for size in range(0, 400, 13)]
    movable, *written = runtime.run(CHECKSUMS, {"texts": b"\n".join(texts) + b"\n"})
    assert movable == "True"
    assert written == [lines.with_checksum(text).decode() for text in texts]


@given(st.lists(st.tuples(st.integers(0, 2500), st.integers(0, 40)), max_size=40))
def test_whatever_is_dropped_the_rest_comes_whole_and_in_order(steps):
    class Slow(Port):
        heard, left, block = b"", 0, 64

        def room(self):
            return min(self.left, 1) * 64

        def write(self, data):
            self.heard, self.left = self.heard + data, self.left - 1
            return len(data)

    port = Slow()
    link = Link(port)
    for seq, (size, port.left) in enumerate(steps):
        link.send({"seq": seq, "pad": "x" * size})
        assert link.backlog <= port.queue_bytes
        link.poll(None)
    port.left = 1000
    while link.backlog:
        link.poll(None)
    heard = [lines.loads(line.strip())["seq"] for line in port.heard.splitlines()]
    assert heard == sorted(set(heard)) and len(heard) + link.dropped == len(steps)
