// A fast path for the Cortex-M0+: the instructions that touch only registers and plain memory.
// It stops at any other instruction, which rp2040js then executes. Results and cycle counts are
// those of rp2040js, and a test holds the two together.

// Boot ROM, flash and SRAM lie 4 MB apart in one buffer, so one expression maps any address.
export const memory = new ArrayBuffer(16 << 20);
export const FLASH_OFFSET = 1 << 22;
export const SRAM_OFFSET = 2 << 22;

const u8 = new Uint8Array(memory);
const u16 = new Uint16Array(memory);
const i32 = new Int32Array(memory);
const r = new Int32Array(16);
export const registers = new Uint32Array(r.buffer);

const NOT_MEMORY = 0xcfc00000 | 0;
const at = (address) => ((address >> 6) & 0xc00000) | (address & 0x3fffff);
const readable = (address, misaligned) => (address & (NOT_MEMORY | misaligned)) === 0;
const writable = (address, misaligned) => (address & (0xfff80000 | misaligned)) === 0x20000000;

/** Executes until `budget` cycles have passed or rp2040js is needed; returns the cycles spent. */
export function runFast(core, budget) {
  let pc = r[15] & ~1;
  let nz = core.Z ? 0 : core.N ? -1 : 1; // the last result: N and Z are read from it
  let c = core.C ? 1 : 0;
  let v = core.V ? -1 : 0; // V is the sign bit
  let cycles = 0;

  run: while (cycles < budget) {
    const op = u16[at(pc) >> 1];
    const d = op & 7;
    const m = (op >> 3) & 7;
    let a = 0;
    let b = 0;

    // Cases that leave the switch by `break` took one cycle more than they added themselves.
    switch (op >> 11) {
      case 0: // LSLS #
        a = r[m]; b = (op >> 6) & 31;
        if (b) c = (a >> (32 - b)) & 1;
        r[d] = nz = a << b;
        break;
      case 1: // LSRS #
        a = r[m]; b = (op >> 6) & 31;
        c = (a >> (b - 1)) & 1;
        r[d] = nz = b ? (a >>> b) | 0 : 0;
        break;
      case 2: // ASRS #
        a = r[m]; b = (op >> 6) & 31;
        c = (a >> (b - 1)) & 1;
        r[d] = nz = a >> (b || 31);
        break;
      case 3: // ADDS, SUBS with a register or three bits
        a = r[m]; b = op & 0x400 ? (op >> 6) & 7 : r[(op >> 6) & 7];
        if (op & 0x200) { b = ~b; nz = (a + b + 1) | 0; } else nz = (a + b) | 0;
        r[d] = nz;
        c = ((a & b) | ((a | b) & ~nz)) >>> 31; v = (a ^ nz) & (b ^ nz);
        break;
      case 4: // MOVS #
        r[(op >> 8) & 7] = nz = op & 255;
        break;
      case 5: // CMP #
        a = r[(op >> 8) & 7]; nz = (a - (op & 255)) | 0;
        c = (a | ~nz) >>> 31; v = a & ~nz;
        break;
      case 6: // ADDS #
        a = r[(op >> 8) & 7]; r[(op >> 8) & 7] = nz = (a + (op & 255)) | 0;
        c = (a & ~nz) >>> 31; v = ~a & nz;
        break;
      case 7: // SUBS #
        a = r[(op >> 8) & 7]; r[(op >> 8) & 7] = nz = (a - (op & 255)) | 0;
        c = (a | ~nz) >>> 31; v = a & ~nz;
        break;
      case 8:
        if (op & 0x400) { // high registers
          const high = ((op >> 4) & 8) | d;
          const from = (op >> 3) & 15;
          const kind = (op >> 8) & 3;
          if (from === 15) break run;
          b = r[from];
          if (kind === 3 || (kind === 2 && high === 15)) { // BX, BLX, MOV PC
            if (!readable(b, 0)) break run;
            if (kind === 3 && op & 0x80) r[14] = pc + 3;
            pc = b & ~1; cycles += 2;
            continue;
          }
          if (high === 15) break run;
          a = r[high];
          if (kind === 1) { // CMP
            nz = (a - b) | 0;
            c = ((a & ~b) | ((a | ~b) & ~nz)) >>> 31; v = (a ^ nz) & (a ^ b);
          } else r[high] = (kind ? b : a + b) & (high === 13 ? ~3 : ~0); // MOV, ADD
          break;
        }
        a = r[d]; b = r[m];
        switch ((op >> 6) & 15) {
          case 0: r[d] = nz = a & b; break;
          case 1: r[d] = nz = a ^ b; break;
          case 2: // LSLS
            if ((b &= 255) > 31) break run;
            if (b) c = (a >> (32 - b)) & 1;
            r[d] = nz = a << b;
            break;
          case 3: // LSRS
            if ((b &= 255) > 31) break run;
            if (b) c = (a >> (b - 1)) & 1;
            r[d] = nz = (a >>> b) | 0;
            break;
          case 4: // ASRS
            if ((b &= 255) > 31) break run;
            if (b) c = (a >> (b - 1)) & 1;
            r[d] = nz = a >> b;
            break;
          case 6: // SBCS
            b = ~b; // falls through
          case 5: // ADCS
            r[d] = nz = (a + b + c) | 0;
            c = ((a & b) | ((a | b) & ~nz)) >>> 31; v = (a ^ nz) & (b ^ nz);
            break;
          case 7: // RORS
            r[d] = nz = (a >>> b) | (a << -b);
            if (b & 255) c = nz >>> 31;
            break;
          case 8: nz = a & b; break; // TST
          case 9: // NEGS
            r[d] = nz = (0 - b) | 0;
            c = b ? 0 : 1; v = b & nz;
            break;
          case 10: // CMP
            nz = (a - b) | 0;
            c = ((a & ~b) | ((a | ~b) & ~nz)) >>> 31; v = (a ^ nz) & (a ^ b);
            break;
          case 11: // CMN
            nz = (a + b) | 0;
            c = ((a & b) | ((a | b) & ~nz)) >>> 31; v = (a ^ nz) & (b ^ nz);
            break;
          case 12: r[d] = nz = a | b; break;
          case 13: r[d] = nz = Math.imul(a, b); break;
          case 14: r[d] = nz = a & ~b; break;
          case 15: r[d] = nz = ~b; break;
        }
        break;
      case 9: // LDR from the literal pool
        r[(op >> 8) & 7] = i32[(at(pc + 4) >> 2) + (op & 255)]; cycles++;
        break;
      case 10:
      case 11: // loads and stores with a register offset
        a = (r[m] + r[(op >> 6) & 7]) | 0;
        switch ((op >> 9) & 7) {
          case 0: if (!writable(a, 3)) break run; i32[at(a) >> 2] = r[d]; break;
          case 1: if (!writable(a, 1)) break run; u16[at(a) >> 1] = r[d]; break;
          case 2: if (!writable(a, 0)) break run; u8[at(a)] = r[d]; break;
          case 3: if (!readable(a, 0)) break run; r[d] = (u8[at(a)] << 24) >> 24; break;
          case 4: if (!readable(a, 3)) break run; r[d] = i32[at(a) >> 2]; break;
          case 5: if (!readable(a, 1)) break run; r[d] = u16[at(a) >> 1]; break;
          case 6: if (!readable(a, 0)) break run; r[d] = u8[at(a)]; break;
          case 7: if (!readable(a, 1)) break run; r[d] = (u16[at(a) >> 1] << 16) >> 16; break;
        }
        cycles++;
        break;
      case 12: // STR
        if (!writable((a = (r[m] + ((op >> 4) & 124)) | 0), 3)) break run;
        i32[at(a) >> 2] = r[d]; cycles++;
        break;
      case 13: // LDR
        if (!readable((a = (r[m] + ((op >> 4) & 124)) | 0), 3)) break run;
        r[d] = i32[at(a) >> 2]; cycles++;
        break;
      case 14: // STRB
        if (!writable((a = (r[m] + ((op >> 6) & 31)) | 0), 0)) break run;
        u8[at(a)] = r[d]; cycles++;
        break;
      case 15: // LDRB
        if (!readable((a = (r[m] + ((op >> 6) & 31)) | 0), 0)) break run;
        r[d] = u8[at(a)]; cycles++;
        break;
      case 16: // STRH
        if (!writable((a = (r[m] + ((op >> 5) & 62)) | 0), 1)) break run;
        u16[at(a) >> 1] = r[d]; cycles++;
        break;
      case 17: // LDRH
        if (!readable((a = (r[m] + ((op >> 5) & 62)) | 0), 1)) break run;
        r[d] = u16[at(a) >> 1]; cycles++;
        break;
      case 18: // STR on the stack
        i32[(at(r[13]) >> 2) + (op & 255)] = r[(op >> 8) & 7]; cycles++;
        break;
      case 19: // LDR from the stack
        r[(op >> 8) & 7] = i32[(at(r[13]) >> 2) + (op & 255)]; cycles++;
        break;
      case 20: // ADR
        r[(op >> 8) & 7] = (pc & ~3) + 4 + ((op & 255) << 2);
        break;
      case 21: // ADD from SP
        r[(op >> 8) & 7] = r[13] + ((op & 255) << 2);
        break;
      case 22:
        if ((op & 0x700) === 0) { // ADD SP, SUB SP
          r[13] += op & 0x80 ? -((op & 127) << 2) : (op & 127) << 2;
        } else if ((op & 0x700) === 0x200) { // SXTH, SXTB, UXTH, UXTB
          b = op & 0x40 ? 24 : 16;
          r[d] = op & 0x80 ? (r[m] << b) >>> b : (r[m] << b) >> b;
        } else if ((op & 0x600) === 0x400) { // PUSH
          a = b = at(r[13]) >> 2;
          if (op & 0x100) i32[--a] = r[14];
          for (let list = op & 255; list; cycles++) {
            const top = 31 - Math.clz32(list);
            i32[--a] = r[top]; list ^= 1 << top;
          }
          r[13] -= (b - a) << 2;
        } else break run;
        break;
      case 23: // POP
        if ((op & 0x600) !== 0x400 || core.IPSR) break run; // a handler's POP may return from it
        a = b = at(r[13]) >> 2;
        for (let list = op & 255; list; list &= list - 1, cycles++) {
          r[31 - Math.clz32(list & -list)] = i32[a++];
        }
        if (op & 0x100) { pc = ((i32[a++] & ~1) - 2) | 0; cycles += 2; }
        r[13] += (a - b) << 2;
        break;
      case 24: // STMIA
        if (!writable((a = r[(op >> 8) & 7]), 3)) break run;
        for (let list = op & 255; list; list &= list - 1, a = (a + 4) | 0, cycles++) {
          i32[at(a) >> 2] = r[31 - Math.clz32(list & -list)];
        }
        if (!((op >> ((op >> 8) & 7)) & 1)) r[(op >> 8) & 7] = a;
        break;
      case 25: // LDMIA
        if (!readable((a = r[(op >> 8) & 7]), 3)) break run;
        for (let list = op & 255; list; list &= list - 1, a = (a + 4) | 0, cycles++) {
          r[31 - Math.clz32(list & -list)] = i32[at(a) >> 2];
        }
        if (!((op >> ((op >> 8) & 7)) & 1)) r[(op >> 8) & 7] = a;
        break;
      case 26:
      case 27: // B with a condition
        switch ((op >> 9) & 7) {
          case 0: a = nz === 0 ? 1 : 0; break;
          case 1: a = c; break;
          case 2: a = nz >>> 31; break;
          case 3: a = v >>> 31; break;
          case 4: a = nz === 0 ? 0 : c; break;
          case 5: a = ~(nz ^ v) >>> 31; break;
          case 6: a = nz === 0 ? 0 : ~(nz ^ v) >>> 31; break;
          case 7: break run;
        }
        if (a !== ((op >> 8) & 1)) { pc = (pc + ((op << 24) >> 23) + 2) | 0; cycles++; }
        break;
      case 28: // B
        pc = (pc + ((op << 21) >> 20) + 2) | 0; cycles++;
        break;
      case 30: // BL, within 4 MB
        b = u16[(at(pc) >> 1) + 1];
        if (b >> 11 !== 31) break run;
        r[14] = pc + 5;
        pc = (pc + ((op << 21) >> 9) + ((b & 0x7ff) << 1) + 2) | 0; cycles += 2;
        break;
      default:
        break run;
    }
    pc = (pc + 2) | 0;
    cycles++;
  }

  r[15] = pc;
  core.N = nz < 0;
  core.Z = nz === 0;
  core.C = c !== 0;
  core.V = v < 0;
  return cycles;
}
