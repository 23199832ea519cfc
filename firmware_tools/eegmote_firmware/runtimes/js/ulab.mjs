// Runs _script.py, among the working folder's files, on MicroPython with ulab.
// Usage: node ulab.mjs PACKAGE_FOLDER FEED_FILE
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";

const [packageFolder, feedFile] = process.argv.slice(2);
const entry = pathToFileURL(path.join(packageFolder, "micropython.mjs"));
const { loadMicroPython } = await import(entry);

// The script never yields to the event loop, so only a blocking write gets a line out at once.
function writeLine(line) {
  const bytes = Buffer.from(line + "\n");
  for (let sent = 0; sent < bytes.length; ) {
    try {
      sent += fs.writeSync(1, bytes, sent);
    } catch (error) {
      if (error.code !== "EAGAIN") process.exit(1);
    }
  }
}

const python = await loadMicroPython({
  url: path.join(packageFolder, "micropython-ulab.wasm"),
  heapsize: 16 << 20,
  pystack: 16 << 10,
  stdout: writeLine,
});

function copyIn(folder) {
  python.FS.mkdirTree(`/work/${folder}`);
  for (const item of fs.readdirSync(folder, { withFileTypes: true })) {
    const name = `${folder}/${item.name}`;
    if (item.isDirectory()) copyIn(name);
    else python.FS.writeFile(`/work/${name}`, fs.readFileSync(name));
  }
}
copyIn(".");
python.FS.chdir("/work");

const feed = fs.openSync(feedFile, "r");
const device = python.FS.makedev(80, 0);
python.FS.registerDevice(device, {
  read: (_, memory, offset, length) => fs.readSync(feed, memory, offset, length, null),
});
python.FS.mkdev("/dev/feed", device);

try {
  python.runPython("feed = open('/dev/feed', 'rb')");
  python.runPython(fs.readFileSync("_script.py", "utf8"));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
