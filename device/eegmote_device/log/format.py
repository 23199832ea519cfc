"""The constants of the field log's format, which docs/field-log.md describes."""

MAGIC = b"EEGL"
VERSION = 1
SUFFIX = ".eml"

HEADER = 0x48  # H
DECISION = 0x44  # D, the one record with no length field
SAMPLES = 0x53  # S
EVENT = 0x45  # E
END = 0x5A  # Z

DECISION_LAYOUT = "<BHBBH"  # tag, sequence, state, best, quality << 10 | confidence
NO_CLASS = 255
MOST_PAYLOAD = 8192  # of any record but the header

CLOSED = 0  # an END record's reason
FULL = 1
