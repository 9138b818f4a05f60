"""The stable law by Fourier inversion in mpmath, which the package does not use."""

import mpmath as mp


def bulk(alpha, beta):
    return 0.0 if alpha == 1 else float(beta * mp.tan(mp.pi * mp.mpf(alpha) / 2))


@mp.workdps(30)
def stable(x, alpha, beta):
    """Return the density and both tails of the standard S1 law."""
    centred = x - bulk(alpha, beta)
    if (centred if abs(alpha - 1) < 0.1 else x) < 0:
        density, upper, lower = stable(-x, alpha, -beta)
        return density, lower, upper
    x, alpha, beta = map(mp.mpf, (x, alpha, beta))
    skew = 0 if alpha == 1 else beta * mp.tan(mp.pi * alpha / 2)

    def exponent(t):
        own = (
            t + 2j * beta / mp.pi * t * mp.log(t)
            if alpha == 1
            else t**alpha * (1 - 1j * skew)
        )
        return -1j * t * x - own

    # A ray below the real axis damps the oscillation; far out it can be steep.
    room = 0 if alpha == 1 else (mp.pi / 2 - abs(mp.atan(skew))) / alpha
    turn = mp.expj(-(mp.pi / 4 if centred > 900 else min(room / 2, mp.pi / 4)))
    end = mp.mpf(2) ** -30
    while exponent(turn * end).real > -70:
        end *= 1.3
    # Edges in the logarithm of the radius, at most a few turns of the phase apart.
    edges = [mp.log(end)]
    while edges[-1] > mp.log(end) - 70 / min(alpha, 1):
        turns = abs(exponent(turn * mp.exp(edges[-1])))
        edges.append(edges[-1] - min(15 / (alpha * turns), 3 if turns > 1e-4 else 25))

    def integral(function):
        pieces = lambda u: function(turn * mp.exp(u))  # noqa: E731
        return (
            mp.quad(pieces, edges[::-1], method="gauss-legendre", maxdegree=4) / mp.pi
        )

    density = integral(lambda t: t * mp.exp(exponent(t))).real
    upper = 0.5 + integral(lambda t: mp.exp(exponent(t)) - mp.exp(-120 * t / end)).imag
    return float(density), float(1 - upper), float(upper)
