import json
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote.support.errors import EegmoteError
from eegmote.wearable import sources
from eegmote_device.cpython.sources.cyton import Cyton
from eegmote_device.cpython.sources.cyton_packets import Packets
from eegmote_device.samples import COUNT_MAX, COUNT_MIN, LOST
from support.cyton import BANNER, DAISY, StandInCyton, packet
from support.devices import decisions_of, simulated_counts
from support.models import small_model
from support.streams import play, ramp, take, wanted

COUNTS = ramp(600)


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A busy machine must not look like a silent board."""
    for name in ("patience_s", "reply_s", "restart_s"):
        monkeypatch.setattr(Cyton, name, 60)
    monkeypatch.setattr(Cyton, "retry_s", 0.05)


def stream(counts, skip=()):
    return b"".join(packet(n, row) for n, row in enumerate(counts) if n not in skip)


def test_counts_arrive_whole_through_short_reads(tmp_path):
    counts = COUNTS.copy()
    counts[7, :2] = LOST, COUNT_MAX
    with StandInCyton(tmp_path / "tty", stream(counts)) as board:
        got = play(sources.open_source(f"cyton:{board.port}"), 600)
    counts[7, 0] = COUNT_MIN
    assert np.array_equal(got, counts)
    assert board.commands == b"svbs"


def test_dropped_and_cut_packets_are_lost_in_place_and_stray_bytes_cost_nothing(tmp_path):
    packets = [packet(n, row) for n, row in enumerate(COUNTS)]
    packets[0] = b"\xa0\xc0junk" + packets[0]
    packets[100] += b"\xa0\x65\xc0\xa0"
    packets[200] = packets[200][:20]
    packets[254:258] = [b""] * 4
    packets[300] = packets[300][:9] + b"\xa0\xc0" + packets[300][9:]
    packets[400] *= 2
    with StandInCyton(tmp_path / "tty", b"".join(packets)) as board:
        source = sources.open_source(f"cyton:{board.port},inputs=8+3", wanted("O1", "O2"))
        got = play(source, 600)
    expected = COUNTS[:, [7, 2]]
    expected[[200, 254, 255, 256, 257, 300]] = LOST
    assert np.array_equal(got, expected)
    assert source.lost == 6


def test_an_unplugged_dongle_is_a_gap_until_it_is_back(tmp_path):
    source = Cyton(str(tmp_path / "tty"))
    try:
        with StandInCyton(tmp_path / "tty", stream(COUNTS[:100])):
            source.start()
            assert np.array_equal(take(source, 100), COUNTS[:100])
        source.patience_s = 0.1
        assert (take(source, 20) == LOST).all()
        assert "stopped sending" in source.notice
        source.patience_s = 60
        with StandInCyton(tmp_path / "tty", stream(COUNTS[100:])):
            after = take(source, until=lambda block: COUNTS[-1, 0] in block[:, 0])
    finally:
        source.stop()
    assert np.array_equal(after[-500:], COUNTS[100:])
    assert (after[:-500] == LOST).all()
    assert (source.notice, source.lost) == (None, len(after) - 480)


def test_a_daisy_gives_sixteen_channels_at_half_the_rate(tmp_path):
    with StandInCyton(tmp_path / "tty", stream(COUNTS, {21, 42, 43}), BANNER % DAISY) as board:
        source = sources.open_source(f"cyton:{board.port},daisy=true")
        got = play(source, 299)
    expected = COUNTS[1:599].reshape(299, 16).copy()
    expected[[10, 20, 21]] = LOST
    assert source.rate_hz == 125
    assert np.array_equal(got, expected)


def test_a_daisy_that_was_not_asked_for_is_switched_off(tmp_path):
    with StandInCyton(tmp_path / "tty", stream(COUNTS), BANNER % DAISY) as board:
        assert np.array_equal(play(Cyton(board.port), 50), COUNTS[:50])
    assert board.commands == b"svcbs"


@pytest.mark.parametrize("banner", [b"", b"Failure: Communications timeout$$$"])
def test_a_board_that_is_off_is_reported(tmp_path, monkeypatch, banner):
    monkeypatch.setattr(Cyton, "reply_s", 0.3)
    board = StandInCyton(tmp_path / "tty", banner=banner)
    with board, pytest.raises(EegmoteError, match="No Cyton answered"):
        Cyton(board.port).start()


def test_a_missing_port_is_reported(tmp_path):
    with pytest.raises(EegmoteError, match="Check the port"):
        Cyton(str(tmp_path / "none")).start()


def test_run_decides_as_the_pipeline_does(cli, tmp_path):
    small_model(tmp_path / "model", channels=("Fp1", "Fp2"))
    counts = simulated_counts(tmp_path / "model", 3)
    with StandInCyton(tmp_path / "tty", stream(np.pad(counts, ((0, 0), (0, 6))))) as board:
        outcome = cli("run", tmp_path / "model", "--source", f"cyton:{board.port}", "--seconds", 12)
    decisions = [json.loads(line) for line in outcome.out.splitlines()]
    assert decisions == decisions_of(tmp_path / "model", counts)


@given(st.integers(0, 99), st.dictionaries(st.integers(2, 36), st.binary(max_size=40), max_size=4))
def test_stray_bytes_between_packets_lose_nothing(seed, strays):
    rng = np.random.default_rng(seed)
    counts = rng.integers(COUNT_MIN, COUNT_MAX, (40, 8))
    data = b"".join(
        strays.get(n, b"") + packet(n + 240, row, rng.bytes(6)) for n, row in enumerate(counts)
    )
    parser = Packets()
    cuts = [0, *sorted(rng.integers(0, len(data), 30)), len(data)]
    found = [each for a, b in pairwise(cuts) for each in parser.feed(data[a:b])]
    assert [row for _, row in found] == counts.tolist()


@given(st.binary(max_size=2000))
def test_noise_never_piles_up(noise):
    parser = Packets()
    parser.feed(noise)
    assert len(parser._bytes) < 7 * 33
