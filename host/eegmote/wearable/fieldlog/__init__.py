"""Reading the field log that a device keeps."""

from eegmote.wearable.fieldlog.decisions import Decision, Summary
from eegmote.wearable.fieldlog.runs import Event, Mark, Run, read

__all__ = ["Decision", "Event", "Mark", "Run", "Summary", "read"]
