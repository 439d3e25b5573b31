"""Fits the water balance  V = V₀ + G·∫h dt + Σ cⱼ·termⱼ  to a record, with an honest error on G.

V₀ is new in each unbroken segment. Each nuisance term has a normal prior, so one that the record
cannot pin down widens the error. Terms that most rigs lack, such as a badly wrong zero, are
alternatives with a small prior chance, and so are the colours that the noise may have. Every
combination is fitted, and they are averaged by how well each explains the record.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from permead.physics.noise import CHANCES, Curve, Noise, Segments, spectra_at, transformed
from permead.physics.uncertainty import Estimate, half_width_of_mixture
from permead.signals.arrays import Floats, Ints, Mask

Name = TypeVar("Name")
"""Of a kind of term."""

_FEW = 10
_ASSUMED_DOF = 4
"""With under ten intervals, the assumed noise counts for up to four more."""


class Term(NamedTuple, Generic[Name]):
    name: Name
    column: Floats
    """The volume that it adds at each reading, at one standard deviation of its prior."""
    chance: float = 1.0
    gain: float = 0.0
    """The share by which G is then larger than the slope shows."""


@dataclass(frozen=True)
class Fit(Generic[Name]):
    conductance: Estimate
    """G, with the error that noise alone gives it."""
    errors: dict[Name, float]
    """What each kind of term adds to that, as one standard deviation."""
    volumes: dict[Name, Floats]
    """What each kind of term is found to add at each reading."""
    gain: float
    noise: Noise

    def without(self, curve: Curve, *names: Name) -> Curve:
        found = [self.volumes[name] for name in names if name in self.volumes]
        return curve._replace(volume=curve.volume - sum(found))


def slopes(curve: Curve, groups: Ints, noise: Noise | None = None) -> tuple[Floats, Floats]:
    """The plain slope of volume on drive in each group and its error. NaN for an empty group."""
    segments = Segments(groups)
    weights = curve.counts[segments.rows]
    x, y = (
        each - segments.each_row(segments.sums(weights * each) / segments.sums(weights))
        for each in (curve.drive[segments.rows], curve.volume[segments.rows])
    )
    squares = segments.sums(weights * x * x)
    seconds = curve.t[segments.last] - curve.t[segments.first]
    variance = squares * (noise.variance(seconds) if noise else 0.0)
    sxx, sxy, spread = (
        np.bincount(segments.group, each)
        for each in (squares, segments.sums(weights * x * y), variance)
    )
    sxx = np.where(sxx > 0, sxx, np.nan)
    return sxy / sxx, np.sqrt(spread) / sxx


def conductances(curve: Curve, groups: Ints, noise: Noise) -> list[Estimate]:
    """Of each group. One that is lost in its noise counts as that noise; an empty one is NaN."""
    values, errors = slopes(curve, groups, noise)
    pairs = zip(np.maximum(values, errors).tolist(), errors.tolist(), strict=True)
    return [Estimate(value, error, noise.dof) for value, error in pairs]


def time_to_target(
    curve: Curve, intervals: Ints, noise: Noise, least: tuple[float, int], target: float
) -> float:
    """The seconds after which a slope in these intervals is within `target` at 95 %.

    It has at `least` these seconds and readings.
    """
    seconds, water = (float(np.diff(each)[intervals].sum()) for each in (curve.t, curve.volume))
    per_second = float(curve.counts[intervals + 1].sum()) / seconds
    lengths = max(least[0], least[1] / per_second) * (4 / 3) ** np.arange(50)
    # The error of a slope through n even readings is √(12/n) of their noise, over the whole rise.
    errors = np.sqrt(12 * noise.variance(lengths) / (per_second * lengths)) * seconds / lengths
    is_met = Estimate(0.0, 1.0, noise.dof).margin() * errors <= target * water
    return float(lengths[is_met.argmax()]) if is_met.any() else math.inf


def fit_balance(
    curve: Curve,
    used: Mask,
    assumed_noise: float,
    terms: Sequence[Term[Name]],
    alternatives: Mapping[Name, Sequence[Term[Name]]] | None = None,
) -> Fit[Name]:
    """`used` marks intervals. The `alternatives` are two sets, bends and then transients, by the
    name that their error gets. At most one of each set holds.
    """
    none, kinds = np.zeros(len(curve.t)), list(alternatives or ())
    sets = list(alternatives.values()) if alternatives else [(), ()]
    bends, transients = (
        [Term[Any](None, none, 1 - sum(each.chance for each in kind)), *kind] for kind in sets
    )
    every = [*terms, *bends, *transients]
    columns = np.stack([curve.drive, *(each.column for each in every), curve.volume], axis=1)
    z, white, frequency, longest_s = transformed(curve, columns, Segments(used - 1))
    # The plain slope comes out first, or rounding would swamp the residuals.
    size = float(np.linalg.norm(z[:, 0]))
    z[:, 0] /= size
    plain = float(z[:, 0] @ z[:, -1])
    least_noise = (1e-6 * plain) ** 2 / len(z) + (1e-3 * assumed_noise) ** 2 * float(white.min())
    z[:, -1] -= plain * z[:, 0]

    spectra = spectra_at(frequency)
    level = np.exp(np.log(spectra).mean(axis=1))
    weights = level[:, None] / spectra / white
    products = (z[:, :, None] * z[:, None, :]).reshape(len(z), -1)
    gram = (weights @ products).reshape(len(weights), z.shape[1], z.shape[1])
    assumed_dof = _ASSUMED_DOF * max(0.0, 1 - len(z) / _FEW)
    dof = len(z) - 1 + assumed_dof
    floor = assumed_dof * assumed_noise**2 + dof * least_noise / float(white.mean())
    chances = np.log(np.outer([b.chance for b in bends], [t.chance for t in transients]))

    # The priors' weight depends on the noise, and the noise on the fit: three rounds settle both.
    variance = (gram[:, -1, -1] / 100 + floor) / dof
    for _ in range(3):
        solved = _solve(gram, variance, 1 + len(terms), len(bends))
        variances = (solved.squares + floor) / dof
        evidence = chances - (solved.log_determinant + dof * np.log(variances)) / 2
        best = evidence.reshape(len(gram), -1).argmax(axis=1)
        prior_scale = variance
        variance = variances.reshape(len(gram), -1)[np.arange(len(gram)), best]
    evidence += np.log(CHANCES)[:, None, None]
    chance = np.exp(evidence - evidence.max())
    chance /= chance.sum()
    of_colour = chance.sum(axis=(1, 2))

    gains = np.array([each.gain for each in transients]) * np.maximum(solved.transient, 0.0)
    values = (plain + solved.base[..., 0]) * (1 + gains) / size
    spreads = np.hypot(np.sqrt(variances * solved.inverse) / size, values * gains / 2)
    value = float((chance * values).sum())
    total = half_width_of_mixture(chance, values - value, spreads) / 1.96

    # A prior's part of the error is its covariance with G.
    parts = (solved.covariance[:, 1:] * prior_scale[:, None] / size) ** 2
    of_noise = np.maximum(solved.covariance[:, 0] * prior_scale / size**2 - parts.sum(axis=1), 0)
    of_noise = of_noise * variance / prior_scale + (1e-9 * value) ** 2 + 1e-300
    logs = np.log(of_noise)
    dof = max(min(dof, 3.0), 2 / (of_colour @ (logs - of_colour @ logs) ** 2 + 2 / dof))
    noise_square, squares = math.exp(of_colour @ logs), dict[Name, float]()
    for term, part in zip(terms, (of_colour @ parts).tolist(), strict=True):
        squares[term.name] = squares.get(term.name, 0.0) + part
    sizes = np.concatenate(
        [
            np.einsum("sab,sabj->j", chance, solved.base[..., 1:]),
            (chance * solved.bend).sum(axis=(0, 2)),
            (chance * solved.transient).sum(axis=(0, 1)),
        ]
    )
    volumes: dict[Name, Floats] = {}
    for term, coefficient in zip(every, sizes.tolist(), strict=True):
        if term.name is not None:
            volumes[term.name] = volumes.get(term.name, none) + coefficient * term.column
    # What the alternatives add goes to the likelier kind of them.
    rest = total**2 - sum([noise_square, *squares.values()])
    if rest > 0 and chance.size > len(gram):
        squares[kinds[0 if chance[:, 0].sum() <= chance[:, :, 0].sum() else 1]] = rest
    errors = {name: math.sqrt(square) for name, square in squares.items()}
    scaled = (chance * variances).sum(axis=(1, 2)) / level
    wander = math.sqrt(float(scaled @ ((spectra - 1) * white).mean(axis=1)))
    scatter = math.sqrt(float(scaled @ (spectra * white).mean(axis=1)))
    return Fit(
        Estimate(value, math.sqrt(noise_square), float(dof)),
        errors,
        volumes,
        float((chance * gains).sum()),
        Noise(longest_s, scaled, float(dof), wander, scatter),
    )


class _Solved(NamedTuple):
    """By colour, bend and transient. Variances are in units of the noise's."""

    base: Floats
    """G, then the terms that are always fitted."""
    bend: Floats
    transient: Floats
    squares: Floats
    log_determinant: Floats
    inverse: Floats
    """The variance of G."""
    covariance: Floats
    """Of G with each of `base`, by colour, where no alternative holds."""


