"""Reading and writing recordings."""

from eegmote.recordings.edf_stream import EdfStream
from eegmote.recordings.names import channel_key, display_name
from eegmote.recordings.reading import read
from eegmote.recordings.recording import Channel, Marker, Recording
from eegmote.recordings.streaming import counts
from eegmote.recordings.writing import write, write_csv, write_edf

__all__ = [
    "Channel",
    "EdfStream",
    "Marker",
    "Recording",
    "channel_key",
    "counts",
    "display_name",
    "read",
    "write",
    "write_csv",
    "write_edf",
]
