"""Thumb twins of the kernels in `outline.py`."""

# ruff: noqa: F821
# mypy: ignore-errors

from eegmote_device.viper import micropython


@micropython.asm_thumb
def thin(r0, r1, r2, r3):  # points, block, span, outline
    # r2 the point, r4 step, r5 shift, r7 samples that the point lacks, r12 the end
    lsl(r4, r2, 17)
    lsr(r4, r4, 15)
    add(r4, r4, r1)
    mov(r12, r4)
    lsr(r2, r2, 15)
    lsl(r2, r2, 2)
    add(r1, r1, r2)
    add(r3, 40)  # where the step is
    data(2, 0xCBF0)  # ldmia r3!, {r4, r5, r6, r7}
    lsl(r6, r6, 2)
    add(r0, r0, r6)
    mov(r2, 0)
    sub(r7, r4, r7)
    cmp(r7, r4)
    beq(NEXT)
    ldr(r2, [r0, 0])
    b(NEXT)

    label(SAMPLE)
    data(2, 0xC940)  # ldmia r1!, {r6}
    add(r2, r2, r6)
    sub(r7, 1)
    bne(NEXT)
    asr(r2, r5)
    data(2, 0xC004)  # stmia r0!, {r2}
    mov(r2, 0)
    mov(r7, r4)
    label(NEXT)
    data(2, 0x4561)  # cmp r1, r12
    bne(SAMPLE)

    cmp(r7, r4)
    beq(DONE)
    str(r2, [r0, 0])
    label(DONE)


@micropython.asm_thumb
def _fold(r0, r1):  # points, half_bits
    # r2 the mean, r3 the shift, r6 a point's offset, r7 half's bytes
    mov(r7, 4)
    lsl(r7, r1)
    mov(r2, 0)
    lsl(r6, r7, 1)
    label(ADD)
    sub(r6, 4)
    data(2, 0x5985)  # ldr r5, [r0, r6]
    add(r2, r2, r5)
    cmp(r6, 0)
    bgt(ADD)
    asr(r2, r1)
    asr(r2, r2, 1)
    mov(r4, 0)
    lsl(r6, r7, 1)
    label(REACH)
    sub(r6, 4)
    data(2, 0x5985)  # ldr r5, [r0, r6]
    sub(r5, r5, r2)
    asr(r3, r5, 31)
    eor(r5, r3)
    orr(r4, r5)
    cmp(r6, 0)
    bgt(REACH)
    lsl(r3, r1, 1)
    sub(r3, 10)
    lsl(r4, r4, 1)
    label(BIT)
    add(r3, 1)
    lsr(r4, r4, 1)
    bne(BIT)

    # r1 i + 1, r4 half - i, r12 half
    lsr(r4, r7, 2)
    mov(r12, r4)
    mov(r1, 1)
    label(POINT)
    mov(r6, r12)
    add(r6, r6, r4)
    mul(r6, r1)
    ldr(r5, [r0, 0])
    sub(r5, r5, r2)
    mul(r5, r6)
    asr(r5, r3)
    data(2, 0x59C6)  # ldr r6, [r0, r7]
    sub(r6, r6, r2)
    mul(r6, r4)
    push({r1})
    data(2, 0x4461)  # add r1, r12
    mul(r6, r1)
    asr(r6, r3)
    sub(r1, r5, r6)
    data(2, 0x51C1)  # str r1, [r0, r7]
    pop({r1})
    add(r5, r5, r6)
    data(2, 0xC020)  # stmia r0!, {r5}
    add(r1, 1)
    sub(r4, 1)
    bgt(POINT)
    mov(r0, r3)


@micropython.asm_thumb
def _transform(r0, r1, r2, r3):  # z, points, turns, shape
    # r0 and r2 two points, r1 the next, r3 the bin, r4 pull, r5 state, r6 slope,
    # r12 the points' end, lr half's bytes. Half is even.
    lsr(r4, r3, 8)
    lsl(r4, r4, 2)
    mov(lr, r4)
    data(2, 0xB2DB)  # uxtb r3, r3
    label(BIN)
    push({r0, r1, r2})
    lsl(r4, r3, 2)
    data(2, 0x5914)  # ldr r4, [r2, r4]
    push({r4})
    lsr(r4, r4, 16)
    lsr(r5, r3, 1)
    bcc(EVEN)
    data(2, 0x4471)  # add r1, lr
    label(EVEN)
    mov(r12, r1)
    data(2, 0x44F4)  # add r12, lr
    mov(r5, 0)
    mov(r6, 0)
    label(POINTS)
    data(2, 0xC905)  # ldmia r1!, {r0, r2}
    mov(r7, r5)
    mul(r7, r4)
    asr(r7, r7, 12)
    sub(r6, r6, r7)
    add(r6, r6, r0)
    add(r5, r5, r6)
    mov(r7, r5)
    mul(r7, r4)
    asr(r7, r7, 12)
    sub(r6, r6, r7)
    add(r6, r6, r2)
    add(r5, r5, r6)
    data(2, 0x4561)  # cmp r1, r12
    bne(POINTS)
    sub(r5, r5, r6)
    mul(r4, r5)
    asr(r4, r4, 13)
    add(r6, r6, r4)
    pop({r7})
    lsl(r7, r7, 16)
    lsr(r7, r7, 16)
    mul(r7, r5)
    asr(r7, r7, 12)
    pop({r0, r1, r2})
    lsl(r4, r3, 3)
    add(r4, r4, r0)
    data(2, 0xC4C0)  # stmia r4!, {r6, r7}
    sub(r3, 1)
    bgt(BIN)


@micropython.asm_thumb
def _sizes(r0, r1, r2):  # out, z, bins
    # r2 the bin, r3 the total, r4 the largest, r12 bins, lr the largest's bin
    mov(r12, r2)
    add(r1, 8)
    mov(r2, 1)
    mov(lr, r2)
    mov(r3, 0)
    data(2, 0xC008)  # stmia r0!, {r3}
    mov(r4, 0)
    b(NEXT)
    label(BIN)
    data(2, 0xC960)  # ldmia r1!, {r5, r6}
    asr(r7, r5, 31)
    eor(r5, r7)
    asr(r7, r6, 31)
    eor(r6, r7)
    cmp(r5, r6)
    bge(ORDERED)
    mov(r7, r5)
    mov(r5, r6)
    mov(r6, r7)
    label(ORDERED)
    lsr(r6, r6, 1)
    lsr(r7, r5, 3)
    sub(r6, r6, r7)
    ble(SIZED)
    add(r5, r5, r6)
    label(SIZED)
    add(r3, r3, r5)
    data(2, 0xC008)  # stmia r0!, {r3}
    cmp(r5, r4)
    ble(SMALLER)
    mov(r4, r5)
    mov(lr, r2)
    cmp(r2, 1)
    bne(SMALLER)
    lsr(r4, r4, 1)
    label(SMALLER)
    add(r2, 1)
    label(NEXT)
    data(2, 0x4562)  # cmp r2, r12
    ble(BIN)
    mov(r0, lr)


@micropython.asm_thumb
def _signs(r0):  # z
    mov(r3, r0)
    add(r3, 16)
    mov(r0, 0)
    mov(r1, 30)
    label(WORD)
    data(2, 0xCB10)  # ldmia r3!, {r4}
    lsl(r4, r4, 1)
    adc(r0, r0)
    sub(r1, 1)
    bgt(WORD)
