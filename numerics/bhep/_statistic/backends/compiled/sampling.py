"""Normal samples and their residuals, one or eight to a pack. `null_sample` defines the samples."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bhep._statistic.backends.compiled import polynomials
from bhep._statistic.backends.compiled.jit import inlined, jit
from bhep._statistic.backends.compiled.orthonormal import orthonormalise
from bhep._statistic.backends.compiled.packs import (
    LANES,
    PACK,
    aligned_zeros,
    lanes_for,
    row_places,
)
from bhep._statistic.backends.compiled.vectors import (
    Vector,
    filled,
    fma,
    if_less,
    load,
    load_four,
    load_lanes,
    polynomial,
    reinterpreted,
    sqrt,
    store,
)
from bhep._statistic.null_samples import stream_states
from bhep._util.types import FloatArray

_ARTANH = polynomials.artanh_over_argument()
_SINE = polynomials.sine_over_argument()
_COSINE = polynomials.cosine()
_LOG_2 = math.log(2)
_ONE, _ROOT_HALF, _TWO_52 = np.array([1, math.sqrt(0.5), 2.0**52]).view(np.int64).tolist()
_MANTISSA = 2**52 - 1
_CACHED_VALUES = 2**15  # Residuals are used before they leave the second-level cache.


@inlined
def _fill_with_words(seeds: NDArray[np.uint64], first: int, out: FloatArray, size: int) -> None:
    """Doty-Humphrey's generator SFC64, as in NumPy, with one stream to a lane."""
    a, b = load_lanes(seeds, first), load_lanes(seeds, first + LANES)
    c = load_lanes(seeds, first + 2 * LANES)
    for step in range(size // LANES):
        word = a + b + (step + 1)
        a, b, c = b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + word
        store(out, step * LANES, word)


@inlined
def _place(quad: int) -> int:
    """Where a single stream keeps its words 4 quad to 4 quad + 3: radii and angles in turn."""
    return (quad >> 4) * 2 * PACK + (quad & 1) * PACK + (quad & 14) * 2


@inlined
def _fill_with_one_stream(seed: NDArray[np.uint64], out: NDArray[np.uint64]) -> None:
    """The same generator for one sample."""
    u = np.uint64
    a, b, c = seed[0, 0], seed[1, 0], seed[2, 0]
    for quad in range(len(out) // 4):
        for k in range(4):
            word = a + b + u(4 * quad + k + 1)
            a, b, c = b ^ (b >> u(11)), c + (c << u(3)), ((c << u(24)) | (c >> u(40))) + word
            out[u(_place(quad) + k)] = word


@inlined
def _sort_into_columns(drawn: FloatArray, n: int, d: int, values: FloatArray, length: int) -> None:
    quads = (n + 3) >> 2
    for k in range(d):
        for quad in range(quads):
            store(values, k * length + 4 * quad, load_four(drawn, _place(k * quads + quad)))


@inlined
def _log(u: Vector) -> Vector:
    """log u = k log 2 + 2 artanh((m - 1) / (m + 1)), for u = 2^k m with m within sqrt(2) of 1."""
    bits = reinterpreted(u) + (_ONE - _ROOT_HALF)
    k = reinterpreted((bits >> 52) | _TWO_52) - (2.0**52 + 1023)
    m = reinterpreted((bits & _MANTISSA) + _ROOT_HALF)
    z = (m - 1.0) / (m + 1.0)
    return fma(k, _LOG_2, (z + z) * polynomial(z * z, _ARTANH))


@inlined
def _words_to_normals(values: FloatArray, size: int) -> None:
    """The Box-Muller transform, in place: a pack of radii, then a pack of angles."""
    for at in range(0, size, 2 * PACK):
        u = 2.0 - reinterpreted((reinterpreted(load(values, at)) >> 12) | _ONE)
        store(values, at, sqrt(_log(u) * -2.0))
    for at in range(0, size, 2 * PACK):
        v = reinterpreted((reinterpreted(load(values, at + PACK)) >> 12) | _ONE) - 1.5
        sine, cosine = v * polynomial(v * v, _SINE), polynomial(v * v, _COSINE)
        radius = load(values, at)
        scaled = (radius + radius) * sine  # The angle is 2 pi v, twice that of the polynomials.
        store(values, at, radius - scaled * sine)
        store(values, at + PACK, scaled * cosine)


@jit("void(u8[:,:,::1], i8, b1, f8[::1], f8[::1], u8[::1], f8[::1], f8[:,:,:,::1])")
def _draw_residuals(
    seeds: NDArray[np.uint64],
    n: int,
    standardised: bool,
    last_rows: FloatArray,
    drawn: FloatArray,
    words: NDArray[np.uint64],
    values: FloatArray,
    y: FloatArray,
) -> None:
    """Fill y[batch, group, coordinate, pack] from seeds[batch, word, lane], with 1 or 8 lanes.

    Unless `standardised`, the residuals are the samples themselves. `last_rows` is 1 in the
    places of the last group that hold a row, and 0 in the others. `drawn` has room for one
    batch, rounded up to two packs, and `words` is a view of it. With 8 lanes so is `values`.
    """
    batches, groups, d, lanes = y.shape[0], y.shape[1], y.shape[2] - 1, seeds.shape[2]
    length, size, present = groups * PACK, (d + 1) * PACK, load(last_rows, 0)
    for batch in range(batches):
        if lanes == 1:
            _fill_with_one_stream(seeds[batch], words)
        else:
            _fill_with_words(seeds, batch * 3 * LANES, drawn, len(drawn))
        _words_to_normals(drawn, len(drawn))
        if lanes == 1:
            _sort_into_columns(drawn, n, d, values, length)
        if standardised:
            orthonormalise(values, n, d, last_rows, (length, lanes))
        for group in range(groups):
            place, norm = (batch * groups + group) * size, filled(0.0)
            stretch = filled(math.sqrt(n) if standardised else 1.0)
            if group == groups - 1:
                stretch = if_less(0.0, present, stretch, math.nan)
            for k in range(d):
                coordinate = load(values, k * length + group * PACK) * stretch
                norm = fma(coordinate, coordinate, norm)
                store(y, place + k * PACK, coordinate)
            store(y, place + d * PACK, norm * 0.5)


def null_batches(
    n: int, d: int, standardised: bool, seed: np.random.SeedSequence, samples: range
) -> Iterator[FloatArray]:
    """The packed residuals of successive samples, with further ones to fill the last batch.

    Each array that is yielded is overwritten by the next.
    """
    lanes = lanes_for(n, d)
    rows = PACK // lanes
    batches, groups = -(-len(samples) // lanes), -(-n // rows)
    states = stream_states(seed, samples.start, batches * lanes)
    seeds = np.ascontiguousarray(states.reshape(batches, lanes, 3).transpose(0, 2, 1))
    last_rows = (row_places(lanes) <= (n - 1) % rows).astype(np.float64)
    drawn = aligned_zeros((groups * d + groups * d % 2) * PACK)
    buffers = drawn, drawn.view(np.uint64), aligned_zeros(len(drawn)) if lanes == 1 else drawn
    y = aligned_zeros(min(batches, max(1, _CACHED_VALUES // len(drawn))), groups, d + 1, PACK)
    for first in range(0, batches, len(y)):
        part = y[: batches - first]
        _draw_residuals(seeds[first : first + len(y)], n, standardised, last_rows, *buffers, part)
        yield part
