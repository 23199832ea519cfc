"""BIDS folders, whose file names state each recording's person, session and task."""

from collections.abc import Sequence
from pathlib import Path, PurePath

from eegmote.datasets.patterns import Fields
from eegmote.recordings.formats import TEXT_SUFFIXES, may_be_recording
from eegmote.recordings.sidecars import bids_entities
from eegmote.support.errors import EegmoteError

DESCRIPTION = "dataset_description.json"


def is_bids(folder: Path) -> bool:
    return (folder / DESCRIPTION).is_file() and any(folder.glob("sub-*"))


def recordings_in(folder: Path) -> list[PurePath]:
    """The raw EEG recordings, without what is under `derivatives` or `sourcedata`."""
    files = [
        file
        for file in sorted([*folder.glob("sub-*/eeg/*"), *folder.glob("sub-*/ses-*/eeg/*")])
        if bids_entities(file) and may_be_recording(file)
    ]
    files = [file for file in files if file.suffix.casefold() not in TEXT_SUFFIXES] or files
    if not files:
        raise EegmoteError(
            f"{folder} is a BIDS dataset without EEG recordings. They would have names such as "
            "sub-01/eeg/sub-01_task-rest_eeg.edf."
        )
    if not any(file.is_file() for file in files):
        raise EegmoteError(
            f"The recordings in {folder} are links to files that have not been downloaded. "
            "Fetch them first, with `datalad get` or `git annex get`."
        )
    return [file.relative_to(folder) for file in files]


def people(paths: Sequence[PurePath]) -> dict[PurePath, Fields]:
    """Each recording's subject, and its session if it has one."""
    fields = {"sub": "subject", "ses": "session"}
    return {
        path: {
            fields[key]: f"{key}-{value}"
            for key, value in bids_entities(Path(path)).items()
            if key in fields
        }
        for path in paths
    }


def task(path: PurePath) -> str:
    return bids_entities(Path(path)).get("task", "")
