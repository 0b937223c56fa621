"""Rewrites the slow steps of the 8-bit finder's graph as quick ones that give the same numbers."""

import numpy as np
import onnx
from onnx import helper, numpy_helper

_TO_CHANNELS_LAST, _TO_CHANNELS_FIRST = [0, 2, 3, 1], [0, 3, 1, 2]


def quicken(model: onnx.ModelProto) -> None:
    graph = model.graph
    _fold_stem(graph)
    for resize in [node for node in graph.node if node.op_type == "Resize"]:
        _double_by_copying(graph, resize)
    del graph.value_info[:]  # some shapes have changed, and ONNX Runtime infers them anyway
    used = {name for node in graph.node for name in node.input} | {graph.output[0].name}
    for node in [node for node in graph.node if node.output[0] not in used]:
        graph.node.remove(node)


def _fold_stem(graph: onnx.GraphProto) -> None:
    """A convolution of one channel is slow, so each run of four pixels becomes four channels."""
    stem = next(node for node in graph.node if node.op_type == "Conv")
    picture, kernel = (_maker(graph, name) for name in stem.input[:2])
    said = {one.name: one for one in stem.attribute}
    stride, border = said["strides"].ints[1], said["pads"].ints[0]
    weights = next(one for one in graph.initializer if one.name == kernel.input[0])
    values = numpy_helper.to_array(weights)
    values = values.reshape(len(values), values.shape[2], -1, stride).transpose(_TO_CHANNELS_FIRST)
    weights.CopyFrom(numpy_helper.from_array(values, weights.name))
    said["kernel_shape"].ints[:] = values.shape[2:]
    said["strides"].ints[1], said["pads"].ints[:] = 1, [0] * 4

    steps = _Steps(graph, picture)
    steps.add("Pad", steps.constant([0, 0, border, border] * 2), picture.input[2])
    steps.add("Squeeze", steps.constant([1]))
    steps.add("Reshape", steps.constant([0, 0, -1, stride]))
    steps.add("Transpose", perm=_TO_CHANNELS_FIRST)


def _double_by_copying(graph: onnx.GraphProto, resize: onnx.NodeProto) -> None:
    """Resize goes value by value. Joining an array to itself copies whole cells and rows."""
    before = _maker(graph, resize.input[0])
    requantise = _user(graph, resize.output[0])
    after = _user(graph, requantise.output[0])
    after.input[0] = before.input[0]  # both have the same scale
    convolution = _maker(graph, _maker(graph, before.input[0]).input[0])
    kernel = _maker(graph, convolution.input[1]).input[0]
    channels = next(one for one in graph.initializer if one.name == kernel).dims[0]
    for node in before, resize, requantise:
        graph.node.remove(node)

    steps = _Steps(graph, after)
    steps.add("Transpose", perm=_TO_CHANNELS_LAST)
    for axis in 3, 2:
        steps.add("Concat", after.input[0], axis=axis)
    steps.add("Reshape", steps.constant([0, -1, 0, channels]))
    steps.add("Transpose", perm=_TO_CHANNELS_FIRST)


class _Steps:
    """Puts steps in the way of a node's first input."""

    def __init__(self, graph: onnx.GraphProto, node: onnx.NodeProto) -> None:
        self._graph, self._node = graph, node

    def add(self, kind: str, *inputs: str, **attributes: int | list[int]) -> None:
        graph, source = self._graph, self._node.input[0]
        step = helper.make_node(kind, [source, *inputs], [f"{source}_{kind}"], **attributes)
        graph.node.insert(list(graph.node).index(self._node), step)
        self._node.input[0] = step.output[0]

    def constant(self, values: list[int]) -> str:
        name = f"constant_{len(self._graph.initializer)}"
        self._graph.initializer.append(numpy_helper.from_array(np.array(values, np.int64), name))
        return name


def _maker(graph: onnx.GraphProto, name: str) -> onnx.NodeProto:
    return next(node for node in graph.node if name in node.output)


def _user(graph: onnx.GraphProto, name: str) -> onnx.NodeProto:
    return next(node for node in graph.node if name in node.input)
