"""The solvers as a researcher would write them: NumPy, in double precision, at their defaults.

The tests compare iterates with these, and benchmarks/speed.py times them. They share no code with
sprexp. Each takes A, a y of mean 1, k and a start.
"""

import numpy as np


def top(values, k):
    return np.sort(np.argpartition(np.abs(values), -min(k, values.size))[-k:])


def on(support, values, n):
    z = np.zeros(n, values.dtype)
    z[support] = values
    return z


def pruned(z, k):
    support = top(z, k)
    return on(support, z[support], z.size)


def phase(u):
    return u / np.where(u == 0, 1, np.abs(u))


def forward(A, z):
    support = np.flatnonzero(z)
    return A @ z if 8 * support.size > z.size else A[:, support] @ z[support]


def adjoint(A, r):
    return (r.conj() @ A).conj() / len(r)


def fit(A, target, support):
    columns = A[:, support]
    if len(A) < 2 * support.size:
        return on(support, np.linalg.lstsq(columns, target, rcond=None)[0], A.shape[1])
    rows = columns.conj().T
    return on(support, np.linalg.solve(rows @ columns, rows @ target), A.shape[1])


def misfit(y, u):
    return np.linalg.norm(np.abs(u) - np.sqrt(y)) / np.sqrt(y.sum())


def repeat(step, A, y, z, iterations):
    u = forward(A, z)
    for _ in range(iterations):
        new = step(z, u)
        if not np.linalg.norm(new) <= 10:
            break
        old, z, u = z, new, forward(A, new)
        if np.linalg.norm(z - old) <= 1e-9 * np.linalg.norm(z) or misfit(y, u) < 1e-7:
            break
    return z


def thwf(A, y, k, start, iterations=1000):
    def step(z, u):
        r = (np.abs(u) ** 2 - y) * u
        v = z - 0.23 * adjoint(A, r)
        threshold = 0.23 * np.sqrt(0.3 * np.log(A.size)) * np.linalg.norm(r) / len(y)
        return phase(v) * np.maximum(np.abs(v) - threshold, 0)

    return repeat(step, A, y, start, iterations)


def sparta(A, y, k, start, iterations=1000):
    def step(z, u):
        trusted = np.abs(u) >= np.sqrt(y) / 2
        return pruned(z - adjoint(A, trusted * (u - np.sqrt(y) * phase(u))), k)

    return repeat(step, A, y, start, iterations)


def htp(A, y, k, start, iterations=200):
    def step(z, u):
        target = np.sqrt(y) * phase(u)
        return fit(A, target, top(z + 0.95 * adjoint(A, target - u), k))

    return repeat(step, A, y, start, iterations)


def sam(A, y, k, start, random, iterations=200):
    def step(z, u):
        rows = random.permutation(len(y))[: int(0.6 * len(y))]
        B, target = A[rows], (np.sqrt(y) * phase(u))[rows]
        for _ in range(5):
            z = fit(B, target, top(z + 0.95 * adjoint(B, target - forward(B, z)), k))
        return z

    return repeat(step, A, y, start, iterations)


def _cosamp(A, y, k, start, iterations, choose, proposed, at_rest):
    def step(z, u):
        target = np.sqrt(y) * phase(u)
        for _ in range(10):
            merged = np.union1d(np.flatnonzero(z), choose(adjoint(A, target - u), proposed))
            fitted = fit(A, target, merged)
            kept = choose(fitted, k)
            old, z = z, on(kept, fitted[kept], z.size)
            if np.linalg.norm(z - old) < at_rest * np.linalg.norm(z):
                break
            u = forward(A, z)
        return z

    return repeat(step, A, y, start, iterations or (200 if np.iscomplexobj(A) else 30))


def copram(A, y, k, start, iterations=0):
    return _cosamp(A, y, k, start, iterations, top, 2 * k, 1e-2)


