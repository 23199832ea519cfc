"""Thumb twins of the loops in `covariance.py`, which gives their meaning and headroom."""

# ruff: noqa: F821
# mypy: ignore-errors

from eegmote_device.viper import micropython


@micropython.asm_thumb
def _travel(r0, r1):  # signal, count
    # r0 the total, r2 the next sample, r3 the last
    mov(r2, r0)
    mov(r0, 0)
    ldr(r3, [r2, 0])
    label(SAMPLE)
    data(2, 0xCA10)  # ldmia r2!, {r4}
    sub(r3, r4, r3)
    asr(r5, r3, 31)
    eor(r3, r5)
    sub(r3, r3, r5)
    add(r0, r0, r3)
    mov(r3, r4)
    sub(r1, 1)
    bne(SAMPLE)


@micropython.asm_thumb
def _crossings(r0, r1):  # signal, count
    # r0 the total, r2 the next sample, r3 the last
    mov(r2, r0)
    mov(r0, 0)
    ldr(r3, [r2, 0])
    label(SAMPLE)
    data(2, 0xCA10)  # ldmia r2!, {r4}
    eor(r3, r4)
    lsr(r3, r3, 31)
    add(r0, r0, r3)
    mov(r3, r4)
    sub(r1, 1)
    bne(SAMPLE)
