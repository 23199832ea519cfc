// One connection to a device: the greeting, then its messages and our commands.

import { PROTOCOL, checked, dumps, loads, splitter, withChecksum } from "./lines.js";
import { fromHex, joined, openSession, toHex } from "./session.js";

const ASK_AGAIN_MS = 2000;
const ANSWER_MS = 10_000;
const CLOCK_EVERY_MS = 600_000; // the log measures the converter's drift between these
const SILENCE_MS = 20_000;

const isHex16 = (text) => typeof text === "string" && /^[0-9a-f]{32}$/i.test(text);

// `trust` holds the `keys` to try and `allowOpen`, and is narrowed to the key that fits.
// `on` has ready(encrypted), message(message), damaged(), quiet(seconds), dead() and refused(why).
export class Conversation {
  #write;
  #trust;
  #on;
  #nonce = crypto.getRandomValues(new Uint8Array(16));
  #split = splitter();
  #reading = Promise.resolve();
  #session = null;
  #stage = "greeting"; // then "ready", then "over"
  #commands = null; // that the device knows, once it has said
  #waiting = new Map();
  #ref = 0;
  #clockSetAt = -Infinity;
  #heardAt = performance.now();
  #unanswered = 0;
  #timer;

  constructor(write, trust, on) {
    [this.#write, this.#trust, this.#on] = [write, trust, on];
    this.#timer = setInterval(() => this.#keepAsking(), ASK_AGAIN_MS);
    this.#keepAsking();
  }

  knows(command) {
    return this.#stage === "ready" && Boolean(this.#commands?.includes(command));
  }

  receive(bytes) {
    [this.#heardAt, this.#unanswered] = [performance.now(), 0];
    for (const line of this.#split(bytes)) {
      this.#reading = this.#reading.then(() => this.#read(line)).catch(reportError);
    }
  }

  end() {
    this.#stage = "over";
    clearInterval(this.#timer);
    for (const settle of this.#waiting.values()) settle({ error: "The device has disconnected." });
  }

  // The device's reply, which holds `error` if it refused or never answered.
  ask(cmd, members = {}) {
    if (this.#stage !== "ready") return Promise.resolve({ error: "The device is not connected." });
    const ref = ++this.#ref;
    return new Promise((resolve) => {
      const timer = setTimeout(() => settle({ error: "The device didn't answer." }), ANSWER_MS);
      const settle = (reply) => {
        clearTimeout(timer);
        this.#waiting.delete(ref);
        resolve(reply);
      };
      this.#waiting.set(ref, settle);
      this.#send({ cmd, ref, ...members });
    });
  }

  #send(message) {
    const text = dumps(message);
    const line = this.#session ? this.#session.seal(text) : Promise.resolve(withChecksum(text));
    this.#write(line.then((bytes) => joined([0x0a], bytes, [0x0a])));
  }

  // Commands can be lost. Silence counts only while we ask, since a hidden page may be asleep.
  #keepAsking() {
    const quietMs = performance.now() - this.#heardAt;
    if (this.#unanswered * ASK_AGAIN_MS >= SILENCE_MS) return this.#on.dead();
    if (++this.#unanswered > 2) this.#on.quiet(Math.round(quietMs / 1000));
    if (this.#stage === "greeting") {
      this.#send({ cmd: "hello", protocol: PROTOCOL, nonce: toHex(this.#nonce) });
    } else if (!this.#commands) {
      this.#send({ cmd: "identify" });
    } else {
      if (this.knows("time") && performance.now() - this.#clockSetAt > CLOCK_EVERY_MS) {
        const utc_offset_s = -60 * new Date().getTimezoneOffset();
        this.#send({ cmd: "time", unix_ms: Date.now(), utc_offset_s });
      }
      // Nobody sees a hidden page's contact, so the device is spared the work.
      if (!document.hidden || this.#unanswered > 1) this.#send({ cmd: "status" });
    }
  }

  async #read(line) {
    if (this.#stage === "greeting") return this.#greet(checked(line));
    const text = await this.#session?.open(line);
    const message = this.#session ? text && loads(text) : checked(line);
    if (this.#stage !== "ready") return;
    if (!message) return checked(line)?.type === "hello" || this.#on.damaged();
    const answer = message.type === "reply" && !("error" in message) ? message.to : null;
    if (answer === "time") this.#clockSetAt = performance.now();
    if (answer === "identify") {
      this.#commands = Array.isArray(message.commands) ? message.commands : [];
      this.#keepAsking();
    }
    if (message.type === "reply") this.#waiting.get(message.ref)?.(message);
    this.#on.message(message);
  }

  async #greet(hello) {
    if (hello?.type !== "hello") return;
    if (hello.protocol > PROTOCOL) return this.#refuse("newer");
    if (hello.open === true) {
      if (!this.#trust.allowOpen) return this.#refuse("open");
    } else if (isHex16(hello.nonce) && isHex16(hello.proof)) {
      const [nonce, proof] = [fromHex(hello.nonce), fromHex(hello.proof)];
      for (const each of this.#trust.keys) {
        this.#session = await openSession(each.key, this.#nonce, nonce, proof);
        if (!this.#session) continue;
        Object.assign(this.#trust, { keys: [each], allowOpen: false }); // and no other comes back
        break;
      }
      if (!this.#session) return this.#refuse(this.#trust.keys.length ? "wrongKey" : "noKey");
    } else {
      return;
    }
    if (this.#stage !== "greeting") return;
    this.#stage = "ready";
    this.#on.ready(Boolean(this.#session));
    this.#keepAsking();
  }

  #refuse(why) {
    if (this.#stage === "over") return;
    this.end();
    this.#on.refused(why);
  }
}
