"""Reading a table of raters' scores, in any of three layouts."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from eegmote.support import text
from eegmote.support.errors import EegmoteError, warn
from eegmote.support.text.numbers import is_missing

POINTS = 100  # that a rater spreads over the emotions

_MEDIA = ("video", "movie", "film", "song", "track", "sound", "picture", "image")
_CLIP = ("clip", "stimulus", "file", "filename", *_MEDIA)
_RATER = ("rater", "observer", "participant", "subject", "judge", "respondent", "person")
_EMOTION = ("emotion", "label", "state", "category")
_SCORE = ("score", "points", "rating", "value")
_CLIP_HEADINGS = [name + tail for name in (*_CLIP, "item") for tail in ("", "_id", "_name")]
_NO_SCORES = re.compile(
    r"(.*_)?(id|no|nr|number|index|row|total|sum|mean|average|age|order|trial|session|date|time|"
    r"timestamp|duration|length|comments?|notes?|remarks?)(_s|_ms)?|unnamed_\d+"
)


@dataclass(frozen=True)
class Ratings:
    """`scores[clip][emotion]` holds a number for each rater who gave one."""

    emotions: list[str]
    scores: dict[str, dict[str, list[float]]]


@dataclass(frozen=True)
class _Cell:
    row: text.Row
    clip: str
    rater: str
    emotion: str
    column: str


def read_ratings(path: Path, emotions: Sequence[str] | None = None) -> Ratings:
    """A row is one score, one rater's scores for a clip, or every rater's for a clip's emotion."""
    table, clip_column = _open(path)
    cells = list(_cells(path, table, clip_column, emotions))
    if not cells:
        raise EegmoteError(f"{path} has no scores. Add a row for each rater and clip.")
    spelling = text.one_spelling(cell.emotion for cell in cells)
    names = list(dict.fromkeys(spelling.values()))
    sheets = _sheets(cells, spelling)
    _check_totals(path, sheets)
    kept = names if emotions is None else _picked(path, names, emotions)
    scores: dict[str, dict[str, list[float]]] = defaultdict(lambda: {name: [] for name in kept})
    for (clip, _), sheet in sheets.items():
        for name in kept:
            if name in sheet or _is_spent(sheet):  # with every point spent, a blank is a zero
                scores[clip][name].append(sheet.get(name, 0.0))
    return Ratings(kept, dict(scores))


def _open(path: Path) -> tuple[text.Table, str]:
    words = re.split(r"[,;\t|\n]", text.read_text(path)[:20_000])
    headings = set(map(text.heading_key, words))
    column = next((name for name in _CLIP_HEADINGS if name in headings), _CLIP[0])
    return text.read_table(path, required=(column,)), column


def _find(table: text.Table, names: Sequence[str]) -> str | None:
    spellings = (name + tail for name in names for tail in ("", "_id", "_name"))
    return next((name for name in spellings if name in table.columns), None)


def _cells(
    path: Path, table: text.Table, clip_column: str, emotions: Sequence[str] | None
) -> Iterator[_Cell]:
    rater, emotion, score = (_find(table, names) for names in (_RATER, _EMOTION, _SCORE))
    asked = set(map(text.heading_key, emotions or ()))
    numeric = {
        column: heading
        for column, heading in zip(table.columns, table.headings, strict=True)
        if column not in (*_CLIP_HEADINGS, rater, emotion)
        and (
            column in asked or (not _NO_SCORES.fullmatch(column) and _holds_numbers(table, column))
        )
    }
    if table.rows and not numeric and not score:
        raise EegmoteError(
            f"{path} has no column of scores. Give it a column of numbers for each emotion, or "
            "the columns clip, emotion and score."
        )
    clips = text.one_spelling(row[clip_column] for row in table.rows)
    # With a row for each rater and clip, an emotion column only says what the clip is meant for.
    if not score and (rater or _names_columns(table, emotion)):
        emotion = None
    for row in table.rows:
        for needed in filter(None, (clip_column, emotion)):
            if not row[needed]:
                raise row.error(f"the {needed} is missing. Fill it in, or delete the row.")
        clip, who = clips[row[clip_column]], row[rater].casefold() if rater else ""
        if emotion and score:
            yield _Cell(row, clip, who, row[emotion], score)
        elif emotion:
            yield from (_Cell(row, clip, column, row[emotion], column) for column in numeric)
        else:
            yield from (_Cell(row, clip, who, numeric[column], column) for column in numeric)


def _names_columns(table: text.Table, column: str | None) -> bool:
    return column is not None and any(
        text.heading_key(row[column]) in table.columns for row in table.rows
    )


def _holds_numbers(table: text.Table, column: str) -> bool:
    """Most of it, so that a mistyped score is reported and does not hide its column."""
    filled = [row[column] for row in table.rows if not is_missing(row[column])]
    return 2 * sum(bool(re.match(r"[-+−]?[.,]?\d", cell)) for cell in filled) > len(filled)


def _sheets(
    cells: Sequence[_Cell], spelling: dict[str, str]
) -> dict[tuple[str, str], dict[str, float]]:
    """The scores that each rater gave each clip. Unnamed raters are numbered as they come."""
    sheets: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    seen: Counter[tuple[str, str]] = Counter()
    for cell in cells:
        emotion = spelling[cell.emotion]
        seen[cell.clip, emotion] += 1
        score = None if is_missing(cell.row[cell.column]) else cell.row.number(cell.column)
        if score is None:
            continue
        if not 0 <= score <= 1e6:
            raise cell.row.error(f"the score {score:g} is out of range. Use a scale from 0 up.")
        sheet = sheets[cell.clip, cell.rater or f"#{seen[cell.clip, emotion]}"]
        if emotion in sheet:
            raise cell.row.error(
                f"{cell.rater!r} has already scored {cell.clip!r} for {emotion!r}. Keep one score."
            )
        sheet[emotion] = score
    return sheets


def _is_spent(sheet: dict[str, float]) -> bool:
    return abs(sum(sheet.values()) - POINTS) <= 1


def _check_totals(path: Path, sheets: dict[tuple[str, str], dict[str, float]]) -> None:
    odd = [(key, sum(sheet.values())) for key, sheet in sheets.items() if not _is_spent(sheet)]
    if 0 < len(odd) < len(sheets) / 2:
        listed = ", ".join(f"{who!r} on {clip!r} ({total:g})" for (clip, who), total in odd[:5])
        more = f" and {len(odd) - 5} more" if len(odd) > 5 else ""
        warn(f"In {path}, most raters' points add up to {POINTS}, but not {listed}{more}.")


def _picked(path: Path, names: Sequence[str], wanted: Sequence[str]) -> list[str]:
    known = {text.heading_key(name): name for name in names}
    if not wanted or any(text.heading_key(name) not in known for name in wanted):
        raise EegmoteError(
            f"{path} has scores for {', '.join(names)}. Choose --emotions from those."
        )
    return list(dict.fromkeys(known[text.heading_key(name)] for name in wanted))
