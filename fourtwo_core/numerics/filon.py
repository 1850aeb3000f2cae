"""Fourier integrals over a half line, ∫ f(y) e^(iky) dy, for many k at once.

The hazard is an f that decays slowly while it, and e^(iky), turn millions of times. So f alone is resolved:
on each panel its own steady rotation is taken out, and the rest is expanded in Legendre polynomials, whose
products with e^(iky) have exact integrals (Filon's idea). Panels grow geometrically, are split where the
last coefficients are too large, and are added until the tail is negligible. No k needs a finer grid.

Many integrands ("rows") are advanced together, and each may have several "parts" that share its panels.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import NDArray
from scipy.special import spherical_jn

from fourtwo_core.checks import Floats
from fourtwo_core.numerics.complex_logs import Complexes

Indices: TypeAlias = NDArray[np.intp]


class Sample(NamedTuple):
    """An integrand at y given as (panel, node)."""

    #: f, as (part, panel, node).
    values: Complexes
    #: A function that turns as f does, and does not vanish into rounding where f is a small difference.
    carrier: Complexes
    #: A bound on the first part's modulus that has none of its dips, if its peaks could hide between nodes.
    ceiling: Floats | None = None


#: Takes the row of each panel, and y.
Integrand: TypeAlias = Callable[[Indices, Floats], Sample]

#: The ratio of a panel's ends. A singularity at the origin then costs 1e-12 with 25 nodes.
GROWTH = 3.2
#: Offsets from a panel's centre, in half widths, at which the rotation is read: coarsely, then finely.
_PROBES = np.array([1e-10, 1e-5])
#: The integral that the last coefficients could contribute at the worst k, per unit of half width.
_WORST_MOMENT = 0.2
#: Coefficients this far below f are its rounding: always, and when splitting has failed to shrink them.
_NOISE, _STUBBORN_NOISE = 3e-15, 1e-7
#: The rounding error of a panel's integral, as a share of the integral of abs f.
_ROUNDING = 4e-16
#: Of splitting and extending. What is unresolved after them shows in the error.
_MOST_ROUNDS = 48
#: A ceiling this many times the largest f at the nodes may hide a peak between them.
_HIDDEN_PEAK = 20
#: A panel whose whole integral is below this share of the tolerance is dropped, and counted as error.
_NEGLIGIBLE_SHARE = 0.1
#: Pairs of a panel and a k that are worked on at once, which bounds the memory.
_CHUNK = 16_384
#: The most k of one row in one matrix product.
_WIDEST_BLOCK = 256
#: Rows that `in_rows` yields at a time, which bounds the memory of their panels.
_ROWS = 32


class _Rule(NamedTuple):
    nodes: Floats
    to_legendre: Complexes
    to_values: Floats
    #: 2 iⁿ, so that ∫ Pₙ(x) e^(iωx) dx is this times jₙ(ω).
    factors: Complexes
    #: The upward recurrence of jₙ(ω) is stable from this ω on.
    switch: float
    #: Below it: Chebyshev series in 2(ω/switch)² − 1 of jₙ for even n, and then of jₙ/ω for odd n.
    table: Floats


@functools.cache
def _rule(order: int) -> _Rule:
    nodes, _ = legendre.leggauss(order)
    degrees = np.arange(order)
    switch = 0.85 * order
    points = chebyshev.chebpts1(int(0.6 * switch) + 15)
    omega = switch * np.sqrt((points[:, None] + 1) / 2)
    series = chebyshev.chebfit(points, spherical_jn(degrees, omega) / omega ** (degrees % 2), len(points) - 1)
    table = np.hstack([series.T * (degrees[:, None] % 2 == parity) for parity in (0, 1)])
    to_values = legendre.legvander(nodes, order - 1).T.astype(float)
    factors = 2 * np.array([1, 1j, -1, -1j])[degrees % 4]
    return _Rule(nodes, np.linalg.inv(to_values).astype(complex), to_values, factors, switch, table)


class Panels(NamedTuple):
    """On a panel, f(centre + half·x) = e^(i·turn·x) Σ coefficients[n] Pₙ(x). Sorted by row."""

    row: Indices
    centre: Floats
    half: Floats
    turn: Floats
    #: (panel, part, degree)
    coefficients: Complexes

    def nodes(self) -> Floats:
        """The y at which f was taken, as (panel, node)."""
        return self.centre[:, None] + self.half[:, None] * _rule(self.coefficients.shape[-1]).nodes

    def refitted(self, values: Complexes) -> "Panels":
        """The same panels for nearby integrands, given as (part, panel, node) at `nodes()`."""
        return self._replace(coefficients=_expand(values, self.turn, _rule(values.shape[-1])))

    def times(self, factor: Floats) -> "Panels":
        """The integrands times a function that is smooth on each panel, given at `nodes()`."""
        rule = _rule(self.coefficients.shape[-1])
        values = self.coefficients.transpose(1, 0, 2) @ rule.to_values
        return self._replace(coefficients=((values * factor) @ rule.to_legendre).transpose(1, 0, 2))


def resolve(
    integrand: Integrand,
    first: Floats,
    reach: Floats,
    tolerance: Floats,
    *,
    order: int = 25,
    finest: Floats | None = None,
    budget: int = 6000,
) -> tuple[Panels, Floats]:
    """Panels for each row, and an estimate, as (row, part), of the error in its integral at any k.

    first: the end of each row's first panel.
    reach: a guess at where each f becomes negligible. Beyond its last panel f must fall at least as 1/y².
    tolerance: as (row, part), the error allowed on each panel.
    order: the nodes of a panel, an odd number.
    finest: under a ceiling far above f, panels are split down to this half width.
    budget: a row that has used this many panels is left as it is, with the error to show for it.

    `integrate` has an example.
    """
    rule = _rule(order)
    offsets = np.concatenate([rule.nodes, _PROBES])
    counts = 1 + np.ceil(np.log(np.maximum(reach / first, 1)) / np.log(GROWTH)).astype(np.intp)
    row, place = _runs(counts)
    high = first[row] * GROWTH**place
    low = np.where(place > 0, high / GROWTH, 0)
    outermost = place == counts[row] - 1

    error = np.zeros(tolerance.shape)
    kept: list[Panels] = []
    spent = np.zeros(len(first), dtype=np.intp)
    parent_residue = np.full(tolerance[row].shape, np.inf)
    for rounds in range(1, _MOST_ROUNDS + 1):
        centre, half = (high + low) / 2, (high - low) / 2
        values, carrier, ceiling = integrand(row, centre[:, None] + half[:, None] * offsets)
        turn = _turn(carrier, order)
        coefficients = _expand(values[..., :order], turn, rule)

        # As (panel, part): how large f is, what the expansion leaves out, and what lies beyond the panel.
        moduli = np.abs(values[..., :order])
        size = moduli.max(axis=-1).T
        tail = moduli[..., -order // 4 :].max(axis=-1).T
        residue = np.abs(coefficients[..., -2:]).sum(axis=-1)
        if ceiling is not None and finest is not None:
            hidden = np.where(half > finest[row], ceiling.max(axis=-1), 0)
            may_hide_a_peak = hidden > _HIDDEN_PEAK * size[:, 0]
            residue[:, 0] = np.where(may_hide_a_peak, np.maximum(hidden, residue[:, 0]), residue[:, 0])
            tail[:, 0] = np.maximum(tail[:, 0], ceiling[:, order - 1])
        misfit = _WORST_MOMENT * half[:, None] * residue
        tail *= (high * outermost)[:, None]

        # Which panels to split, and which rows to extend.
        allowed = tolerance[row]
        spent += np.bincount(row, minlength=len(first))
        may_go_on = (spent[row] < budget) & (rounds < _MOST_ROUNDS)
        noise = np.where(residue > parent_residue / 3, _STUBBORN_NOISE, _NOISE) * size
        unresolved = ((misfit > allowed) & (residue > noise)).any(axis=1)
        split = unresolved & may_go_on
        extend = (tail > allowed).any(axis=1) & may_go_on

        # The others are final, and their errors count. Where the coefficients do not converge, all those
        # that were left out are as large as the last.
        misfit[unresolved] *= order
        mass = 2 * half[:, None] * size
        matters = (mass > _NEGLIGIBLE_SHARE * allowed).any(axis=1)
        panel_error = np.where(matters[:, None], misfit + _ROUNDING * mass, mass)
        np.add.at(error, row, panel_error * ~split[:, None] + tail * ~extend[:, None])
        keep = matters & ~split
        kept.append(Panels(row[keep], centre[keep], half[keep], turn[keep], coefficients[keep]))
        if not (split.any() or extend.any()):
            break

        # Three pieces, not two, and two new panels, not one: a round costs more than a panel does.
        cuts = _thirds(low[split, None], high[split, None])
        beyond = high[extend, None] * GROWTH ** np.arange(3)
        row = np.concatenate([row[split].repeat(3), row[extend].repeat(2)])
        low = np.concatenate([cuts[:, :-1].ravel(), beyond[:, :-1].ravel()])
        high = np.concatenate([cuts[:, 1:].ravel(), beyond[:, 1:].ravel()])
        parent_residue = np.full(tolerance[row].shape, np.inf)
        parent_residue[: 3 * len(cuts)] = residue[split].repeat(3, axis=0)
        outermost = np.zeros(len(row), dtype=bool)
        outermost[3 * len(cuts) + 1 :: 2] = True
    return _joined(kept), error


def _thirds(start: Floats, end: Floats) -> Floats:
    """The four edges that cut each panel in three: in equal ratios, or from 0 in ratios of `GROWTH`."""
    cuts = np.where(
        start > 0,
        start * (end / np.where(start > 0, start, 1)) ** (np.arange(4) / 3),
        end * np.array([0, GROWTH**-2, 1 / GROWTH, 1]),
    )
    cuts[:, -1:] = end
    return cuts


def _joined(kept: list[Panels]) -> Panels:
    """The panels of every round as one, sorted by row."""
    if len(kept) == 1:
        return kept[0]
    fields = [np.concatenate(field) for field in zip(*kept, strict=True)]
    by_row = np.argsort(fields[0], kind="stable")
    return Panels(*(field[by_row] for field in fields))


def _runs(counts: Indices) -> tuple[Indices, Indices]:
    """For runs of these lengths laid end to end: the run of each element, and its place in the run."""
    run = np.arange(len(counts)).repeat(counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


def _turn(values: Complexes, order: int) -> Floats:
    """The angle through which f turns in half a panel, at its rate at the centre."""
    angles = np.angle(values[:, order:] * values[:, order // 2, None].conj())
    # The nearer probe gives the rate roughly, which tells how many whole turns the farther one has made.
    whole_turns = np.rint((angles[:, 0] * (_PROBES[1] / _PROBES[0]) - angles[:, 1]) / (2 * np.pi))
    return (angles[:, 1] + 2 * np.pi * whole_turns) / _PROBES[1]


def _expand(values: Complexes, turn: Floats, rule: _Rule) -> Complexes:
    """The Legendre coefficients of the values with their rotation taken out, as (panel, part, degree)."""
    return ((values * np.exp(-1j * turn[:, None] * rule.nodes)) @ rule.to_legendre).transpose(1, 0, 2)


def integrate(panels: Panels, row: Indices, k: Floats) -> Floats:
    """Re ∫ f(y) e^(iky) dy for each pair of a row and a k, as (part, pair). `row` must be ascending.

    For f = exp(−y) it is 1 / (1 + k²):

    >>> def integrand(row, y):
    ...     return Sample(np.exp(-y + 0j)[None], carrier=np.ones_like(y, dtype=complex))
    >>> panels, error = resolve(integrand, np.ones(1), np.full(1, 30.0), np.full((1, 1), 1e-12))
    >>> integrate(panels, np.zeros(3, dtype=int), np.array([0.0, 1.0, 3.0])).round(9).tolist()
    [[1.0, 0.5, 0.1]]
    """
    parts = panels.coefficients.shape[1]
    # Each row's k are laid out in blocks of one width, so that ragged input still makes matrix products.
    counts = np.bincount(row)
    width = min(_WIDEST_BLOCK, -(-len(k) // int(np.count_nonzero(counts))))
    blocks = -(-counts // width)
    slot = (np.cumsum(blocks) - blocks)[row] * width + _runs(counts)[1]
    block_row = _runs(blocks)[0]
    grid = np.zeros((len(block_row), width))
    grid.ravel()[slot] = k

    # Each block meets each panel of its row, and their shares add up.
    starts = np.searchsorted(panels.row, np.arange(len(counts) + 1))
    block, place = _runs(np.diff(starts)[block_row])
    panel = starts[block_row[block]] + place
    total = np.zeros((len(block_row), parts, width))
    stride = max(1, _CHUNK // width)
    for start in range(0, len(block), stride):
        some, at = block[start : start + stride], panel[start : start + stride]
        pieces = _panel_integrals(Panels(*(field[at] for field in panels)), grid[some])
        heads = np.flatnonzero(np.diff(some, prepend=-1))
        total[some[heads]] += np.add.reduceat(pieces, heads)
    return total.transpose(1, 0, 2).reshape(parts, -1)[:, slot]


def _panel_integrals(panels: Panels, k: Floats) -> Floats:
    """Each panel's share at its own k, given as (panel, k), as (panel, part, k)."""
    _, parts, order = panels.coefficients.shape
    rule = _rule(order)
    omega = k * panels.half[:, None] + panels.turn[:, None]
    scaled = panels.coefficients * (rule.factors * panels.half[:, None, None])
    weights = np.concatenate([scaled.real, scaled.imag], axis=1)
    slow = np.abs(omega) < rule.switch
    sums = np.empty((len(k), 2 * parts, k.shape[1]))

    (at,) = np.nonzero(slow.any(axis=1))
    if at.size:
        sums[at] = _slow_sums(weights[at], np.where(slow[at], omega[at], 0), rule)
    (at,) = np.nonzero(~slow.all(axis=1))
    if at.size:
        fast = _fast_sums(weights[at], np.where(slow[at], rule.switch, omega[at]))
        sums[at] = np.where(slow[at, None], sums[at], fast)
    sine, cosine = _sine_cosine(k[:, None] * panels.centre[:, None, None])
    return sums[:, :parts] * cosine - sums[:, parts:] * sine


