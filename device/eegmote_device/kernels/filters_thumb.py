"""Thumb twins of the filters in `filters.py`, which gives their meaning and headroom.

A value beyond plus or minus a limit becomes (limit ^ sign) - sign, where sign is value >> 31.
"""

# ruff: noqa: F821
# mypy: ignore-errors

from eegmote_device.viper import micropython


@micropython.asm_thumb
def highpass(r0, r1, r2):  # block, count, state
    # r1 the count and then the step, r4 previous, r5 trust, r6 output, r7 integral, r8 tuning,
    # r9 damping, r10 the state's limit, r11 the lowest real count, r12 the end, lr the step's limit
    mov(r4, r8)
    mov(r5, r9)
    mov(r6, r10)
    mov(r7, r11)
    push({r4, r5, r6, r7})
    lsl(r1, r1, 2)
    add(r1, r1, r0)
    mov(r12, r1)
    data(2, 0xCA0A)  # ldmia r2!, {r1, r3}
    mov(r8, r1)
    mov(r9, r3)
    push({r2})
    data(2, 0xCAF0)  # ldmia r2!, {r4, r5, r6, r7}
    mov(r1, 0)
    mvn(r1, r1)
    lsr(r2, r1, 14)
    mov(lr, r2)
    lsr(r2, r1, 16)
    lsl(r2, r2, 13)
    mov(r10, r2)
    lsl(r2, r1, 23)
    add(r2, 2)
    mov(r11, r2)
    b(NEXT)

    label(MISSING)
    mov(r1, 0)
    cmp(r5, 0)
    beq(STEPPED)
    sub(r5, 1)
    b(STEPPED)

    label(SAMPLE)
    ldr(r1, [r0, 0])
    data(2, 0x4559)  # cmp r1, r11
    blt(MISSING)
    cmp(r5, 0)
    bne(TRUSTED)
    mov(r4, r1)
    label(TRUSTED)
    mov(r5, 8)  # a short gap
    sub(r1, r1, r4)
    add(r4, r4, r1)
    mov(r2, lr)
    cmp(r1, r2)
    bgt(LIMIT_STEP)
    cmn(r1, r2)
    bge(STEPPED)
    label(LIMIT_STEP)
    asr(r3, r1, 31)
    eor(r2, r3)
    sub(r1, r2, r3)

    label(STEPPED)
    asr(r3, r6, 12)  # the output's whole part
    lsl(r1, r1, 12)
    mov(r2, r9)
    mul(r2, r3)
    sub(r1, r1, r2)
    mov(r2, r8)
    mul(r3, r2)
    add(r7, r7, r3)
    mov(r2, r10)
    cmp(r7, r2)
    bgt(LIMIT_INTEGRAL)
    cmn(r7, r2)
    bge(INTEGRATED)
    label(LIMIT_INTEGRAL)
    asr(r3, r7, 31)
    eor(r2, r3)
    sub(r7, r2, r3)

    label(INTEGRATED)
    asr(r3, r7, 12)
    mov(r2, r8)
    mul(r3, r2)
    sub(r1, r1, r3)
    add(r6, r6, r1)
    mov(r2, r10)
    cmp(r6, r2)
    bgt(LIMIT_OUTPUT)
    cmn(r6, r2)
    bge(ROUND)
    label(LIMIT_OUTPUT)
    asr(r3, r6, 31)
    eor(r2, r3)
    sub(r6, r2, r3)

    label(ROUND)
    asr(r1, r6, 12)
    add(r1, 1)
    asr(r1, r1, 1)
    data(2, 0xC002)  # stmia r0!, {r1}
    label(NEXT)
    data(2, 0x4560)  # cmp r0, r12
    bne(SAMPLE)

    pop({r2})
    data(2, 0xC2F0)  # stmia r2!, {r4, r5, r6, r7}
    pop({r4, r5, r6, r7})
    mov(r8, r4)
    mov(r9, r5)
    mov(r10, r6)
    mov(r11, r7)


@micropython.asm_thumb
def biquads(r0, r1, r2, r3):  # block, count, sections, size
    # r1 the sum, r2 the output's limit, r4 x1, r5 x2, r6 y1, r7 y2,
    # r8 b0, r9 b1, r10 b2, r11 a1, r12 a2, lr the block's end
    mov(r4, r8)
    mov(r5, r9)
    mov(r6, r10)
    mov(r7, r11)
    push({r4, r5, r6, r7})
    lsl(r1, r1, 2)
    add(r1, r1, r0)
    mov(lr, r1)
    lsl(r3, r3, 2)
    add(r3, r3, r2)
    b(NEXT_SECTION)

    label(LIMIT)
    asr(r3, r6, 31)
    mov(r6, r2)
    eor(r6, r3)
    sub(r6, r6, r3)
    b(STORE)

    label(SECTION)
    data(2, 0xCAF2)  # ldmia r2!, {r1, r4, r5, r6, r7}
    mov(r8, r1)
    mov(r9, r4)
    mov(r10, r5)
    mov(r11, r6)
    mov(r12, r7)
    push({r0, r2, r3})
    data(2, 0xCAF0)  # ldmia r2!, {r4, r5, r6, r7}
    mov(r2, 1)
    lsl(r2, r2, 16)
    sub(r2, 1)
    b(NEXT_SAMPLE)

    label(SAMPLE)
    mov(r1, r10)
    mul(r1, r5)
    mov(r3, r12)
    mul(r3, r7)
    sub(r1, r1, r3)
    mov(r3, r9)
    mul(r3, r4)
    add(r1, r1, r3)
    mov(r3, r11)
    mul(r3, r6)
    sub(r1, r1, r3)
    mov(r5, r4)
    mov(r7, r6)
    ldr(r4, [r0, 0])
    mov(r3, r8)
    mul(r3, r4)
    add(r1, r1, r3)
    asr(r1, r1, 11)
    add(r1, 1)
    asr(r6, r1, 1)
    cmp(r6, r2)
    bgt(LIMIT)
    cmn(r6, r2)
    blt(LIMIT)
    label(STORE)
    data(2, 0xC040)  # stmia r0!, {r6}
    label(NEXT_SAMPLE)
    data(2, 0x4570)  # cmp r0, lr
    bne(SAMPLE)

    pop({r0, r2, r3})
    data(2, 0xC2F0)  # stmia r2!, {r4, r5, r6, r7}
    label(NEXT_SECTION)
    cmp(r2, r3)
    bcc(SECTION)

    pop({r4, r5, r6, r7})
    mov(r8, r4)
    mov(r9, r5)
    mov(r10, r6)
    mov(r11, r7)
