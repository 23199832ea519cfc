"""Reads an ADS1299 with a PIO state machine and DMA, on an RP2040 or RP2350.

These chips erase and program flash with every interrupt off, for up to 400 ms. PIO and DMA carry
on regardless, so a field log on flash costs no samples, and sampling takes no processor time.
"""

# rp2.asm_pio binds the names of the instructions.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined, call-overload, index"

import rp2
from machine import Pin

from eegmote_device.errors import EegmoteError
from eegmote_device.sources import ads1299_chip as chip
from eegmote_device.sources.ads1299_spi import SpiBus
from eegmote_device.sources.ring import FrameRing
from eegmote_device.sources.rp2_dma import CircularDma

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _program(drdy: int, frame_bytes: int) -> "Any":
    """Pushes one ring slot, a byte at a time, at each data-ready. Y counts the frames down."""

    @rp2.asm_pio(
        set_init=rp2.PIO.OUT_HIGH,  # CS
        sideset_init=rp2.PIO.OUT_LOW,  # SCK
        out_shiftdir=rp2.PIO.SHIFT_RIGHT,
        autopush=True,
        push_thresh=8,
        pull_thresh=8,
    )
    def program() -> None:
        mov(y, invert(null))
        wrap_target()
        label("frame")
        wait(1, gpio, drdy)
        wait(0, gpio, drdy)
        set(pins, 0)
        mov(osr, invert(y))
        in_(osr, 8)
        out(null, 8)
        in_(osr, 8)
        out(null, 8)
        in_(osr, 8)
        set(x, frame_bytes - 1)
        label("byte")
        mov(osr, null)  # empty but for its shift count, which counts the bits
        label("bit")
        out(null, 1).side(1)[1]
        in_(pins, 1).side(0)
        jmp(not_osre, "bit")
        jmp(x_dec, "byte")
        mov(osr, invert(y))[7]  # these delays hold CS for the 2 µs that the chip asks
        in_(osr, 8)[7]
        nop()[7]
        set(pins, 1)
        jmp(y_dec, "frame")

    return program


def _free_machine() -> "tuple[int, Any]":
    for number in range(8):
        try:
            machine = rp2.StateMachine(number)
        except ValueError:  # the radio has it
            continue
        if not machine.active():
            return number, machine
    raise EegmoteError("No PIO state machine is free. Set the source's reader to irq.")


class PioBus(SpiBus):
    _dma: "CircularDma | None" = None

    def capture(self, ring: FrameRing) -> None:
        settings = self._settings
        number, self._machine = _free_machine()
        block = number >> 2
        self._pio = rp2.PIO(block)
        self._program = _program(settings["drdy"], ring.frame_bytes)
        sck, mosi, miso = Pin(settings["sck"]), Pin(settings["mosi"]), Pin(settings["miso"])
        try:
            self._machine.init(
                self._program, 4 * chip.SPI_HZ, in_base=miso, set_base=self._cs, sideset_base=sck
            )
        except OSError:
            raise EegmoteError("The PIO has no room for a program. Set the source's reader to irq.")
        finally:
            self._claim_pins()
        self._dma = CircularDma(self._machine, 8 * block + 4 + (number & 3), ring.buffer, 1)
        self.transfer(chip.RDATAC)
        self.transfer(chip.START)
        mosi.init(Pin.OUT, value=0)
        function = Pin.ALT_PIO1 if block else Pin.ALT_PIO0
        sck.init(Pin.ALT, alt=function)
        self._cs.init(Pin.ALT, alt=function)
        self._machine.active(1)

    def release(self) -> None:
        if self._dma:
            self._machine.active(0)
            self._dma.close()
            self._dma = None
            self._pio.remove_program(self._program)
            self._claim_pins()
