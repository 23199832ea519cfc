"""Serial ports on MicroPython: a board's UART, or a tty on the Unix port."""

from eegmote_device.errors import EegmoteError
from eegmote_device.links.stream import StreamPort

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_UART_BUFFER = 1024


class Uart(StreamPort):
    def __init__(self, uart: int, tx: "int | None", rx: "int | None", baud: int) -> None:
        import machine

        pins = {name: machine.Pin(pin) for name, pin in (("tx", tx), ("rx", rx)) if pin is not None}
        try:
            self._uart = machine.UART(uart, baudrate=baud, txbuf=_UART_BUFFER, timeout=0, **pins)
        except (ValueError, AttributeError) as error:
            raise EegmoteError("Can't open UART %d (%s). Check the link's pins." % (uart, error))
        super().__init__(self._uart, self._uart)

    def room(self) -> int:
        # An ESP32 waits if the bytes don't fit, so write only to a buffer that is empty.
        return _UART_BUFFER - 64 if self._uart.txdone() else 0

    def close(self) -> None:
        self._uart.deinit()


class Tty(StreamPort):
    def __init__(self, path: str, baud: int) -> None:
        import termios

        try:
            self._file = open(path, "r+b")
            tty: Any = termios
            tty.setraw(self._file.fileno())
            modes = tty.tcgetattr(self._file.fileno())
            modes[4] = modes[5] = getattr(tty, "B%d" % baud, modes[5])
            tty.tcsetattr(self._file.fileno(), tty.TCSANOW, modes)
        except OSError:
            raise EegmoteError("Can't open %s as a serial port. Check the link's port." % path)
        super().__init__(self._file, self._file)

    def close(self) -> None:
        self._file.close()
