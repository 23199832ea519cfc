"""Thumb twins of the loops in `butterflies.py`, which gives their meaning and headroom."""

# ruff: noqa: F821
# mypy: ignore-errors

from eegmote_device.viper import micropython


@micropython.asm_thumb
def load(r0, r1, r2, r3):  # z, signal, shape, taper
    # r1 the next sample, r2 bits, r3 its weight, r4 its place in z, r12 the mean, lr the rest
    lsr(r4, r2, 8)
    lsl(r4, r4, 2)
    add(r1, r1, r4)
    lsl(r2, r2, 24)
    lsr(r2, r2, 24)
    mov(r4, 1)
    lsl(r4, r2)
    mov(r5, 0)
    mov(r7, r1)
    label(TOTAL)
    data(2, 0xCF40)  # ldmia r7!, {r6}
    add(r5, r5, r6)
    sub(r4, 1)
    bne(TOTAL)
    mov(r6, r5)
    asr(r6, r2)
    mov(r12, r6)
    lsl(r6, r2)
    sub(r5, r5, r6)
    mov(lr, r5)

    label(SAMPLE)
    data(2, 0xC920)  # ldmia r1!, {r5}
    data(2, 0xCB40)  # ldmia r3!, {r6}
    mov(r7, r12)
    sub(r5, r5, r7)
    mul(r5, r6)
    mov(r7, lr)
    mul(r7, r6)
    asr(r7, r2)
    sub(r5, r5, r7)
    mov(r6, 0)
    asr(r5, r2)
    adc(r5, r6)  # the last bit shifted out rounds it
    add(r7, r0, r4)
    data(2, 0xC760)  # stmia r7!, {r5, r6}
    mov(r7, 8)
    lsl(r7, r2)
    label(CARRY)  # count backwards through the bits; after the last place this falls off the end
    lsr(r7, r7, 1)
    eor(r4, r7)
    tst(r4, r7)
    beq(CARRY)
    cmp(r7, 4)
    bne(SAMPLE)


@micropython.asm_thumb
def butterflies(r0, r1, r2):  # z, points, cosines
    # r0 the pair's second value, r1 the stride through the cosines, r2 the next cosine, r3 where
    # the first block ends, r6 and r7 the twiddle factor, r8 the span, r9 z's end, lr a quarter turn
    mov(r4, r8)
    mov(r5, r9)
    push({r4, r5})
    mov(lr, r1)
    lsl(r4, r1, 3)
    add(r4, r4, r0)
    mov(r9, r4)
    lsl(r1, r1, 1)
    mov(r4, 8)

    label(PASS)
    push({r0, r2})
    mov(r8, r4)
    add(r0, r0, r4)
    add(r3, r0, r4)
    label(TWIDDLE)
    ldr(r6, [r2, 0])
    mov(r7, lr)
    data(2, 0x59D7)  # ldr r7, [r2, r7]
    push({r0, r1, r2, r3})
    cmp(r7, 0)
    bne(PAIR)

    label(PLAIN)  # the twiddle factor is 1
    mov(r5, r8)
    sub(r5, r0, r5)
    ldr(r4, [r0, 0])
    ldr(r3, [r0, 4])
    ldr(r1, [r5, 0])
    ldr(r2, [r5, 4])
    add(r6, r1, r4)
    add(r7, r2, r3)
    data(2, 0xC5C0)  # stmia r5!, {r6, r7}
    sub(r1, r1, r4)
    sub(r2, r2, r3)
    str(r1, [r0, 0])
    str(r2, [r0, 4])
    data(2, 0x4440)  # add r0, r8
    data(2, 0x4440)  # add r0, r8
    data(2, 0x4548)  # cmp r0, r9
    bcc(PLAIN)
    b(TURNED)

    label(PAIR)  # r3 and r4 gather the product's imaginary and real parts
    ldr(r1, [r0, 0])
    ldr(r2, [r0, 4])
    asr(r3, r1, 15)
    asr(r5, r2, 15)
    mov(r4, r3)
    mul(r4, r6)
    mul(r3, r7)
    mov(r12, r5)
    mul(r5, r7)
    sub(r4, r4, r5)
    mov(r5, r12)
    mul(r5, r6)
    add(r3, r3, r5)
    lsl(r1, r1, 17)
    lsr(r1, r1, 17)
    lsl(r2, r2, 17)
    lsr(r2, r2, 17)
    mov(r12, r2)
    mov(r5, r1)
    mul(r5, r6)
    mul(r2, r7)
    sub(r5, r5, r2)
    asr(r5, r5, 15)
    add(r4, r4, r5)
    mov(r2, r12)
    mul(r1, r7)
    mul(r2, r6)
    add(r1, r1, r2)
    asr(r1, r1, 15)
    add(r3, r3, r1)
    mov(r5, r8)
    sub(r5, r0, r5)
    ldr(r1, [r5, 0])
    add(r2, r1, r4)
    sub(r1, r1, r4)
    ldr(r4, [r5, 4])
    str(r2, [r5, 0])
    add(r2, r4, r3)
    sub(r4, r4, r3)
    str(r2, [r5, 4])
    str(r1, [r0, 0])
    str(r4, [r0, 4])
    data(2, 0x4440)  # add r0, r8
    data(2, 0x4440)  # add r0, r8
    data(2, 0x4548)  # cmp r0, r9
    bcc(PAIR)

    label(TURNED)
    pop({r0, r1, r2, r3})
    add(r2, r2, r1)
    add(r0, 8)
    cmp(r0, r3)
    bne(TWIDDLE)
    pop({r0, r2})
    mov(r4, r8)
    add(r4, r4, r4)
    lsr(r1, r1, 1)
    cmp(r1, 4)
    bge(PASS)

    pop({r4, r5})
    mov(r8, r4)
    mov(r9, r5)
