from xml.etree import ElementTree

import matplotlib as mpl
import pytest
from PIL import Image

from bubblevision.output.report import page, style

MARKUP = '<script>alert("$x^2$ & 泡")</script>'


def test_every_string_of_a_page_stays_text(tmp_path):
    table = page.HtmlTable(
        [MARKUP], [[MARKUP, page.Badge(MARKUP), page.Remark(MARKUP)]], MARKUP, MARKUP
    )
    blocks = [
        MARKUP,
        page.Note(MARKUP),
        page.Listing(MARKUP, MARKUP),
        table,
        page.Plot(b"", MARKUP, MARKUP, MARKUP),
        page.Photo(b"", MARKUP, MARKUP, [("red", MARKUP)]),
        page.Fold(MARKUP, [page.Passage([MARKUP], MARKUP), page.Link(MARKUP, MARKUP)]),
    ]
    headline = page.Headline(MARKUP, MARKUP, MARKUP, MARKUP)
    undecodable = "caf\udce9.png"
    whole = page.Page(MARKUP, undecodable, [headline], [MARKUP], [page.Section(MARKUP, blocks)])
    page.write_page(whole, tmp_path / "page.html")
    html = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "<script" not in html
    assert "&lt;script&gt;alert(&#34;$x^2$ &amp; 泡&#34;)" in html


def test_a_label_is_neither_maths_nor_markup_whatever_the_users_matplotlib_settings(tmp_path):
    with mpl.rc_context({"text.usetex": True, "svg.fonttype": "path"}):
        with style.house_style():
            axes = style.new_axes(MARKUP, "$\\broken{$\x07")
            plot = style.save_plot(axes, tmp_path / "figures", "plot", title="")
        assert mpl.rcParams["text.usetex"]
    texts = [element.text for element in ElementTree.fromstring(plot.svg).iter()]
    assert MARKUP in texts
    assert "$\\broken{$" in texts


def test_a_figure_is_one_journal_column_wide_in_every_format(tmp_path):
    with style.house_style():
        axes = style.new_axes("x", "y")
        style.save_plot(axes, tmp_path / "figures", "plot", title="", formats=("png", "pdf"))
    with Image.open(tmp_path / "figures/plot.png") as picture:
        assert picture.width == pytest.approx(90 / 25.4 * 600, abs=1)
    width = ElementTree.parse(tmp_path / "figures/plot.svg").getroot().get("width")
    assert float(width.removesuffix("pt")) == pytest.approx(90 / 25.4 * 72)
    assert (tmp_path / "figures/plot.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("limits", [(2.9, 3.1), (0.8, 6), (0.3, 40), (1e-3, 1e4)])
def test_a_log_axis_always_has_a_few_labels(limits):
    with style.house_style():
        axes = style.new_axes("x", "y")
        axes.set_xlim(limits)
        style.log_axis(axes, "x")
    assert 3 <= sum(limits[0] <= tick <= limits[1] for tick in axes.get_xticks()) <= 9


@pytest.mark.parametrize("unknown", [None, float("nan"), float("inf")])
def test_what_is_unknown_is_a_dash(unknown):
    assert page.number(unknown) == page.percent(unknown) == page.UNKNOWN
