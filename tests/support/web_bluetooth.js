// A mock of `navigator.bluetooth`, after the Web Bluetooth specification, whose radio is reached
// through `radio(...)`. It keeps the real one's awkward habits: it wants a tap, and a service that
// was asked for; it refuses operations that overlap; and characteristics die with a connection.

(() => {
  let granted = [];
  let connection = 0; // counts them, and is odd while there is one
  let attempts = 0;
  let busy = false;
  let notifying = null;

  const fail = (name, message) => Promise.reject(new DOMException(message, name));

  async function operate(madeIn, ...request) {
    if (!gatt.connected) return fail("NetworkError", "GATT Server is disconnected.");
    if (madeIn !== connection) return fail("InvalidStateError", "Characteristic is no longer valid.");
    if (busy) return fail("NetworkError", "GATT operation already in progress.");
    busy = true;
    const done = await radio(...request);
    busy = false;
    if (!done) return fail("NetworkError", "GATT operation failed for unknown reason.");
  }

  function characteristic(uuid, madeIn) {
    const self = Object.assign(new EventTarget(), {
      writeValueWithResponse: (bytes) => operate(madeIn, "write", uuid, [...bytes]),
      async startNotifications() {
        await operate(madeIn, "subscribe", uuid);
        return (notifying = self);
      },
    });
    return self;
  }

  function lose() {
    if (!gatt.connected) return;
    [connection, notifying] = [connection + 1, null];
    device.dispatchEvent(new Event("gattserverdisconnected"));
  }

  const gatt = {
    get connected() {
      return connection % 2 === 1;
    },
    async connect() {
      if (gatt.connected) return gatt;
      const attempt = ++attempts;
      if (!(await radio("connect"))) return fail("NetworkError", "Connection attempt failed.");
      if (attempt !== attempts) return fail("AbortError", "Connection attempt aborted.");
      connection++;
      return gatt;
    },
    disconnect() {
      attempts++;
      radio("disconnect");
      lose();
    },
    async getPrimaryService(uuid) {
      if (!granted.includes(uuid)) return fail("SecurityError", "Origin is not allowed to access the service.");
      if (!gatt.connected) return fail("NetworkError", "GATT Server is disconnected.");
      const madeIn = connection;
      return { getCharacteristic: async (each) => characteristic(each, madeIn) };
    },
  };
  const device = Object.assign(new EventTarget(), { gatt });

  async function requestDevice({ filters }) {
    if (!navigator.userActivation.isActive) return fail("SecurityError", "Must be handling a user gesture.");
    granted = filters.flatMap(({ services }) => services);
    device.name = await radio("scan", granted);
    return device.name ? device : fail("NotFoundError", "User cancelled the requestDevice() chooser.");
  }

  // `null` is the end of the connection.
  function hear(events) {
    for (const bytes of events) {
      if (bytes === null) lose();
      else if (notifying) {
        notifying.value = new DataView(Uint8Array.from(bytes).buffer);
        notifying.dispatchEvent(new Event("characteristicvaluechanged"));
      }
    }
  }
  (async () => {
    for (;;) {
      await new Promise((wake) => setTimeout(wake, 50));
      if (gatt.connected) hear(await radio("events_waiting"));
    }
  })();
  Object.defineProperty(navigator, "bluetooth", { value: { requestDevice } });
})();
