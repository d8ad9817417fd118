"""What the pictures show."""

import numpy as np
import oracle
import pytest
from matplotlib import pyplot

import fastlattice as fl
from fastlattice import plot


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def test_projection_of_a_small_rule_has_all_its_points():
    (axes,) = plot.projections(fl.Lattice([1, 6, 4], 16), [(2, 3)]).axes
    assert axes.collections[0].get_offsets().tolist() == [
        oracle.point([6, 4], 16, k) for k in range(8)
    ]
    assert axes.get_title() == "8 distinct"


def test_projection_of_a_large_rule_has_all_points_of_a_corner():
    rule = fl.construct(2**16, 2, 1)
    (axes,) = plot.projections(rule).axes
    side, points = axes.get_xlim()[1], rule.points()
    assert side < 1
    assert np.array_equal(axes.collections[0].get_offsets(), points[(points < side).all(axis=1)])


def test_merits_beside_their_bound_and_the_indices():
    rule = fl.construct(2**10, 9, "j^-3", reduction="log:1")
    top, bottom = plot.merits(rule).axes
    merits, bound = (10 ** line.get_ydata() for line in top.lines)
    assert merits == pytest.approx(rule.merits)
    assert bound == pytest.approx([fl.bounds.cbc(2**10, d, "j^-3", "log:1") for d in range(1, 10)])
    band, found = top.patches[0].get_bbox(), fl.bounds.certificate(rule, "j^-3")
    assert [10**band.y0, 10**band.y1] == pytest.approx([found.lower, found.upper])
    assert bottom.lines[0].get_ydata().tolist() == rule.w.tolist()


@pytest.mark.parametrize("n", [60, 64])
def test_merits_of_any_vector(n):
    rule = fl.Lattice([1, 4, 7, 10], n)
    (line,) = plot.merits(rule, 0.5, "P2").axes[0].lines
    assert 10 ** line.get_ydata() == pytest.approx(
        np.array(oracle.merits(rule.z, n, [0.5] * 4, "P2"), float)
    )
    with pytest.raises(ValueError, match="does not say which weights"):
        plot.merits(rule)


def test_importance():
    fit = fl.fit(lambda x: 2 * x[:, 1] + x[:, 3], 4, 512, rng=0)
    (axes,) = plot.importance(fit).axes
    tops = [segment[1, 1] for segment in axes.collections[0].get_segments()]
    assert tops[1::2] == fit.importance[1::2].tolist()
    assert (axes.get_xlabel(), "tent" in axes.get_title()) == ("coordinate $j$", fit.tent)
    with pytest.raises(ValueError, match="measured no importance"):
        plot.importance(fl.fit(lambda x: 0 * x[:, 0], 4, 512))
    with pytest.raises(TypeError, match=r"result of fl\.fit"):
        plot.importance(fit.rule)
