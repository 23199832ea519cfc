import errno
import json
import struct
import warnings
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote.support.errors import EegmoteError, EegmoteWarning
from eegmote.wearable import fieldlog
from eegmote.wearable.fieldlog.records import parse
from eegmote_device.log import part as log_part
from eegmote_device.log import writer as log_module
from eegmote_device.log.writer import Log, open_log
from eegmote_device.samples import COUNT_MAX, LEAD_OFF, LOST
from support.logs import MODEL, decision, write_run


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    """A file's bytes, and the run in it."""
    folder = tmp_path_factory.mktemp("sample")
    write_run(folder, seconds=5)
    (run,) = fieldlog.read(folder)
    return run.files[0].read_bytes(), run


def read_bytes(folder, content):
    (folder / "a.eml").write_bytes(content)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EegmoteWarning)
        return fieldlog.read(folder / "a.eml")[0]


def test_everything_comes_back(tmp_path):
    counts, decisions = write_run(tmp_path, info={"reset": "watchdog"})
    (run,) = fieldlog.read(tmp_path)
    assert [each._asdict() for each in run.decisions] == decisions
    assert np.array_equal(run.counts(), counts)
    assert {LOST, LEAD_OFF, COUNT_MAX} <= set(counts.ravel())
    assert np.array_equal(run.counts(range(100, 333)), counts[100:333])
    assert run.events == [(1.024, "électrode")]
    assert (run.ending, run.header["info"]) == ("stopped", {"reset": "watchdog"})


def test_a_reader_written_from_the_manual_agrees(sample):
    data, run = sample
    assert data[:7] == b"EEGL\x02\x00H"
    (length,) = struct.unpack_from("<H", data, 7)
    header, seed = json.loads(data[9 : 9 + length]), zlib.crc32(data[6 : 9 + length])
    names, qualities = [None, *header["classes"]], header["qualities"]
    at, decisions, samples = 13 + length, [], b""
    while at < len(data):
        size = 3 + struct.unpack_from("<H", data, at + 1)[0]
        record = data[at : at + size]
        assert struct.unpack_from("<I", data, at + size)[0] == zlib.crc32(record, seed)
        if record[:1] == b"B":
            entries, reach = iter(record[11:]), header["reach"]
            for byte in entries:
                if byte < 256 - 2 * reach:
                    entry = byte << 8 | next(entries)
                else:
                    entry += byte - 256 + reach
                verdict, permille = divmod(entry, 1001)
                if verdict < len(qualities):
                    decisions.append((None, None, permille / 1000, qualities[verdict]))
                else:
                    state, best = divmod(verdict - len(qualities), len(names))
                    decisions.append((names[state], names[best], permille / 1000, "ok"))
        elif record[:1] == b"S":
            samples += record[7:]
        at += size + 4
    assert decisions == [each[2:] for each in run.decisions]
    counts = [
        int.from_bytes(samples[i : i + 3], "little", signed=True) for i in range(0, len(samples), 3)
    ]
    assert counts == run.counts().ravel().tolist()


def test_each_start_is_a_new_run(tmp_path):
    for close in (False, True, False):
        write_run(tmp_path / "a" / "b", close=close, raw=False)
    runs = fieldlog.read(tmp_path / "a" / "b")
    assert [(run.header["run"], run.ending) for run in runs] == [
        (1, "cut"),
        (2, "stopped"),
        (3, "cut"),
    ]
    assert not runs[0].frames


def test_a_long_run_goes_on_in_parts_that_stand_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(log_module, "_PART_BYTES", 3000)
    counts, decisions = write_run(tmp_path, seconds=20)
    (run,) = fieldlog.read(tmp_path)
    assert len(run.files) > 4
    assert np.array_equal(run.counts(), counts)
    assert [each._asdict() for each in run.decisions] == decisions
    (late,) = fieldlog.read(run.files[3])
    assert np.array_equal(late.counts(), counts[late.frames.start : late.frames.stop])
    assert late.decisions[0]._asdict() == decisions[late.decisions[0].seq]


def test_a_quiet_log_is_committed_by_the_clock(tmp_path, monkeypatch):
    now = [(1 << 30) - 500]
    monkeypatch.setattr(log_module.clock, "ticks_ms", lambda: now[0] % (1 << 30))
    log = Log(tmp_path, MODEL)
    log.event("hello")
    log.poll()
    assert not fieldlog.read(tmp_path)[0].events
    now[0] += 1000
    log.poll()
    assert fieldlog.read(tmp_path)[0].events == [(0, "hello")]
    log.close()


@pytest.mark.parametrize(("code", "words"), [(errno.ENOSPC, "is full"), (errno.EIO, "can't write")])
def test_a_failing_disk_gives_a_notice_and_no_error(tmp_path, monkeypatch, code, words):
    log = Log(tmp_path, MODEL, raw=True)

    def fail(_):
        raise OSError(code, "no")

    monkeypatch.setattr(log_part, "sync", fail)
    for seq in range(3):
        log.samples(memoryview(np.zeros(600, np.int32)), 0, 300)
        log.decision(decision(seq))
        log.event("more")
        log.poll()
    log.close()
    assert words in log.notice


