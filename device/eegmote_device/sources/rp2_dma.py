"""A DMA transfer that goes round a buffer for ever, on an RP2040 or RP2350."""

import rp2
import uctypes

from eegmote_device.errors import EegmoteError
from eegmote_device.viper import const, words_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_WRITE_ADDRESS_AND_TRIGGER = const(11)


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
            ctrl=rewind.pack_ctrl(inc_read=False, inc_write=False),
        )
        data.config(
            read=register,
            write=buffer,
            count=len(buffer) // size,
            ctrl=data.pack_ctrl(
                size=size >> 1, inc_read=False, treq_sel=request, chain_to=rewind.channel
            ),
            trigger=True,
        )

    def left(self) -> int:
        """Items to go before the buffer's end."""
        return self._data.count

    def _abort(self) -> None:
        # Twice, as aborting one channel can set off the other. Older firmware's close() won't.
        for channel in (self._rewind, self._data, self._rewind, self._data):
            channel.active(0)

    def close(self) -> None:
        self._abort()
        self._rewind.close()
        self._data.close()
