"""Walkers as they are drawn."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

DEFAULT_RADIUS = 0.18  # m, for recorded people


def radii(rows: pd.DataFrame) -> NDArray[np.float64]:
    """[N] m."""
    radius = rows.reindex(columns=["id", "radius"]).groupby("id")["radius"].first()
    return radius.fillna(DEFAULT_RADIUS).to_numpy(dtype=float)
