// The host's half of the encrypted link, as docs/protocol.md describes it. Web Crypto has no CCM,
// so that is made of its two parts: a CBC-MAC for the tag, and counter mode for the text.

const INFO = new TextEncoder().encode("eegmote link 1");
const [SEALED, NEWLINE, ESCAPE] = [0x7e, 0x0a, 0x1b];
const NUMBER_BYTES = 5;
const BLOCK_BYTES = 16;
const TAG_FLAGS = 0x39; // a 16-byte tag and a 2-byte length
const COUNTER_FLAGS = 0x01;

export const toHex = (bytes) => Array.from(bytes, (b) => b.toString(16).padStart(2, "0")).join("");
export const fromHex = (hex) => Uint8Array.from(hex.match(/../g), (pair) => parseInt(pair, 16));

export function joined(...pieces) {
  const whole = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}

// Takes the same time wherever they differ.
const same = (a, b) => a.length === b.length && !a.reduce((odd, byte, i) => odd | (byte ^ b[i]), 0);

const block = (flags, number, last) =>
  joined([flags], new Uint8Array(8), number, [last >> 8, last & 255]);

async function cipher(bytes) {
  const keyFor = (name) => crypto.subtle.importKey("raw", bytes, name, false, ["encrypt"]);
  const [chained, counted] = [await keyFor("AES-CBC"), await keyFor("AES-CTR")];
  return {
    async tag(number, text) {
      const padding = new Uint8Array(-text.length & (BLOCK_BYTES - 1));
      const blocks = joined(block(TAG_FLAGS, number, text.length), text, padding);
      const mode = { name: "AES-CBC", iv: new Uint8Array(BLOCK_BYTES) };
      const all = await crypto.subtle.encrypt(mode, chained, blocks);
      return new Uint8Array(all, blocks.length - BLOCK_BYTES, BLOCK_BYTES);
    },
    // Hides, or reveals, a tag and a text.
    async mask(number, tag, text) {
      const mode = { name: "AES-CTR", counter: block(COUNTER_FLAGS, number, 0), length: 16 };
      const all = new Uint8Array(await crypto.subtle.encrypt(mode, counted, joined(tag, text)));
      return [all.subarray(0, BLOCK_BYTES), all.subarray(BLOCK_BYTES)];
    },
  };
}

const escaped = (body) =>
  [...body].flatMap((byte) => ({ [ESCAPE]: [ESCAPE, 1], [NEWLINE]: [ESCAPE, 2] })[byte] ?? byte);

function unescaped(line) {
  const body = [];
  for (let at = 0; at < line.length; at++) {
    body.push(line[at] === ESCAPE ? [0, ESCAPE, NEWLINE][line[++at]] : line[at]);
  }
  return Uint8Array.from(body);
}

// The key can be used from now on, but no script can read it back.
export const importKey = (hex) =>
  crypto.subtle.importKey("raw", fromHex(hex), "HKDF", false, ["deriveBits"]);

// A session, or null if the device's proof is not that of `key`.
export async function openSession(key, hostNonce, deviceNonce, proof) {
  const derivation = { name: "HKDF", hash: "SHA-256", salt: joined(hostNonce, deviceNonce), info: INFO };
  const material = new Uint8Array(await crypto.subtle.deriveBits(derivation, key, 8 * 48));
  if (!same(material.subarray(32), proof)) return null;
  const outward = await cipher(material.subarray(0, 16));
  const inward = await cipher(material.subarray(16, 32));
  let [nextOut, nextIn] = [0, 0];
  return {
    // The line, without its newline, that carries `text`.
    async seal(text) {
      const number = fromHex((nextOut++).toString(16).padStart(2 * NUMBER_BYTES, "0"));
      const [tag, hidden] = await outward.mask(number, await outward.tag(number, text), text);
      return joined([SEALED], escaped(joined(number, hidden, tag)));
    },
    // The text in a line, or null if it is damaged, forged or replayed.
    async open(line) {
      const body = unescaped(line.subarray(1));
      if (line[0] !== SEALED || body.length < NUMBER_BYTES + BLOCK_BYTES) return null;
      const number = body.subarray(0, NUMBER_BYTES);
      const hidden = body.subarray(NUMBER_BYTES, -BLOCK_BYTES);
      const [tag, text] = await inward.mask(number, body.subarray(-BLOCK_BYTES), hidden);
      const count = parseInt(toHex(number), 16);
      if (!same(tag, await inward.tag(number, text)) || count < nextIn) return null;
      nextIn = count + 1;
      return text;
    },
  };
}
