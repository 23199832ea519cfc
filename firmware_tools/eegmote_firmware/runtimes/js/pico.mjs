// Runs an emulated Pico. Its USB serial port is a loopback TCP port. Each JSON line on standard
// input is a request, answered by one on standard output; the end of the input ends the program.
// Usage: node pico.mjs PACKAGE_FOLDER
import fs from "node:fs";
import { createRequire } from "node:module";
import net from "node:net";
import readline from "node:readline";
import { play } from "./adc.mjs";
import { Ads1299 } from "./ads1299.mjs";
import { wire } from "./ads1299_wiring.mjs";
import { Board } from "./board.mjs";
import { memory } from "./fast_core.mjs";
import { hookRom, loadUf2 } from "./flash.mjs";

const SLICE_NS = 1e6;
const BREATH_MS = 4; // how long to compute before attending to input and output

const rp2040js = createRequire(import.meta.url)(`${process.argv[2]}/dist/cjs/index.js`);
let board;
let ads = null;
let client = null;
let output = [];

function loop(paced, credit = 0, last = performance.now()) {
  const began = performance.now();
  // Time that the emulator fell behind by is not made up, or the watchdog would outrun the host.
  credit = Math.min(credit + began - last, 2 * BREATH_MS);
  while ((!paced || credit > 0) && performance.now() - began < BREATH_MS) {
    if (client?.writableNeedDrain && !paced) break;
    board.run(SLICE_NS);
    credit -= SLICE_NS / 1e6;
  }
  if (output.length) client?.write(Buffer.concat(output));
  output = [];
  const next = () => loop(paced, credit, began);
  if (paced ? credit <= 0 : client?.writableNeedDrain) setTimeout(next, 1);
  else setImmediate(next);
}

const server = net.createServer({ noDelay: true }, (socket) => {
  client?.destroy();
  client = socket;
  socket.on("data", (bytes) => board.send(bytes));
  socket.on("error", () => {});
  socket.on("close", () => client === socket && (client = null));
});

const requests = {
  async start({ rom, firmware, paced, fast }) {
    new Uint32Array(memory).set(rom);
    hookRom();
    loadUf2(fs.readFileSync(firmware));
    board = new Board(rp2040js, fast);
    board.onSerial = (bytes) => output.push(bytes);
    board.boot();
    await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
    setImmediate(() => loop(paced));
    return { port: server.address().port };
  },
  feed({ path }) {
    if (board.feed !== null) fs.closeSync(board.feed);
    board.feed = fs.openSync(path, "r");
  },
  tapped: () => ({ data: Buffer.concat(board.tapped.splice(0)).toString("base64") }),
  press({ pin, seconds }) {
    const { chip } = board;
    chip.gpio[pin].setInputValue(false);
    chip.clock.createAlarm(() => chip.gpio[pin].setInputValue(true)).schedule(seconds * 1e9);
  },
  supply({ volts }) {
    board.attach((chip) => (chip.adc.channelValues[3] = Math.round((volts / 3 / 3.3) * 4096)));
  },
  attach_ads1299({ counts, pins, clock_hz, rate_hz }) {
    const recording = new Int32Array(Uint8Array.from(Buffer.from(counts, "base64")).buffer);
    ads = new Ads1299(recording, () => board.poweredNs, clock_hz, rate_hz);
    board.attach((chip, powerWasOff) => {
      if (powerWasOff) ads.powerOn();
      wire(ads, chip, pins);
    });
  },
  ads1299_power({ on }) {
    if (on) ads.powerOn(board.poweredNs);
    else ads.powerOff();
  },
  attach_adc({ codes, rate_hz }) {
    board.attach((chip) => play(chip, codes, rate_hz));
  },
  power_cycle() {
    board.resets.push("power");
    board.boot();
  },
  status: () => ({
    time_s: board.nanos / 1e9,
    busy_s: board.busyNs / 1e9,
    resets: board.resets,
    cpu_mhz: board.chip.clkSys / 1e6,
    ads1299: ads?.report(),
  }),
};

process.on("uncaughtException", (error) => {
  console.error(error.message);
  process.exit(1);
});
for await (const line of readline.createInterface({ input: process.stdin })) {
  const { request, ...details } = JSON.parse(line);
  console.log(JSON.stringify((await requests[request](details)) ?? {}));
}
process.exit(0);
