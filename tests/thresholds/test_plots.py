"""How the readings of a fall are drawn."""

import math

import numpy as np
import pytest

from permead.datasheet import Trace
from permead.methods.permeability.plots import plots_of
from tests.permeability.closed_form import heads, result_of
from tests.thresholds.claims import holds


def drawn(t, millimetres):
    """The readings and the line of a fall from 1 m to 37 cm in 100 s, with these to plot."""
    result = result_of("falling-head", heads(lambda t: math.exp(-t / 100), 100, count=50))
    plots = plots_of(result, {"head": Trace("mm", list(t), list(millimetres))})
    return next(plot.series for plot in plots if plot.y.log)


@holds("methods.permeability.plots._MOST_POINTS")
@pytest.mark.parametrize(("count", "style"), [(60, "points"), (100, "line")])
def test_readings_are_drawn_as_a_line_where_points_would_run_together(count, style):
    assert drawn(range(count), [500] * count)[0].style == style


@holds("methods.permeability.plots._SHOWN_DOWN_TO")
def test_the_plot_of_ln_h_leaves_out_what_is_under_half_of_the_lowest_mark():
    assert drawn([0, 150, 200], [1000, 220, 150])[0].y == pytest.approx([100, 22])


@holds("methods.permeability.plots._LEAST_POINTS")
@pytest.mark.parametrize(("count", "begins_at_cm"), [(4, 100), (5, 90)])
def test_a_falls_line_goes_through_its_marks_unless_five_readings_are_drawn(count, begins_at_cm):
    t = np.linspace(0, 100, count)
    assert drawn(t, 900 * np.exp(-t / 100))[1].y[0] == pytest.approx(begins_at_cm, abs=0.1)
