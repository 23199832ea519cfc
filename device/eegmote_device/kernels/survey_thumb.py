"""The Thumb twin of `survey.py`."""

# ruff: noqa: F821
# mypy: ignore-errors

from eegmote_device.viper import micropython


@micropython.asm_thumb
def survey(r0, r1, r2):  # block, count, out
    # r1 this sample, r2 the previous one, r3 lowest, r4 highest, r5 samples at the lowest,
    # r6 samples at the highest, r7 this run, r12 the block's end, lr the longest run
    push({r2})
    lsl(r1, r1, 2)
    add(r1, r1, r0)
    mov(r12, r1)
    ldr(r2, [r0, 0])
    mov(r3, r2)
    mov(r4, r2)
    mov(r5, 1)
    mov(lr, r5)
    mov(r5, 0)
    mov(r6, 0)
    mov(r7, 0)
    b(NEXT)

    label(LOW)
    beq(AS_LOW)
    mov(r3, r1)
    mov(r5, 0)
    label(AS_LOW)
    add(r5, 1)
    cmp(r1, r4)
    blt(BETWEEN)
    label(HIGH)
    beq(AS_HIGH)
    mov(r4, r1)
    mov(r6, 0)
    label(AS_HIGH)
    add(r6, 1)
    b(BETWEEN)

    label(SAME)
    add(r7, 1)
    data(2, 0x4577)  # cmp r7, lr
    ble(NEXT)
    mov(lr, r7)
    b(NEXT)

    label(SAMPLE)
    data(2, 0xC802)  # ldmia r0!, {r1}
    cmp(r1, r3)
    ble(LOW)
    cmp(r1, r4)
    bge(HIGH)
    label(BETWEEN)
    cmp(r1, r2)
    beq(SAME)
    mov(r2, r1)
    mov(r7, 1)
    label(NEXT)
    data(2, 0x4560)  # cmp r0, r12
    bne(SAMPLE)

    pop({r2})
    add(r5, r5, r6)
    mov(r6, lr)
    data(2, 0xC278)  # stmia r2!, {r3, r4, r5, r6}


@micropython.asm_thumb
def find(r0, r1, r2, r3):  # block, start, value, stop
    # r5 is 1 while it looks for the value, and 0 for anything else
    asr(r5, r3, 31)
    eor(r3, r5)
    sub(r3, r3, r5)
    add(r5, 1)
    b(NEXT)
    label(SAMPLE)
    lsl(r4, r1, 2)
    data(2, 0x5904)  # ldr r4, [r0, r4]
    sub(r4, r4, r2)
    neg(r6, r4)
    adc(r4, r6)  # 1 if they were equal, and else 0
    cmp(r4, r5)
    beq(FOUND)
    add(r1, 1)
    label(NEXT)
    cmp(r1, r3)
    blt(SAMPLE)
    label(FOUND)
    mov(r0, r1)
