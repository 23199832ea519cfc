"""The feature cache, and work spread over processes and over a Dask cluster."""

import os
import shutil
import socket
import threading
import time

import pytest

import eegmote
from eegmote import recordings
from eegmote.datasets import simulation
from eegmote.training import cache, extraction


@pytest.fixture
def computed(monkeypatch, tmp_path):
    """The files whose features are computed, and not read from a cache that starts empty."""
    monkeypatch.setenv("EEGMOTE_CACHE", str(tmp_path / "cache"))
    files, extract = [], extraction._extract

    def noting(trial, signal, parts, learners):
        if parts or learners:  # the search for dead inputs computes no features
            files.append(trial.file.name)
        return extract(trial, signal, parts, learners)

    monkeypatch.setattr(extraction, "_extract", noting)
    return files


def test_a_second_run_computes_nothing_even_from_another_folder(study_folder, computed, tmp_path):
    first = eegmote.train(study_folder)
    assert len(set(computed)) == 3
    computed.clear()
    moved = shutil.copytree(study_folder, tmp_path / "moved")
    assert eegmote.train(moved).binary == first.binary
    assert not computed


def test_a_changed_file_of_the_same_size_and_time_is_read_anew(study_folder, computed, tmp_path):
    folder = shutil.copytree(study_folder, tmp_path / "study")
    first = eegmote.train(folder, recipe="bands")
    file = folder / "simulated02.edf"
    before = file.stat()
    eeg = simulation.Wearer(9).generate("sad", 32)
    recordings.write_edf(tmp_path / "new.edf", eeg - eeg.mean(0), simulation.CHANNELS, 250, [])
    file.write_bytes((tmp_path / "new.edf").read_bytes())
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert file.stat().st_size == before.st_size
    computed.clear()
    second = eegmote.train(folder, recipe="bands")
    assert computed == ["simulated02.edf"] * 4
    shutil.rmtree(cache.folder())
    assert eegmote.train(folder, recipe="bands").binary == second.binary != first.binary


@pytest.mark.parametrize("change", [{"mains": "60"}, {"channels": ["O1"]}, {"recipe": "power"}])
def test_other_settings_are_not_served_from_the_cache(study_folder, computed, change):
    eegmote.evaluate(study_folder, recipe="bands")
    eegmote.evaluate(study_folder, **{"recipe": "bands", **change})
    assert len(computed) == 24


def test_a_damaged_or_unwritable_cache_only_costs_time(study_folder, computed, monkeypatch):
    first = eegmote.train(study_folder, recipe="bands")
    for index, entry in enumerate(cache.folder().glob("*/*.npz")):
        data = bytearray(entry.read_bytes())
        data[len(data) // 3] ^= 0x40
        entry.write_bytes(data[:50] if index % 2 else data)
    assert eegmote.train(study_folder, recipe="bands").binary == first.binary
    monkeypatch.setenv("EEGMOTE_CACHE", str(study_folder / "trials.csv"))
    assert eegmote.train(study_folder, recipe="bands").binary == first.binary


def test_pruning_drops_the_oldest_entries(study_folder, computed):
    eegmote.evaluate(study_folder, recipe="bands")
    entries = sorted(cache.folder().glob("*/*.npz"))
    for age, entry in enumerate(entries):
        os.utime(entry, (1e9 - age, 1e9 - age))
    cache.prune(sum(entry.stat().st_size for entry in entries[:5]))
    assert sorted(cache.folder().glob("*/*.npz")) == entries[:5]


def test_worker_processes_give_the_same_model(study_folder, computed):
    spread = eegmote.train(study_folder, recipe="bands", jobs=2)
    assert not computed  # here, that is
    shutil.rmtree(cache.folder(), ignore_errors=True)
    assert eegmote.train(study_folder, recipe="bands", jobs=1).binary == spread.binary


def test_a_dask_worker_killed_midway_changes_nothing(computed, tmp_path):
    distributed = pytest.importorskip("distributed")
    study = simulation.write_dataset(tmp_path / "study", people=12, repeats=1, seconds=20)
    killed = []

    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:

        def kill_a_busy_worker():
            deadline = time.monotonic() + 120
            while not killed and time.monotonic() < deadline:
                busy = [w for w in list(cluster.scheduler.workers.values()) if w.processing]
                if busy and any(cache.folder().glob("*/*.npz")):
                    cluster.workers[busy[0].name].process.process._process.kill()
                    killed.append(busy[0].name)
                time.sleep(0.002)

        killer = threading.Thread(target=kill_a_busy_worker, daemon=True)
        killer.start()
        spread = eegmote.train(study, recipe="bands", scheduler=cluster.scheduler_address)
    assert (len(killed), computed) == (1, [])
    shutil.rmtree(cache.folder())
    alone = eegmote.train(study, recipe="bands")
    assert (alone.binary, alone.onnx, alone.about) == (spread.binary, spread.onnx, spread.about)


def test_a_scheduler_that_does_not_answer_is_named(cli, study_folder, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("eegmote.training.workers._CONNECT_S", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert address in cli("evaluate", study_folder, "--scheduler", address).err
