/* textbook.py in C. Each function is loaded alone, so none may call out or use static data. */

void dwt(int *out, const int *samples, const int *bank) {
    for (int i = 0; i < 256; i++) out[i] = samples[i] >> 4;
    for (int size = 256; size > 8; size >>= 1) {
        int half = size >> 1;
        for (int i = 0; i < size; i++) out[256 + i] = out[i];
        for (int i = 0; i < half; i++) {
            int smooth = 0, detail = 0;
            for (int k = 0; k < 8; k++) {
                int x = out[256 + ((2 * i + k - 3) & (size - 1))];
                smooth += x * bank[k];
                detail += x * bank[8 + k];
            }
            out[i] = smooth >> 15;
            out[half + i] = detail >> 15;
        }
    }
}

#define INLINE static inline __attribute__((always_inline))

INLINE int recur(const int *a, const int *b, int threshold) {
    for (int k = 0; k < 3; k++) {
        int gap = a[k] - b[k];
        if (gap >= threshold || -gap >= threshold) return 0;
    }
    return 1;
}

/* Counts the lines met as `a` moves on by one and `b` by `step`. */
INLINE void walk(int *lines, const int *a, const int *b, int step, int count, int threshold) {
    int run = 0;
    for (int i = 0; i < count; i++, a++, b += step) {
        if (recur(a, b, threshold)) {
            run++;
        } else if (run) {
            lines[run]++;
            run = 0;
        }
    }
    if (run) lines[run]++;
}

void rqa(int *out, const int *x, const int *given) {
    for (int i = 0; i < 256; i++) out[i] = 0;
    for (int line = 0; line < 126; line++) walk(out, x, x + line, 0, 126, given[0]);
    for (int line = 1; line < 126; line++) walk(out + 128, x, x + line, 1, 126 - line, given[0]);
}

INLINE int accelerate(int force, int x, int v) {
    return force + x - (v >> 1) - (((x * x) >> 10) * x >> 10);
}

void duffing(int *out, const int *force, const int *drive) {
    int x = 0, v = 0, previous = force[0];
    for (int i = 0; i < 256; i++) {
        int e = force[i], slope = e - previous;
        int halfway = e + (slope >> 1) + (drive[2 * i + 1] >> 4);
        previous = e;
        int a1 = accelerate(e + (drive[2 * i] >> 4), x, v), v2 = v + (a1 >> 5);
        int a2 = accelerate(halfway, x + (v >> 5), v2), v3 = v + (a2 >> 5);
        int a3 = accelerate(halfway, x + (v2 >> 5), v3), v4 = v + (a3 >> 4);
        int a4 = accelerate(e + slope + (drive[2 * i + 2] >> 4), x + (v3 >> 4), v4);
        x += ((v + 2 * (v2 + v3) + v4) * 171 + 8192) >> 14;
        v += ((a1 + 2 * (a2 + a3) + a4) * 171 + 8192) >> 14;
        out[i] = x;
    }
}
