"""Thumb twins of the loops in `duffing.py`, which gives their meaning and headroom.

A value beyond plus or minus a limit becomes (limit ^ sign) - sign, where sign is value >> 31.
"""

# ruff: noqa: F821
# mypy: ignore-errors

from eegmote_device.viper import const, micropython

_ROWS = const(32)
_COLUMNS = const(16)
_LOBE_ROWS = const(9)


@micropython.asm_thumb
def _scale(r0, r1, r2, r3):  # force, samples, steps, scale
    # r4 gain, r5 the force's limit; a shift by r3 reads its low byte alone
    asr(r4, r3, 8)
    mov(r5, 1)
    lsl(r5, r5, 24)
    b(NEXT)
    label(LIMIT)
    asr(r7, r6, 31)
    mov(r6, r5)
    eor(r6, r7)
    sub(r6, r6, r7)
    b(STORE)
    label(SAMPLE)
    data(2, 0xC940)  # ldmia r1!, {r6}
    mul(r6, r4)
    asr(r6, r3)
    cmp(r6, r5)
    bgt(LIMIT)
    cmn(r6, r5)
    blt(LIMIT)
    label(STORE)
    data(2, 0xC040)  # stmia r0!, {r6}
    label(NEXT)
    sub(r2, 1)
    bge(SAMPLE)


@micropython.asm_thumb
def _integrate(r0, r1, r2, r3):  # xs, vs, steps, drive
    # r0 the stage's x, r1 its x', r2 its x'', r4 the sum of x', r5 the sum of x'', r6 its force,
    # r7 32767, r8 x, r9 x', r10 the sample's force, r11 its slope, r12 the step's drive.
    # The stack holds the next of xs, the next of vs, and the end of vs.
    mov(r4, r8)
    mov(r5, r9)
    mov(r6, r10)
    mov(r7, r11)
    push({r4, r5, r6, r7})
    mov(r12, r3)
    lsl(r2, r2, 2)
    add(r2, r2, r1)
    push({r0, r1, r2})
    mov(r3, r1)
    ldr(r4, [r3, 0])
    mov(r10, r4)
    mov(r0, 0)
    mov(r1, 0)
    mvn(r7, r0)
    lsr(r7, r7, 17)
    b(STEP)

    label(LIMIT_SMALL)
    asr(r3, r2, 31)
    mov(r2, r7)
    eor(r2, r3)
    sub(r2, r2, r3)
    b(CUBE)
    label(ACCELERATE)  # r2 = force + x - x'/2 - x**3
    add(r2, r0, 4)
    asr(r2, r2, 3)
    cmp(r2, r7)
    bgt(LIMIT_SMALL)
    cmn(r2, r7)
    blt(LIMIT_SMALL)
    label(CUBE)
    mov(r3, r2)
    mul(r3, r2)
    lsr(r3, r3, 14)
    add(r3, 1)
    lsr(r3, r3, 1)
    mul(r3, r2)
    asr(r3, r3, 4)
    add(r2, r6, r0)
    sub(r2, r2, r3)
    asr(r3, r1, 1)
    sub(r2, r2, r3)
    bx(lr)

    label(STEP)
    mov(r8, r0)
    mov(r9, r1)
    ldr(r6, [r3, 0])
    mov(r2, r10)
    mov(r10, r6)
    sub(r2, r6, r2)
    mov(r11, r2)
    mov(r2, r12)
    ldr(r2, [r2, 0])
    add(r6, r6, r2)
    bl(ACCELERATE)
    mov(r4, r1)
    mov(r5, r2)

    mov(r6, r11)  # twice from halfway
    asr(r6, r6, 1)
    data(2, 0x4456)  # add r6, r10
    mov(r3, r12)
    ldr(r3, [r3, 4])
    add(r6, r6, r3)
    asr(r0, r1, 5)
    data(2, 0x4440)  # add r0, r8
    asr(r1, r2, 5)
    data(2, 0x4449)  # add r1, r9
    bl(ACCELERATE)
    add(r4, r4, r1)
    add(r4, r4, r1)
    add(r5, r5, r2)
    add(r5, r5, r2)
    asr(r0, r1, 5)
    data(2, 0x4440)  # add r0, r8
    asr(r1, r2, 5)
    data(2, 0x4449)  # add r1, r9
    bl(ACCELERATE)
    add(r4, r4, r1)
    add(r4, r4, r1)
    add(r5, r5, r2)
    add(r5, r5, r2)

    mov(r3, r12)  # and from the step's end
    add(r3, 8)
    mov(r12, r3)
    ldr(r6, [r3, 0])
    data(2, 0x4456)  # add r6, r10
    data(2, 0x445E)  # add r6, r11
    asr(r0, r1, 4)
    data(2, 0x4440)  # add r0, r8
    asr(r1, r2, 4)
    data(2, 0x4449)  # add r1, r9
    bl(ACCELERATE)
    add(r4, r4, r1)
    add(r5, r5, r2)

    asr(r3, r4, 2)  # x += the sum / 96
    add(r4, r4, r3)
    asr(r3, r4, 4)
    add(r4, r4, r3)
    asr(r3, r4, 8)
    add(r4, r4, r3)
    add(r4, 64)
    asr(r0, r4, 7)
    data(2, 0x4440)  # add r0, r8
    lsl(r2, r7, 3)
    cmp(r0, r2)
    bgt(LIMIT_X)
    cmn(r0, r2)
    bge(SPEED)
    label(LIMIT_X)
    asr(r3, r0, 31)
    eor(r2, r3)
    sub(r0, r2, r3)

    label(SPEED)  # and likewise x'
    asr(r3, r5, 2)
    add(r5, r5, r3)
    asr(r3, r5, 4)
    add(r5, r5, r3)
    asr(r3, r5, 8)
    add(r5, r5, r3)
    add(r5, 64)
    asr(r1, r5, 7)
    data(2, 0x4449)  # add r1, r9
    mov(r2, 1)
    lsl(r2, r2, 22)
    cmp(r1, r2)
    bgt(LIMIT_SPEED)
    cmn(r1, r2)
    bge(STORE)
    label(LIMIT_SPEED)
    asr(r3, r1, 31)
    eor(r2, r3)
    sub(r1, r2, r3)

    label(STORE)
    pop({r2, r3, r4})
    data(2, 0xC201)  # stmia r2!, {r0}
    data(2, 0xC302)  # stmia r3!, {r1}
    cmp(r3, r4)
    push({r2, r3, r4})
    bne(STEP)

    pop({r2, r3, r4})
    pop({r4, r5, r6, r7})
    mov(r8, r4)
    mov(r9, r5)
    mov(r10, r6)
    mov(r11, r7)


