"""BrainFlow's files. They have no header, so the board is known by its columns and its pace."""

from typing import NamedTuple

from eegmote.recordings import counters
from eegmote.recordings.tables import plain
from eegmote.recordings.tables.head import Head
from eegmote.recordings.tables.layout import Layout
from eegmote.recordings.timestamps import timeline


class Board(NamedTuple):
    name: str
    columns: int  # the last two are the time and the marker
    rate_hz: float
    eeg: range
    motion: range = range(0)
    names: str = ""  # only where the electrodes' places are fixed
    counter: int = 0


BOARDS = (
    Board("Synthetic", 32, 250, range(1, 17), range(17, 23)),
    Board("Cyton", 24, 250, range(1, 9), range(9, 12)),
    Board("Cyton with WiFi", 24, 1000, range(1, 9), range(9, 12)),
    Board("Cyton and Daisy", 32, 125, range(1, 17), range(17, 20)),
    Board("Cyton and Daisy with WiFi", 32, 1000, range(1, 17), range(17, 20)),
    Board("Ganglion", 15, 200, range(1, 5), range(5, 8)),
    Board("Ganglion with WiFi", 25, 1600, range(1, 5), range(5, 8)),
    Board("Unicorn", 19, 250, range(8), range(8, 14), "Fz C3 Cz C4 Pz PO7 Oz PO8", 15),
    Board("Muse", 8, 256, range(1, 5), names="TP9 AF7 AF8 TP10"),
    Board("Muse 2016", 7, 256, range(1, 5), names="TP9 AF7 AF8 TP10"),
    Board("Crown", 12, 256, range(1, 9), names="CP3 C3 F5 PO3 PO4 F6 C4 CP4"),
    Board("PiEEG", 11, 250, range(1, 9)),
    Board("Knight", 13, 125, range(1, 9)),
    Board("FreeEEG32", 35, 512, range(1, 33)),
    Board("FreeEEG128", 131, 256, range(1, 129)),
)
_PACE_ERROR = 0.1
_LOOKALIKES_AT_250_HZ = (7, 8, 12)  # widths that several boards share, so they can't be told


def layout(head: Head) -> Layout | None:
    if head.headings or head.width < 4:
        return None
    times = plain.numbers_in(head, head.width - 2)
    if not plain.is_date(times) or times[0] > 4e9:
        return None
    found = plain.layout(head)
    found.format, found.unit = "BrainFlow", "uV"
    found.columns[-1].role, found.columns[-2].role = "marker", "time"
    paced = timeline(head.path, times - times[0], lost=counters.losses([plain.numbers_in(head, 0)]))
    step = 1 / paced.rate_hz if paced else 0
    tolerance = 0.012 if head.width in _LOOKALIKES_AT_250_HZ else _PACE_ERROR
    alike = [board for board in BOARDS if board.columns == head.width]
    board = next((b for b in alike if abs(b.rate_hz * step - 1) < tolerance), None)
    if board is None:
        found.unit_is_sure = False
        found.warnings.append(
            f"{head.path} looks like a BrainFlow file from a board that eegmote doesn't know, so "
            "every column is taken for EEG. Choose the electrodes with --channels."
        )
        return found

    found.format, found.likely_rates_hz = f"BrainFlow ({board.name})", (board.rate_hz,)
    names = board.names.split() or [f"ch{number + 1}" for number in range(len(board.eeg))]
    for index, column in enumerate(found.columns[:-2]):
        column.role = "signal"
        if index in board.eeg:
            column.name, column.kind = names[index - board.eeg.start], "eeg"
        elif index in board.motion:
            column.name, column.kind = f"motion {index - board.motion.start + 1}", "motion"
        elif index == board.counter:
            column.name, column.kind = "counter", "counter"
        else:
            column.name, column.kind = f"other {index}", "other"
    return found
