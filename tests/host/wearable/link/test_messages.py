import json
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote.support.errors import EegmoteError
from eegmote.wearable.link.events import Damaged, Decision, Gap, Notice, Reply, Restarted, Samples
from eegmote.wearable.link.messages import LINE_BYTES, Parser
from eegmote_device.links import lines
from eegmote_device.links.raw import RawPacker
from eegmote_device.samples import COUNT_MAX, LOST
from eegmote_device.viper import words_of

JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


def decision(seq, state="calm"):
    return {"seq": seq, "t": seq + 2.5, "state": state, "best": "calm"} | {
        "confidence": 0.75,
        "quality": "ok",
    }


def line(message):
    return lines.with_checksum(json.dumps(message).encode()) + b"\n"


def parse(*chunks):
    parser, splitter = Parser(), lines.Splitter(LINE_BYTES)
    return [e for chunk in chunks for each in splitter.feed(chunk) for e in parser.parse(each)]


def decisions(events):
    return [event.as_dict() for event in events if isinstance(event, Decision)]


def test_a_line_is_json_whose_checksum_covers_what_precedes_it():
    sent = line(decision(3))
    body = sent[: sent.index(b',"crc"')]
    assert json.loads(sent) == decision(3) | {"crc": f"{zlib.crc32(body):08x}"}


def test_plain_lines_are_accepted_with_keys_that_were_added():
    plain = decision(0, None) | {"arousal": 0.2}
    assert decisions(parse(json.dumps(plain).encode() + b"\r\n")) == [plain]


@given(st.lists(st.text(), min_size=1, max_size=5), st.integers(1, 50))
def test_any_labels_survive_any_chunking(states, size):
    sent = [decision(seq, state) for seq, state in enumerate(states)]
    stream = b"".join(map(line, sent))
    events = parse(*(stream[at : at + size] for at in range(0, len(stream), size)))
    assert [event.as_dict() for event in events] == sent


def test_no_flipped_bit_or_lost_stretch_gives_a_false_decision():
    whole = line(decision(1))[:-1]
    spoiled = [
        whole[:at] + bytes([whole[at] ^ 1 << bit]) + whole[at + 1 :]
        for at in range(len(whole))
        for bit in range(8)
    ]
    spoiled += [whole[:a] + whole[b:] for b in range(len(whole) + 1) for a in range(b)]
    for each in spoiled:
        got = decisions(parse(line(decision(0)), each + b"\n", line(decision(2))))
        assert got in ([decision(0), decision(2)], [decision(n) for n in range(3)]), each


@given(st.binary(max_size=300))
def test_noise_costs_no_whole_line(noise):
    events = parse(line(decision(0)), noise, line(decision(1)), noise, b"\n", line(decision(2)))
    assert decisions(events) == [decision(seq) for seq in range(3)]


@given(
    st.sampled_from([None, "raw", "reply", "notice"]),
    st.dictionaries(
        st.sampled_from([*decision(0), "frame", "channels", "data", "to", "ref", "about", "text"]),
        JSON,
    ),
)
def test_members_of_the_wrong_type_are_damage_and_no_crash(kind, members):
    message = (decision(0) if kind is None else {"type": kind}) | members
    (event,) = parse(line(message))
    assert isinstance(event, Damaged | Decision | Reply | Notice)


def test_a_line_cut_short_is_damage_and_the_one_that_ran_into_it_is_kept():
    events = parse(line(decision(0)), line(decision(1))[:40], line(decision(2)))
    assert [type(event) for event in events] == [Decision, Damaged, Gap, Decision]


def test_joining_in_the_middle_of_a_line_is_not_damage():
    assert [type(e) for e in parse(line(decision(4))[30:], line(decision(5)))] == [Decision]


@pytest.mark.parametrize("junk", [b"x" * 100_000, b'{"a":' * 3000, b"\xff\xfe", b"[1]", b"{}"])
def test_junk_is_one_damaged_message(junk):
    assert [type(e) for e in parse(junk, b"\n", line(decision(0)))] == [Damaged, Decision]


def test_gaps_and_restarts_are_told_apart():
    events = parse(*(line(decision(seq)) for seq in (7, 8, 12, 2, 3)))
    assert [event for event in events if not isinstance(event, Decision)] == [
        Gap("decisions", 9, 3),
        Restarted(),
        Gap("decisions", 0, 2),
    ]


def test_echoes_and_unknown_kinds_of_message_pass_unseen():
    assert parse(line({"cmd": "status"}), line({"type": "weather", "rain": True})) == []


def test_a_newer_protocol_is_refused():
    with pytest.raises(EegmoteError, match=r"protocol 2.*Upgrade"):
        parse(line({"type": "reply", "to": "identify", "protocol": 2}))


def packed(counts, position=0):
    packer, flat = RawPacker(counts.shape[1], 250), words_of(counts.ravel().tolist())
    start = 0
    while start < len(counts):
        start = packer.add(flat, start, min(start + 7, len(counts)), position + start)
        if packer.full or start == len(counts):
            yield lines.with_checksum(packer.take()) + b"\n"


@given(st.integers(1, 16), st.integers(1, 120), st.integers(0, 1 << 40), st.integers(0, 99))
def test_raw_frames_are_exact(channels, frames, position, seed):
    counts = np.random.default_rng(seed).integers(LOST, COUNT_MAX, (frames, channels))
    counts[0, 0], counts[-1, -1] = COUNT_MAX, LOST
    events = parse(*packed(counts, position))
    assert events[0].frame == position
    assert np.array_equal(np.concatenate([event.counts for event in events]), counts)


def test_a_lost_raw_message_is_a_gap_of_just_its_frames():
    first, _, third = packed(np.zeros((60, 8), int))
    events = parse(first, third)
    assert [type(event) for event in events] == [Samples, Gap, Samples]
    assert events[1] == Gap("frames", 20, 20)
