"""Runs on MicroPython: a disk in memory whose power can fail in the middle of a write."""

import gc
import random

import vfs


class PowerCut(BaseException):
    pass


class Disk:
    """One powered spell of `image`. Its write number `cut_at` is torn, and is its last.

    With 4096-byte blocks it is NOR flash: programming only clears bits, and a torn erase or
    program leaves noise. With 512-byte blocks it is a card, where a write stops at any byte.
    """

    def __init__(self, image, block_bytes, cut_at=-1):
        self.image, self.size, self.left = image, block_bytes, cut_at
        self.dead = False
        self.erases = 0

    def _fails(self):
        self.left -= 1
        self.dead = self.left == -1
        return self.dead

    def readblocks(self, block, buffer, offset=0):
        gc.threshold(-1)  # the device's frequent collections would each scan the whole image
        at = block * self.size + offset
        buffer[:] = memoryview(self.image)[at : at + len(buffer)]

    def writeblocks(self, block, data, offset=None):
        if self.dead:
            return -5
        at = block * self.size + (offset or 0)
        if offset is not None:
            assert self.image[at : at + len(data)] == b"\xff" * len(data), "not erased"
        if not self._fails():
            self.image[at : at + len(data)] = data
            return 0
        done = random.randint(0, len(data))
        self.image[at : at + done] = data[:done]
        if offset is not None:
            for index in range(done, min(done + 64, len(data))):
                self.image[at + index] = data[index] | random.getrandbits(8)
        raise PowerCut

    def ioctl(self, operation, block):
        if operation == 4:
            return len(self.image) // self.size
        if operation == 5:
            return self.size
        if operation == 6:
            if self.dead:
                return -5
            self.erases += 1
            at = block * self.size
            if self._fails():
                for index in range(at, at + self.size):
                    self.image[index] |= random.getrandbits(8)
                raise PowerCut
            self.image[at : at + self.size] = b"\xff" * self.size
        return 0


def blank(system, kilobytes):
    image = bytearray(b"\xff" * (kilobytes << 10))
    if system == "fat":
        vfs.VfsFat.mkfs(Disk(image, 512))
    else:
        vfs.VfsLfs2.mkfs(Disk(image, 4096), progsize=256)
    return image


def mount(system, image, cut_at=-1):
    """Power on, with the disk at /disk. littlefs is set up as on a Pico."""
    try:  # noqa: SIM105 (MicroPython has no contextlib)
        vfs.umount("/disk")
    except OSError:
        pass
    disk = Disk(image, 512 if system == "fat" else 4096, cut_at)
    vfs.mount(vfs.VfsFat(disk) if system == "fat" else vfs.VfsLfs2(disk, progsize=256), "/disk")
    return disk


def dump(folder):
    import binascii
    import os

    names = [entry[0] for entry in os.ilistdir(folder.encode())]
    for name in [name.decode() for name in names if name.endswith(b".eml")]:
        with open(folder + "/" + name, "rb") as file:
            while True:
                block = file.read(3000)
                print("file", name, binascii.b2a_base64(block).decode(), end="")
                if not block:
                    break