def test_a_folder_that_cannot_be_made_gives_a_notice(tmp_path):
    (tmp_path / "file").touch()
    log = open_log({"folder": str(tmp_path / "file" / "logs"), "raw": True}, MODEL)
    log.samples(memoryview(np.zeros(600, np.int32)), 0, 300)
    log.decision(decision(0))
    log.poll()
    log.close()
    assert "can't write" in log.notice


@pytest.mark.parametrize(
    "settings",
    [
        {"rwa": True},
        {"raw": "yes"},
        {"folder": ""},
        {"sd": {"spi": 1}},
        {"sd": 1},
        {"summary_s": 0},
        {"summary_s": "5"},
        {"raw_percent": 100},
    ],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(EegmoteError, match="log's"):
        open_log(settings, MODEL)


def test_a_newer_format_is_refused(tmp_path, sample):
    with pytest.raises(EegmoteError, match="Upgrade"):
        read_bytes(tmp_path, b"EEGL\x03\x00" + sample[0][6:])


def test_records_left_by_another_run_are_not_believed(tmp_path, sample):
    write_run(tmp_path / "other", seconds=8)
    (other,) = (tmp_path / "other").iterdir()
    run = read_bytes(tmp_path, sample[0] + other.read_bytes()[600:])
    assert run.decisions == sample[1].decisions


@given(st.data())
def test_any_prefix_reads_as_a_prefix(tmp_path_factory, sample, data):
    content, whole = sample
    run = read_bytes(tmp_path_factory.mktemp("p"), content[: data.draw(st.integers(700, 9000))])
    assert run.decisions == whole.decisions[: len(run.decisions)]
    assert np.array_equal(run.counts(), whole.counts()[: len(run.frames)])
    assert run.damaged_bytes == 0


@given(st.integers(700, 7000), st.integers(0, 40), st.binary(max_size=40))
def test_damage_costs_only_the_records_it_touches(tmp_path_factory, sample, at, size, junk):
    content, whole = sample
    run = read_bytes(tmp_path_factory.mktemp("d"), content[:at] + junk + content[at + size :])
    assert set(run.decisions) <= set(whole.decisions)
    assert len(run.decisions) in (0, len(whole.decisions))  # they are all in one batch
    counts = run.counts(whole.frames)
    differs = (counts != whole.counts()).any(axis=1)
    assert (counts[differs] == LOST).all()
    assert differs.sum() <= 128


@pytest.fixture(scope="module")
def batches(tmp_path_factory):
    """A longer file with no samples, its run, and the `seq` at which each batch begins."""
    folder = tmp_path_factory.mktemp("batches")
    write_run(folder, seconds=600, raw=False)
    (run,) = fieldlog.read(folder)
    content = run.files[0].read_bytes()
    records = parse(content, "a.eml").records
    return content, run, [struct.unpack_from("<I", body)[0] for tag, body in records if tag == 66]


@given(st.integers(700, 1500), st.binary(min_size=1, max_size=8))
def test_damage_to_decisions_costs_at_most_the_two_batches_it_touches(
    tmp_path_factory, batches, at, junk
):
    content, whole, firsts = batches
    assert len(firsts) > 4 and len(content) > 1500
    run = read_bytes(tmp_path_factory.mktemp("b"), content[:at] + junk + content[at + len(junk) :])
    assert set(run.decisions) <= set(whole.decisions)
    lost = [each.seq for each in set(whole.decisions) - set(run.decisions)]
    assert len(set(np.searchsorted(firsts, lost, side="right"))) <= 2


@given(
    st.binary(max_size=200),
    st.sampled_from([b"", b"EEGL\x01\x00", b"EEGL\x01\x00H", b"EEGL\x02\x00H"]),
)
def test_junk_is_refused_in_words(junk, start):
    with pytest.raises(EegmoteError):
        parse(start + junk, "junk")


@given(st.lists(st.tuples(st.sampled_from(b"BSEMTZ"), st.binary(max_size=20)), max_size=8))
def test_senseless_records_with_good_checksums_do_no_harm(tmp_path_factory, sample, records):
    content = sample[0]
    end = 13 + struct.unpack_from("<H", content, 7)[0]
    content, seed = content[:end], int.from_bytes(content[end - 4 : end], "little")
    for tag, payload in records:
        body = bytes([len(payload), 0]) + payload
        content += bytes([tag]) + body + struct.pack("<I", zlib.crc32(bytes([tag]) + body, seed))
    run = read_bytes(tmp_path_factory.mktemp("s"), content)
    assert all(each.state in (None, *MODEL.classes) for each in run.decisions)
    assert run.counts(range(10)).shape == (10, 2)
    assert run.started.year >= 1970


@pytest.mark.parametrize(
    "change",
    [
        {"rate_hz": 0},
        {"channels": []},
        {"id": "../x"},
        {"run": "1"},
        {"info": None},
        {"span": 0},
        {"entry_bytes": 0},
        {"reach": None},
        {"ticks_ms": "1"},
    ],
)
def test_a_senseless_header_is_refused(sample, change):
    text = json.dumps(sample[1].header | change).encode()
    record = b"H" + struct.pack("<H", len(text)) + text
    with pytest.raises(EegmoteError, match="damaged"):
        parse(b"EEGL\x02\x00" + record + struct.pack("<I", zlib.crc32(record)), "x")
