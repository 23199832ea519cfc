import json

import numpy as np
import pytest

import eegmote
from eegmote import datasets, recordings
from eegmote.analysis.noise import NoisySignal
from eegmote.features.conditioning import Conditioning
from eegmote.training.extraction import Signal
from eegmote_device.samples import COUNT_UV, LOST


@pytest.mark.parametrize("snr_db", [10, 30])
@pytest.mark.parametrize("montage", ["none", "average"])
def test_noise_is_white_and_set_against_the_eeg_not_its_offset(tmp_path, snr_db, montage):
    sine = np.sqrt(2) * np.sin(2 * np.pi * 10 * np.arange(15000) / 250)
    eeg = np.column_stack([10 * sine + 5000, 40 * sine])
    eeg[5000:5250] = np.nan
    recordings.write_edf(tmp_path / "a.bdf", eeg, ["O1", "O2"], 250, [])
    trial, both = (
        datasets.Trial(tmp_path / "a.bdf", "a"),
        (Conditioning(montage=montage), ("O1", "O2")),
    )
    clean, noisy = (
        np.concatenate(list(signal.counts(trial)))
        for signal in (Signal(*both), NoisySignal(*both, snr_db=snr_db))
    )
    assert (clean == LOST).any()
    assert ((noisy == LOST) == (clean == LOST)).all()
    added = (noisy - clean)[clean[:, 0] != LOST] * COUNT_UV
    assert 20 * np.log10([10, 40] / added.std(axis=0)) == pytest.approx([snr_db] * 2, abs=0.3)
    assert abs(np.corrcoef(added[1:, 0], added[:-1, 0])[0, 1]) < 0.05


def test_faint_noise_changes_nothing_and_loud_noise_does(cli, alpha_study, tmp_path):
    options = ("--recipe", "bands", "--snr", "-40,55,-10", "--plot", tmp_path / "a.png")
    found = json.loads(cli("noise", alpha_study, *options, "--json").out)
    clean = eegmote.evaluate(alpha_study, recipe="bands").balanced_accuracy
    faint, loud, deafening = found["levels"]
    assert found["clean"]["balanced_accuracy"] == faint["balanced_accuracy"] == clean
    assert loud["unchanged_share"] < 0.9
    assert (deafening["usable_share"], deafening["balanced_accuracy"]) == (0, None)
    assert found["holds_to_db"] == 55
    assert (tmp_path / "a.png").stat().st_size > 10_000


def test_the_default_runs_from_55_to_10_db(cli, alpha_study):
    lines = cli("noise", alpha_study, "--recipe", "bands", "--channels", "O2").out.splitlines()
    assert [int(line.split()[0]) for line in lines[1:] if " dB" in line] == list(range(55, 5, -5))


@pytest.mark.parametrize("snr", ["loud", "nan", "", "500"])
def test_a_bad_ratio_is_refused(cli, alpha_study, snr):
    done = cli("noise", alpha_study, "--snr", snr)
    assert (done.status, "--snr" in done.err) == (1, True)
