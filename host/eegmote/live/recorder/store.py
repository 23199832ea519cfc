"""Keeping a session. Each trial is a whole file of its own, on disk before its row is listed."""

import contextlib
import itertools
import tempfile
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eegmote import recordings
from eegmote.datasets.trials import FILE_NAME, trial_from
from eegmote.live.recorder.order import Planned
from eegmote.live.recorder.streams import SIMULATED, Stream
from eegmote.live.recorder.subjects import subject_code
from eegmote.live.recorder.table import Cells, Table, existing_rows, sync_folder
from eegmote.support import text
from eegmote.support.errors import EegmoteError, EegmoteWarning, warn
from eegmote_device.samples import COUNT_MIN, COUNT_UV

_NEEDED = ("file", "label", "subject", "session", "start_s", "stop_s")
_NOTED = ("usable", "elapsed_s", "source", "protocol", "cue")
_RATING = "self_rating"
_EDF_SPAN_UV = 6500  # which 16 bits hold in steps of 0.1 µV, less than a converter's own noise
_MOST_LEAD_S = 30
_MOST_MARK_FILES = 9


@dataclass(frozen=True)
class Take:
    """A finished trial. `onset` is its first frame's place in the session's stream."""

    planned: Planned
    lead: np.ndarray  # the frames just before it
    counts: np.ndarray
    onset: int
    usable: float


