"""prototype"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from sim.forecast.queues import queue_errors
from sim.traffic.simulate import is_weekend

P = dict(
    other=0.05,
    smooth=15,
    shrink=1.0,
    temp=1.0,
    fade=90,
    mem=20,
    flow=0.0,
    base=0.2,
    noise=0.3,
    surprise=0.0,
    sfade=60,
    fmem=90,
    neff=0,
    tollfloor=0.0,
)


@dataclass(frozen=True)
class Forecast:
    error_kmh: np.ndarray
    dev_kmh: np.ndarray
    noise_kmh: np.ndarray
    weights: np.ndarray


class Forecaster:
    spread = 1.0

    def __init__(self, history, corridor):
        self.h, self.c = history, corridor
        sd = P["smooth"] * 60 / corridor.period_s
        self.E = gaussian_filter1d(history.error_kmh, sd, axis=1, mode="nearest") if sd else history.error_kmh
        self.E2 = (
            gaussian_filter1d(history.error_kmh**2, sd, axis=1, mode="nearest")
            if sd
            else history.error_kmh**2
        )
        self.weekend = np.array([is_weekend(d) for d in history.dates])
        self.long = history.mean_error_kmh.astype(np.float32)
        self.free = np.nanquantile(history.speed_kmh, 0.85, axis=(0, 1))
        self.speed = np.where(np.isnan(history.speed_kmh), self.free, history.speed_kmh)
        self.inner = np.triu(np.ones(self.long.shape, np.float32), 1)
        self.share = history.flow_veh_h[:, :, 0].mean(0).reshape(corridor.periods, -1).sum(1)
        self.share /= self.share.sum()

    @classmethod
    def of(cls, history, corridor):
        return cls(history, corridor)

    def usual(self, date):
        from sim.policies.base import SensorState, Situation

        e = np.empty((0, self.c.nodes))
        return self.forecast(
            Situation(
                date,
                0,
                (SensorState(0, "working", 0, 0), SensorState(self.c.nodes - 1, "working", 0, 0)),
                e,
                e,
            ),
            self.c.periods,
        )

    def forecast(self, s, H):
        c = self.c
        p = s.period
        prior = np.where(self.weekend == is_weekend(s.date), 1, P["other"])
        prior = prior / prior.sum()
        post = prior
        n = len(s.speed_kmh)
        sl, nd = np.nonzero(np.isfinite(s.speed_kmh))
        if len(sl):
            age = (n - 1 - sl) * c.slot_s / 60
            w = np.exp(-age / P["mem"])
            w /= w.sum()
            d2 = (((self.speed[:, sl, nd] - s.speed_kmh[sl, nd]) / self.free[nd]) ** 2) @ w
            ll = -d2 / (P["temp"] * (d2.min() * 0.5 + 0.003)) if P["temp"] else 0 * d2
            if P["flow"]:
                w = np.exp(-age / P["fmem"])
                a = self.h.flow_veh_h[:, sl, nd] @ w
                b = s.flow_veh_h[sl, nd] @ w
                r = a - b
                sd = np.sqrt(prior @ (a - prior @ a) ** 2) + 1e-9
                ll = ll - P["flow"] * (r / sd) ** 2 / 2
            post = prior * np.exp(ll - ll.max())
            post /= post.sum()
        lead = np.arange(H) * c.period_s / 60
        trust = (1 - P["base"]) * np.exp(-lead / P["fade"])
        W = (trust[:, None] * post + (1 - trust[:, None]) * prior).astype(np.float32)
        D = len(prior)
        M = self.long.shape[0]
        mix = lambda X: np.matmul(
            W[:, None, :], X[:, p : p + H].reshape(D, H, -1).transpose(1, 0, 2)
        ).reshape(H, M, M)
        mean = mix(self.E)
        sd = np.sqrt(np.maximum(mix(self.E2) - mean**2, 0))
        neff = 1 / (W**2).sum(1)
        n0 = 1 / (prior**2).sum()
        lam = P["shrink"] / (P["shrink"] + (neff if P["neff"] else n0 * np.ones(H)))
        act = mean.sum((1, 2)) / self.long.sum()
        mean = ((1 - lam)[:, None, None] * mean + (lam * act)[:, None, None] * self.long).astype(np.float32)
        nodes = np.array(sorted(s.nodes)) + 1
        noise = sd[:, nodes[:-1], nodes[1:]].mean(1) / np.sqrt(n0)
        noise = noise * P["noise"] + P["tollfloor"] * self.long[nodes[:-1], nodes[1:]].mean() / c.periods
        if P["surprise"] and n:
            mean = queue_errors(self, s, mean, post, P)
        return Forecast(mean, sd, noise, W)
