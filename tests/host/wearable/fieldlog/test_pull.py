import csv
import json
import os

import mne
import numpy as np
import pytest

from eegmote import recordings
from eegmote.support.errors import EegmoteError
from eegmote.wearable import fieldlog
from eegmote.wearable.fieldlog import export, fetch
from eegmote_device.log.writer import Log
from eegmote_device.samples import COUNT_UV, LOST
from support.board import StandInBoard
from support.devices import wait_for
from support.logs import MODEL, decision, write_run


def pulled(cli, *arguments):
    outcome = cli("pull", *arguments, "--json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_a_card_becomes_csv_and_edf_and_keeps_its_logs(cli, tmp_path):
    counts, decisions = write_run(tmp_path / "card" / "logs", extremes=False)
    (run,) = pulled(cli, tmp_path / "card", "--out", tmp_path / "out")["runs"]
    table, events, edf = run["files"]
    assert [(int(r["seq"]), float(r["t"]), r["quality"]) for r in rows(table)] == [
        (d["seq"], d["t"], d["quality"]) for d in decisions
    ]
    assert rows(table)[3]["state"] == "'=tendu é"
    assert [rows(events)[1][column] for column in ("t", "event")] == ["1.024", "électrode"]
    raw = mne.io.read_raw_edf(edf, verbose="error")
    real = counts != LOST
    assert np.allclose(raw.get_data().T[real] * 1e6, counts[real] * COUNT_UV, atol=0.01)
    assert {"calm", "unsure", "no signal: lead_off"} <= set(raw.annotations.description)
    (back,) = recordings.counts(recordings.read(edf), MODEL.channels, 250)
    assert np.array_equal(back == LOST, counts == LOST)
    assert len(list((tmp_path / "card" / "logs").iterdir())) == 1


def test_decisions_alone_become_annotations(cli, tmp_path):
    write_run(tmp_path / "logs", raw=False, close=False, info={"reset": "watchdog"})
    (run,) = pulled(cli, tmp_path / "logs", "--out", tmp_path / "out")["runs"]
    notes = mne.read_annotations(run["files"][2])
    calm = list(notes.description).index("calm")
    assert (notes.onset[calm], notes.duration[calm]) == (2.048, 2.048)
    assert "after a watchdog restart" in rows(run["files"][1])[0]["event"]
    assert (run["ending"], run["reset"]) == ("cut", "watchdog")


def test_a_long_run_is_written_in_pieces_with_every_bit(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_PIECE_S", 5)
    counts, _ = write_run(tmp_path / "logs", extremes=False)
    (run,) = pulled(cli, tmp_path / "logs", "--out", tmp_path / "o", "--raw-format", "bdf")["runs"]
    pieces = [recordings.counts(recordings.read(f), MODEL.channels, 250) for f in run["files"][2:]]
    assert len(pieces) == 3
    assert np.array_equal(np.concatenate([block for piece in pieces for block in piece]), counts)


def test_a_board_is_interrupted_read_and_emptied_when_told(cli, tmp_path):
    flash = tmp_path / "flash"
    _, decisions = write_run(flash / "logs", extremes=False)
    write_run(flash / "logs", raw=False, close=False)
    (flash / "logs" / "notes.txt").write_text("mine")
    (flash / "main.py").write_text("import time\nwhile True:\n print('{}'); time.sleep_ms(5)\n")
    with StandInBoard(flash) as board:
        first = pulled(cli, "--port", board.port, "--out", tmp_path / "out")
        assert (len(first["runs"]), first["deleted"]) == (2, [])
        second = pulled(cli, "--port", board.port, "--out", tmp_path / "out", "--delete")
        assert "no logs" in cli("pull", "--port", board.port, "--out", tmp_path / "out").out
    assert len(second["deleted"]) == 2
    assert os.listdir(flash / "logs") == ["notes.txt"]
    assert [each._asdict() for each in fieldlog.read(tmp_path / "out")[0].decisions] == decisions


def test_nothing_is_deleted_if_the_export_fails(cli, tmp_path):
    write_run(tmp_path / "logs", raw=False)
    (run,) = fieldlog.read(tmp_path / "logs")
    (tmp_path / "out" / f"{run.name}.edf").mkdir(parents=True)
    assert cli("pull", tmp_path / "logs", "--out", tmp_path / "out", "--delete").status == 1
    assert run.files[0].exists()


def test_a_pull_that_fails_leaves_the_board_running(cli, tmp_path):
    flash = tmp_path / "flash"
    write_run(flash / "logs", raw=False)
    (run,) = fieldlog.read(flash / "logs")
    (tmp_path / "out" / f"{run.name}.edf").mkdir(parents=True)
    (flash / "main.py").write_text(
        "import time\nwith open('starts', 'a') as f: f.write('x')\nwhile True: time.sleep_ms(5)\n"
    )
    with StandInBoard(flash) as board:
        assert cli("pull", "--port", board.port, "--out", tmp_path / "out", "--delete").status == 1
        wait_for(lambda: (flash / "starts").read_text() == "xx")
    assert run.files[0].exists()


def test_a_copy_that_never_matches_is_refused(tmp_path):
    class Noisy(fetch.Folder):
        def read(self, name):
            return super().read(name) + b"!"

        def in_use(self, name):
            return False

    write_run(tmp_path / "logs")
    with pytest.raises(EegmoteError, match="different each time"):
        fetch.fetch(Noisy(tmp_path / "logs"), tmp_path / "out")


def test_the_only_copy_is_never_deleted(cli, tmp_path):
    write_run(tmp_path / "logs", raw=False)
    outcome = cli("pull", tmp_path, "--out", tmp_path, "--delete")
    assert "only copies" in outcome.err
    assert fieldlog.read(tmp_path)


def test_a_log_that_is_being_written_is_not_deleted(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(fetch, "_IN_USE_S", 0.3)
    log = Log(tmp_path / "logs", MODEL)
    real_export = export.export

    def export_while_logging(*arguments):
        log.decision(decision(0))
        log._keep(log._part)
        return real_export(*arguments)

    monkeypatch.setattr(export, "export", export_while_logging)
    outcome = cli("pull", tmp_path / "logs", "--out", tmp_path / "out", "--delete")
    log.close()
    assert "still being written" in outcome.err
    assert len(fieldlog.read(tmp_path / "logs")[0].decisions) == 1


def test_a_card_gone_bad_does_not_spoil_an_earlier_copy(cli, tmp_path):
    _, decisions = write_run(tmp_path / "logs", extremes=False)
    pulled(cli, tmp_path / "logs", "--out", tmp_path / "out")
    (path,) = (tmp_path / "logs").iterdir()
    path.write_bytes(path.read_bytes()[:2000])
    (run,) = pulled(cli, tmp_path / "logs", "--out", tmp_path / "out")["runs"]
    assert run["decisions"] == len(decisions)


def test_a_damaged_file_is_kept_and_the_rest_are_read(cli, tmp_path):
    write_run(tmp_path / "logs", raw=False)
    (tmp_path / "logs" / "00000-00000000-0000.eml").write_bytes(b"rubbish")
    outcome = cli("pull", tmp_path / "logs", "--out", tmp_path / "out")
    assert (outcome.status, "left out" in outcome.err, "stopped" in outcome.out) == (0, True, True)
    assert len(os.listdir(tmp_path / "out" / "logs")) == 2


@pytest.mark.parametrize("arguments", [["nowhere"], [".", "--port", "x"], ["--port", "nowhere"]])
def test_bad_arguments_get_a_sentence(cli, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    outcome = cli("pull", *arguments)
    assert (outcome.status, outcome.err[:6]) == (1, "Error:")
    assert not os.listdir(tmp_path)


def test_files_that_are_no_logs_are_neither_fetched_nor_deleted(cli, tmp_path):
    for name in ("letter.eml", "model.bin"):
        (tmp_path / name).write_text("From: a friend")
        refused = cli("pull", tmp_path / name, "--out", tmp_path / "out", "--delete")
        assert refused.status == 1 and "no eegmote log" in refused.err
    assert "no logs" in cli("pull", tmp_path, "--out", tmp_path / "out", "--delete").out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["letter.eml", "model.bin"]
