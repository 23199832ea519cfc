"""Thumb twins of the loops in `rqa.py`, which gives their meaning and headroom.

A place shifts a word by its low byte as it stands, and `place >> 6` is its plane's byte offset.
"""

# ruff: noqa: F821
# mypy: ignore-errors

from eegmote_device.viper import const, micropython

# A plan's fields, in bytes.
_SIZE = const(0)
_STATES = const(4)
_DELAY = const(8)
_THEILER = const(12)
_PLANES = const(16)
_PLACES = const(20)


@micropython.asm_thumb
def _sort(r0, r1, r2, r3):  # keys, size, samples, tally
    # r4 lowest, r5 highest and then the bucket shift, r12 the samples' end
    mov(r4, r1)
    mov(r1, r2)
    mov(r2, r4)
    push({r0, r1})
    lsl(r6, r2, 2)
    add(r7, r1, r6)
    mov(r12, r7)
    ldr(r4, [r1, 0])
    mov(r5, r4)
    mov(r0, 0)
    label(RANGE)
    sub(r6, 4)
    data(2, 0x5198)  # str r0, [r3, r6]
    data(2, 0x598F)  # ldr r7, [r1, r6]
    cmp(r7, r4)
    bge(NOT_LOWER)
    mov(r4, r7)
    label(NOT_LOWER)
    cmp(r7, r5)
    ble(NOT_HIGHER)
    mov(r5, r7)
    label(NOT_HIGHER)
    cmp(r6, 0)
    bne(RANGE)
    sub(r7, r5, r4)
    mov(r5, 0)
    b(FITS)
    label(HALVE)
    lsr(r7, r7, 1)
    add(r5, 1)
    label(FITS)
    cmp(r7, r2)
    bge(HALVE)

    label(TALLY)
    data(2, 0xC940)  # ldmia r1!, {r6}
    sub(r6, r6, r4)
    lsr(r6, r5)
    lsl(r6, r6, 2)
    data(2, 0x599F)  # ldr r7, [r3, r6]
    add(r7, 4)
    data(2, 0x519F)  # str r7, [r3, r6]
    data(2, 0x4561)  # cmp r1, r12
    bne(TALLY)

    pop({r0, r1})
    mov(lr, r0)  # lr keys
    mov(r6, r3)
    label(ALLOT)  # each bucket's bytes become the address of its first key
    ldr(r7, [r6, 0])
    data(2, 0xC601)  # stmia r6!, {r0}
    add(r0, r0, r7)
    sub(r2, 1)
    bne(ALLOT)

    label(DEAL)  # r2 index
    data(2, 0xC940)  # ldmia r1!, {r6}
    sub(r6, r6, r4)
    lsl(r0, r6, 8)
    orr(r0, r2)
    lsr(r6, r5)
    lsl(r6, r6, 2)
    data(2, 0x599F)  # ldr r7, [r3, r6]
    data(2, 0xC701)  # stmia r7!, {r0}
    data(2, 0x519F)  # str r7, [r3, r6]
    add(r2, 1)
    data(2, 0x4561)  # cmp r1, r12
    bne(DEAL)

    mov(r0, lr)  # r0 the next key's address, r2 keys left, r3 the key, r4 the greatest so far
    mov(r4, 0)
    label(INSERT)
    data(2, 0xC808)  # ldmia r0!, {r3}
    cmp(r3, r4)
    blt(SINK)
    mov(r4, r3)
    sub(r2, 1)
    bne(INSERT)
    b(DONE)
    label(SINK)
    sub(r1, r0, 4)
    label(DOWN)
    sub(r1, 4)
    ldr(r5, [r1, 0])
    cmp(r5, r3)
    blt(SETTLED)
    str(r5, [r1, 4])
    str(r3, [r1, 0])
    data(2, 0x4571)  # cmp r1, lr
    bne(DOWN)
    label(SETTLED)
    sub(r2, 1)
    bne(INSERT)
    label(DONE)


