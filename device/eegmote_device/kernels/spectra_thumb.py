"""Thumb twins of the loops in `spectra.py`, which gives their meaning and headroom."""

# ruff: noqa: F821
# mypy: ignore-errors

from eegmote_device.viper import micropython


@micropython.asm_thumb
def collect(r0, r1, r2, r3):  # spectrum, at, z, shape
    # r0 the next target, r1 z's end, r2 the next bin, r3 the step less a pair
    lsl(r1, r1, 2)
    add(r0, r0, r1)
    lsl(r1, r3, 22)
    lsr(r1, r1, 19)
    add(r1, r1, r2)
    lsl(r4, r3, 12)
    lsr(r4, r4, 22)
    lsl(r4, r4, 3)
    add(r2, r2, r4)
    lsr(r3, r3, 20)
    lsl(r3, r3, 2)
    sub(r3, 8)
    label(BIN)
    data(2, 0xCA30)  # ldmia r2!, {r4, r5}
    data(2, 0xC030)  # stmia r0!, {r4, r5}
    add(r0, r0, r3)
    cmp(r2, r1)
    bne(BIN)


@micropython.asm_thumb
def _pick(r0, r1, r2, r3):  # signal, window, count, step
    lsl(r3, r3, 2)
    sub(r1, 4)
    label(SAMPLE)
    add(r1, r1, r3)
    ldr(r4, [r1, 0])
    data(2, 0xC010)  # stmia r0!, {r4}
    sub(r2, 1)
    bne(SAMPLE)


@micropython.asm_thumb
def _bits_in_use(r0, r1, r2):  # spectrum, start, stop
    lsl(r1, r1, 2)
    add(r1, r1, r0)
    lsl(r2, r2, 2)
    add(r2, r2, r0)
    mov(r0, 0)
    label(PAIR)
    data(2, 0xC918)  # ldmia r1!, {r3, r4}
    asr(r5, r3, 31)
    eor(r3, r5)
    orr(r0, r3)
    asr(r5, r4, 31)
    eor(r4, r5)
    orr(r0, r4)
    cmp(r1, r2)
    bne(PAIR)


@micropython.asm_thumb
def _squares(r0, r1, r2, r3):  # spectrum, start, stop, shift
    # r0 the total, r1 the next pair, r2 the end, r6 half a step
    lsl(r1, r1, 2)
    add(r1, r1, r0)
    lsl(r2, r2, 2)
    add(r2, r2, r0)
    mov(r0, 0)
    mov(r6, 1)
    lsl(r6, r3)
    lsr(r6, r6, 1)
    label(PAIR)
    data(2, 0xC930)  # ldmia r1!, {r4, r5}
    add(r4, r4, r6)
    asr(r4, r3)
    mul(r4, r4)
    add(r0, r0, r4)
    add(r5, r5, r6)
    asr(r5, r3)
    mul(r5, r5)
    add(r0, r0, r5)
    cmp(r1, r2)
    bne(PAIR)


@micropython.asm_thumb
def _scale(r0, r1, r2, r3):  # spectrum, span, gain, shift
    # r1 the next value, r2 the end, r5 half a step, r6 the gain, r7 zero
    mov(r6, r2)
    lsl(r2, r1, 17)
    lsr(r2, r2, 15)
    add(r2, r2, r0)
    lsr(r1, r1, 15)
    lsl(r1, r1, 2)
    add(r1, r1, r0)
    mov(r5, 1)
    lsl(r5, r3)
    lsr(r5, r5, 1)
    mov(r7, 0)
    label(VALUE)
    ldr(r4, [r1, 0])
    add(r4, r4, r5)
    asr(r4, r3)
    mul(r4, r6)
    asr(r4, r4, 14)
    adc(r4, r7)  # the last bit shifted out rounds it
    data(2, 0xC110)  # stmia r1!, {r4}
    cmp(r1, r2)
    bne(VALUE)


@micropython.asm_thumb
def products(r0, r1, r2, r3):  # one, other, start, stop
    # r0 the total, r1 and r2 the next pairs, r3 the end of r1's
    lsl(r2, r2, 2)
    lsl(r3, r3, 2)
    add(r3, r3, r1)
    add(r1, r1, r2)
    add(r2, r2, r0)
    mov(r0, 0)
    label(PAIR)
    data(2, 0xC930)  # ldmia r1!, {r4, r5}
    data(2, 0xCAC0)  # ldmia r2!, {r6, r7}
    mul(r4, r6)
    mul(r5, r7)
    add(r0, r0, r4)
    add(r0, r0, r5)
    cmp(r1, r3)
    bne(PAIR)
