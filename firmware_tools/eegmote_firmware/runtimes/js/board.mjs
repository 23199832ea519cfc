// A Pico: rp2040js's chip, with flash that survives resets, USB serial and a feed from the host.
import fs from "node:fs";
import { mendRoundRobin } from "./adc.mjs";
import { FLASH_OFFSET, SRAM_OFFSET, memory, registers, runFast } from "./fast_core.mjs";
import { callRom } from "./flash.mjs";
import { clockPio } from "./pio.mjs";

const WATCHDOG = 0x40058;
const FEED = 0x40070; // unused on the real chip
const SEV = 0xbf40;
const ignore = () => {};

/** In rp2040js a pull-up does nothing. Here it raises a pin that nothing has driven yet. */
function followPullUps(chip) {
  for (const pin of chip.gpio) {
    const drive = pin.setInputValue.bind(pin);
    const refresh = pin.refreshInput.bind(pin);
    let driven = false;
    let refreshing = false;
    pin.setInputValue = (level) => {
      driven ||= !refreshing;
      drive(level);
    };
    pin.refreshInput = () => {
      refreshing = true;
      refresh();
      refreshing = false;
    };
    pin.addListener(() => !driven && pin.pullupEnabled && !pin.rawInputValue && drive(true));
  }
}

export class Board {
  onSerial = ignore;
  feed = null; // descriptor of the host's file
  busyNs = 0; // time awake since the last reset
  resets = [];
  tapped = []; // what the program has handed to the host through the feed registers
  #attached = [];
  #input = [];
  #earlierNs = 0; // from power-on to the last reset

  constructor(rp2040js, fast) {
    this.rp2040js = rp2040js;
    this.fast = fast;
  }

  get nanos() {
    return this.chip.clock.nanos;
  }

  get #cycleNs() {
    return 1e9 / this.chip.clkSys;
  }

  get poweredNs() {
    return this.#earlierNs + this.nanos;
  }

  /** Starts from the second-stage loader. Only a watchdog reset keeps the watchdog's registers. */
  boot(oldWatchdog = null) {
    this.#earlierNs = oldWatchdog ? this.poweredNs : 0;
    const chip = (this.chip = new this.rp2040js.RP2040());
    chip.bootrom = new Uint32Array(memory, 0, 4096);
    chip.flash = new Uint8Array(memory, FLASH_OFFSET, 1 << 22);
    chip.flashView = new DataView(memory, FLASH_OFFSET, 1 << 22);
    chip.sram = new Uint8Array(memory, SRAM_OFFSET, chip.sram.length);
    chip.sramView = new DataView(memory, SRAM_OFFSET, chip.sram.length);
    if (!oldWatchdog) chip.sram.fill(0);
    chip.core.registers = registers.fill(0);
    chip.core.reset();
    chip.core.PC = 0x10000000;
    chip.logger = { debug: ignore, info: ignore, warn: ignore, error: (_, why) => this.#fault(why) };
    chip.onBreak = (code) => {
      this.stallNs = callRom(chip, code) ?? this.#fault("breakpoint or undefined instruction");
    };

    const watchdog = chip.peripherals[WATCHDOG];
    if (oldWatchdog) {
      watchdog.reason = oldWatchdog.reason;
      watchdog.scratchData.set(oldWatchdog.scratchData);
    }
    watchdog.onWatchdogTrigger = () => {
      watchdog.alarm.enable = false; // or it may be due again at once, and the clock never moves on
      this.resetBy = watchdog;
    };
    chip.peripherals[FEED] = this.#feedRegisters();
    clockPio(chip);
    followPullUps(chip);
    mendRoundRobin(chip.adc);

    this.usb = new this.rp2040js.USBCDC(chip.usbCtrl);
    this.usb.onSerialData = (bytes) => this.onSerial(bytes);
    this.#input = [];
    this.resetBy = null;
    this.busyNs = this.stallNs = 0;
    for (const wire of this.#attached) wire(chip, !oldWatchdog);
  }

  /** `wire` is called now and after each reset, with the chip and whether the power was off. */
  attach(wire) {
    this.#attached.push(wire);
    wire(this.chip, false);
  }

  send(bytes) {
    this.#input.push(bytes);
  }

  /** Runs for about `nanos` of emulated time. */
  run(nanos) {
    this.#deliver();
    const { core, clock } = this.chip;
    const end = clock.nanos + nanos;
    while (clock.nanos < end && !this.resetBy) {
      const quiet = Math.min(end, clock.nextAlarm?.nanos ?? end) - clock.nanos;
      if (core.waiting) {
        clock.tick(quiet);
        continue;
      }
      if (this.fast && !core.interruptsUpdated) {
        const cycleNs = this.#cycleNs;
        const budget = Math.ceil(quiet / cycleNs) | 0;
        const cycles = runFast(core, budget);
        this.#spend(cycles * cycleNs);
        if (cycles && cycles >= budget) continue;
      }
      this.#step();
    }
    if (this.resetBy) {
      this.resets.push(this.resetBy.reason === 1 ? "watchdog" : "software");
      this.boot(this.resetBy);
    }
  }

  #step() {
    const { core } = this.chip;
    if (core.interruptsUpdated) core.checkForInterrupts();
    // rp2040js ignores SEV, after which the next WFE must not sleep.
    if (this.chip.readUint16(core.PC & ~1) === SEV) core.eventRegistered = true;
    const nanos = core.executeInstruction() * this.#cycleNs + this.stallNs;
    this.stallNs = 0;
    this.#spend(nanos);
  }

  #spend(nanos) {
    this.busyNs += nanos;
    this.chip.clock.tick(nanos);
  }

  #deliver() {
    while (this.#input.length && this.usb.initialized && !this.usb.txFIFO.full) {
      const bytes = this.#input.shift();
      const room = this.usb.txFIFO.size - this.usb.txFIFO.itemCount;
      for (const byte of bytes.subarray(0, room)) this.usb.sendSerialByte(byte);
      if (bytes.length > room) this.#input.unshift(bytes.subarray(room));
    }
  }

  /**
   * Word 0 takes an address. Writing a length to word 1 fills it; reading gives the count.
   * Word 2 reads as the microseconds spent awake. Writing a length to word 3 taps that much.
   */
  #feedRegisters() {
    let address = 0;
    let count = 0;
    return {
      readUint32: (offset) => (offset === 8 ? Math.floor(this.busyNs / 1e3) % 2 ** 30 : count),
      writeUint32Atomic: (offset, value) => {
        if (offset === 0) address = value - 0x20000000;
        else if (offset === 12) this.tapped.push(this.#bytesAt(address + 0x20000000, value));
        else count = fs.readSync(this.feed, this.chip.sram, address, value, null);
      },
    };
  }

  #bytesAt(address, length) {
    return Uint8Array.from({ length }, (_, i) => this.chip.readUint8(address + i));
  }

  #fault(why) {
    throw new Error(`hard fault at 0x${this.chip.core.PC.toString(16)}: ${why}`);
  }
}
