"""A decision's JSON, the same as `Decision.to_json` gives, written without allocating."""

import json

from eegmote_device.links.scratch import Scratch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from eegmote_device.decision import Decision
    from eegmote_device.model import Model

_FRAME_BYTES = 112  # a decision's keys, numbers and quality at their longest


class DecisionWriter:
    """`width` is a length that the last text shares, once padded, with those of other states."""

    def __init__(self, model: "Model") -> None:
        self._quoted: dict[str | None, bytes] = {}
        longest = max(len(self._quote(name)) for name in model.classes + [None])
        self.width = self._width = _FRAME_BYTES + 2 * longest
        self._text = Scratch(self._width)

    def _quote(self, name: "str | None") -> bytes:
        if name not in self._quoted:
            self._quoted[name] = json.dumps(name).encode()
        return self._quoted[name]

    def write(self, decision: "Decision") -> memoryview:
        text = self._text
        at = text.number(text.put(0, b'{"seq": '), decision.seq)
        at = text.number(text.put(at, b', "t": '), decision.seconds)
        at = text.number(text.put(at, b"."), decision.milliseconds, 3)
        at = text.put(text.put(at, b', "state": '), self._quote(decision.state))
        at = text.put(text.put(at, b', "best": '), self._quote(decision.best))
        at = text.number(text.put(at, b', "confidence": '), decision.permille // 1000)
        at = text.number(text.put(at, b"."), decision.permille % 1000, 3)
        at = known = text.put(text.put(at, b', "quality": '), self._quote(decision.quality))
        for name in decision.without:
            at = text.put(at, b', "without": [' if at == known else b", ")
            at = text.put(at, self._quote(name))
        if at != known:
            at = text.put(at, b"]")
        self.width = self._width + at - known
        return text.cut(0, text.put(at, b"}"))