def block_copram(A, y, k, start, size, iterations=0):
    def blocks(values, count):
        chosen = top(np.linalg.norm(values.reshape(-1, size), axis=1), count // size)
        return np.arange(values.size).reshape(-1, size)[chosen].ravel()

    return _cosamp(A, y, k, start, iterations, blocks, k, 5e-3)


def newton(A, y, k, start, iterations=100):
    def step(z, u):
        support = top(z - 0.95 * adjoint(A, u - np.sqrt(y) * phase(u)), k)
        columns, kept, power = A[:, support], z[support], np.abs(u) ** 2
        rows, dropped = columns.conj().T / len(y), u - columns @ kept
        right = rows @ ((2 * power - y) * dropped + u**2 * dropped.conj() - (power - y) * u)
        p, q = (rows * (2 * power - y)) @ columns, (rows * u**2) @ columns.conj()
        if not np.iscomplexobj(A):
            return on(support, kept + np.linalg.solve(p + q, right), z.size)
        turn = np.append(-kept.imag, kept.real)
        hessian = np.block([[(p + q).real, -(p - q).imag], [(p + q).imag, (p - q).real]])
        both = np.linalg.solve(hessian + np.outer(turn, turn), np.append(right.real, right.imag))
        return on(support, kept + both[:k] + 1j * both[k:], z.size)

    return repeat(step, A, y, start, iterations)


def spr(A, y, k, start, iterations=100, inner=200):
    random, z, best, least = np.random.default_rng(0), start, start, np.inf
    for _ in range(iterations):
        u = forward(A, z)
        proposed = top(adjoint(A, (np.abs(u) ** 2 - y) * u), 2 * k)
        merged = np.union1d(np.flatnonzero(pruned(z, k)), proposed)
        guess = random.standard_normal(merged.size * (1 + np.iscomplexobj(A))).view(A.dtype)
        values = _barzilai_borwein(A[:, merged], y, guess / np.linalg.norm(guess), inner)
        z = on(merged, values, z.size)
        if (left := misfit(y, forward(A, pruned(z, k)))) < least:
            best, least = pruned(z, k), left
        if left < 1e-7:
            break
    return best


def _barzilai_borwein(columns, y, v, steps):
    def loss(point):
        return np.sum((np.abs(columns @ point) ** 2 - y) ** 2)

    def gradient(point):
        u = columns @ point
        return adjoint(columns, (np.abs(u) ** 2 - y) * u)

    g, size, first = gradient(v), 1.0, loss(v)
    while size > 1e-10 and loss(v - size * g) >= first:
        size *= 0.8
    for count in range(steps):
        s = -size * g
        if np.linalg.norm(g) < 1e-10 or not np.linalg.norm(s) < 1e6:
            break
        v, old = v + s, g
        g = gradient(v)
        if not (curvature := abs(np.vdot(s, g - old).real)):
            break
        long, short = np.vdot(s, s).real / curvature, curvature / np.vdot(g - old, g - old).real
        size = short if count // 2 % 2 else long
    return v


def hadamard_flow(A, y, spike, iterations, k=None):
    parts = 1 + np.iscomplexobj(A)
    p, q = np.full((2, parts * A.shape[1]), 1e-3)
    p[parts * spike] = np.sqrt(3**-0.5 + 1e-6)
    z = (p * p - q * q).view(A.dtype)
    for count in range(1, iterations + 1):
        u = A @ z
        excess = np.abs(u) ** 2 - y
        if excess @ excess < 4e-7 * len(y):
            break
        if k and count % 100 == 0 and misfit(y, forward(A, pruned(z, k))) < 0.05:
            break
        g = 0.2 * adjoint(A, excess * u).view(float)
        p, q = p * (1 - g), q * (1 + g)
        if not np.linalg.norm(p * p - q * q) <= 10:
            break
        z = (p * p - q * q).view(A.dtype)
    return z


def hwf(A, y, k, start, iterations=1000):
    first, best, least = np.abs(start).argmax(), start, np.inf
    others = [j for j in np.argsort(-y @ np.abs(A) ** 2)[:3] if j != first]
    for spike in [first, *others][:3]:
        z = htp(A, y, k, pruned(hadamard_flow(A, y, spike, iterations, k), k))
        if (left := misfit(y, forward(A, z))) < least:
            best, least = z, left
        if least < 0.05:
            break
    return best
