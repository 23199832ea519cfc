"""A stand-in for an OpenBCI Cyton and its dongle, on a pseudo-terminal."""

import contextlib
import os
import random
import select
import threading

BANNER = b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n%sFirmware: v3.1.2\n$$$"
DAISY = b"On Daisy ADS1299 Device ID: 0x3E\n"


def packet(counter, counts, aux=bytes(6), stop=0xC0):
    data = b"".join(int(count).to_bytes(3, "big", signed=True) for count in counts)
    return bytes([0xA0, counter % 256]) + data + aux + bytes([stop])


class StandInCyton:
    """Sends `stream` when told to begin, a few bytes at a time. `link` is its port's path."""

    def __init__(self, link, stream=b"", banner=BANNER % b""):
        self.port = str(link)
        self.commands = b""
        self._stream, self._banner = stream, banner
        self._unplugged = threading.Event()

    def __enter__(self):
        import tty

        self._wire, self._host_end = os.openpty()
        tty.setraw(self._host_end)
        os.set_blocking(self._wire, False)
        os.symlink(os.ttyname(self._host_end), self.port)
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._unplugged.set()
        self._thread.join()
        with contextlib.suppress(BlockingIOError):
            self.commands += os.read(self._wire, 64)
        os.unlink(self.port)
        os.close(self._wire)
        os.close(self._host_end)

    def _serve(self):
        sizes = random.Random(0)
        pending = b""
        while not self._unplugged.is_set():
            heard, room, _ = select.select([self._wire], [self._wire] if pending else [], [], 0.02)
            for command in os.read(self._wire, 64) if heard else b"":
                self.commands += bytes([command])
                replies = {"v": self._banner, "c": b"daisy removed$$$", "b": self._stream}
                pending = replies.get(chr(command), b"")
            if room and pending:
                with contextlib.suppress(BlockingIOError):
                    pending = pending[os.write(self._wire, pending[: sizes.randint(1, 50)]) :]
