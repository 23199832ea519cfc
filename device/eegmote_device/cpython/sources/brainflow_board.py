"""Any headset that BrainFlow supports."""

from typing import Any

from eegmote_device.cpython.sources.threaded import MICROVOLTS, ThreadedSource, to_counts
from eegmote_device.errors import EegmoteError
from eegmote_device.sources.base import Source

_RESTART_S = 10.0
_WIFI_PORT = 6987  # any free port of this computer will do, but a Wi-Fi shield must be given one
# Boards whose packet counter is known to step by one for each frame, modulo 256.
_COUNTED = ("SYNTHETIC_BOARD", "CYTON_BOARD")


class BrainFlowBoard(ThreadedSource):
    silence = "The headset stopped sending samples. Check its battery and its range."

    def __init__(self, settings: dict[str, Any]) -> None:
        try:
            from brainflow import BoardIds, BoardShim, BrainFlowError, BrainFlowInputParams
        except ImportError:
            raise EegmoteError("This source needs BrainFlow. Run: pip install 'eegmote[brainflow]'")
        known = {board.name.removesuffix("_BOARD"): board for board in BoardIds}
        known |= {str(board.value): board for board in BoardIds}
        board = known.get(settings["board"].upper().removesuffix("_BOARD"))
        if settings["board"].upper() == "GANGLION" and not settings["port"]:
            board = known["GANGLION_NATIVE"]  # the other needs the serial port of an old dongle
        try:
            BoardShim.disable_board_logger()
        except OSError:
            raise EegmoteError(
                "BrainFlow's library can't be loaded on this computer. On a Raspberry Pi, build "
                "BrainFlow from its source, and install that in place of the one from pip."
            )
        try:
            described = {} if board is None else BoardShim.get_board_descr(board)
        except BrainFlowError:
            described = {}
        if board is None or "eeg_channels" not in described:
            raise EegmoteError(
                f"BrainFlow has no EEG board {settings['board']!r}. Give a name from its BoardIds, "
                "such as muse_2, ganglion_native or synthetic."
            )
        self._name = settings["board"]
        self._error = BrainFlowError
        # BrainFlow gives microvolts, but passes on the volts of ANT Neuro's amplifiers.
        self._scale = MICROVOLTS[settings["unit"] or ("V" if "ANT_NEURO" in board.name else "uV")]
        self._rows = described["eeg_channels"]
        self._counter_row = described["package_num_channel"] if board.name in _COUNTED else None
        self.rate_hz = described["sampling_rate"]
        self.channel_count = len(self._rows)
        names = described.get("eeg_names", "").split(",")
        self.names = names if len(names) == len(self._rows) and all(names) else None
        parameters = BrainFlowInputParams()
        parameters.serial_port = settings["port"] or ""
        parameters.mac_address = settings["address"] or ""
        parameters.serial_number = settings["serial_number"] or ""
        parameters.ip_address = settings["ip_address"] or ""
        parameters.ip_port = settings["ip_port"] or (_WIFI_PORT if "WIFI" in board.name else 0)
        parameters.other_info = settings["other_info"] or ""
        self._board = BoardShim(board, parameters)

    def _connect(self) -> None:
        try:
            self._board.prepare_session()
            self._board.start_stream()
        except self._error as error:
            raise EegmoteError(
                f"BrainFlow can't reach the {self._name} ({error}). Check that it is on, and the "
                "source's port, address or ip_address."
            )
        self._counter: int | None = None
        self._idle_s = 0.0

    def _receive(self) -> None:
        self._done.wait(0.02)
        try:
            data = self._board.get_board_data()
        except self._error as error:
            raise OSError(str(error))
        if not data.shape[1]:
            self._idle_s += 0.02
            self._broken = self._broken or self._idle_s > self.patience_s
            if self._idle_s > _RESTART_S:
                raise TimeoutError
            return
        self._idle_s = 0.0
        microvolts = data[self._rows].T * self._scale
        self._check_unit(microvolts)
        frames = to_counts(microvolts)
        if self._counter_row is None:
            self._put(frames)
            return
        for index, counter in enumerate(data[self._counter_row].astype(int).tolist()):
            missed = 0 if self._counter is None else (counter - self._counter - 1) % 256
            self._counter = counter
            self._put(frames[index : index + 1], missed)

    def _disconnect(self) -> None:
        try:
            self._board.release_session()
        except self._error:  # never prepared, or gone
            pass


def create(settings: dict[str, Any], model: Any) -> Source:
    return BrainFlowBoard(settings)
