// The framing: a message is one line of JSON, which ends in a checksum unless it is encrypted.

import { joined } from "./session.js";

export const PROTOCOL = 1;

const LINE_BYTES = 1 << 14;
const CHECK_BYTES = 18;

const encode = (text) => new TextEncoder().encode(text);
const decode = (bytes) => new TextDecoder().decode(bytes);

function checksum(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return `,"crc":"${(~crc >>> 0).toString(16).padStart(8, "0")}"}`;
}

export const dumps = (message) => encode(JSON.stringify(message));

export function withChecksum(text) {
  const body = text.subarray(0, -1);
  return joined(body, encode(checksum(body)));
}

// The message in a text, or null if it is not a JSON object.
export function loads(text) {
  try {
    const message = JSON.parse(decode(text));
    return message?.constructor === Object ? message : null;
  } catch {
    return null;
  }
}

// The message in a line that is not encrypted, or null if it is damaged.
export function checked(line) {
  const whole = line.subarray(0, line.findLastIndex((byte) => byte > 0x20) + 1);
  const intact = decode(whole.subarray(-CHECK_BYTES)) === checksum(whole.subarray(0, -CHECK_BYTES));
  return intact ? loads(whole) : null;
}

// Returns a function that takes the next bytes of a stream, and gives the lines that they finish.
export function splitter() {
  let rest = new Uint8Array();
  return (bytes) => {
    const lines = [];
    rest = joined(rest, bytes);
    for (let end; (end = rest.indexOf(0x0a)) >= 0; rest = rest.subarray(end + 1)) {
      if (end) lines.push(rest.subarray(0, end));
    }
    rest = rest.subarray(-LINE_BYTES);
    return lines;
  };
}
