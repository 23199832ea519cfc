"""Runs the kernels as a board does, with their Thumb twins, and with no firmware.

Each twin is the machine code that mpy-cross emits, executed by Unicorn. The viper code around it
runs as plain Python.
"""

import ast
import builtins
import functools
import io
from types import SimpleNamespace

import numpy as np
import unicorn
from unicorn import arm_const as arm

from eegmote_device import viper
from eegmote_firmware import mpy
from eegmote_firmware.modules import source_path
from eegmote_firmware.target import Target

PROCESSORS = {"armv6m": arm.UC_CPU_ARM_CORTEX_M0, "armv7emsp": arm.UC_CPU_ARM_CORTEX_M33}

_CODE, _RETURN, _STACK_TOP = 0x1000, 0x1F00, 0x11000
_SLOTS, _SLOT_BYTES = 0x2000_0000, 0x2_0000
_GUARD = b"\xa5" * 64
_ARGUMENTS = [getattr(arm, f"UC_ARM_REG_R{n}") for n in range(4)]
_SAVED = [getattr(arm, f"UC_ARM_REG_R{n}") for n in range(4, 12)]
_ASSEMBLER = 3  # the kind of a function in an .mpy file


def machine_code(module, arch):
    """Each function of a *_thumb module, by name, read from its .mpy file."""
    source = source_path(module).read_text(encoding="utf-8")
    file = io.BytesIO(mpy.compile_source(source, "twins.py", Target(arch))[4:])

    def number():
        value = 0
        while (byte := file.read(1)[0]) & 128:
            value = (value | byte & 127) << 7
        return value | byte

    strings, constants = number(), number()
    for _ in range(strings):
        if not (size := number()) & 1:
            file.read(size // 2 + 1)
    assert not constants
    file.read(number() >> 3)  # the module's own bytecode
    functions = []
    for _ in range(number()):
        header = number()
        assert header & 7 == _ASSEMBLER
        functions.append(file.read(header >> 3))
        number(), number(), number()  # flags, arguments, signature
    names = [node.name for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)]
    return dict(zip(names, functions, strict=True))


class Routine:
    """Fails if the code leaves its buffers, or doesn't restore the stack and saved registers."""

    def __init__(self, code, arch):
        self._cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB, PROCESSORS[arch])
        self._cpu.mem_map(_CODE, 0x1000)
        self._cpu.mem_write(_CODE, code)
        self._cpu.mem_map(_STACK_TOP - 0x1000, 0x1000)
        for slot in range(4):  # a buffer ends where its slot does, before unmapped memory
            self._cpu.mem_map(_SLOTS + 2 * slot * _SLOT_BYTES, _SLOT_BYTES)
        self.calls = 0

    def __call__(self, *arguments):
        self.calls += 1
        cpu, placed = self._cpu, {}
        for register in _ARGUMENTS + _SAVED:
            cpu.reg_write(register, 0xDEAD0001 + register)
        for register, value in zip(_ARGUMENTS, arguments, strict=False):
            if isinstance(value, memoryview):
                value = self._place(value, placed)
            cpu.reg_write(register, value & 0xFFFFFFFF)
        cpu.reg_write(arm.UC_ARM_REG_SP, _STACK_TOP)
        cpu.reg_write(arm.UC_ARM_REG_LR, _RETURN | 1)
        cpu.emu_start(_CODE | 1, _RETURN, count=50_000_000)
        assert cpu.reg_read(arm.UC_ARM_REG_PC) == _RETURN
        assert cpu.reg_read(arm.UC_ARM_REG_SP) == _STACK_TOP
        assert all(cpu.reg_read(register) == 0xDEAD0001 + register for register in _SAVED)
        for address, whole in placed.values():
            assert cpu.mem_read(address - len(_GUARD), len(_GUARD)) == _GUARD
            whole[:] = np.frombuffer(cpu.mem_read(address, len(whole)), np.uint8)
        return (cpu.reg_read(arm.UC_ARM_REG_R0) ^ 2**31) - 2**31

    def _place(self, view, placed):
        """Copy in all that `view` is a slice of, so that overlapping arguments still overlap."""
        if id(view.obj) not in placed:
            whole = np.frombuffer(view.obj, np.uint8)
            address = _SLOTS + (2 * len(placed) + 1) * _SLOT_BYTES - len(whole)
            self._cpu.mem_write(address - len(_GUARD), _GUARD + whole.tobytes())
            placed[id(view.obj)] = address, whole
        address, whole = placed[id(view.obj)]
        return address + (np.asarray(view).ctypes.data - whole.ctypes.data if len(view) else 0)


@functools.cache
def on_board(module, arch):
    """A device module as a board with this architecture imports it."""
    if module == viper.__name__:
        plain = SimpleNamespace(viper=lambda function: function)
        return SimpleNamespace(**vars(viper) | {"THUMB": True, "micropython": plain})
    if module.endswith("_thumb"):
        twins = machine_code(module, arch)
        return SimpleNamespace(**{name: Routine(code, arch) for name, code in twins.items()})

    def importer(name, *details):
        return on_board(name, arch) if source_path(name) else __import__(name, *details)

    names = {"__name__": module, "__builtins__": vars(builtins) | {"__import__": importer}}
    path = source_path(module)
    exec(compile(path.read_text(encoding="utf-8"), path, "exec"), names)
    return SimpleNamespace(**names)
