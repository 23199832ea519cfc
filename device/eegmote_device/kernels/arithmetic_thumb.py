"""Thumb twins of the routines in `arithmetic.py`, which gives their meaning and headroom."""

# ruff: noqa: F821
# mypy: ignore-errors

from eegmote_device.viper import micropython


@micropython.asm_thumb
def log2(r0):  # value
    # r0 result, r1 mantissa, r2 bits left
    mov(r1, r0)
    mov(r0, 0)
    cmp(r1, 1)
    blt(DONE)
    mov(r0, 14)
    b(ABOVE)
    label(HALVE)
    lsr(r1, r1, 1)
    add(r0, 1)
    label(ABOVE)
    lsr(r3, r1, 15)
    bne(HALVE)
    b(BELOW)
    label(DOUBLE)
    lsl(r1, r1, 1)
    sub(r0, 1)
    label(BELOW)
    lsr(r3, r1, 14)
    beq(DOUBLE)
    mov(r2, 12)
    label(BIT)
    mul(r1, r1)
    lsr(r1, r1, 13)
    add(r1, 1)
    lsr(r1, r1, 1)
    lsr(r3, r1, 15)  # the next bit
    lsr(r1, r3)
    lsl(r0, r0, 1)
    orr(r0, r3)
    sub(r2, 1)
    bne(BIT)
    label(DONE)


@micropython.asm_thumb
def isqrt(r0):  # value
    # r0 root, r1 value, r2 bit, r3 trial
    mov(r1, r0)
    mov(r0, 0)
    mov(r2, 1)
    lsl(r2, r2, 14)
    label(BIT)
    add(r3, r0, r2)
    mul(r3, r3)
    cmp(r3, r1)
    bgt(TOO_LARGE)
    orr(r0, r2)
    label(TOO_LARGE)
    lsr(r2, r2, 1)
    bne(BIT)


@micropython.asm_thumb
def copy(r0, r1, r2):  # target, source, count
    b(FOURS)
    label(FOUR)
    data(2, 0xC978)  # ldmia r1!, {r3, r4, r5, r6}
    data(2, 0xC078)  # stmia r0!, {r3, r4, r5, r6}
    label(FOURS)
    sub(r2, 4)
    bge(FOUR)
    add(r2, 4)
    ble(DONE)
    label(ONE)
    data(2, 0xC908)  # ldmia r1!, {r3}
    data(2, 0xC008)  # stmia r0!, {r3}
    sub(r2, 1)
    bne(ONE)
    label(DONE)


@micropython.asm_thumb
def dot(r0, r1, r2, r3):  # matrix, at, x, count
    # r0 total, r1 the next weight
    lsl(r1, r1, 2)
    add(r1, r1, r0)
    mov(r0, 0)
    b(PAIRS)
    label(PAIR)
    data(2, 0xC930)  # ldmia r1!, {r4, r5}
    data(2, 0xCAC0)  # ldmia r2!, {r6, r7}
    mul(r4, r6)
    mul(r5, r7)
    add(r0, r0, r4)
    add(r0, r0, r5)
    label(PAIRS)
    sub(r3, 2)
    bge(PAIR)
    add(r3, 1)
    bne(DONE)
    ldr(r4, [r1, 0])
    ldr(r6, [r2, 0])
    mul(r4, r6)
    add(r0, r0, r4)
    label(DONE)


@micropython.asm_thumb
def total_magnitude(r0, r1):  # block, count
    # r0 total, r2 the next sample, r3 and r4 samples, r5 their sign
    mov(r2, r0)
    mov(r0, 0)
    b(PAIRS)
    label(PAIR)
    data(2, 0xCA18)  # ldmia r2!, {r3, r4}
    asr(r5, r4, 31)
    eor(r4, r5)
    sub(r4, r4, r5)
    add(r0, r0, r4)
    label(SINGLE)
    asr(r5, r3, 31)
    eor(r3, r5)
    sub(r3, r3, r5)
    add(r0, r0, r3)
    label(PAIRS)
    sub(r1, 2)
    bge(PAIR)
    add(r1, 1)
    bne(DONE)
    ldr(r3, [r2, 0])
    b(SINGLE)
    label(DONE)


@micropython.asm_thumb
def farthest(r0, r1, r2):  # block, count, centre
    # r3 the lowest sample, r4 the span up to the highest; both start at the centre
    mov(r3, r2)
    mov(r4, 0)
    b(NEXT)
    label(OUTSIDE)
    cmp(r5, 0)
    bgt(ABOVE)
    add(r3, r3, r5)
    sub(r5, r4, r5)
    label(ABOVE)
    mov(r4, r5)
    b(NEXT)
    label(SAMPLE)
    data(2, 0xC820)  # ldmia r0!, {r5}
    sub(r5, r5, r3)
    cmp(r5, r4)
    bhi(OUTSIDE)
    label(NEXT)
    sub(r1, 1)
    bge(SAMPLE)
    sub(r0, r2, r3)
    sub(r4, r4, r0)
    cmp(r0, r4)
    bge(DONE)
    mov(r0, r4)
    label(DONE)


@micropython.asm_thumb
def add_up(r0, r1):  # block, count
    mov(r2, r0)
    mov(r0, 0)
    label(SAMPLE)
    data(2, 0xCA08)  # ldmia r2!, {r3}
    add(r0, r0, r3)
    sub(r1, 1)
    bgt(SAMPLE)


@micropython.asm_thumb
def _mean_square(r0, r1, r2, r3):  # block, count, centre, shift
    # r5:r4 the 64-bit sum, r7 zero, r12 the block's end
    lsl(r4, r1, 2)
    add(r4, r4, r0)
    mov(r12, r4)
    mov(r4, 0)
    mov(r5, 0)
    mov(r7, 0)
    label(SAMPLE)
    data(2, 0xC840)  # ldmia r0!, {r6}
    sub(r6, r6, r2)
    bge(POSITIVE)
    neg(r6, r6)
    label(POSITIVE)
    lsr(r6, r3)
    mul(r6, r6)
    add(r4, r4, r6)
    adc(r5, r7)
    data(2, 0x4560)  # cmp r0, r12
    bne(SAMPLE)
    mov(r2, 32)
    label(DIVIDE)  # long division: the quotient enters r4 as the sum leaves it
    add(r4, r4, r4)
    adc(r5, r5)
    cmp(r5, r1)
    bcc(SMALLER)
    sub(r5, r5, r1)
    add(r4, 1)
    label(SMALLER)
    sub(r2, 1)
    bne(DIVIDE)
    mov(r0, r4)
