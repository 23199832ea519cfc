"""BrainFlow's own descriptions of its boards, with only the headset replaced."""

import json

import numpy as np
import pytest

from eegmote.support.errors import EegmoteError
from eegmote.wearable import sources
from eegmote_device.samples import COUNT_UV
from support.streams import take

brainflow = pytest.importorskip("brainflow")
MICROVOLTS = np.random.default_rng(0).normal(0, 20, 2100)


@pytest.fixture
def played(monkeypatch):
    def play(spec, values):
        source = sources.open_source(spec)
        blocks = [np.tile(values, (100, 1))]
        board = source._board
        for name in ("prepare_session", "start_stream", "release_session"):
            monkeypatch.setattr(board, name, lambda: None)
        monkeypatch.setattr(board, "get_board_data", lambda: (blocks or [np.empty((100, 0))]).pop())
        source.patience_s = 60
        source.start()
        try:
            return take(source, len(values))[:, 0] * COUNT_UV, source.notice
        finally:
            source.stop()

    return play


@pytest.mark.parametrize(
    ("spec", "scale"), [("ant_neuro_ee_411", 1e-6), ("muse_2", 1), ("muse_2,unit=mV", 1e-3)]
)
def test_values_arrive_as_microvolts(played, spec, scale):
    got, notice = played(f"brainflow:{spec}", MICROVOLTS * scale)
    assert (np.abs(got - MICROVOLTS).max() < COUNT_UV, notice) == (True, None)


def test_values_too_small_for_eeg_give_a_notice(played):
    assert "too small" in played("brainflow:muse_2", MICROVOLTS * 1e-6)[1]


@pytest.mark.parametrize(
    ("spec", "board", "parameters"),
    [
        ("ganglion", "GANGLION_NATIVE_BOARD", {}),
        ("ganglion,port=COM3", "GANGLION_BOARD", {"serial_port": "COM3"}),
        ("ganglion_native,other_info=fw:2", "GANGLION_NATIVE_BOARD", {"other_info": "fw:2"}),
        ("cyton_wifi", "CYTON_WIFI_BOARD", {"ip_port": 6987}),
        (
            "cyton_wifi,ip_address=127.0.0.1,ip_port=7000",
            "CYTON_WIFI_BOARD",
            {"ip_address": "127.0.0.1", "ip_port": 7000},
        ),
    ],
)
def test_each_board_is_given_what_it_needs(spec, board, parameters):
    shim = sources.open_source(f"brainflow:{spec}")._board  # never started
    assert shim.board_id == brainflow.BoardIds[board]
    assert parameters.items() <= json.loads(shim.input_json).items()


def test_a_library_for_another_processor_is_explained(monkeypatch):
    def refuse():
        raise OSError("libBoardController.so: cannot open shared object file")

    monkeypatch.setattr(brainflow.BoardShim, "disable_board_logger", refuse)
    with pytest.raises(EegmoteError, match="build BrainFlow from its source"):
        sources.open_source("brainflow:muse_2")
