"""Sets a board's clock and prints its decisions. It needs pyserial alone, not eegmote.

python serial_client.py /dev/ttyACM0
"""

import json
import sys
import time
import zlib

import serial

with serial.serial_for_url(sys.argv[1], 115200) as port:
    command = {"cmd": "time", "unix_ms": round(time.time() * 1000)}
    port.write(b"\n" + json.dumps(command).encode() + b"\n")
    for line in map(bytes.strip, port):
        if line[-18:] != b',"crc":"%08x"}' % zlib.crc32(line[:-18]):
            continue  # damaged, or printed by something else on the board
        message = json.loads(line)
        if "type" not in message:
            print(message["t"], message["state"], message["quality"], flush=True)
        elif message["type"] == "notice":
            print("Notice:", message["text"], flush=True)
        elif message.get("to") == "time":
            print(message.get("error", "The clock is set."), flush=True)
