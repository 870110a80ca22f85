"""capped-vwap as an analyst would write it: in floats, and with no checks on the file."""

import sys
from typing import Any

import pandas as pd


def included_points(path: str) -> Any:
    rows = pd.read_csv(path, parse_dates=["date"])
    rows["week"] = rows["date"].dt.to_period("W-SAT")
    rows["value"] = rows["price"] * rows["volume"]
    each = rows.groupby(["product", "week", "contributor"], as_index=False)
    points = each[["value", "volume"]].sum()
    points["price"] = points["value"] / points["volume"]
    mean = points.groupby(["product", "week"])["price"].transform("mean")
    return points[(points["price"] - mean).abs() <= 0.05 * mean]


def _capped(volume: Any, total: Any) -> Any:
    """Weights. `total` sums a column over each period."""
    count = total(volume > 0)
    weights = volume / total(volume)
    while ((weights > 0.2 + 1e-12) & (count > 5)).any():
        free = weights < 0.2
        weights = (weights * (1 - 0.2 * total(~free)) / total(weights * free)).where(free, 0.2)
    return weights.where((volume > 0) & (count > 5), 1 / count)


def by_period(points: Any) -> Any:
    return points.groupby(["product", "week"]).apply(
        lambda own: (_capped(own["volume"], pd.Series.sum) * own["price"]).sum()
    )


def vectorised(points: Any) -> Any:
    period = [points["product"], points["week"]]
    weights = _capped(points["volume"], lambda column: column.groupby(period).transform("sum"))
    return (weights * points["price"]).groupby(period).sum()


if __name__ == "__main__":
    globals()[sys.argv[1]](included_points(sys.argv[2])).round(2).to_csv(sys.stdout, header=False)
