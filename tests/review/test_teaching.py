"""The Teach panel's routes when things go wrong. The browser test goes the whole way."""

import importlib.util
from types import SimpleNamespace


def test_without_torch_the_page_names_what_to_install(page, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util,
        "find_spec",
        lambda name, *rest: None if name == "torch" else find(name, *rest),
    )
    assert "pip install" in page.get("teach")["obstacle"]
    assert "pip install" in page.refusal("teach")


def test_a_damaged_detector_is_refused_and_the_review_goes_on(page, run):
    assert "teach one first" in page.refusal("teach/use", taught=True)
    page.edit("reject", page.bubble(150, 130))
    (run / "taught-1.onnx").write_bytes(b"no model")
    assert "damaged" in page.get("teach")["notes"][0]

    page.post("teach/use", taught=True)
    status = page.wait_for("setup/progress", lambda status: status["state"] != "running")
    assert "damaged" in status["error"]
    assert page.get("numbers")["size"]["n"] == 12


def test_the_report_is_there_during_a_teaching(page, run, monkeypatch):
    seen = []

    def teach(*_):
        seen.append(((run / "report.html").exists(), page.http.get("report").status_code))
        return SimpleNamespace(notes=[])

    monkeypatch.setattr("bubblevision.review.teach_routes.teach", teach)
    monkeypatch.setattr("bubblevision.review.teach_routes.require_torch", lambda: None)
    page.edit("reject", page.bubble(150, 130))
    page.post("teach")
    page.wait_for("setup/progress", lambda status: status["state"] != "running")
    assert seen == [(True, 200)]