def _solve(gram: Floats, variance: Floats, base: int, bends: int) -> _Solved:
    """The common terms are eliminated once. Each pair of alternatives is then two equations."""
    priors = np.diag([0.0] + [1.0] * (base - 1)) * variance[:, None, None]
    common = gram[:, :base, :base] + priors
    scale = np.sqrt(np.diagonal(common, axis1=1, axis2=2))
    scales = scale[:, :, None] * scale[:, None, :]
    balanced = common / scales + 1e-13 * np.eye(base)
    inverse = np.linalg.inv(balanced) / scales
    shares = inverse @ gram[:, :base, base:]
    rest = gram[:, base:, base:] - gram[:, base:, :base] @ shares
    own = np.maximum(np.diagonal(rest, axis1=1, axis2=2), 0.0)
    ridge = variance[:, None, None]
    aa, bb = own[:, :bends, None] + ridge, own[:, None, bends:-1] + ridge
    ab, ay, by = rest[:, :bends, bends:-1], rest[:, :bends, -1:], rest[:, -1:, bends:-1]
    determinant = np.maximum(aa * bb - ab**2, 1e-12 * aa * bb)
    a, b = (bb * ay - ab * by) / determinant, (aa * by - ab * ay) / determinant
    by_term = shares.transpose(0, 2, 1)
    of_a, of_b = by_term[:, :bends, None], by_term[:, None, bends:-1]
    ga, gb = of_a[..., 0], of_b[..., 0]
    logs = np.linalg.slogdet(balanced)[1] + 2 * np.log(scale).sum(axis=1)
    return _Solved(
        by_term[:, None, None, -1] - of_a * a[..., None] - of_b * b[..., None],
        a,
        b,
        np.maximum(own[:, -1, None, None] - a * ay - b * by, 0.0),
        logs[:, None, None] + np.log(determinant) - (base + 1) * np.log(ridge),
        inverse[:, :1, :1] + np.abs(bb * ga**2 - 2 * ab * ga * gb + aa * gb**2) / determinant,
        inverse[:, 0],
    )
