"""Publishing to Lab Streaming Layer: the states, the marks and, if it is streamed, the signal."""

from typing import Any, Self

import numpy as np

from eegmote.support.errors import EegmoteError
from eegmote.wearable.link.events import Decision, Event, Mark, Reply, Samples
from eegmote.wearable.link.identity import Identity
from eegmote.wearable.link.views import printable
from eegmote_device.samples import COUNT_MIN, COUNT_UV

_STATE_CHANNELS = ("state", "best", "confidence", "quality", "seq", "t")


class LslView:
    """Each sample is stamped when it arrives. `source` lets a receiver find a stream again."""

    def __init__(self, source: str) -> None:
        try:
            import pylsl
        except ImportError:
            raise EegmoteError("--lsl needs pylsl. Run: pip install pylsl") from None
        except (RuntimeError, OSError):
            raise EegmoteError(
                "pylsl can't load liblsl. Install that, and set PYLSL_LIB to its path."
            ) from None
        self._lsl = pylsl
        self._source = source
        self._identity: Identity | None = None
        self._outlets: dict[str, Any] = {}

    def __enter__(self) -> Self:
        self._open("states", "Decisions", _STATE_CHANNELS)
        self._open("marks", "Markers", ("mark",))
        return self

    def __exit__(self, *_: Any) -> None:
        self._outlets.clear()

    def show(self, event: Event) -> None:
        match event:
            case Decision():
                values = (getattr(event, name) for name in _STATE_CHANNELS)
                self._outlets["states"].push_sample(
                    ["" if value is None else printable(value) for value in values]
                )
            case Mark(text):
                self._outlets["marks"].push_sample([text])
            case Reply(to="identify", members=members) if Identity.of(members) != self._identity:
                self._identity = Identity.of(members)
                self._outlets.pop("eeg", None)
            case Samples(counts=counts) if self._identity:
                if counts.shape[1] != len(self._identity.channels):
                    return
                if "eeg" not in self._outlets:
                    self._open("eeg", "EEG", self._identity.channels, self._identity.rate_hz)
                microvolts = np.where(counts < COUNT_MIN, np.nan, counts * COUNT_UV)
                self._outlets["eeg"].push_chunk(microvolts.astype(np.float32))

    def _open(self, name: str, kind: str, labels: tuple[str, ...], rate_hz: int = 0) -> None:
        form = "float32" if rate_hz else "string"
        source_id = f"eegmote-{name}@{self._source}"
        info = self._lsl.StreamInfo(f"eegmote-{name}", kind, len(labels), rate_hz, form, source_id)
        channels = info.desc().append_child("channels")
        for label in labels:
            channel = channels.append_child("channel")
            channel.append_child_value("label", printable(label))
            if rate_hz:
                channel.append_child_value("unit", "microvolts")
                channel.append_child_value("type", "EEG")
        try:
            self._outlets[name] = self._lsl.StreamOutlet(info)
        except RuntimeError:
            raise EegmoteError(
                "LSL could not open a stream. Check the network, and its lsl_api.cfg."
            ) from None
