"""Ground-up claim size from claims that each have their own deductible and limit.

Guiahi (2001), "Fitting to loss distributions with emphasis on rating variables", CAS Forum.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg, optimize, special, stats

from lossrun.actuarial.aggregate.families import FAMILIES, Pareto, Spliced
from lossrun.actuarial.aggregate.severity import Severity
from lossrun.actuarial.arrays import Floats, positive
from lossrun.actuarial.errors import Unsuitable
from lossrun.rating.limits.mathematics.claim_sizes import Claims, Predictors

Law = Callable[[Floats, Floats], Any]

# The log density and log survival of t = ln(claim / scale), given the shape a.
_LAWS: dict[str, tuple[Law, Law]] = {
    "lognormal": (
        lambda t, a: -((t / a) ** 2) / 2 - np.log(a * np.sqrt(2 * np.pi)),
        lambda t, a: special.log_ndtr(-t / a),
    ),
    "pareto": (
        lambda t, a: np.log(a) + t - (a + 1) * np.logaddexp(0, t),
        lambda t, a: -a * np.logaddexp(0, t),
    ),
    "weibull": (lambda t, a: np.log(a) + a * t - np.exp(a * t), lambda t, a: -np.exp(a * t)),
    "gamma": (
        lambda t, a: a * t - np.exp(t) - special.gammaln(a),
        lambda t, a: np.log(special.gammaincc(a, np.exp(t))),
    ),
    "inverse_gamma": (
        lambda t, a: -a * t - np.exp(-t) - special.gammaln(a),
        lambda t, a: np.log(special.gammainc(a, np.exp(-t))),
    ),
    "exponential": (lambda t, _: t - np.exp(t), lambda t, _: -np.exp(t)),
}
FITTED_FAMILIES = tuple(_LAWS)
Link = Literal["log", "identity"]
Status = Literal["converged", "boundary", "not_converged"]
_IMPOSSIBLE = 1e100


@dataclass(frozen=True, eq=False)
class Tail:
    """A Pareto for what claims have above a threshold, which moves with each risk's scale."""

    start: float  # ln(threshold / scale)
    logs: Floats  # of its shape, and of its scale over the threshold
    root: Floats  # each row a step of one standard error in those
    claims: int  # above the threshold


@dataclass(frozen=True, eq=False)
class SeverityFit:
    """Rating variables move the log scale (a lognormal's mu) and the shape (its sigma)."""

    family: str
    scale: Predictors
    shape: Predictors
    link: Link  # of the shape
    coefficients: Floats  # the scale's, then the shape's
    covariance: Floats  # NaN unless converged
    nll: float
    claims: Claims
    status: Status
    tail: Tail | None = None

    @property
    def aic(self) -> float:
        spliced = 1 + len(self.tail.root) if self.tail else 0
        return 2 * self.nll + 2 * (self.coefficients.size + spliced)

    def table(self) -> pd.DataFrame:
        """Columns part, term, estimate and se."""
        parts = {
            "log_scale": self.scale,
            "log_shape" if self.link == "log" else "shape": self.shape,
        }
        terms = [(part, term) for part, predictors in parts.items() for term in predictors.terms]
        table = pd.DataFrame(terms[: self.coefficients.size], columns=["part", "term"])
        return table.assign(estimate=self.coefficients, se=np.sqrt(np.diag(self.covariance)))

    def parameters(self, risks: pd.DataFrame) -> tuple[Floats, Floats]:
        """Each risk's log scale and shape."""
        first, second = np.split(self.coefficients, [len(self.scale.terms)])
        shape = self.shape.matrix(risks) @ second if second.size else np.zeros(len(risks))
        return self.scale.matrix(risks) @ first, np.exp(shape) if self.link == "log" else shape

    def log_survival(self, x: ArrayLike, log_scale: Floats, shape: Floats) -> Floats:
        with np.errstate(divide="ignore"):  # ln 0 is the right answer at both ends
            t = np.log(x) - log_scale
            if self.tail is None:
                return np.asarray(_LAWS[self.family][1](t, shape))
            below, (power, width) = np.minimum(t, self.tail.start), np.exp(self.tail.logs)
            above = power * np.log1p(np.expm1(t.clip(self.tail.start) - self.tail.start) / width)
            return np.asarray(_LAWS[self.family][1](below, shape) - above)

    def log_density(self, x: Floats, log_scale: Floats, shape: Floats) -> Floats:
        """Of the curve with no tail."""
        return np.asarray(_LAWS[self.family][0](np.log(x) - log_scale, shape) - np.log(x))

    def severity(self, risk: Mapping[str, Any] | None = None) -> Severity:
        """The ground-up claim size of a risk with these rating variables."""
        (log_scale,), (shape,) = self.parameters(pd.DataFrame([dict(risk or {})]))
        scale = float(log_scale if self.family == "lognormal" else np.exp(log_scale))
        pair = (scale, float(shape)) if self.family == "lognormal" else (float(shape), scale)
        body = FAMILIES[self.family](*((scale,) if self.family == "exponential" else pair))
        if self.tail is None:
            return body
        threshold, (power, width) = (
            float(np.exp(log_scale + self.tail.start)),
            np.exp(self.tail.logs),
        )
        return Spliced(body, threshold, Pareto(power, width * threshold))

    def standard_error(
        self, figure: Callable[[Severity], ArrayLike], risk: Mapping[str, Any] | None = None
    ) -> Floats:
        """Of any figure read from the severity, such as limit factors, by the delta method."""
        if self.status != "converged":
            raise Unsuitable(f"The {self.family} fit did not settle, so it has no standard errors")

        def moved(step: Floats) -> Floats:
            body, rest = np.split(step, [self.coefficients.size])
            tail = self.tail and replace(self.tail, logs=self.tail.logs + rest)
            other = replace(self, coefficients=self.coefficients + body, tail=tail)
            return np.asarray(figure(other.severity(risk)), dtype=np.float64)

        roots = [np.linalg.cholesky(self.covariance).T, *([self.tail.root] if self.tail else [])]
        steps = linalg.block_diag(*roots) * 1e-3
        return np.asarray(np.linalg.norm([(moved(s) - moved(-s)) / 2e-3 for s in steps], axis=0))


