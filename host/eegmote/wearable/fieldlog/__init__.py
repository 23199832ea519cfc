"""Reading the field log that a device keeps."""

from eegmote.wearable.fieldlog.runs import Decision, Event, Run, read

__all__ = ["Decision", "Event", "Run", "read"]
