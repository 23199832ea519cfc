"""Thumb twins of the loops in `dwt.py`, which gives their meaning and headroom."""

# ruff: noqa: F821
# mypy: ignore-errors

from eegmote_device.viper import micropython


@micropython.asm_thumb
def _normalise(r0, r1, r2, r3):  # target, at, source, span
    # Samples go in pairs, after a single one if their number is odd.
    # r0 the shift, r1 the next source, r2 the next target, r3 their number, r4 the bits in use,
    # r12 the source's end
    lsr(r4, r3, 16)
    lsl(r4, r4, 2)
    lsl(r5, r1, 2)
    add(r1, r2, r4)
    add(r2, r0, r5)
    lsl(r3, r3, 16)
    lsr(r3, r3, 16)
    lsl(r4, r3, 2)
    add(r4, r4, r1)
    mov(r12, r4)
    mov(r4, 0)
    mov(r0, r1)
    lsr(r5, r3, 1)
    bcc(NEXT_BITS)
    data(2, 0xC840)  # ldmia r0!, {r6}
    b(ODD_BITS)
    label(BITS)
    data(2, 0xC860)  # ldmia r0!, {r5, r6}
    asr(r7, r5, 31)
    eor(r7, r5)
    orr(r4, r7)
    label(ODD_BITS)
    asr(r7, r6, 31)
    eor(r7, r6)
    orr(r4, r7)
    label(NEXT_BITS)
    data(2, 0x4560)  # cmp r0, r12
    bne(BITS)

    mov(r0, 0)
    sub(r0, 15)  # the 14 bits to fill, and one
    add(r4, r4, r4)
    add(r4, 1)
    label(WIDTH)
    add(r0, 1)
    lsr(r4, r4, 1)
    bne(WIDTH)
    cmp(r0, 0)
    bgt(TOO_LOUD)

    lsr(r5, r3, 1)
    bcc(EVEN_UP)
    neg(r3, r0)
    data(2, 0xC920)  # ldmia r1!, {r5}
    lsl(r5, r3)
    data(2, 0xC220)  # stmia r2!, {r5}
    label(EVEN_UP)
    neg(r3, r0)
    b(NEXT_UP)
    label(UP)
    data(2, 0xC960)  # ldmia r1!, {r5, r6}
    lsl(r5, r3)
    lsl(r6, r3)
    data(2, 0xC260)  # stmia r2!, {r5, r6}
    label(NEXT_UP)
    data(2, 0x4561)  # cmp r1, r12
    bne(UP)
    b(DONE)

    label(TOO_LOUD)  # a shift leaves the last bit out in the carry, and r4, now zero, adds it
    lsr(r5, r3, 1)
    bcc(NEXT_DOWN)
    data(2, 0xC920)  # ldmia r1!, {r5}
    asr(r5, r0)
    adc(r5, r4)
    data(2, 0xC220)  # stmia r2!, {r5}
    b(NEXT_DOWN)
    label(DOWN)
    data(2, 0xC960)  # ldmia r1!, {r5, r6}
    asr(r5, r0)
    adc(r5, r4)
    asr(r6, r0)
    adc(r6, r4)
    data(2, 0xC260)  # stmia r2!, {r5, r6}
    label(NEXT_DOWN)
    data(2, 0x4561)  # cmp r1, r12
    bne(DOWN)
    label(DONE)


@micropython.asm_thumb
def _analyse(r0, r1, r2):  # work, count, bank
    # Taps go in fours, after a pair if their number needs it.
    # r0 the next output, r1 the next sample, r2 a sample, r3 the next taps, r4 the smooth sum,
    # r5 the detail sum, r6 and r7 taps, r8 the details' offset, r9 the smooth values' end,
    # r10 from an output's last sample back to the next's first, r12 the taps' end, lr their start
    mov(r4, r8)
    mov(r5, r9)
    mov(r6, r10)
    push({r4, r5, r6})
    lsl(r1, r1, 2)
    mov(r8, r1)
    add(r1, r1, r0)
    mov(r9, r1)
    lsl(r3, r2, 2)
    add(r3, r3, r0)
    data(2, 0xCB10)  # ldmia r3!, {r4}
    mov(lr, r3)
    lsl(r5, r4, 3)
    add(r1, r5, r3)
    mov(r12, r1)
    lsl(r4, r4, 2)
    mov(r5, 8)
    sub(r5, r5, r4)
    mov(r10, r5)

    label(OUTPUT)
    mov(r3, lr)
    data(2, 0xC904)  # ldmia r1!, {r2}
    data(2, 0xCB30)  # ldmia r3!, {r4, r5}
    mul(r4, r2)
    mul(r5, r2)
    mov(r2, r10)
    lsr(r2, r2, 4)  # the carry is set if the taps make whole fours
    bcc(LAST)
    b(SECOND)
    label(FOUR)
    data(2, 0xC904)  # ldmia r1!, {r2}
    data(2, 0xCBC0)  # ldmia r3!, {r6, r7}
    mul(r6, r2)
    mul(r7, r2)
    add(r4, r4, r6)
    add(r5, r5, r7)
    label(SECOND)
    data(2, 0xC904)  # ldmia r1!, {r2}
    data(2, 0xCBC0)  # ldmia r3!, {r6, r7}
    mul(r6, r2)
    mul(r7, r2)
    add(r4, r4, r6)
    add(r5, r5, r7)
    data(2, 0xC904)  # ldmia r1!, {r2}
    data(2, 0xCBC0)  # ldmia r3!, {r6, r7}
    mul(r6, r2)
    mul(r7, r2)
    add(r4, r4, r6)
    add(r5, r5, r7)
    label(LAST)
    data(2, 0xC904)  # ldmia r1!, {r2}
    data(2, 0xCBC0)  # ldmia r3!, {r6, r7}
    mul(r6, r2)
    mul(r7, r2)
    add(r4, r4, r6)
    add(r5, r5, r7)
    data(2, 0x4563)  # cmp r3, r12
    bne(FOUR)
    mov(r2, r8)
    data(2, 0x5085)  # str r5, [r0, r2]
    data(2, 0xC010)  # stmia r0!, {r4}
    data(2, 0x4451)  # add r1, r10
    data(2, 0x4548)  # cmp r0, r9
    bne(OUTPUT)

    pop({r4, r5, r6})
    mov(r8, r4)
    mov(r9, r5)
    mov(r10, r6)


@micropython.asm_thumb
def _energy(r0, r1, r2):  # band, start, stop
    # r1 the next value, r2 the end, r4:r3 the 64-bit sum, r6 zero
    lsl(r1, r1, 2)
    add(r1, r1, r0)
    lsl(r2, r2, 2)
    add(r2, r2, r0)
    mov(r3, 0)
    mov(r4, 0)
    mov(r6, 0)
    b(NEXT)
    label(VALUE)
    data(2, 0xC920)  # ldmia r1!, {r5}
    mul(r5, r5)
    add(r3, r3, r5)
    adc(r4, r6)
    label(NEXT)
    cmp(r1, r2)
    bne(VALUE)
    lsr(r0, r3, 13)
    lsl(r4, r4, 19)
    orr(r0, r4)
