import re
from dataclasses import asdict
from pathlib import Path

from bhep._finite_sample.thresholds import THRESHOLDS

PAGE = Path(__file__).parents[3] / "docs" / "calibration.md"


def missing_from_the_page(thresholds):
    rows = PAGE.read_text(encoding="utf-8").splitlines()
    return [
        name
        for name, value in thresholds.items()
        if not any(
            f"`{name}`" in row and f"{value:g}" in re.findall(r"-?[\d.]+", row) for row in rows
        )
    ]


def test_the_reference_page_states_each_threshold():
    assert missing_from_the_page(asdict(THRESHOLDS)) == []
    assert missing_from_the_page({"min_rows": 17, "max_rows": 16}) == ["min_rows", "max_rows"]
