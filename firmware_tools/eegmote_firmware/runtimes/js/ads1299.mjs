// An ADS1299 as its datasheet (SBAS499) describes it, a byte at a time. It plays a recording, and
// notes every rule that its driver breaks. ads1299_wiring.mjs joins it to the Pico.

const POWER_UP_CLOCKS = 2 ** 18;
const DECODE_CLOCKS = 4;
const RESET_CLOCKS = 18;
const FRAME_BYTES = 27;
const FULL_SCALE = 2 ** 23;
const LEAD_OFF = 1 - FULL_SCALE; // how a recording marks a loose electrode
const GAINS = [1, 2, 4, 6, 8, 12, 24];

const [WAKEUP, STANDBY, RESET, START, STOP] = [0x02, 0x04, 0x06, 0x08, 0x0a];
const [RDATAC, SDATAC, RDATA, RREG, WREG] = [0x10, 0x11, 0x12, 0x20, 0x40];
const [ID, CONFIG1, CONFIG2, CONFIG3, LOFF, CH1SET] = [0, 1, 2, 3, 4, 5];
const [SENSP, SENSN, STATP, STATN, GPIO, MISC1, MISC2, CONFIG4] = [15, 16, 18, 19, 20, 21, 22, 23];

const AFTER_RESET = [
  0x3e, 0x96, 0xc0, 0x60, 0x00, ...Array(8).fill(0x61), 0, 0, 0, 0, 0, 0, 0, 0x0f, 0, 0, 0,
];
const READ_ONLY = { [ID]: 0xff, [CONFIG3]: 0x01, [STATP]: 0xff, [STATN]: 0xff };
// Bits that must be written as they are after a reset.
const RESERVED = {
  [CONFIG1]: 0x98, [CONFIG2]: 0xe8, [CONFIG3]: 0x60, [LOFF]: 0x10,
  [MISC1]: 0xdf, [MISC2]: 0xff, [CONFIG4]: 0xf5,
};

export class Ads1299 {
  violations = new Set();
  onSchedule = () => {}; // told when the next conversion is due, or null

  /**
   * `recording` holds eight counts a frame, at gain 24. `now` gives nanoseconds since power-on.
   * With `rateHz`, the recording keeps that rate whatever the chip's; else it follows the chip's.
   */
  constructor(recording, now, clockHz, rateHz = null) {
    this.rateHz = rateHz;
    this.recording = recording;
    this.now = now;
    this.clockNs = 1e9 / clockHz;
    this.powerOn();
  }

  powerOn(at = 0) {
    this.powered = true;
    this.reset();
    this.#holdOff(POWER_UP_CLOCKS, "power-up", at);
  }

  powerOff() {
    this.powered = false;
    this.reset();
  }

  reset() {
    this.registers = Uint8Array.from(AFTER_RESET);
    this.continuous = true;
    this.standby = this.unread = false;
    this.frame = new Uint8Array(FRAME_BYTES);
    this.converted = this.read = this.missed = 0;
    this.deselect();
    this.#convertAt(null);
    this.#holdOff(RESET_CLOCKS, "a reset");
  }

  /** Chip select going high abandons whatever was under way. */
  deselect() {
    this.command = null;
    this.output = [];
  }

  broke(rule) {
    this.violations.add(rule);
  }

  report() {
    const { converted, read, missed } = this;
    const violations = [...this.violations];
    return { violations, converted, read, missed, registers: [...this.registers] };
  }

  /** The byte that goes out on DOUT, as its first clock arrives. */
  beginByte() {
    if (!this.powered) return 0;
    this.early = this.now() < this.heldUntil;
    if (this.early) this.broke(`clocked too soon after ${this.heldBy}`);
    if (this.continuous && this.unread) this.#shiftFrame();
    return this.output.shift() ?? 0;
  }

  /** The byte that came in on DIN, as its last clock ends. */
  endByte(byte) {
    const gap = this.now() - this.lastByteAt;
    this.lastByteAt = this.now();
    if (this.early || !this.powered) return;
    if (!this.command) return this.#obey(byte);
    if (gap < DECODE_CLOCKS * this.clockNs) this.broke("a command's bytes under 4 tCLK apart");
    this.#continueCommand(byte);
  }

