import pytest

from eegmote import datasets, recordings
from eegmote.support.errors import EegmoteError
from support import lab_files
from support.made_up_files import eeg

EVENTS = "onset\tduration\ttrial_type\tvalue\n0\t2\tcalm\t1\n2.0\tn/a\tn/a\t2\nn/a\t1\tlost\t3\n"


@pytest.fixture
def folder(tmp_path):
    """Two people with two sessions of two tasks. Each recording has one marker of its own."""
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "participants.tsv").write_text("participant_id\tage\nsub-a\t30\n")
    for seed in range(8):
        who, session, task = "ab"[seed // 4], seed // 2 % 2, ("rest", "sums")[seed % 2]
        place = tmp_path / f"sub-{who}/ses-{session}/eeg"
        place.mkdir(parents=True, exist_ok=True)
        name = f"sub-{who}_ses-{session}_task-{task}_eeg.vhdr"
        lab_files.brainvision(place / name, eeg(1000, seed=seed))
    recordings.write_edf(
        tmp_path / "derivatives/sub-a/eeg/sub-a_task-x_eeg.edf", eeg()[:, 0], ["Cz"], 250
    )
    return tmp_path


def listed(folder):
    return [
        (t.subject, t.session, t.label, t.start_s, t.stop_s) for t in datasets.load(folder).trials
    ]


def test_tasks_label_recordings_without_events(folder):
    found = listed(folder)
    assert len(found) == 8
    assert found[5] == ("sub-b", "ses-0", "sums", 0, None)


def test_inherited_and_own_events(folder):
    (folder / "task-rest_events.tsv").write_text(EVENTS)
    own = folder / "sub-a/ses-0/eeg/sub-a_ses-0_task-rest_events.tsv"
    own.write_text(EVENTS.replace("calm", "sad"))
    found = [trial[2:] for trial in listed(folder)]
    assert found[:4] == [("sad", 0, 2), ("2", 2, 4), ("7", 1, 4), ("calm", 0, 2)]
    own.write_text(EVENTS.replace("calm", "glad"))
    assert listed(folder)[0][2] == "glad"


@pytest.mark.parametrize(
    ("options", "first"),
    [
        (["--labels", "rest=calm,sums"], ("sub-a", "ses-0", "calm", 0, None)),
        (["--labels", "2=b", "--seconds", 1], ("sub-a", "ses-0", "b", 2, 3)),
        (["--pattern", "*_ses-{label}_*"], ("sub-a", "ses-0", "0", 0, None)),
    ],
)
def test_choosing_the_labels(cli, folder, options, first):
    (folder / "task-rest_events.tsv").write_text(EVENTS)
    assert cli("index", folder, *options).status == 0
    assert listed(folder)[0] == first


def test_the_channels_table_says_what_is_eeg(folder):
    (folder / "channels.tsv").write_text("name\ttype\tunits\nFp1\tEEG\tuV\nFp2\tVEOG\tn/a\n")
    assert datasets.load(folder).shared_channels() == ["Fp1"]


def test_files_that_were_never_downloaded(folder):
    for header in list(folder.rglob("*.vhdr")):
        header.unlink()
        header.symlink_to(folder / ".git/annex/none")
    with pytest.raises(EegmoteError, match="datalad get"):
        datasets.load(folder)
