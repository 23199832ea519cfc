// Web Bluetooth: a stream of bytes to and from one device, taken up again whenever it drops.

const SERVICE = "6e400001-b5a3-f393-e0a9-e50e24dcca9e";
const TO_DEVICE = "6e400002-b5a3-f393-e0a9-e50e24dcca9e";
const TO_HOST = "6e400003-b5a3-f393-e0a9-e50e24dcca9e";
const SURE_PAYLOAD = 20; // a page can't learn the MTU
const CONNECT_MS = 20_000; // a browser may otherwise wait for ever
const RETRY_MS = [500, 1000, 2000, 5000];

const sleep = (ms) => new Promise((wake) => setTimeout(wake, ms));

// Opens the browser's list of devices, which it does only in answer to a tap.
export const choose = () => navigator.bluetooth.requestDevice({ filters: [{ services: [SERVICE] }] });

// `begin(write)` is called at each connection, and returns an object with `receive` and `end`.
export class Radio {
  #device;
  #begin;
  #wanted = true;
  #hangUp = () => {};

  constructor(device, begin) {
    this.#device = device;
    this.#begin = begin;
    this.#stayConnected();
  }

  // Gives up this connection, and makes another.
  drop() {
    this.#hangUp();
  }

  close() {
    this.#wanted = false;
    this.#hangUp();
  }

  async #stayConnected() {
    for (let failures = 0; this.#wanted; failures++) {
      if (await this.#converse()) failures = 0;
      await sleep(RETRY_MS[Math.min(failures, RETRY_MS.length - 1)]);
    }
  }

  // Returns, once the connection has ended, whether it was ever made.
  async #converse() {
    const over = new AbortController();
    const { signal } = over;
    const ended = new Promise((done) => signal.addEventListener("abort", () => done(null)));
    const hangUp = (this.#hangUp = () => over.abort());
    const timer = setTimeout(hangUp, CONNECT_MS);
    const found = await Promise.race([this.#subscribe(signal, hangUp).catch(() => null), ended]);
    clearTimeout(timer);
    if (found) {
      const listener = this.#begin(writer(found.toDevice, hangUp));
      const receive = ({ target: { value } }) =>
        listener.receive(new Uint8Array(value.buffer, value.byteOffset, value.byteLength).slice());
      found.toHost.addEventListener("characteristicvaluechanged", receive, { signal });
      await ended;
      listener.end();
    }
    hangUp();
    this.#device.gatt.disconnect(); // which also cancels an attempt to connect
    return Boolean(found);
  }

  // Characteristics don't outlast a connection, so they are looked up each time.
  async #subscribe(signal, hangUp) {
    const server = await this.#device.gatt.connect();
    this.#device.addEventListener("gattserverdisconnected", hangUp, { signal });
    const service = await server.getPrimaryService(SERVICE);
    const toDevice = await service.getCharacteristic(TO_DEVICE);
    const toHost = await service.getCharacteristic(TO_HOST);
    await toHost.startNotifications();
    return { toDevice, toHost };
  }
}

// A browser refuses a write while another is under way, so they take turns. `write` accepts a
// promise of bytes, which keeps lines in order while they are being encrypted.
function writer(characteristic, hangUp) {
  let turn = Promise.resolve();
  const send = async (promised) => {
    const bytes = await promised;
    for (let at = 0; at < bytes.length; at += SURE_PAYLOAD) {
      await characteristic.writeValueWithResponse(bytes.slice(at, at + SURE_PAYLOAD));
    }
  };
  return (promised) => (turn = turn.then(() => send(promised)).catch(hangUp));
}
