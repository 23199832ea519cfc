"""A stand-in for AcqKnowledge's Network Data Transfer, on the loopback interface."""

import random
import socket
import threading
from xmlrpc.server import SimpleXMLRPCServer

import numpy as np


class StandInAcqKnowledge:
    """`channels` maps (type, index) to (label, divider). The test sends the data itself."""

    def __init__(self, channels, rate_hz=250.0, running=False, lacking=()):
        self.channels, self.rate_hz, self.running = channels, rate_hz, running
        self.delivered = dict.fromkeys(channels, True)
        self.types = {}
        self.toggles = 0
        self.method, self.transport, self.data_port = "multiple", "udp", 0
        self.connects_back = True
        self.hostname = ""  # empty for the last control client
        self.data = None
        self._server = SimpleXMLRPCServer(("127.0.0.1", 0), logRequests=False)
        self.spec = f"biopac:127.0.0.1:{self._server.server_address[1]}"

        def key(channel):
            return channel["type"], channel["index"]

        for name, method in {
            "getEnabledChannels": self._enabled,
            "getSamplingRate": lambda: self.rate_hz,
            "getChannelLabel": lambda c: channels[key(c)][0],
            "getDownsamplingDivider": lambda c: channels[key(c)][1],
            "getSingleConnectionModePort": lambda: self.data_port,
            "getAcquisitionInProgress": lambda: self.running,
            "changeTransportType": lambda v: setattr(self, "transport", v) or 0,
            "changeDataConnectionMethod": lambda v: setattr(self, "method", v) or 0,
            "changeDataConnectionHostname": lambda v: setattr(self, "hostname", v) or 0,
            "changeSingleConnectionModePort": lambda v: setattr(self, "data_port", v) or 0,
            "changeDataDeliveryEnabled": lambda c, v: self.delivered.update({key(c): v}) or 0,
            "changeDataType": lambda c, v: self.types.update({key(c): v}) or 0,
            "toggleAcquisition": self._toggle,
        }.items():
            if name not in lacking:
                self._server.register_function(method, f"acq.{name}")
        self._server.register_introspection_functions()

    def _enabled(self, kind):
        indexes = [index for each, index in self.channels if each == kind]
        if kind == "FaceReader" and not indexes:  # as a version from before that type would
            raise ValueError("unknown channel type")
        return indexes

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
        self.hang_up()

    def _toggle(self):
        self.toggles += 1
        self.running = not self.running
        if not self.running:
            self.hang_up()
        elif self.connects_back and not self.hostname:
            self.connect()
        return 0

    def connect(self):
        assert (self.method, self.transport) == ("single", "tcp")
        self.data = socket.create_connection(("127.0.0.1", self.data_port))
        self.data.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def hang_up(self):
        if self.data:
            self.data.close()
            self.data = None

    def encode(self, values):
        """Base ticks of shape (ticks, every channel) as the stream that would carry them."""
        stream = b""
        for tick, row in enumerate(values):
            for value, (key, (_, divider)) in zip(row, self.channels.items(), strict=True):
                if self.delivered[key] and tick % divider == 0:
                    assert self.types[key]["type"] == "double"
                    order = "<" if self.types[key]["endian"] == "little" else ">"
                    stream += np.array(value, f"{order}f8").tobytes()
        return stream

    def send(self, stream):
        sizes = random.Random(0)
        while stream:
            size = sizes.randint(1, 37)
            self.data.sendall(stream[:size])
            stream = stream[size:]
