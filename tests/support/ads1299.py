"""A stand-in ADS1299 at the level of whole transfers, and the libraries that would reach it."""

import queue
from types import SimpleNamespace

from eegmote_device.samples import COUNT_MAX, LEAD_OFF

RESET_VALUES = [0, 0x96, 0xC0, 0x60, 0, *[0x61] * 8, *[0] * 7, 0x0F, 0, 0, 0]


class Chip:
    """Converts when told to. It ignores what the datasheet says the chip ignores."""

    def __init__(self, counts, identity=0x3E):
        self.counts, self.identity = counts, identity
        self.frame = -1
        self.on_start = lambda: None
        self.reset()

    def reset(self):
        self.registers = [self.identity, *RESET_VALUES[1:]]
        self.continuous, self.running, self.unread = True, False, False

    def convert(self):
        self.frame += 1
        self.unread = self.running

    def transfer(self, data):
        command, reply = data[0], bytearray(len(data))
        self.unread = False
        if command == 0x11:
            self.continuous = False
        elif self.continuous:
            pass
        elif command == 0x06:
            self.reset()
        elif command in (0x08, 0x0A):
            self.running = command == 0x08
            if self.running:
                self.on_start()
        elif command == 0x12:
            reply[1:] = self._frame()
        elif command >> 5 == 1:
            reply[2] = self.registers[command & 31]
        elif command >> 5 == 2:
            self.registers[command & 31] = data[2]
        assert len(reply) == len(data)
        return bytes(reply)

    def _frame(self):
        status, data = 0xC00000, b""
        for channel in range(4 + 2 * (self.identity & 3)):
            count, setting = int(self.counts[self.frame, channel]), self.registers[5 + channel]
            if count == LEAD_OFF:
                count = COUNT_MAX
                sensed = self.registers[0x0F] << 12 | self.registers[0x10] << 4
                status |= sensed & 0x1010 << channel if self.registers[0x17] & 2 else 0
            count = count * (1, 2, 4, 6, 8, 12, 24)[setting >> 4 & 7] // 24
            count = 0 if setting & 0x87 else -count if setting & 8 else count
            data += count.to_bytes(3, "big", signed=True)
        return status.to_bytes(3, "big") + data


class Microcontroller:
    """A `machine` module and a clock, with `chip` on its SPI bus. Time passes only in sleeps."""

    def __init__(self, chip, period_us=4000):
        self.chip, self.period_us = chip, period_us
        self.now_us = (1 << 30) - 2_000_000  # so that the ticks wrap
        self.handler = self.due_us = None
        chip.on_start = lambda: setattr(self, "due_us", self.now_us + 4 * period_us)
        board = self

        class Pin:
            IN = OUT = PULL_UP = IRQ_FALLING = 0

            def __init__(self, *_, **__):
                pass

            def __call__(self, level=None):
                return not chip.unread

            def irq(self, handler, *_, **__):
                board.handler = handler and (lambda: handler(self))

        def spi(*_, polarity, phase, baudrate, **__):
            assert (polarity, phase, baudrate <= 4_000_000) == (0, 1, True)
            return SimpleNamespace(write_readinto=exchange)

        def exchange(data, reply):
            reply[:] = chip.transfer(data)

        self.machine = SimpleNamespace(Pin=Pin, SPI=spi)
        self.clock = {
            "ticks_us": lambda: int(self.now_us) % (1 << 30),
            "ticks_ms": lambda: int(self.now_us) // 1000,
            "sleep_us": self.wait,
            "sleep_ms": lambda ms: self.wait(1000 * ms),
        }

    def wait(self, us, masked=False):
        """Let time pass. With interrupts `masked`, the handler runs only at the end."""
        end = self.now_us + us
        while self.due_us is not None and self.due_us <= end:
            self.now_us = self.due_us
            self.due_us += self.period_us
            self.chip.convert()
            if not masked and self.handler and self.chip.unread:
                self.handler()
        self.now_us = end
        if self.handler and self.chip.unread:
            self.handler()


class Pi:
    """`spidev` and `gpiod` modules with `chip` behind them. `edges(n)` makes n conversions."""

    def __init__(self, chip):
        self.chip = chip
        self._woken = queue.Queue()
        self._events = []
        chip.on_start = lambda: self._woken.put(1)
        spi = SimpleNamespace(
            open=lambda bus, device: None,
            close=lambda: None,
            xfer2=lambda data, hz, delay_us: list(chip.transfer(data)),
        )
        self.spi = spi
        self.spidev = SimpleNamespace(SpiDev=lambda: spi)
        names = SimpleNamespace(FALLING=0, PULL_UP=0, INPUT=0, OUTPUT=0, ACTIVE=0)
        self.gpiod = SimpleNamespace(
            line=SimpleNamespace(Edge=names, Bias=names, Direction=names, Value=names),
            LineSettings=dict,
            request_lines=lambda path, config, consumer: self,
        )

    def edges(self, count):
        self._woken.put(count)

    def wait_edge_events(self, timeout):
        try:
            for _ in range(self._woken.get(timeout=timeout) if timeout else 0):
                self.chip.convert()
                self._events.append(SimpleNamespace(line_seqno=self.chip.frame + 41))
        except queue.Empty:
            pass
        return bool(self._events)

    def read_edge_events(self):
        events, self._events = self._events, []
        return events

    def release(self):
        pass