class Store:
    """Nothing is written before the first trial or mark."""

    def __init__(self, out: Path, subject: str | None) -> None:
        self.table_path = _table_path(out)
        self.folder = self.table_path.parent
        self._before = existing_rows(self.table_path)
        if unnamed := [row for row in self._before if not row["subject"]]:
            raise unnamed[0].error(
                "there is no subject, so new trials couldn't be told from this person's. Fill in "
                "a subject column, or record into another folder."
            )
        self.subject = subject_code(subject, {row["subject"] for row in self._before})
        self.session: int | None = None
        self.rows: list[Cells] = []
        self._listed = 0
        self._marks: list[tuple[int, str]] = []
        self._marks_aside = False

    def prepare(self, stream: Stream, protocol: str, plan: Sequence[Planned], rated: bool) -> None:
        """Refuse now, before the wearer has done anything, whatever would fail later."""
        self._stream, self._protocol = stream, protocol
        self._check_company()
        self._columns = [*_NEEDED, *[_RATING] * rated, *_NOTED]
        needed = [*_NEEDED, _RATING, *["source"] * (stream.kind == SIMULATED)]
        self._table = Table(self.table_path, self._columns, needed)
        self._table.rehearse([self._row("a.edf", each, 5, 7.004, 1, 0) for each in set(plan)])
        try:
            nearest = next(p for p in (self.folder, *self.folder.absolute().parents) if p.exists())
            tempfile.TemporaryFile(dir=nearest).close()
        except OSError as error:
            raise EegmoteError(
                f"Can't write in {self.folder}: {error.strerror}. Choose another --out."
            ) from None

    def _check_company(self) -> None:
        kinds = {row["source"] == SIMULATED for row in self._before}
        if kinds and (self._stream.kind == SIMULATED) not in kinds:
            warn(
                f"This will mix simulated trials with others in {self.table_path}, whose "
                "source column tells them apart. To avoid that, stop, and choose another --out."
            )
        try:
            with warnings.catch_warnings(action="ignore", category=EegmoteWarning):
                theirs = [trial_from(row, self.folder).read().eeg_names for row in self._before[:1]]
        except EegmoteError:
            return  # `train` will say what is wrong with that row
        ours = set(map(recordings.channel_key, self._stream.names))
        if theirs and not ours & set(map(recordings.channel_key, theirs[0])):
            raise EegmoteError(
                f"The dataset has the channels {', '.join(theirs[0])}, and this session would have "
                f"{', '.join(self._stream.names)}. Name them with --channels, or choose another "
                "--out."
            )

    def save(self, take: Take) -> None:
        rate_hz = self._stream.rate_hz
        start_s = min(len(take.lead) // rate_hz, _MOST_LEAD_S)
        counts = np.concatenate([take.lead[len(take.lead) - start_s * rate_hz :], take.counts])
        uv = np.where(counts < COUNT_MIN, np.nan, counts * COUNT_UV)
        span_uv = np.fmax.reduce(np.fmax.reduce(uv) - np.fmin.reduce(uv))
        uv = np.pad(uv, ((0, -len(uv) % rate_hz), (0, 0)), constant_values=np.nan)
        duration_s = len(take.counts) / rate_hz
        first = take.onset - start_s * rate_hz
        markers: list[tuple] = [(start_s, take.planned.label, duration_s)]
        markers += [
            ((frame - first) / rate_hz, f"mark: {words}")
            for frame, words in self._marks
            if first <= frame < first + len(counts)
        ]
        suffix = ".bdf" if span_uv > _EDF_SPAN_UV else ".edf"
        stem = SIMULATED if self._stream.kind == SIMULATED else "trial"
        path = self._session_folder() / f"{stem}-{len(self.rows) + 1:03d}{suffix}"
        recordings.write_edf(path, uv, self._stream.names, rate_hz, markers)
        sync_folder(path.parent)
        if self._marks_aside:
            self._write_marks()
        file = path.relative_to(self.folder).as_posix()
        stop_s = round(start_s + duration_s, 6)
        self.rows.append(self._row(file, take.planned, start_s, stop_s, take.usable, take.onset))
        self.list_rows()

    def rate(self, rating: int) -> None:
        """The trial was saved before it was rated, so its row is replaced."""
        unrated = self.rows[-1]
        self.rows[-1] = {**unrated, _RATING: rating}
        if self._listed < len(self.rows):
            self.list_rows()
            return
        try:
            self._table.add(self.rows[-1:], instead_of=unrated)
        except (OSError, EegmoteError) as error:
            warn(f"The rating {rating} of {unrated['file']} was not saved. {_reason(error)}")

    def list_rows(self) -> None:
        """If the table is locked or spoilt meanwhile, the rows wait beside their recordings."""
        if not (waiting := self.rows[self._listed :]):
            return
        aside = self._session_folder() / "unlisted.csv"
        try:
            self._table.add(waiting)
        except (OSError, EegmoteError) as error:
            cells = ([row.get(column) for column in self._columns] for row in waiting)
            text.write_csv(aside, self._columns, cells)
            warn(
                f"{self.table_path} can't take new rows. {_reason(error)} They wait in {aside}, "
                "and are tried again after each trial."
            )
        else:
            self._listed = len(self.rows)
            aside.unlink(missing_ok=True)

    @property
    def can_train(self) -> bool:
        """Whether two states have a trial to train on, and another to test on."""
        trials = Counter([row["label"] for row in self._before] + [r["label"] for r in self.rows])
        return sum(count >= 2 for count in trials.values()) >= 2

    @property
    def unlisted(self) -> int:
        return len(self.rows) - self._listed

    def mark(self, frame: int, words: str) -> None:
        self._marks.append((frame, words))
        self._write_marks()

    def _write_marks(self) -> None:
        """On Windows, a file that is open in a spreadsheet can't be replaced."""
        rows = [(round(at / self._stream.rate_hz, 3), words) for at, words in self._marks]
        usual = self._session_folder() / "marks.csv"
        spare = (usual.with_stem(f"marks-{number}") for number in range(2, _MOST_MARK_FILES + 1))
        for path in (usual, *spare):
            try:
                text.write_csv(path, ("elapsed_s", "mark"), rows)
                break
            except PermissionError:
                if path.stem == f"marks-{_MOST_MARK_FILES}":
                    raise
        if path != usual and not self._marks_aside:
            warn(f"{usual} can't be written: close it in any spreadsheet. All marks are in {path}.")
        self._marks_aside = path != usual
        for other in usual.parent.glob("marks-[0-9].csv"):
            with contextlib.suppress(OSError):
                if other != path:
                    other.unlink()

    def _row(
        self, file: str, planned: Planned, start_s: int, stop_s: float, usable: float, onset: int
    ) -> Cells:
        return {
            "file": file,
            "label": planned.label,
            "subject": self.subject,
            "session": self.session,
            "start_s": start_s,
            "stop_s": stop_s,
            "usable": round(usable, 2),
            "elapsed_s": round(onset / self._stream.rate_hz, 4),
            "source": self._stream.kind,
            "protocol": " ".join(self._protocol.split()),
            "cue": planned.cue.name,
        }

    def _session_folder(self) -> Path:
        """Making the folder claims the session's number."""
        home = self.folder / self.subject
        if self.session is None:
            home.mkdir(parents=True, exist_ok=True)
            own = (r for r in self._before if r["subject"].casefold() == self.subject.casefold())
            used = {row["session"] for row in own}
            numbers = (int(name) for name in used if name.isdecimal() and len(name) < 10)
            for number in itertools.count(max([len(used), *numbers]) + 1):
                try:
                    (home / f"session-{number}").mkdir()
                except FileExistsError:
                    continue
                self.session = number
                break
            sync_folder(home)
        return home / f"session-{self.session}"


def _reason(error: Exception) -> str:
    if isinstance(error, OSError):
        return f"{error.strerror}: close it in any spreadsheet."
    return str(error)


def _table_path(out: Path) -> Path:
    if out.suffix.casefold() in (".csv", ".tsv") and not out.is_dir():
        return out
    if out.exists() and not out.is_dir():
        raise EegmoteError(f"{out} is a file. Give --out a folder, or the {FILE_NAME} in one.")
    if (out / FILE_NAME).exists() or not out.exists():
        return out / FILE_NAME
    return next((p for p in out.iterdir() if p.name.casefold() == FILE_NAME), out / FILE_NAME)