@micropython.asm_thumb
def _trace(r0, r1, r2, r3):  # xs, vs, steps, grid
    # r2 x and then its row, r3 x' and then its column, r4 the lowest x, r5 the highest x,
    # r6 the lowest x', r8 the highest x', r12 grid, lr the end of xs
    mov(r4, r8)
    push({r4})
    mov(r12, r3)
    lsl(r2, r2, 2)
    add(r2, r2, r0)
    mov(lr, r2)
    mov(r4, 0)
    mov(r5, 0)
    mov(r6, 0)
    mov(r7, 0)
    mov(r8, r7)
    mov(r2, _ROWS // 4)
    label(CLEAR)
    data(2, 0xC3F0)  # stmia r3!, {r4, r5, r6, r7}
    sub(r2, 1)
    bne(CLEAR)
    push({r3})
    b(NEXT)

    label(NEW_X_LOW)
    mov(r4, r2)
    b(ROW)
    label(NEW_X_HIGH)
    mov(r5, r2)
    b(ROW)
    label(NEW_V_LOW)
    mov(r6, r3)
    b(COLUMN)
    label(NEW_V_HIGH)
    mov(r8, r3)
    b(COLUMN)
    label(OUTER_ROW)  # the first if it is negative, else the last
    mvn(r2, r2)
    asr(r2, r2, 31)
    lsr(r2, r2, 27)
    b(SPEED)
    label(OUTER_COLUMN)
    mvn(r3, r3)
    asr(r3, r3, 31)
    lsr(r3, r3, 28)
    b(MARK)

    label(POINT)
    data(2, 0xC804)  # ldmia r0!, {r2}
    cmp(r2, r4)
    blt(NEW_X_LOW)
    cmp(r2, r5)
    bgt(NEW_X_HIGH)
    label(ROW)
    asr(r2, r2, 13)
    add(r2, _ROWS // 2)
    cmp(r2, _ROWS)
    bcs(OUTER_ROW)
    label(SPEED)
    data(2, 0xC908)  # ldmia r1!, {r3}
    cmp(r3, r6)
    blt(NEW_V_LOW)
    data(2, 0x4543)  # cmp r3, r8
    bgt(NEW_V_HIGH)
    label(COLUMN)
    asr(r3, r3, 16)
    add(r3, _COLUMNS // 2)
    cmp(r3, _COLUMNS)
    bcs(OUTER_COLUMN)
    label(MARK)
    mov(r7, 1)
    lsl(r7, r3)
    lsl(r2, r2, 2)
    data(2, 0x4462)  # add r2, r12
    ldr(r3, [r2, 0])
    orr(r3, r7)
    str(r3, [r2, 0])
    label(NEXT)
    data(2, 0x4570)  # cmp r0, lr
    bne(POINT)

    pop({r3})
    mov(r7, r8)
    data(2, 0xC3F0)  # stmia r3!, {r4, r5, r6, r7}
    pop({r4})
    mov(r8, r4)


@micropython.asm_thumb
def _weigh(r0, r1):  # grid, first
    # r0 total, r1 the next row, r2 its number, r3 its bits, r4 what this cell would add
    lsl(r1, r1, 2)
    add(r1, r1, r0)
    mov(r0, 0)
    mov(r2, 0)
    label(ROW)
    data(2, 0xC908)  # ldmia r1!, {r3}
    mov(r4, 1)
    lsl(r4, r4, 11)
    orr(r4, r2)
    lsl(r4, r4, 11)
    label(CELL)
    lsr(r3, r3, 1)
    bcc(EMPTY)
    add(r0, r0, r4)
    label(EMPTY)
    add(r4, 1)
    cmp(r3, 0)
    bne(CELL)
    add(r2, 1)
    cmp(r2, _LOBE_ROWS)
    bne(ROW)
