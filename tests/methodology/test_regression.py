from decimal import Decimal
from random import Random

import numpy as np
import pytest

from portal.methodology.regression import Inseparable, Sample, bands_of, fit

FE = bands_of("fe", Decimal(62), [Decimal(60), Decimal("63.5")])
SILICA = bands_of("silica", Decimal(4), [*map(Decimal, ("0", "4.5", "6", "9"))])


def sample(rows):
    """Each row is a period, a price, its iron and its silica."""
    periods, *columns = zip(*rows, strict=True)
    prices, fe, silica = ([None if n is None else Decimal(str(n)) for n in own] for own in columns)
    return Sample(periods, prices, {"fe": fe, "silica": silica})


def test_a_distance_is_the_part_of_a_band_between_the_base_and_the_figure():
    assert [band.distance(Decimal("6.5")) for band in SILICA] == [0.5, 1.5, 0.5]
    assert [band.distance(Decimal(3)) for band in SILICA] == [-1, 0, 0]


@pytest.mark.parametrize("seed", range(5))
def test_estimates_and_standard_errors_agree_with_numpy(seed):
    chance = Random(seed)
    rows = [
        (
            chance.randrange(6),
            chance.randint(9000, 12000) / 100,
            chance.randint(600, 635) / 10,
            s / 100,
        )
        for s in chance.choices(range(200, 900), k=80)
    ]
    periods, prices, fe, silica = map(np.array, zip(*rows, strict=True))
    distances = [fe - 62, np.minimum(silica, 4.5) - 4, np.clip(silica, 4.5, 6) - 4.5]
    distances.append(np.maximum(silica, 6) - 6)
    design = np.column_stack([*distances, *(periods == each for each in set(periods))])
    slopes, (squares,), rank, _ = np.linalg.lstsq(design, prices, rcond=None)
    errors = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * squares / (len(rows) - rank))
    made = fit([*FE, *SILICA], sample(rows))
    assert [float(e.per_unit) for e in made.estimates] == pytest.approx(slopes[:4], abs=1e-8)
    assert [float(e.standard_error) for e in made.estimates] == pytest.approx(errors[:4], abs=1e-8)
    assert [e.points for e in made.estimates] == [np.count_nonzero(each) for each in distances]
    assert made.doubts == []


def test_a_moving_market_is_not_taken_for_quality():
    rows = [(1, 100, 60, 4), (1, 102, 61, 4), (2, 150, 62, 4), (2, 152, 63, 4)]
    assert fit(FE, sample(rows)).estimates[0][1:] == (2, 0, 3)


def nearly_together(gap):
    for n in range(12):
        fe = Decimal(600 + 3 * n) / 10
        silica = 65 - fe - Decimal("0.5") + gap * (n % 3 - 1) * (n > 0)
        yield n % 2, 100 + 7 * (n % 2) + Decimal("1.5") * fe - Decimal("0.75") * silica, fe, silica


def test_nearly_collinear_figures_are_fitted_exactly_and_with_a_warning():
    made = fit([*FE, SILICA[0]], sample(nearly_together(Decimal("1E-11"))))
    assert [str(e.per_unit) for e in made.estimates] == ["1.50000000", "-0.75000000"]
    assert "hardly tell fe from 60 to 63.5 and silica from 0 to 4.5 apart" in made.doubts[0]


def test_figures_that_move_together_exactly_are_refused_by_name():
    with pytest.raises(Inseparable, match=r"fe from 60 to 63\.5 and silica from 0 to 4\.5 apart"):
        fit([*FE, *SILICA], sample(nearly_together(0)))


def test_a_figure_that_moves_only_with_the_period_is_refused_by_name():
    rows = [(1, 100, 61, 3), (1, 99, 61, 4), (2, 104, 63, 3), (2, 102, 63, 4)]
    with pytest.raises(Inseparable, match=r"fe from 60 to 63\.5 from the market’s own moves"):
        fit([*SILICA, *FE], sample(rows))


def test_points_without_a_figure_or_outside_the_bands_are_left_out():
    rows = [(1, 100, 60, 4), (1, 107, 63.5, 4), (1, 1, None, 4), (1, 1, 63.6, 4), (1, 1, 62, 9.1)]
    made = fit([*FE, *SILICA], sample(rows))
    assert (made.used, made.incomplete, made.outside) == ([0, 1], 1, 2)
    assert [e[1:] for e in made.estimates] == [(2, None, 2), *[(None, None, 0)] * 3]
