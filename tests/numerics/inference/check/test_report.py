"""The report's text, plot and page. The statistics behind them are tested elsewhere."""

import io
import pickle
import re
import subprocess
import sys
from base64 import b64decode
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from scipy import linalg, stats

import bhep
from bhep._inference.check.report.page import report_page
from bhep._inference.check.report.plot import draw_evidence
from browser import measured, needs_browser

NAMES = [r"$\nothing$", '"><img src=x onerror="document.title=1">', "身長 \x1b[2J<b>", "W" * 300]


def normal(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def check(x, n_resamples=199, **options):
    return bhep.check_normality(x, n_resamples=n_resamples, **options)


def planted():
    """Rows 20 and 7 are far out in the third column, and row 2 is incomplete."""
    x = normal(50, 5)
    x[20, 2], x[7, 2], x[2, 0] = 11, -8, np.nan
    return x


@pytest.fixture(scope="module")
def found():
    return check(planted(), 999, nan_policy="omit")


@pytest.fixture(scope="module")
def hostile():
    return check(dict(zip(NAMES, np.exp(1.5 * normal(4, 60)), strict=True)))


@pytest.fixture(scope="module")
def hostile_page(hostile):
    return hostile.to_html()


@pytest.fixture(scope="module")
def quiet():
    """Data that lie on the normal quantiles, which no valid test can reject."""
    return check(stats.norm.ppf((np.arange(30) + 0.5) / 30))


def panel(figure, title):
    [axes] = [each for each in figure.axes if each.get_title("left").startswith(title)]
    return axes


def points(axes):
    """Those of a Q-Q plot, from left to right."""
    x, y = np.hstack([line.get_data() for line in axes.lines[1:]])
    return np.sort(x), y[np.argsort(x)]


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(re.sub("<style>.*?</style>", "", html, flags=re.DOTALL))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_the_bars_and_rings_are_the_parts_pvalues(found):
    draw_evidence(axes := Figure().subplots(), found)
    names = (label.get_text() for label in axes.get_yticklabels())
    drawn = {round(bar.get_center()[1], 6): 10 ** -bar.get_width() for bar in axes.patches}
    bars = {name: drawn[place] for name, place in zip(names, axes.get_yticks(), strict=True)}
    assert list(bars.values()) == pytest.approx(
        [found.pvalue, *(part["adjusted_pvalue"] for part in found.parts)], rel=1e-9, abs=0
    )
    assert all(map(str.startswith, list(bars)[1:], (part["part"] for part in found.parts)))
    rings, level = (10 ** -np.array(line.get_xdata()) for line in axes.lines)
    assert rings == pytest.approx([part["pvalue"] for part in found.parts], rel=1e-9, abs=0)
    assert level == pytest.approx(0.05, abs=1e-12)
    for place, label in zip(axes.get_xticks(), axes.get_xticklabels(), strict=True):
        assert float(label.get_text().lstrip("≤")) == pytest.approx(10.0**-place, rel=1e-9, abs=0)


def test_flagged_rows_are_named_at_their_points_and_the_worst_column_comes_first(found):
    figure = found.plot()
    rows = panel(figure, "Rows: 2 flagged, counting from 0")
    assert [text.get_text() for text in rows.texts] == ["row 20", "row 7"]
    assert [text.xy[1] for text in rows.texts] == [row["distance"] for row in found.rows]
    titles = [axes.get_title("left") for axes in figure.axes if "column" in axes.get_title("left")]
    assert len(titles) == 4
    assert titles[0].startswith("column 2\n")

    x = np.delete(planted(), 2, axis=0)
    across, up = points(panel(figure, "column 2"))
    assert up == pytest.approx(np.sort(stats.zscore(x[:, 2])), abs=1e-9)
    assert across == pytest.approx(stats.probplot(up, fit=False)[0], abs=0.05)
    scatter = panel(figure, "The two most telling")
    assert scatter.get_xlabel() == "column 2, standardised"
    assert sorted(scatter.lines[1].get_xdata()) == pytest.approx(up[[0, -1]], abs=1e-4)


def test_the_scatter_plot_shows_clusters_that_no_column_shows():
    x, sides = normal(300, 4), np.resize([-1, 1], 300)
    x[:, 0] = (x[:, 0] + 3 * sides) / 10**0.5
    scatter = panel(check(x @ linalg.hadamard(4), 19).plot(), "The two most telling")
    assert scatter.get_xlabel().startswith("a combination")
    assert abs(np.corrcoef(scatter.lines[0].get_xdata(), sides)[0, 1]) > 0.9


def test_the_main_text_has_no_jargon_and_no_digits_that_mean_nothing(found):
    far = replace(found, pvalue=0.0, log_pvalue=-13285.0, pvalue_kind="extrapolation")
    capped = replace(found, pvalue=0.2, findings=(), _is_capped=True)
    for report, pvalue in (far, "< 0.001"), (capped, "> 0.2"):
        assert f"p-value    {pvalue}\n" in str(report)
        assert f"(p {pvalue})" in report.sentence
    assert "was not rejected" in capped.sentence
    main = Parsed(found.to_html().partition("<summary>The statistics")[0]).text
    assert not re.search(r"rotation|\bparts?\b|c = ", main + str(found))


def test_rows_of_a_frame_also_show_their_index_labels():
    report = check(pd.DataFrame(planted(), [f"<{k}$>" for k in range(50)]), nan_policy="omit")
    assert panel(report.plot(), "Rows").texts[0].get_text() == "row 20 (index <20$>)"
    assert "<td>20</td><td>&lt;20$&gt;</td>" in report._repr_html_()


def test_distances_are_those_from_the_other_rows_against_hotellings_distribution():
    n, d = 25, 3
    x = np.random.default_rng(0).uniform(size=(n, d))
    distances = []
    for row in range(n):
        others = np.delete(x, row, axis=0)
        gap = x[row] - others.mean(axis=0)
        distances.append(np.sqrt(gap @ np.linalg.solve(np.cov(others.T), gap) * (n - 1) / n))
    squares = stats.f.ppf((np.arange(n) + 0.5) / n, d, n - 1 - d) * (n - 2) * d / (n - 1 - d)
    across, up = points(panel(check(x).plot(), "Rows: none"))
    assert across == pytest.approx(np.sqrt(squares), abs=1e-9)
    assert up == pytest.approx(np.sort(distances), abs=1e-9)


def test_small_groups_do_not_bend_the_plots_of_normal_data():
    groups = np.r_[np.zeros(1000), 1 + np.arange(2000) // 2, -1 - np.arange(1000)]
    figure = check(normal(4000), 1, groups=groups).plot()
    for title in "Rows", "column 0":
        across, up = points(panel(figure, title))
        assert len(up) <= 600
        inner = np.abs(across) < 2
        assert up[inner] == pytest.approx(across[inner], abs=0.1)


def test_a_wild_value_is_marked_off_the_scale_and_many_flagged_rows_keep_few_labels():
    x = normal(90, 2)
    x[:10] += 9
    x[5, 0] = 1e9
    report = check(x)
    rows = panel(report.plot(), "Rows: 10 flagged")
    assert rows.get_ylim()[1] < 20
    [triangles] = [line for line in rows.lines if line.get_marker() == "^"]
    assert rows.texts[0].xy in zip(*triangles.get_data(), strict=True)
    assert len(rows.texts) == 6
    assert rows.texts[0].get_text() == f"row 5 ({report.rows[0]['distance']:.3g})"


@pytest.mark.filterwarnings("ignore:Glyph")
def test_names_are_never_typeset_and_never_overlap(hostile):
    with matplotlib.rc_context({"text.usetex": True}):
        figure = hostile.plot()
    figure.savefig(io.BytesIO(), format="png", dpi=figure.dpi)
    texts = [text.get_text().partition("\n")[0] for text in figure.findobj(Text)]
    assert {r"$\nothing$", r"身長 \x1b[2J<b>"} <= set(texts)
    long = panel(figure, "WWW")
    assert long.get_tightbbox().x1 <= long.get_window_extent().x1 + 10


def test_a_stored_report_plots_without_pyplot_and_shows_in_a_notebook(found, tmp_path):
    (tmp_path / "report").write_bytes(pickle.dumps(found))
    script = (
        "import pickle, sys, pathlib; from IPython.core.formatters import DisplayFormatter;"
        "report = pickle.loads(pathlib.Path('report').read_bytes());"
        "shown = DisplayFormatter().format;"
        "assert shown(report)[0]['text/html'] and 'matplotlib' not in sys.modules;"
        "assert shown(report.plot())[0]['image/png'];"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


def test_the_page_leads_with_the_finding_and_shows_names_as_text(hostile, hostile_page):
    page = Parsed(hostile_page)
    lines = [line for line in page.text.splitlines() if line not in ("", "Check of normality")]
    assert lines[:2] == ["n = 60, d = 4", "These data depart from a normal distribution."]
    assert hostile_page.isascii()
    for html in page, Parsed(hostile._repr_html_()):
        assert all(name.replace("\x1b", r"\x1b") in html.text for name in NAMES)
        assert not {"b", "script", "link"} & {tag for tag, _ in html.tags}
    images = [attributes for tag, attributes in page.tags if tag == "img"]
    assert len(images) == 7
    assert all(set(image) == {"alt", "src"} for image in images)
    drawn = [ElementTree.fromstring(b64decode(each["src"].split(",")[1])) for each in images]
    assert r"身長 \x1b[2J<b>" in [text for picture in drawn for text in picture.itertext()]


def test_a_notebook_keeps_its_own_styles_and_does_not_typeset_names(hostile):
    html = hostile._repr_html_()
    style = re.sub(r"/\*.*?\*/", "", re.search("<style>(.*)</style>", html, re.DOTALL)[1])
    selectors = ",".join(re.findall(r"([^{}]+)\{", style)).split(",")
    assert all(selector.strip().startswith(".bhep-report") for selector in selectors)
    assert {"tex2jax_ignore", "mathjax_ignore"} <= set(Parsed(html).tags[0][1]["class"].split())


def test_a_large_pvalue_is_no_all_clear(quiet, tmp_path):
    assert quiet.to_html(tmp_path / "page.html") is None
    for html in (tmp_path / "page.html").read_text(), quiet._repr_html_():
        assert "That does not show that the data are normal." in html
    for text in str(quiet), quiet.plot().subfigs[0].get_suptitle():
        assert "does not prove normality" in text


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"nan_policy": "propagate"}, "values are missing"),
        ({"nan_policy": "omit", "n_resamples": 18}, "so few simulated samples"),
    ],
)
def test_a_check_that_could_not_reject_says_so(options, cause):
    report = check(planted()[:, :1], **options)
    figure = report.plot()
    page = report.to_html()
    for text in str(report), page, report._repr_html_(), figure.subfigs[0].get_suptitle():
        assert cause in text
        assert "No departure" not in text