@micropython.asm_thumb
def _compare(r0, r1, r2, r3):  # near, threshold, keys, plan
    # r0 the row, r1 the next key, r2 the next to enter, r3 the next to leave, r4 their limit,
    # r8 near, r9 threshold << 8, r10 places, r11 minus a plane's bytes, r12 the last plane's offset
    mov(r4, r1)
    mov(r1, r2)
    mov(r2, r4)
    mov(r4, r8)
    mov(r5, r9)
    mov(r6, r10)
    mov(r7, r11)
    push({r4, r5, r6, r7})
    mov(r8, r0)
    lsl(r2, r2, 8)
    mov(r9, r2)
    ldr(r4, [r3, _SIZE])
    lsl(r4, r4, 2)
    add(r0, r0, r4)
    add(r4, 4)
    ldr(r5, [r3, _PLANES])
    sub(r5, 1)
    mul(r5, r4)
    mov(r12, r5)
    neg(r4, r4)
    mov(r11, r4)
    add(r3, _PLACES)
    mov(r10, r3)
    mov(r2, r1)
    mov(r3, r1)
    b(NEXT)

    label(TOGGLE)  # the bit of the key in r5
    data(2, 0xB2ED)  # uxtb r5, r5
    lsl(r5, r5, 2)
    data(2, 0x4455)  # add r5, r10
    ldr(r5, [r5, 0])
    mov(r6, 1)
    lsl(r6, r5)
    lsr(r5, r5, 6)
    data(2, 0x5947)  # ldr r7, [r0, r5]
    eor(r7, r6)
    data(2, 0x5147)  # str r7, [r0, r5]
    bx(lr)

    label(ROW)
    data(2, 0xB2E5)  # uxtb r5, r4
    sub(r4, r4, r5)
    data(2, 0x444C)  # add r4, r9
    lsl(r5, r5, 2)
    data(2, 0x4445)  # add r5, r8
    mov(r6, r12)
    label(COPY)
    data(2, 0x5987)  # ldr r7, [r0, r6]
    data(2, 0x51AF)  # str r7, [r5, r6]
    data(2, 0x445E)  # add r6, r11
    cmp(r6, 0)
    bge(COPY)
    mov(r0, r5)
    ldr(r5, [r2, 0])
    cmp(r5, r4)
    bge(ENTERED)
    label(ENTER)
    bl(TOGGLE)
    add(r2, 4)
    ldr(r5, [r2, 0])
    cmp(r5, r4)
    blt(ENTER)
    label(ENTERED)
    mov(r5, r9)
    lsl(r5, r5, 1)
    sub(r4, r4, r5)
    add(r4, 255)
    ldr(r5, [r3, 0])
    cmp(r5, r4)
    bgt(NEXT)
    label(LEAVE)
    bl(TOGGLE)
    add(r3, 4)
    ldr(r5, [r3, 0])
    cmp(r5, r4)
    ble(LEAVE)
    label(NEXT)
    data(2, 0xC910)  # ldmia r1!, {r4}
    lsr(r5, r4, 29)  # only the key that ends the list is this large
    beq(ROW)

    pop({r4, r5, r6, r7})
    mov(r8, r4)
    mov(r9, r5)
    mov(r10, r6)
    mov(r11, r7)


@micropython.asm_thumb
def _embed(r0, r1, r2):  # plot, near, plan
    # Rows go in pairs. A row past the last state meets near's zero word, and so stays zero.
    # r3 plane, r4 lag, r5 the rows so far (near's own at first, then the plot's), lr near
    mov(lr, r1)
    ldr(r3, [r2, _PLANES])
    label(PLANE)
    sub(r3, 1)
    lsl(r5, r3, 2)
    add(r5, r5, r2)
    ldr(r5, [r5, _PLACES])
    lsr(r5, r5, 6)
    add(r1, r0, r5)  # r1 the plot's plane
    data(2, 0x4475)  # add r5, lr
    ldr(r4, [r2, _SIZE])
    ldr(r6, [r2, _STATES])
    sub(r4, r4, r6)
    label(LAG)
    push({r0, r1, r2, r3, r4})
    ldr(r6, [r2, _STATES])
    lsl(r6, r6, 2)
    add(r6, r6, r1)
    mov(r12, r6)  # r12 the end of the rows
    add(r3, r3, r4)
    lsl(r3, r3, 2)
    add(r3, r3, r2)
    ldr(r3, [r3, _PLACES])  # r3 the shift
    lsr(r0, r3, 6)
    lsl(r4, r4, 2)
    add(r0, r0, r4)
    data(2, 0x4470)  # add r0, lr; r0 the lagged rows
    label(PAIR)
    data(2, 0xC814)  # ldmia r0!, {r2, r4}
    data(2, 0xCDC0)  # ldmia r5!, {r6, r7}
    lsr(r2, r3)
    lsr(r4, r3)
    and_(r6, r2)
    and_(r7, r4)
    data(2, 0xC1C0)  # stmia r1!, {r6, r7}
    data(2, 0x4561)  # cmp r1, r12
    bcc(PAIR)
    pop({r0, r1, r2, r3, r4})
    mov(r5, r1)
    ldr(r6, [r2, _DELAY])
    sub(r4, r4, r6)
    bgt(LAG)
    cmp(r3, 0)
    bne(PLANE)


