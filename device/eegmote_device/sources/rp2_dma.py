"""A DMA transfer that goes round a buffer for ever, on an RP2040 or RP2350."""

import rp2
import uctypes

from eegmote_device.errors import EegmoteError
from eegmote_device.viper import const, words_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_WRITE_ADDRESS_AND_TRIGGER = const(11)


def _control(channel: "Any", then: "Any", **fields: int) -> int:
    """`channel` reads one address, and at its end starts `then`, unless that is itself.

    Before MicroPython 1.26, an RP2350's default for chain_to lands in the ring's fields, and the
    channel starts channel 0, which is the radio's. So all three are given.
    """
    return channel.pack_ctrl(
        inc_read=False, chain_to=then.channel, ring_size=0, ring_sel=False, **fields
    )


class CircularDma:
    """Copies items of `size` bytes from `register` to `buffer`, one for each `request`.

    A second channel restarts the first at the buffer's end, so no interrupt is involved and
    the buffer needs no alignment.
    """

    def __init__(self, register: "Any", request: int, buffer: bytearray, size: int) -> None:
        self._buffer = buffer
        self._address = words_of([uctypes.addressof(buffer)])
        try:
            data = self._data = rp2.DMA()
            rewind = self._rewind = rp2.DMA()
        except OSError:
            raise EegmoteError("No DMA channel is free. Set the source's reader to irq.")
        self._abort()  # a soft reset may have left them in mid-transfer
        rewind.config(
            read=self._address,
            write=uctypes.addressof(data.registers) + 4 * _WRITE_ADDRESS_AND_TRIGGER,
            count=1,
            ctrl=_control(rewind, rewind, inc_write=False),
        )
        data.config(
            read=register,
            write=buffer,
            count=len(buffer) // size,
            ctrl=_control(data, rewind, size=size >> 1, treq_sel=request),
            trigger=True,
        )

    def left(self) -> int:
        """Items to go before the buffer's end."""
        return self._data.count

    def _abort(self) -> None:
        # Both are disabled first, or aborting one can set off the other (erratum RP2350-E5).
        # Older firmware's close() does neither.
        for channel in (self._rewind, self._data):
            channel.ctrl = _control(channel, channel, enable=False)
        for channel in (self._rewind, self._data):
            channel.active(0)

    def close(self) -> None:
        self._abort()
        self._rewind.close()
        self._data.close()
