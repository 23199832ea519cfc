"""The whole path from counts to decisions. The trainer runs these same parts on the host."""

from eegmote_device.classifier import Classifier
from eegmote_device.decision import Decision, Smoother
from eegmote_device.frontend import Frontend
from eegmote_device.model import Model
from eegmote_device.quality import NAMES
from eegmote_device.viper import words


class Pipeline(Frontend):
    """Call `feed` until `ready` is set, then `decide`. Every buffer is allocated here, once."""

    def __init__(self, model: Model, classifier: Classifier | None = None) -> None:
        super().__init__(model)
        self.model = model
        parts = model.settings["features"]
        self.features = words(sum(part["size"] for part in parts))
        self._stages = []
        at = 0
        for part in parts:
            out = self.features[at : at + part["size"]]
            self._stages.append(model.build(part, self.windows, out))
            at += part["size"]
        self.classifier = classifier or Classifier(model)
        smoothing = model.settings["smoothing"]
        self._smoother = Smoother(len(model.classes), smoothing["span"], smoothing["threshold"])
        self._seq = 0

    def decide(self) -> Decision:
        model = self.model
        state = best = None
        if self.fault:
            self.classifier.reset()
            self._smoother.reset()
        else:
            for stage in self._stages:
                stage.run()
            best = model.classes[self.classifier.classify(self.features)]
            leader = self._smoother.update(self.classifier.probabilities)
            if leader >= 0:
                state = model.classes[leader]
        seq = self._seq
        self._seq += 1
        self.ready = False
        seconds, frames = divmod(model.window + seq * model.hop, model.rate_hz)
        milliseconds = frames * 1000 // model.rate_hz
        confidence = self._smoother.confidence
        return Decision(seq, seconds, milliseconds, state, best, confidence, NAMES[self.fault])