def _slow_sums(weights: Floats, omega: Floats, rule: _Rule) -> Floats:
    """Σ weights[n] jₙ(ω) for abs ω below the switch, from the Chebyshev series of the jₙ."""
    terms = rule.table.shape[1] // 2
    basis = np.empty((terms, *omega.shape))
    twice = (4 / rule.switch**2) * omega * omega - 2
    basis[0], basis[1] = 1, twice / 2
    for n in range(2, terms):
        np.multiply(twice, basis[n - 1], out=basis[n])
        basis[n] -= basis[n - 2]
    series = (weights.reshape(-1, weights.shape[-1]) @ rule.table).reshape(len(omega), -1, terms)
    sums = series @ basis.transpose(1, 0, 2)
    return sums[:, ::2] + omega[:, None] * sums[:, 1::2]


def _fast_sums(weights: Floats, omega: Floats) -> Floats:
    """Σ weights[n] jₙ(ω) for abs ω above the switch, by the upward recurrence of the jₙ."""
    order = weights.shape[-1]
    bessel = np.empty((order, *omega.shape))
    inverse = 1 / omega
    sine, cosine = _sine_cosine(omega)
    bessel[0] = sine * inverse
    bessel[1] = (bessel[0] - cosine) * inverse
    for n in range(2, order):
        np.multiply(inverse, bessel[n - 1], out=bessel[n])
        bessel[n] *= 2 * n - 1
        bessel[n] -= bessel[n - 2]
    return weights @ bessel.transpose(1, 0, 2)


def _sine_cosine(angle: Floats) -> tuple[Floats, Floats]:
    """Both from one tangent, to an absolute 2e-16."""
    tangent = np.tan(0.5 * angle)
    scale = 2 / (1 + tangent * tangent)
    return tangent * scale, scale - 1


def in_rows(keys: NDArray[Any]) -> Iterator[tuple[NDArray[Any], Indices, Indices]]:
    """Group a flat array by value, a bounded number of values at a time. A complex key stands for a pair.

    Yields the distinct values, the positions that hold one of them, and (ascending) which one each holds.

    >>> [[part.tolist() for part in group] for group in in_rows(np.array([0.5, 0.25, 0.5]))]
    [[[0.25, 0.5], [1, 0, 2], [0, 1, 1]]]
    """
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    is_new = np.ones(len(keys), dtype=bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    heads, row = np.append(np.flatnonzero(is_new), len(keys)), np.cumsum(is_new) - 1
    for first in range(0, len(heads) - 1, _ROWS):
        some = heads[first : first + _ROWS + 1]
        yield ordered[some[:-1]], order[some[0] : some[-1]], row[some[0] : some[-1]] - first
