"""The constants of the field log's format, which docs/field-log.md describes."""

MAGIC = b"EEGL"
VERSION = 2
SUFFIX = ".eml"
RECENT = "recent"  # the folder of the journals, beside the log's files
JOURNAL = b"\x00EEGJ"  # in a file, what follows this is a copy of its journal

HEADER = 0x48  # H
BATCH = 0x42  # B
SAMPLES = 0x53  # S
EVENT = 0x45  # E
MARK = 0x4D  # M
TIME = 0x54  # T
END = 0x5A  # Z
MOST_PAYLOAD = 8192  # of any record but the header
MOST_SPAN = 6000  # decisions in a summary, which keeps an entry within a small integer
NO_ZONE = 0x7FFF  # in a TIME record

CLOSED = 0  # an END record's reason
FULL = 1
LOW_BATTERY = 2