@micropython.asm_thumb
def _skew(r0, r1, r2):  # lines, plot, plan
    # r3 plane, r4 the next place, r5 the plot's row, r12 where rows end, lr the plane's end
    mov(r3, 0)
    label(PLANE)
    ldr(r4, [r2, _SIZE])
    add(r4, 1)
    lsl(r4, r4, 2)
    add(r4, r4, r0)
    mov(lr, r4)
    ldr(r4, [r2, _THEILER])
    add(r4, r4, r3)
    ldr(r5, [r2, _STATES])
    sub(r5, r5, r4)
    ble(REST)
    lsl(r5, r5, 2)
    add(r5, r5, r0)
    mov(r12, r5)
    lsl(r4, r4, 2)
    add(r4, r4, r2)
    add(r4, _PLACES)
    mov(r5, r1)
    label(ROW)
    data(2, 0xCC40)  # ldmia r4!, {r6}
    lsr(r7, r6, 6)
    data(2, 0x59EF)  # ldr r7, [r5, r7]
    lsr(r7, r6)
    data(2, 0xC080)  # stmia r0!, {r7}
    add(r5, 4)
    data(2, 0x4560)  # cmp r0, r12
    bne(ROW)
    label(REST)
    mov(r7, 0)
    label(CLEAR)
    data(2, 0xC080)  # stmia r0!, {r7}
    data(2, 0x4570)  # cmp r0, lr
    bne(CLEAR)
    add(r3, 1)
    ldr(r4, [r2, _PLANES])
    cmp(r3, r4)
    bne(PLANE)


@micropython.asm_thumb
def _follow(r0, r1, r2, r3):  # lengths, size, lines, count
    # r0 the tally of this length, r1 the row ahead, r2 the next row, r3 the row above,
    # r4 lines that end here, r5 lines that run on, r8 the longest's tally, r12 lengths, lr the end
    mov(r4, r8)
    push({r4})
    mov(r8, r0)
    mov(r12, r0)
    lsl(r3, r3, 2)
    add(r3, r3, r2)
    mov(lr, r3)
    mov(r3, 0)
    label(CLEAR)
    data(2, 0xC008)  # stmia r0!, {r3}
    sub(r1, 1)
    bne(CLEAR)

    label(ROW)
    data(2, 0xCA20)  # ldmia r2!, {r5}
    mov(r4, r5)
    bic(r4, r3)
    mov(r3, r5)
    beq(NEXT)
    mov(r1, r2)
    mov(r0, r12)
    label(DOWN)
    add(r0, 4)
    data(2, 0xC920)  # ldmia r1!, {r5}
    and_(r5, r4)
    eor(r4, r5)
    beq(ONWARD)
    ldr(r6, [r0, 0])
    label(BIT)
    add(r6, 1)
    sub(r7, r4, 1)
    and_(r4, r7)
    bne(BIT)
    str(r6, [r0, 0])
    label(ONWARD)
    orr(r4, r5)
    bne(DOWN)
    data(2, 0x4540)  # cmp r0, r8
    bls(ROW)  # a plane's last word is zero, so more rows follow
    mov(r8, r0)
    label(NEXT)
    data(2, 0x4572)  # cmp r2, lr
    bne(ROW)

    mov(r0, r8)
    mov(r1, r12)
    sub(r0, r0, r1)
    lsr(r0, r0, 2)
    pop({r4})
    mov(r8, r4)


@micropython.asm_thumb
def _count_vertical(r0, r1, r2):  # plot, count, counts
    # r0 points, r1 the next row, r2 lines, r3 lone points, r4 this row, r5 the row above,
    # r12 counts, lr the end
    mov(r3, r2)
    mov(r2, r1)
    mov(r1, r0)
    mov(r0, r3)
    mov(r12, r0)
    lsl(r2, r2, 2)
    add(r2, r2, r1)
    mov(lr, r2)
    mov(r0, 0)
    mov(r2, 0)
    mov(r3, 0)
    label(AFRESH)
    mov(r5, 0)
    label(ROW)
    data(2, 0xC910)  # ldmia r1!, {r4}
    cmp(r4, 0)
    beq(EMPTY)
    mov(r6, r4)
    bic(r6, r5)  # r6 lines that start here, and then those that end here too
    ldr(r5, [r1, 0])
    and_(r5, r6)
    beq(NO_LINE)
    eor(r6, r5)
    label(LINE)
    add(r2, 1)
    sub(r7, r5, 1)
    and_(r5, r7)
    bne(LINE)
    label(NO_LINE)
    orr(r5, r6)
    beq(NONE_ALONE)
    label(ALONE)
    add(r3, 1)
    sub(r7, r5, 1)
    and_(r5, r7)
    bne(ALONE)
    label(NONE_ALONE)
    mov(r5, r4)
    label(POINT)
    add(r0, 1)
    sub(r7, r4, 1)
    and_(r4, r7)
    bne(POINT)
    b(ROW)  # a plane's last word is zero, so more rows follow
    label(EMPTY)
    data(2, 0x4571)  # cmp r1, lr
    bne(AFRESH)
    mov(r1, r12)
    sub(r3, r0, r3)
    data(2, 0xC10D)  # stmia r1!, {r0, r2, r3}
