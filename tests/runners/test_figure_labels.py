"""What the axes of a report say, and that their numbers can be told apart."""

from itertools import pairwise

import numpy as np
import pytest

from runners import load_study, sweep
from runners.presentation.figures.bars import grouped_bars
from runners.presentation.figures.canvas import WIDE, style, to_svg
from runners.presentation.presenters import figures, view

STUDY = """
problem = "age"
preventive_cost = 1
failure_cost = 5
lifetime = { distribution = "weibull", shape = 2.5, scale = 1000 }
about = { time_unit = "day", currency = "EUR" }
"""


def test_a_sweep_names_the_units_of_its_key_and_of_the_loss(tmp_path):
    (tmp_path / "age.toml").write_text(STUDY)
    swept = sweep(load_study(tmp_path / "age.toml"), {"failure_cost": [3, 10]}, jobs=1)
    for figure in figures(swept).values():
        assert figure.axes[0].get_xlabel() == "Failure cost (EUR)"
        assert figure.axes[0].lines[0].get_xdata().tolist() == [3, 10]
    daily = swept.results[1]["keeping_base"]["loss"]
    assert view(swept).tables["Points"][1]["base decision loses (EUR a year)"] == pytest.approx(365 * daily, rel=1e-3)


@pytest.mark.parametrize("largest", [1.75e7, 1.75e9])
def test_ticks_in_the_millions_stand_apart(largest):
    with style():
        figure = grouped_bars("cost", "part", np.array(["a"]), {"cost": np.array([largest])})
        to_svg(figure, WIDE, "w")
        figure.draw_without_rendering()
        boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()]
    assert all(right.x0 - left.x1 > left.height for left, right in pairwise(boxes))