  #obey(byte) {
    if (byte === 0) return;
    if (this.standby && byte !== WAKEUP) return this.broke("a command other than WAKEUP in standby");
    const opcode = byte & 0xe0;
    if (opcode === RREG || opcode === WREG) {
      if (this.continuous) this.broke("a register command in RDATAC mode");
      this.command = { opcode, address: byte & 0x1f, left: null, ignored: this.continuous };
      return;
    }
    switch (byte) {
      case RESET: return this.reset();
      case STANDBY: this.standby = true; break;
      case WAKEUP: this.standby = false; this.#holdOff(DECODE_CLOCKS, "WAKEUP"); break;
      case START: if (this.dueAt === null) this.#start(); break;
      case STOP: this.#convertAt(null); break;
      case RDATAC: this.continuous = true; break;
      case SDATAC:
        this.continuous = false;
        this.output = [];
        this.#holdOff(DECODE_CLOCKS, "SDATAC");
        break;
      case RDATA: if (!this.continuous) this.#shiftFrame(); break;
      default: this.broke(`0x${byte.toString(16)} is no command; DIN must stay low while reading`);
    }
  }

  #continueCommand(byte) {
    const { command } = this;
    if (command.left === null) {
      command.left = (byte & 0x1f) + 1;
      const end = command.address + command.left;
      if (end > this.registers.length) this.broke("a register past CONFIG4");
      if (command.opcode === RREG && !command.ignored) {
        this.output = [...this.registers.subarray(command.address, end)];
      }
      return;
    }
    if (command.opcode === WREG && !command.ignored) this.#write(command.address++, byte);
    if (--command.left === 0) this.command = null;
  }

  #write(address, value) {
    const isChannel = address >= CH1SET && address < CH1SET + 8;
    if (
      (value ^ AFTER_RESET[address]) & RESERVED[address] ||
      (address === CONFIG1 && (value & 7) === 7) ||
      (isChannel && (value & 0x70) === 0x70)
    ) {
      this.broke(`a reserved value in register 0x${address.toString(16)}`);
    }
    const kept = READ_ONLY[address] ?? 0;
    this.registers[address] = (this.registers[address] & kept) | (value & ~kept);
    if (address === CONFIG1 && this.dueAt !== null) this.#start();
  }

  get #periodNs() {
    return (128 << (this.registers[CONFIG1] & 7)) * this.clockNs;
  }

  /** Every start plays the recording from its beginning, once the filter has settled. */
  #start() {
    this.converted = this.read = this.missed = 0;
    this.unread = false;
    this.#convertAt(this.now() + 4 * this.#periodNs + 9 * this.clockNs);
  }

  #convertAt(nanos) {
    this.dueAt = nanos;
    this.onSchedule(nanos);
  }

  #holdOff(clocks, by, from = this.now()) {
    this.heldUntil = from + clocks * this.clockNs;
    this.heldBy = by;
  }

  #shiftFrame() {
    this.output = [...this.frame];
    if (this.unread) this.read++;
    this.unread = false;
  }

  /** Makes the frame that is due. Returns whether DRDY falls. */
  convert() {
    this.#convertAt(this.dueAt + this.#periodNs);
    if (this.standby) return false;
    const { registers } = this;
    if (!(registers[CONFIG3] & 0x80)) this.broke("converting with the reference buffer off");
    if (this.unread) this.missed++;
    if (this.continuous) this.output = []; // a frame that is still being read is overwritten

    registers[STATP] = registers[STATN] = 0;
    const words = Array.from({ length: 8 }, (_, channel) => this.#sample(channel));
    words.unshift(0xc00000 | (registers[STATP] << 12) | (registers[STATN] << 4) | (registers[GPIO] >> 4));
    words.forEach((word, i) => this.frame.set([word >> 16, word >> 8, word], 3 * i));
    this.converted++;
    this.unread = true;
    if (registers[CONFIG4] & 0x08) this.#convertAt(null); // single-shot mode
    return true;
  }

  #sample(channel) {
    const { registers } = this;
    const setting = registers[CH1SET + channel];
    if (setting & 0x80 || !(registers[CONFIG3] & 0x80)) return 0;
    const input = setting & 7;
    const count = input === 0 ? this.#electrode(channel) : input === 5 ? this.#testSignal() : 0;
    const scaled = Math.round((count * GAINS[(setting >> 4) & 7]) / 24);
    return Math.max(-FULL_SCALE, Math.min(FULL_SCALE - 1, scaled));
  }

  /** With SRB2 the reference takes the positive input, so the electrode is on the negative one. */
  #electrode(channel) {
    const { registers, recording } = this;
    const negative = registers[CH1SET + channel] & 0x08;
    const chipHz = 16000 >> (registers[CONFIG1] & 7);
    const frame = Math.floor((this.converted * (this.rateHz ?? chipHz)) / chipHz);
    const count = recording[(8 * frame + channel) % recording.length];
    if (count !== LEAD_OFF) return negative ? -count : count;
    const sensed = registers[negative ? SENSN : SENSP] & (1 << channel);
    if (registers[CONFIG4] & 0x02) registers[negative ? STATN : STATP] |= sensed;
    return Infinity;
  }

  /** A square wave of one or two 2400ths of the reference. */
  #testSignal() {
    const config = this.registers[CONFIG2];
    if (!(config & 0x10)) return 0;
    const height = ((config & 0x04 ? 2 : 1) * 24 * FULL_SCALE) / 2400;
    if ((config & 3) === 3) return height;
    const halfPeriodNs = 2 ** (20 - (config & 1)) * this.clockNs;
    return Math.floor(this.now() / halfPeriodNs) % 2 ? height : -height;
  }
}
