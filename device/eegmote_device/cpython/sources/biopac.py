"""BIOPAC's AcqKnowledge, through its Network Data Transfer.

We set it up over XML-RPC; it then connects back and streams bare doubles, one for each chosen
channel in turn.
"""

import http.client
import re
import select
import socket
import xmlrpc.client
from contextlib import suppress
from typing import Any
from xml.parsers.expat import ExpatError

import numpy as np
from numpy.typing import NDArray

from eegmote_device.cpython.sources.threaded import MICROVOLTS, ThreadedSource, to_counts
from eegmote_device.errors import EegmoteError
from eegmote_device.sources.base import Source
from eegmote_device.sources.fitting import pick_inputs

_TIMEOUT_S = 5.0
_TYPES = ("analog", "digital", "calc")  # the order within a frame
_LATER_TYPES = ("FaceReader",)  # which not every AcqKnowledge knows
# Labels that name a module or a socket, and no electrode.
_GENERIC = re.compile(r"(EEG\s*(\d+\w?|\(.*\))?|analog input|(ch|channel|a)\s*\d+|)", re.IGNORECASE)
_REALIGN_FRAMES = 4


class _Refused(EegmoteError):
    """AcqKnowledge answered a call with a fault."""


class _Transport(xmlrpc.client.Transport):
    def make_connection(self, host: Any) -> http.client.HTTPConnection:
        connection = super().make_connection(host)
        connection.timeout = _TIMEOUT_S
        return connection


