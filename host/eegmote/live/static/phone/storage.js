// What the phone keeps, in the browser's own database: the devices' keys, and the diary's rows.

const VERSION = 1;

const opened = new Promise((resolve, reject) => {
  const request = indexedDB.open("eegmote", VERSION);
  request.onupgradeneeded = () => {
    request.result.createObjectStore("keys", { keyPath: "id" });
    request.result.createObjectStore("rows", { autoIncrement: true });
  };
  request.onsuccess = () => resolve(request.result);
  request.onerror = () => reject(request.error);
});

async function transact(name, work, mode, durability = "relaxed") {
  const transaction = (await opened).transaction(name, mode, { durability });
  const request = work(transaction.objectStore(name));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

// `work` is given the store, and returns the request whose result is wanted.
export const read = (name, work) => transact(name, work, "readonly");

// With `durable`, the promise is kept only once the change is on disk.
export const change = (name, work, durable = true) =>
  transact(name, work, "readwrite", durable ? "strict" : "relaxed");
