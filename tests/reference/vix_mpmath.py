"""VIX prices in mpmath, sharing no formula with the product but the model's definition and Itô's for ln V."""

from itertools import pairwise

import mpmath as mp

TAU = mp.mpf(30) / 365


def inverse_integral(model, v, horizon):
    """∫ E[1/V] du, through E[ψ(δ + J)] = ψ(δ) + (z/δ)·₂F₂(1, 1; 2, δ + 1; −z)."""
    kappa, theta, sigma = map(mp.mpf, (model.kappa, model.theta, model.sigma))
    delta, z = 2 * kappa * theta / sigma**2, 2 * kappa * v / (sigma**2 * mp.expm1(kappa * horizon))
    mean_digamma = mp.digamma(delta) + z / delta * mp.hyp2f2(1, 1, 2, delta + 1, -z, maxterms=10**6)
    return (mean_digamma - mp.log(z)) / (kappa * theta - sigma**2 / 2)


def accrued(model, v, horizon):
    """∫ E[(a√V + b/√V)²] du."""
    kappa, theta, a, b = map(mp.mpf, (model.kappa, model.theta, model.a, model.b))
    total = a**2 * (theta * horizon - (v - theta) * mp.expm1(-kappa * horizon) / kappa) + 2 * a * b * horizon
    return total + b**2 * inverse_integral(model, v, horizon) if b else total


def jump_variance(model):
    """What one jump a year adds to (VIX/100)²."""
    mu = mp.mpf(model.mu)
    return 2 * (mp.expm1(mu + mp.mpf(model.eta) ** 2 / 2) - mu)


def vix(model, v):
    return 100 * mp.sqrt(accrued(model, v, TAU) / TAU + model.lambda_ * jump_variance(model))


def term_future_and_calls(model, expiry, strikes):
    """`future_and_calls` for a term model with no smile map, from the definition of its clock."""

    def integral(values, start, end):
        edges = [0, *model.until[:-1], mp.inf]
        spans = (max(min(high, end) - max(low, start), 0) for low, high in pairwise(edges))
        return mp.fsum(value * span for value, span in zip(values, spans, strict=True))

    window = mp.mpf(expiry), expiry + TAU
    clock = integral(model.speed, *window)
    added = integral(model.extra, *window) + jump_variance(model.base) * integral(model.lambda_, *window)

    def vix_then(base, v):
        return 100 * mp.sqrt((accrued(base, v, clock) + added) / TAU)

    return future_and_calls(model.base, integral(model.speed, 0, expiry), strikes, vix_then)


def future_and_calls(model, expiry, strikes, vix=vix):
    """Undiscounted, by Gauss-Legendre in ln V between the exercise boundaries."""
    with mp.workdps(20):
        kappa, theta, sigma = map(mp.mpf, (model.kappa, model.theta, model.sigma))
        scale = -(sigma**2) * mp.expm1(-kappa * expiry) / (2 * kappa)
        delta, z = 2 * kappa * theta / sigma**2, model.v0 * mp.exp(-kappa * expiry) / scale

        def level(u):
            return vix(model, scale * mp.exp(u))

        def density(u):
            x = mp.exp(u)
            return mp.exp(delta * u - x - z) * mp.hyp0f1(delta, x * z, maxterms=10**6) / mp.gamma(delta)

        centre = mp.sqrt(delta + z)
        cuts = [2 * mp.log(centre + step) for step in mp.arange(-6.5, 7, 0.5) if centre + step > 0.2]
        if centre < 7:
            cuts += [cuts[0] - width for width in (1, 2, 4, 7, 11, 16, 22, 30, 40)]
        cuts = sorted(cuts)
        # What lies below the first cut counts only for Heston, whose VIX is constant there.
        atom = mp.exp(delta * cuts[0] - z) / mp.gamma(delta + 1) if cuts[0] < -30 else 0
        probes = sorted({*cuts, _lowest(level, cuts)})
        levels = [level(u) for u in probes]
        for strike in strikes:
            for at in range(len(probes) - 1):
                if (levels[at] - strike) * (levels[at + 1] - strike) < 0:
                    bracket = probes[at], probes[at + 1]
                    cuts.append(
                        mp.findroot(lambda u, k=strike: level(u) - k, bracket, "illinois", verify=False)
                    )
        cuts = sorted({*cuts, *probes})
        rule = mp.calculus.quadrature.GaussLegendre(mp.mp).calc_nodes(3, 70)
        masses = [(levels[0], atom)]
        for low, high in pairwise(cuts):
            for node, weight in rule:
                u = (low + high + (high - low) * node) / 2
                masses.append((level(u), density(u) * weight * (high - low) / 2))
        assert abs(mp.fsum(mass for _, mass in masses) - 1) < 1e-11
        calls = [float(mp.fsum(max(value - k, 0) * mass for value, mass in masses)) for k in (0, *strikes)]
        return calls[0], calls[1:]


def _lowest(level, cuts):
    at = min(range(1, len(cuts) - 1), key=lambda at: level(cuts[at]))
    low, high = cuts[at - 1], cuts[at + 1]
    for _ in range(20):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (low, right) if level(left) < level(right) else (left, high)
    return (low + high) / 2