class Doubles:
    """Cuts a stream into frames. It has no framing, so stray bytes show only as absurd values."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._bytes = bytearray()

    def _peek(self, offset: int, frames: int) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        data = bytes(self._bytes[offset : offset + 8 * self._width * frames])
        values = np.frombuffer(data, "<f8").reshape(frames, self._width)
        with np.errstate(invalid="ignore"):
            size = np.abs(values)
            return values, ((size == 0) | (size > 1e-30) & (size < 1e12)).all(axis=1)

    def feed(self, received: bytes) -> NDArray[np.float64]:
        """The frames that `received` completes, with NaN for a spoiled one."""
        self._bytes += received
        size = 8 * self._width
        parts = [np.empty((0, self._width))]
        while len(self._bytes) >= size:
            values, sane = self._peek(0, len(self._bytes) // size)
            good = len(sane) if sane.all() else int(sane.argmin())
            parts.append(values[:good])
            del self._bytes[: good * size]
            if len(self._bytes) < (1 + _REALIGN_FRAMES) * size + 8:
                break
            fits = (k for k in range(8) if self._peek(size + k, _REALIGN_FRAMES)[1].all())
            del self._bytes[: size + next(fits, 0)]
            parts.append(np.full((1, self._width), np.nan))
        return np.concatenate(parts)


class Biopac(ThreadedSource):
    """Starts an acquisition if none is running, and stops only one that it started itself."""

    silence = "AcqKnowledge stopped sending samples. Check the network, and restart its recording."
    too_small = (
        "AcqKnowledge's values are too small for EEG. If its channels are scaled in mV or V, set "
        "the source's unit to match."
    )
    connect_s = 10.0

    def __init__(self, settings: dict[str, Any], model: Any) -> None:
        self._settings = settings
        self._address = f"{settings['host']}:{settings['port']}"
        self._scale = MICROVOLTS[settings["unit"]] / settings["gain"]
        self._listener: socket.socket | None = None
        self._data: socket.socket | None = None
        self._ours = False
        self._choose(model)

    def _call(self, method: str, *arguments: Any) -> Any:
        try:
            url = f"http://{self._address}/RPC2"
            with xmlrpc.client.ServerProxy(url, _Transport()) as server:
                return getattr(server, method if "." in method else f"acq.{method}")(*arguments)
        except xmlrpc.client.Fault as fault:
            raise _Refused(
                f"AcqKnowledge refused {method} ({fault.faultString}). Open a graph that is set "
                "up to acquire."
            )
        except (OSError, ValueError, xmlrpc.client.Error, http.client.HTTPException, ExpatError):
            raise EegmoteError(
                f"AcqKnowledge doesn't answer at {self._address}. Turn on Network Data Transfer "
                "under Display > Preferences > Networking, and check the port and the firewall."
            )

    def _offers(self, method: str) -> bool:
        """Versions differ in their methods. One that can't list them is taken to have them all."""
        try:
            return f"acq.{method}" in self._call("system.listMethods")
        except _Refused:
            return True

    def _enabled(self) -> list[dict[str, Any]]:
        channels = []
        for kind in (*_TYPES, *_LATER_TYPES):
            try:
                indexes = sorted(self._call("getEnabledChannels", kind))
            except _Refused:
                if kind in _TYPES:
                    raise
                indexes = []
            channels += [{"type": kind, "index": index} for index in indexes]
        return channels

    def _choose(self, model: Any) -> None:
        inputs = self._settings["inputs"]
        offered = [each for each in self._enabled() if each["type"] in ("analog", "calc")]
        labels = [""] * len(offered)
        if self._offers("getChannelLabel"):
            labels = [str(self._call("getChannelLabel", each)).strip() for each in offered]
        analog = sum(each["type"] == "analog" for each in offered)
        if not analog:
            raise EegmoteError("AcqKnowledge acquires no analog channel. Set up its channels.")
        unnamed = all(_GENERIC.fullmatch(label) for label in labels[:analog])
        if inputs is None and (model is None or unnamed):
            places = pick_inputs(None, analog, model, None)
        else:
            places = pick_inputs(labels if any(labels) else None, len(labels), model, inputs)
        self._chosen = [offered[place] for place in places]
        self._order = [sorted(places).index(place) for place in places]
        dividers = {self._call("getDownsamplingDivider", each) for each in self._chosen}
        if len(dividers) > 1:
            raise EegmoteError(
                "The chosen AcqKnowledge channels have different rates. Give them one rate there, "
                "or choose others with the inputs setting."
            )
        self.rate_hz = self._call("getSamplingRate") / max(dividers.pop(), 1)
        if not self.rate_hz > 0:
            raise EegmoteError("AcqKnowledge reports no sampling rate. Set up its acquisition.")
        self.channel_count = len(places)
        self.names = None if model or unnamed else [labels[place] for place in places]

    def _listen(self) -> socket.socket:
        """Listen on the one address that reaches AcqKnowledge, on its usual port if we can."""
        asked = self._settings["data_port"]
        port = asked or self._call("getSingleConnectionModePort")
        try:
            control = (self._settings["host"], self._settings["port"])
            with socket.create_connection(control, _TIMEOUT_S) as route:
                here, self._peer = route.getsockname()[0], route.getpeername()[0]
                family = route.family
            try:
                return socket.create_server((here, port), family=family)
            except OSError:
                if asked:
                    raise
                return socket.create_server((here, 0), family=family)
        except OSError as error:
            raise EegmoteError(f"Can't listen for data ({error}). Choose another data_port.")

    def _connect(self) -> None:
        self._listener = self._listen()
        self._call("changeTransportType", "tcp")
        self._call("changeDataConnectionMethod", "single")
        self._call("changeSingleConnectionModePort", self._listener.getsockname()[1])
        if self._offers("changeDataConnectionHostname"):
            with suppress(_Refused):  # empty means us, whichever computer another client named
                self._call("changeDataConnectionHostname", "")
        enabled = self._enabled()  # any other that is delivered would shift ours along the frame
        if any(channel not in enabled for channel in self._chosen):
            raise EegmoteError("AcqKnowledge no longer acquires the chosen channels. Turn them on.")
        for channel in enabled:
            self._call("changeDataDeliveryEnabled", channel, channel in self._chosen)
        for channel in self._chosen:
            self._call("changeDataType", channel, {"type": "double", "endian": "little"})
        if not self._call("getAcquisitionInProgress"):
            self._call("toggleAcquisition")
            self._ours = True
        if self._accept(self.connect_s):
            return
        if self._ours:
            raise EegmoteError(
                "AcqKnowledge started but didn't connect back. Let TCP port "
                f"{self._listener.getsockname()[1]} through this computer's firewall."
            )
        raise EegmoteError(
            "AcqKnowledge is already recording, and sends data only from the start of a "
            "recording. It was left running: stop it there when you can, and try again."
        )

    def _accept(self, timeout_s: float) -> bool:
        assert self._listener
        while select.select([self._listener], [], [], timeout_s)[0]:
            connection, (peer, *_) = self._listener.accept()
            if peer != self._peer:
                connection.close()
                continue
            if self._data:
                self._hang_up()
            self._data = connection
            self._doubles = Doubles(self.channel_count)
            return True
        return False

    def _hang_up(self) -> None:
        # Whatever is running after a break may be someone else's.
        assert self._data
        self._data.close()
        self._data = None
        self._ours = False
        self._broken = True

    def _receive(self) -> None:
        if self._data and select.select([self._data], [], [], 0.1)[0]:
            self._take(self._data)
        elif not self._accept(0 if self._data else self.retry_s) and not self._data:
            try:
                self._ended = not self._call("getAcquisitionInProgress")
            except EegmoteError:  # the network is down: keep listening
                pass

    def _take(self, data: socket.socket) -> None:
        try:
            received = data.recv(1 << 16)
        except OSError:
            received = b""
        if not received:
            self._hang_up()
            return
        microvolts = self._doubles.feed(received)[:, self._order] * self._scale
        self._check_unit(microvolts)
        self._put(to_counts(microvolts))

    def _disconnect(self) -> None:
        try:
            # A closed or a second connection, not yet seen, means that our recording is over.
            while self._data and self._ours and select.select([self._data], [], [], 0)[0]:
                self._take(self._data)
            if self._data:
                self._accept(0)
            if self._ours and self._call("getAcquisitionInProgress"):
                self._call("toggleAcquisition")
        except (OSError, EegmoteError):  # out of reach, so nothing more can be done
            pass
        for each in (self._data, self._listener):
            if each:
                each.close()
        self._data = self._listener = None
        self._ours = False


def create(settings: dict[str, Any], model: Any) -> Source:
    return Biopac(settings, model)
