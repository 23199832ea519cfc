"""A small builder of ONNX graphs."""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

_OPSET = 17
_IR_VERSION = 8


class Graph:
    """`graph.add("MatMul", x, array)` adds a node and returns the name of its output."""

    def __init__(self) -> None:
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[TensorProto] = []

    def constant(self, value: object) -> str:
        """Integers are stored as int64, and everything else as float32."""
        array = np.asarray(value)
        array = array.astype(np.int64 if array.dtype.kind in "iu" else np.float32)
        self._constants.append(numpy_helper.from_array(array, f"constant{len(self._constants)}"))
        return self._constants[-1].name

    def add(self, operator: str, *inputs: object, **attributes: object) -> str:
        names = [value if isinstance(value, str) else self.constant(value) for value in inputs]
        output = f"{operator.lower()}{len(self._nodes)}"
        node = helper.make_node(operator, names, [output])
        node.attribute.extend(helper.make_attribute(*item) for item in attributes.items())
        self._nodes.append(node)
        return output

    def least(self, values: str, k: int) -> str:
        """The columns of each row's k least values, in order. Of equals, the first comes first."""
        columns = self.add("TopK", values, [k], largest=0)
        self._nodes[-1].output.insert(0, f"{columns}_values")
        return columns

    def finish(self, probabilities: str, width: int, classes: int) -> onnx.ModelProto:
        """A model from "features", `width` wide, to "probabilities"."""
        graph = helper.make_graph(
            [*self._nodes, helper.make_node("Identity", [probabilities], ["probabilities"])],
            "eegmote",
            [helper.make_tensor_value_info("features", TensorProto.FLOAT, ["windows", width])],
            [
                helper.make_tensor_value_info(
                    "probabilities", TensorProto.FLOAT, ["windows", classes]
                )
            ],
            self._constants,
        )
        model = helper.make_model(
            graph,
            producer_name="eegmote",
            opset_imports=[helper.make_opsetid("", _OPSET)],
            ir_version=_IR_VERSION,
        )
        onnx.checker.check_model(model)
        return model
