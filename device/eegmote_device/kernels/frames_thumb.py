"""The Thumb twin of `frames.py`."""

# ruff: noqa: F821
# mypy: ignore-errors

from eegmote_device.viper import micropython


@micropython.asm_thumb
def deinterleave(r0, r1, r2, r3):  # windows, layout, counts, start
    # r0 the frame's place in the first window, r1 in this one, r2 the next count, r3 channels left,
    # r4 channels, r5 a window's bytes, r6 frames left, r12 the result
    ldr(r4, [r1, 0])  # the layout's channels
    ldr(r5, [r1, 4])  # window
    ldr(r7, [r1, 8])  # next
    ldr(r6, [r1, 12])  # last
    sub(r6, r6, r3)
    add(r6, r6, r7)
    cmp(r6, r5)
    ble(ROOM)
    mov(r6, r5)
    label(ROOM)
    str(r6, [r1, 8])  # next
    sub(r6, r6, r7)
    lsl(r7, r7, 2)
    add(r0, r0, r7)
    add(r7, r3, r6)
    mov(r12, r7)
    mul(r3, r4)
    lsl(r3, r3, 2)
    add(r2, r2, r3)
    lsl(r5, r5, 2)
    b(NEXT)
    label(FRAME)
    mov(r1, r0)
    mov(r3, r4)
    label(CHANNEL)
    data(2, 0xCA80)  # ldmia r2!, {r7}
    str(r7, [r1, 0])
    add(r1, r1, r5)
    sub(r3, 1)
    bgt(CHANNEL)
    add(r0, 4)
    label(NEXT)
    sub(r6, 1)
    bge(FRAME)
    mov(r0, r12)
