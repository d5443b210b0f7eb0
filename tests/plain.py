"""Slow, plain versions of the statistics, from the textbook formulas and one date at a time."""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import inv, lstsq, slogdet
from scipy import linalg


def ols(y, x):
    coef = lstsq(x, y, rcond=None)[0] if x.shape[1] else np.zeros((0, y.shape[1]))
    return coef, y - x @ coef


@dataclass
class Fit:
    """Δy = levels @ pi + short @ coef + resid, with `lags` initial values."""

    y: np.ndarray
    lags: int
    outside: np.ndarray
    inside: np.ndarray
    rank: int
    H: np.ndarray | None = None

    def __post_init__(self):
        self.levels, self.short = self.regressors(self.y, range(self.lags, len(self.y)))
        target = np.diff(self.y, axis=0)[self.lags - 1 :]
        H = np.eye(self.levels.shape[1]) if self.H is None else np.asarray(self.H)
        r0, r1 = ols(target, self.short)[1], ols(self.levels @ H, self.short)[1]
        values, vectors = linalg.eigh(r1.T @ r0 @ inv(r0.T @ r0) @ r0.T @ r1, r1.T @ r1)
        self.eigenvalues = values[::-1][: self.y.shape[1]]
        self.beta = H @ vectors[:, ::-1][:, : self.rank]
        self.x = np.hstack([self.levels @ self.beta, self.short])
        coef, self.resid = ols(target, self.x)
        self.pi, self.coef = self.beta @ coef[: self.rank], coef[self.rank :]
        self.nobs = len(target)

    def regressors(self, y, dates):
        levels = [np.r_[y[t - 1], self.inside[t]] for t in dates]
        lagged = [[y[t - i] - y[t - i - 1] for i in range(1, self.lags)] for t in dates]
        short = [
            np.r_[np.ravel(row), self.outside[t]] for row, t in zip(lagged, dates, strict=True)
        ]
        return np.array(levels), np.array(short)

    def refit(self, y, rank=None, H=None):
        return Fit(y, self.lags, self.outside, self.inside, self.rank if rank is None else rank, H)

    def simulate(self, shocks):
        y = self.y.copy()
        for t in range(self.lags, len(y)):
            levels, short = self.regressors(y, [t])
            y[t] = y[t - 1] + levels[0] @ self.pi + short[0] @ self.coef + shocks[t - self.lags]
        return y

    def coefs(self):
        """The lag matrices in levels."""
        k = self.y.shape[1]
        gamma = [self.coef[i * k : (i + 1) * k].T for i in range(self.lags - 1)]
        steps = [-np.eye(k) - self.pi[:k].T, *gamma, np.zeros((k, k))]
        return [steps[i + 1] - steps[i] for i in range(self.lags)]


def rank_statistic(fit, rank, stat):
    terms = -fit.nobs * np.log(1 - fit.eigenvalues[rank:])
    return terms.sum() if stat == "trace" else terms[0]


def beta_statistic(free, H):
    restricted = free.refit(free.y, H=H)
    return free.nobs * (
        slogdet(restricted.resid.T @ restricted.resid)[1] - slogdet(free.resid.T @ free.resid)[1]
    )


def leverage_weights(x, cov):
    room = 1 - np.diag(x @ inv(x.T @ x) @ x.T)
    share = 1 - x.shape[1] / len(x)
    return {
        "white": room**0,
        "HC0": room**0,
        "HC1": room**0 / share,
        "HC2": 1 / room,
        "HC3": room**-2,
    }[cov]


