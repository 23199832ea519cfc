"""The whole path from counts to decisions. The trainer runs these same parts on the host."""

from eegmote_device.classifier import Classifier
from eegmote_device.decision import Decision, Smoother
from eegmote_device.frontend import Frontend
from eegmote_device.model import Model
from eegmote_device.quality import NAMES, OK
from eegmote_device.viper import words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Pipeline(Frontend):
    """Call `feed` until `ready` is set, then `decide`. Every buffer is allocated here, once.

    With `adapt`, or a model that was trained with it, the classifier follows the wearer's mean.
    """

    def __init__(
        self, model: Model, classifier: Classifier | None = None, adapt: bool = False
    ) -> None:
        super().__init__(model)
        self.model = model
        self.classifier = classifier or Classifier(model)
        settings = model.settings
        spare = settings.get("without")
        self._missing: Any = model.build(spare, model, self.classifier) if spare else None
        self.features = words(len(self.classifier.centre))
        self._stages = []
        at = 0
        for part in settings["features"]:
            stage = model.build(part, self.windows, self.features[at : at + part["size"]])
            if self._missing and hasattr(stage, "left_out"):
                stage.left_out = self._missing.left_out
            self._stages.append(stage)
            at += part["size"]
        self.adapter = None
        if adapt or settings.get("adapt"):
            from eegmote_device.adaptation import Adapter

            self.adapter = Adapter(model, self.classifier)
        smoothing = settings["smoothing"]
        self._smoother = Smoother(len(model.classes), smoothing["span"], smoothing["threshold"])
        self._seq = 0

    def spare(self) -> list:
        """Buffers that anything may use until the next decision."""
        return [block for stage in self._stages for block in getattr(stage, "spare", ())]

    def decide(self) -> Decision:
        """It allocates the decision alone, except when the set of bad electrodes changes."""
        model, missing, fault = self.model, self._missing, self.fault
        state = best = None
        if missing and missing.choose(self.faults if fault else None):
            fault = OK
        if fault:
            self.classifier.reset()
            self._smoother.reset()
        else:
            for stage in self._stages:
                stage.run()
            if self.fault:
                missing.fill(self.features)
            if self.adapter:
                self.adapter.follow(self.features)
            best = model.classes[self.classifier.classify(self.features)]
            leader = self._smoother.update(self.classifier.probabilities)
            if leader >= 0:
                state = model.classes[leader]
        seq = self._seq
        self._seq += 1
        self.ready = False
        # Whole seconds are taken out first, so that no count of frames outgrows a small integer.
        rate_hz = model.rate_hz
        frames = model.window + seq % rate_hz * model.hop
        seconds = seq // rate_hz * model.hop + frames // rate_hz
        milliseconds = frames % rate_hz * 1000 // rate_hz
        confidence = self._smoother.confidence
        decision = Decision(seq, seconds, milliseconds, state, best, confidence, NAMES[fault])
        if fault != self.fault:
            decision.without, decision.without_mask = missing.names, missing.mask
        return decision