def test_groups_without_a_result_do_not_count_as_tested():
    missing = check(planted(), nan_policy="propagate")
    text = Parsed(report_page([("a", "too few <rows>"), ("<b>", missing)])).text
    assert "There is no result for 2 groups." in text
    assert "No departure" not in text
    assert "Not tested: too few <rows>" in text


def test_a_long_table_is_cut_after_its_flagged_columns_and_says_so():
    x = normal(12, 300)
    x[3, 250] = 1e3
    report = check(x, 99)
    assert "Mardia" not in str(report)
    body = re.search("300 columns.*?</table>", report._repr_html_(), re.DOTALL)[0]
    assert body.count("<td>") == 50 * 5
    assert "The first 50 are shown" in body
    assert '<tbody><tr class="flagged"><td>250</td>' in body


def test_the_text_keeps_the_digits_that_matter_and_no_control_character(hostile):
    text = str(replace(hostile, mardia_skewness=4e-33, mardia_kurtosis=90_012.34))
    assert "b1 = 0, kurtosis b2 = 90,012.3" in text
    assert "\x1b" not in text


@needs_browser
def test_the_page_in_a_browser(hostile, tmp_path):
    long = replace(hostile, rows=hostile.rows * 300)
    script = """
    const images = [...document.images], box = document.querySelector(".scroll");
    box.scrollTop = 500;
    const top = (element) => Math.round(element.getBoundingClientRect().top);
    const head = top(box.querySelector("th"));
    const lightness = (colour) => colour.match(/\\d+/)[0] > 128 ? "light" : "dark";
    return {
      ground: lightness(getComputedStyle(document.body).backgroundColor),
      ink: lightness(getComputedStyle(document.querySelector(".lead")).color),
      inverted: getComputedStyle(images[0]).filter.includes("invert"),
      drawn: images.filter((image) => image.naturalWidth > 0 && image.width > 150).length,
      too_wide: document.documentElement.scrollWidth > innerWidth,
      table_scrolls_under_its_head: box.scrollTop == 500 && [0, 1].includes(head - top(box)),
      fetched: performance.getEntriesByType("resource").length,
      title: document.title,
    };"""
    wide, narrow = measured(long.to_html(), script, tmp_path, [(1280, "light"), (340, "dark")])
    assert wide == {
        "ground": "light",
        "ink": "dark",
        "inverted": False,
        "drawn": 7,
        "too_wide": False,
        "table_scrolls_under_its_head": True,
        "fetched": 0,
        "title": "Check of normality",
    }
    assert narrow == wide | {"ground": "dark", "ink": "light", "inverted": True}
