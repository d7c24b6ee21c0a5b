"""The one matrix product that the network's forward and backward passes are built from."""

from amble.jit import kernel
from amble.simd import LANES, Singles, if_below, load, load_one, store

ROW_BLOCK = 4
COLUMN_BLOCK = 2 * LANES


@kernel
def multiply(
    out: Singles,
    start: Singles,
    left: Singles,
    right: Singles,
    steps: tuple[int, int, int, int],
    sizes: tuple[int, int, int],
    least: float,
) -> None:
    """out = max(start + left @ right, least), for flat arrays.

    `sizes` is (rows, inner, columns); rows are rounded up to ROW_BLOCK and columns to COLUMN_BLOCK.
    `steps` is how far apart the rows of `out` are, the rows of `start` (0 for a bias), the rows of
    `left` and its columns (swap these two to transpose it). `right` is dense.
    """
    out_step, start_step, down, across = steps
    rows, inner, columns = sizes
    for column in range(0, columns, COLUMN_BLOCK):
        for row in range(0, rows, ROW_BLOCK):
            at = row * start_step + column
            a0, a1 = load(start, at), load(start, at + LANES)
            b0, b1 = load(start, at + start_step), load(start, at + start_step + LANES)
            c0, c1 = load(start, at + 2 * start_step), load(start, at + 2 * start_step + LANES)
            d0, d1 = load(start, at + 3 * start_step), load(start, at + 3 * start_step + LANES)
            for k in range(inner):
                low, high = (
                    load(right, k * columns + column),
                    load(right, k * columns + column + LANES),
                )
                at = row * down + k * across
                a, b = load_one(left, at), load_one(left, at + down)
                c, d = load_one(left, at + 2 * down), load_one(left, at + 3 * down)
                a0, a1, b0, b1 = a0 + a * low, a1 + a * high, b0 + b * low, b1 + b * high
                c0, c1, d0, d1 = c0 + c * low, c1 + c * high, d0 + d * low, d1 + d * high
            at = row * out_step + column
            for low, high in ((a0, a1), (b0, b1), (c0, c1), (d0, d1)):
                store(out, at, if_below(low, least, least, low))
                store(out, at + LANES, if_below(high, least, least, high))
                at += out_step
