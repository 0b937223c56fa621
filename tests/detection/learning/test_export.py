"""The finder's ONNX file against the network that it was made from."""

import numpy as np
import pytest

from bubblevision.detection.runtime import Network

torch = pytest.importorskip("torch")


def test_the_quick_graph_gives_the_numbers_of_the_plain_one(monkeypatch, tmp_path):
    from bubblevision.detection.learning import export, finder

    pictures = np.random.default_rng(0).uniform(-1, 1, (2, 1, 48, 80)).astype(np.float32)
    model, samples = finder.load_finder(), [torch.from_numpy(pictures)]
    quick = export.finder_as_onnx(model, samples)
    monkeypatch.setattr(export, "quicken", lambda model: None)
    plain = export.finder_as_onnx(model, samples)
    assert quick != plain
    assert np.array_equal(*(Network(tmp_path, content)(pictures) for content in (quick, plain)))