def fit_severity(
    claims: Claims,
    family: str = "lognormal",
    scale: Sequence[str] = (),
    shape: Sequence[str] = (),
    *,
    bases: Mapping[str, Any] | None = None,
    link: Link = "log",
) -> SeverityFit:
    """Maximum likelihood from several starts. `scale` and `shape` name rating variables.

    The status is "boundary" where the likelihood is level or still rising towards an edge, as
    for a Pareto fitted to light tails or a level whose claims are all at their limits.
    """
    if family not in _LAWS:
        raise Unsuitable(f"Cannot fit {family!r}: choose from {', '.join(_LAWS)}")
    shaped = family != "exponential"
    if not shaped and shape:
        raise Unsuitable("An exponential has no shape for rating variables to move")
    first, second = (Predictors.of(claims.risks, names, bases or {}) for names in (scale, shape))
    x, z = first.matrix(claims.risks), second.matrix(claims.risks)[:, : None if shaped else 0]
    count, split, exact = claims.size.size, x.shape[1], ~claims.censored
    if exact.sum() <= split + z.shape[1] or np.ptp(claims.size[exact]) == 0:
        raise Unsuitable("There are too few different claims below their limits for this model")
    # Orthonormal columns make the search, and the test for an edge, free of the variables' units.
    back = np.zeros((split + z.shape[1],) * 2)
    for part, matrix in ((slice(split), x), (slice(split, None), z)):
        back[part, part] = np.linalg.inv(np.linalg.qr(matrix / np.sqrt(count), mode="r"))
    x, z = x @ back[:split, :split], z @ back[split:, split:]
    surface = _surface(claims, family, link, x, z)
    logs = np.log(claims.size)
    spread = logs.std() if family == "lognormal" else 1.0
    starts = [(logs.mean(), spread), (logs.mean() - 2, spread * 1.5), (logs.max(), spread / 2)]
    results = []
    for centre, width in starts:
        level = np.log(width) if link == "log" else width
        start = np.append(x.mean(axis=0) * centre, z.mean(axis=0) * level)
        results.append(
            optimize.minimize(
                lambda b: surface(b)[:2],
                start,
                jac=True,
                hess=lambda b: surface(b)[2],
                method="trust-exact",
                options={"gtol": 1e-7 * count**0.5, "maxiter": 100, "max_trust_radius": 10},
            )
        )
    fits = []
    for result in results:
        nll, slope, curvature = surface(result.x)
        status: Status = "not_converged"
        covariance = np.full(curvature.shape, np.nan)
        if np.linalg.eigvalsh(curvature)[0] < 1e-3 + 1e-6 * count:
            status = "boundary" if nll < _IMPOSSIBLE else "not_converged"
        elif slope @ np.linalg.solve(curvature, slope) < 1e-6:
            status, covariance = "converged", back @ np.linalg.inv(curvature) @ back.T
        found = back @ result.x
        fits.append(
            SeverityFit(family, first, second, link, found, covariance, nll, claims, status)
        )
    # A shape that varies can close in on one claim, for an endless likelihood that means nothing.
    settled = [fit for fit in fits if shape and fit.status == "converged"]
    return min(settled or fits, key=lambda fit: fit.nll)