def autocorrelation(resid, x, h, kind="lm", cov="nonrobust"):
    nobs, k = resid.shape
    lags = np.hstack([np.vstack([np.zeros((i, k)), resid[:-i]]) for i in range(1, h + 1)])
    z = np.hstack([lags, x])
    coef, left = ols(resid, z)
    if cov != "nonrobust":
        rows = zip(leverage_weights(x, cov), z, resid, strict=True)
        meat = sum(w * np.kron(np.outer(a, a), np.outer(u, u)) for w, a, u in rows)
        bread = np.kron(inv(z.T @ z), np.eye(k))
        psi, count = coef.ravel()[: k * k * h], k * k * h
        return psi @ inv((bread @ meat @ bread)[:count, :count]) @ psi
    null, full = resid.T @ resid, left.T @ left
    ratio = np.exp(slogdet(null)[1] - slogdet(full)[1])
    s = np.sqrt((k**4 * h**2 - 4) / (k**2 + k**2 * h**2 - 5))
    n = nobs - x.shape[1] - k * h - (k - k * h + 1) / 2
    return {
        "lm": nobs * (k - np.trace(inv(null) @ full)),
        "wald": nobs * (np.trace(inv(full) @ null) - k),
        "lr": nobs * np.log(ratio),
        "f": (ratio ** (1 / s) - 1) * (n * s - k * k * h / 2 + 1) / (k * k * h),
    }[kind]


def portmanteau(resid, nlags):
    u, nobs = resid - resid.mean(axis=0), len(resid)
    c0 = inv(u.T @ u)
    products = {i: u[i:].T @ u[:-i] for i in range(1, nlags + 1)}
    return nobs**2 * sum(np.trace(c.T @ c0 @ c @ c0) / (nobs - i) for i, c in products.items())


def arch(resid, h):
    i, j = np.tril_indices(resid.shape[1])
    squares = resid[:, i] * resid[:, j]
    x = np.hstack([np.ones((len(resid) - h, 1)), *(squares[h - i : -i] for i in range(1, h + 1))])
    left, centred = ols(squares[h:], x)[1], squares[h:] - squares[h:].mean(axis=0)
    return len(x) * (len(i) - np.trace(left.T @ left @ inv(centred.T @ centred)))


def covariance(x, resid, cov):
    """The covariance of the raveled coefficients."""
    bread = inv(x.T @ x)
    if cov in ("mle", "nonrobust"):
        return np.kron(bread, resid.T @ resid / (len(x) - x.shape[1] * (cov == "nonrobust")))
    scores = np.array([np.kron(bread @ a, u) for a, u in zip(x, resid, strict=True)])
    return scores.T * leverage_weights(x, cov) @ scores


def wald(y, x, R, q, cov):
    coef, resid = ols(y, x)
    gap = R @ coef.ravel() - q
    return gap @ inv(R @ covariance(x, resid, cov) @ R.T) @ gap


def restricted_coefficients(y, x, R, q):
    coef, resid = ols(y, x)
    cov = covariance(x, resid, "mle")
    return coef - (cov @ R.T @ inv(R @ cov @ R.T) @ (R @ coef.ravel() - q)).reshape(coef.shape)


def responses(coefs, periods):
    phi = [np.eye(len(coefs[0]))]
    for h in range(1, periods + 1):
        phi.append(sum(a @ phi[h - 1 - i] for i, a in enumerate(coefs[:h])))
    return np.array(phi)


def conditional_covariances(process, resid):
    """BEKK or CCC covariances, with the pre-sample εε' and H at the sample's second moment."""
    k, moment, ccc = resid.shape[1], resid.T @ resid / len(resid), hasattr(process, "corr")
    arch, garch = (
        [] if a is None else np.reshape(a, np.shape(a) if np.ndim(a) == 4 else (-1, 1, k, k))
        for a in (process.arch, process.garch)
    )
    past = max(len(arch), len(garch))
    outer, covs = [moment] * past + [np.outer(u, u) for u in resid], [moment] * past
    for t in range(past, past + len(resid)):
        terms = [(a, outer[t - 1 - i]) for i, lag in enumerate(arch) for a in lag]
        terms += [(b, covs[t - 1 - i]) for i, lag in enumerate(garch) for b in lag]
        if ccc:
            spread = np.sqrt(process.omega + sum(a @ np.diag(x) for a, x in terms))
            covs.append(process.corr * np.outer(spread, spread))
        else:
            covs.append(process.omega + sum(a @ x @ a.T for a, x in terms))
    return np.array(covs[past:])


def gaussian_loglike(resid, covs):
    terms = [slogdet(2 * np.pi * h)[1] + u @ inv(h) @ u for u, h in zip(resid, covs, strict=True)]
    return -sum(terms) / 2
