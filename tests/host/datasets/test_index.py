import numpy as np
import pytest
from scipy.io import savemat

from eegmote import datasets, recordings
from eegmote_device.samples import COUNT_UV
from support import made_up_files as made_up


def record(folder, *names, markers=()):
    for seed, name in enumerate(names):
        recordings.write_edf(
            folder / name, made_up.eeg(2500, seed=seed), ["Fp1", "Fp2"], 250, markers
        )


@pytest.fixture
def index(cli, tmp_path):
    def run(*options, fields=("label", "subject")):
        outcome = cli("index", tmp_path, *options)
        assert outcome.status == 0, outcome.err
        run.said, run.trials = outcome.out + outcome.err, datasets.load(tmp_path).trials
        return [tuple(getattr(trial, field) for field in fields) for trial in run.trials]

    return run


def samples_of(trial, name, rate_hz):
    blocks = recordings.counts(trial.read(), [name], rate_hz, trial.start_s, trial.stop_s)
    return np.vstack(list(blocks))[:, 0] * COUNT_UV


def test_by_pattern(index, tmp_path):
    record(tmp_path, "ann_d1_eyes_open.edf", "bob_d2_=calm.EDF", "stray.edf")
    found = index("--pattern", "{subject}_{session}_{label}.edf", fields=("label", "session"))
    assert found == [("eyes_open", "d1"), ("=calm", "d2")]
    assert "stray.edf" in index.said
    assert ",'=calm," in (tmp_path / "trials.csv").read_text()


def test_labels_are_chosen_and_renamed(index, tmp_path):
    record(tmp_path, "S2G1x.edf", "S2G3x.edf", "S10G2x.edf")
    found = index("--pattern", "S{subject}G{label}x*", "--labels", "1=boring,2")
    assert found == [("boring", "2"), ("2", "10")]


@pytest.mark.parametrize("layout", ["{0}/{1}/a.edf", "{1}/{0}/a.edf", "eeg/{0}/{1}_run1.edf"])
def test_by_folder(index, tmp_path, layout):
    pairs = [("calm", "sub-01"), ("calm", "sub-02"), ("sad", "sub-01")]
    record(tmp_path, *(layout.format(*pair) for pair in pairs), "._hidden.edf")
    (tmp_path / "README.txt").write_text("Notes")
    assert sorted(index()) == pairs


def test_rate_and_unit_are_written_or_asked_for(index, tmp_path):
    for label in ("calm", "sad"):
        (tmp_path / label).mkdir()
        made_up.table(tmp_path / label / "a.csv", ["Cz"], made_up.eeg()[:, 0])
    index()
    assert "--rate" in index.said
    assert "one person's" in index.said
    found = index("--force", "--rate", 128, "--unit", "µV", fields=("rate_hz", "unit"))
    assert found == [(128, "uV")] * 2


@pytest.mark.parametrize(
    ("options", "stops"),
    [((), [3, 7, 10]), (("--markers",), [3, 7, 10]), (("--seconds", 4), [5, 8, 10])],
)
def test_by_markers(index, tmp_path, options, stops):
    record(tmp_path, "a.edf", markers=[(1, "rest", 2), (4, "task", 0.01), (7, "Rest")])
    found = index(*options, fields=("label", "start_s", "stop_s"))
    assert found == list(zip(["rest", "task", "rest"], [1, 4, 7], stops, strict=True))


def test_deap(index, tmp_path):
    ratings = [[7.7, 2, 5, 5], [5, 8, 5, 5], [1, 5.01, 5, 5]]
    data = [made_up.deap(tmp_path / f"s0{n}.mat", ratings, n) for n in (1, 2)]
    assert index()[2:5] == [("low valence", "s01"), ("high valence", "s02"), ("low valence", "s02")]
    assert "threshold of 5" in index.said
    np.testing.assert_allclose(
        samples_of(index.trials[4], "O2", 128), data[1][1, 31, 384:], atol=0.02
    )
    assert len(datasets.load(tmp_path).shared_channels()) == 32
    found = index("--force", "--rating", "Valence,arousal", "--threshold", 4.5)
    assert found[1] == ("high valence high arousal", "s01")


def test_seed(index, cli, tmp_path):
    clips = {f"ab_eeg{n}": made_up.eeg(62, 600 + n, n) for n in (10, *range(1, 10))}
    savemat(tmp_path / "3_20140611.mat", clips)
    assert "label.mat" in cli("index", tmp_path).err
    savemat(tmp_path / "label.mat", {"label": [[1, 0, -1] * 5]})
    found = index(fields=("label", "subject", "session"))
    assert found[1:3] == [("neutral", "3", "20140611"), ("negative", "3", "20140611")]
    last = samples_of(index.trials[9], "CB2", 200)
    np.testing.assert_allclose(last, clips["ab_eeg10"][61], atol=0.02)


@pytest.mark.parametrize("valences", [[[4, 3], [1, 5]], [[4]]])
def test_dreamer(index, tmp_path, valences):
    clips = made_up.dreamer(tmp_path / "DREAMER.mat", valences)
    wanted = [("high", "s01"), ("low", "s01"), ("low", "s02"), ("high", "s02")]
    assert index() == [(f"{side} valence", who) for side, who in wanted][: np.size(valences)]
    np.testing.assert_allclose(
        samples_of(index.trials[-1], "O1", 128), clips[-1][-1][:, 6], atol=0.02
    )
    datasets.check_leaks(index.trials, [trial.subject for trial in index.trials])


def test_a_rating_table(index, cli, tmp_path):
    record(tmp_path, "a.edf", "b.edf")
    ratings = tmp_path / "ratings.csv"
    ratings.write_text("Ratings\nFile;Subject;Valence\na.edf;x;5,5\nb.edf;y;4,5\n", "utf-16")
    assert "--threshold" in cli("index", tmp_path, "--ratings", ratings).err
    found = index("--ratings", ratings, "--threshold", 5)
    assert found == [("high valence", "x"), ("low valence", "y")]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.edf", [], "--pattern"),
        ("a.edf", ["--pattern", "{label}_x"], "such as a.edf"),
        ("a.edf", ["--pattern", "{lable}"], "has {lable}"),
        ("a.edf", ["--pattern", "{label}", "--labels", "b"], "Choose from a"),
        ("s01.dat", [], "pickles"),
        ("a.pdf", [], "no recordings"),
        ("trials.csv", [], "--force"),
    ],
)
def test_clear_errors(cli, tmp_path, name, options, message):
    record(tmp_path, name)
    outcome = cli("index", tmp_path, *options)
    assert (outcome.status, message in outcome.err) == (1, True)