def _surface(
    claims: Claims, family: str, link: Link, x: Floats, z: Floats
) -> Callable[[Floats], tuple[float, Floats, Floats]]:
    """The negative log likelihood with its slope and curvature, differenced claim by claim."""
    density, survival = _LAWS[family]
    logs, split, h = np.log(claims.size), x.shape[1], 1e-4
    exact, capped = np.flatnonzero(~claims.censored), np.flatnonzero(claims.censored)
    cut = np.flatnonzero(claims.deductible > 0)
    floors = np.log(claims.deductible[cut])
    last: dict[bytes, tuple[float, Floats, Floats]] = {}

    def each(u: Floats, v: Floats) -> Floats:
        a = np.exp(v) if link == "log" else positive(v)
        result = np.empty(logs.size)
        result[exact] = logs[exact] - density(logs[exact] - u[exact], a[exact])
        result[capped] = -survival(logs[capped] - u[capped], a[capped])
        result[cut] += survival(floors - u[cut], a[cut])
        return result

    def compute(b: Floats) -> tuple[float, Floats, Floats]:
        u, v = x @ b[:split], z @ b[split:]
        if not z.shape[1]:
            v = v + 1
        # A trial point may be impossible: it is detected below and turned back.
        with np.errstate(all="ignore"):
            moves = ((0, 0), (h, 0), (-h, 0), (0, h), (0, -h), (h, h), (-h, -h))
            mid, east, west, north, south, up, down = (each(u + i, v + j) for i, j in moves)
            uu, vv = (east + west - 2 * mid) / h**2, (north + south - 2 * mid) / h**2
            cross = (x.T * ((up + down - 2 * mid) / h**2 - uu - vv) / 2) @ z
            slope = np.append((east - west) @ x, (north - south) @ z) / (2 * h)
            curvature = np.block([[(x.T * uu) @ x, cross], [cross.T, (z.T * vv) @ z]])
        if not (np.abs(curvature) < _IMPOSSIBLE).all():
            return _IMPOSSIBLE, np.zeros(b.size), np.eye(b.size) * 1e-9
        return float(mid.sum()), slope, curvature

    def surface(b: Floats) -> tuple[float, Floats, Floats]:
        if b.tobytes() not in last:
            last.clear()
            last[b.tobytes()] = compute(b)
        return last[b.tobytes()]

    return surface


def rank_families(
    claims: Claims,
    families: Sequence[str] = FITTED_FAMILIES,
    scale: Sequence[str] = (),
    bases: Mapping[str, Any] | None = None,
) -> list[SeverityFit]:
    """Converged fits by AIC, best first, and then the rest."""
    fits = [fit_severity(claims, family, scale, bases=bases) for family in families]
    return sorted(fits, key=lambda fit: (fit.status != "converged", fit.aic))


@dataclass(frozen=True)
class NestedTest:
    statistic: float
    freedom: int
    p_value: float


def nested_test(small: SeverityFit, large: SeverityFit) -> NestedTest:
    """The likelihood ratio test of the rating variables that `large` adds."""
    freedom = large.coefficients.size - small.coefficients.size
    within = all(
        set(inner.levels) <= set(outer.levels)
        for inner, outer in ((small.scale, large.scale), (small.shape, large.shape))
    )
    alike = small.family == large.family and (small.link == large.link or not small.shape.levels)
    if not (within and alike and freedom > 0 and small.claims is large.claims):
        raise Unsuitable("These fits are not nested on the same claims: compare them by AIC")
    if {small.status, large.status} != {"converged"}:
        raise Unsuitable("A likelihood ratio test needs two fits that converged")
    statistic = 2 * (small.nll - large.nll)
    return NestedTest(statistic, freedom, float(stats.chi2.sf(statistic, freedom)))
