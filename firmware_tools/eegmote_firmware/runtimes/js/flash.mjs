// The Pico's flash chip. rp2040js can't erase or program it, so the boot ROM's routines for that
// are replaced by breakpoints and carried out here, in the time that a W25Q16JV typically takes.
import { FLASH_OFFSET, memory } from "./fast_core.mjs";

const SECTOR_BYTES = 4096;
const SECTOR_ERASE_NS = 45e6;
const PAGE_BYTES = 256;
const PAGE_PROGRAM_NS = 0.4e6;
const BKPT = 0xbe00;
const FIRST_HOOK = 0xe0;

export const flash = new Uint8Array(memory, FLASH_OFFSET, 2 << 20);

export function loadUf2(uf2) {
  flash.fill(0xff);
  for (let block = 0; block + 512 <= uf2.length; block += 512) {
    const offset = uf2.readUInt32LE(block + 12) - 0x10000000;
    const payload = uf2.subarray(block + 32, block + 32 + uf2.readUInt32LE(block + 16));
    if (offset >= 0 && offset + payload.length <= flash.length) flash.set(payload, offset);
  }
}

// By the ROM's two-letter codes. Each takes the chip and r0 to r2, and returns nanoseconds.
const ROUTINES = {
  RE(chip, offset, count) {
    flash.fill(0xff, offset, offset + count);
    return (count / SECTOR_BYTES) * SECTOR_ERASE_NS;
  },
  RP(chip, offset, data, count) {
    for (let i = 0; i < count; i++) flash[offset + i] &= chip.readUint8(data + i);
    return (count / PAGE_BYTES) * PAGE_PROGRAM_NS;
  },
  IF: () => 0, // connect the pins
  EX: () => 0, // leave execute-in-place mode
  FC: () => 0, // flush the cache
  CX: () => 0, // enter execute-in-place mode
};
const CODES = Object.keys(ROUTINES);

export function hookRom() {
  const rom = new Uint16Array(memory, 0, 8192);
  for (let entry = rom[0x14 / 2] / 2; rom[entry]; entry += 2) {
    const hook = CODES.indexOf(String.fromCharCode(rom[entry] & 255, rom[entry] >> 8));
    if (hook >= 0) rom[rom[entry + 1] >> 1] = BKPT | (FIRST_HOOK + hook);
  }
}

/** Carries out the routine behind a breakpoint; returns its nanoseconds, or null if it is none. */
export function callRom(chip, breakpoint) {
  const routine = ROUTINES[CODES[breakpoint - FIRST_HOOK]];
  if (!routine) return null;
  chip.core.PC = chip.core.LR & ~1;
  return routine(chip, ...chip.core.registers.subarray(0, 3));
}
