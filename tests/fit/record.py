"""Records what SciPy makes of some samples, for `scipy.rs` to compare with.

    pip install scipy && python3 tests/fit/record.py > tests/fit/scipy.jsonl

Each line has a sample, the maximum-likelihood parameters as a model file names them, and the
statistics at those parameters. Nothing here calls movetime.
"""

import json

import numpy as np
import scipy
from scipy import optimize, stats

random = np.random.default_rng(17)


def lognormal(mean, std_dev):
    variance = np.log1p((std_dev / mean) ** 2)
    return stats.lognorm(np.sqrt(variance), scale=mean * np.exp(-variance / 2))


def pert(low, mode, high):
    peak = (mode - low) / (high - low)
    return stats.beta(1 + 4 * peak, 5 - 4 * peak, low, high - low)


# Each family by our parameters, and the member that its sample is drawn from.
FAMILIES = {
    "Exponential": (lambda mean: stats.expon(scale=mean), [4]),
    "ShiftedExponential": (stats.expon, [3, 4]),
    "Gamma": (lambda shape, scale: stats.gamma(shape, scale=scale), [1.6, 3]),
    "Erlang": (lambda phases, mean: stats.gamma(phases, scale=mean / phases), [2, 9]),
    "ShiftedGamma": (lambda shift, shape, scale: stats.gamma(shape, shift, scale), [10, 2.5, 3]),
    "Weibull": (lambda shape, scale: stats.weibull_min(shape, scale=scale), [0.8, 6]),
    "Lognormal": (lognormal, [8, 7]),
    # A model draws again below 0, so its normal is SciPy's truncated one.
    "Normal": (lambda mean, sd: stats.truncnorm(-mean / sd, np.inf, mean, sd), [6, 4]),
    "Uniform": (lambda low, high: stats.uniform(low, high - low), [2, 14]),
    "Triangular": (lambda a, m, b: stats.triang((m - a) / (b - a), a, b - a), [2, 6, 20]),
    "Pert": (pert, [2, 7, 20]),
    "Beta": (stats.beta, [0.7, 2]),
    "ScaledBeta": (lambda shift, factor, a, b: stats.beta(a, b, shift, factor), [5, 20, 2, 2.5]),
    "Pareto": (lambda shape, scale: stats.pareto(shape, scale=scale), [2.5, 3]),
}

# SciPy's own estimators, where it has the family in our form.
OWN = {
    "Exponential": lambda x: stats.expon.fit(x, floc=0)[1:],
    "ShiftedExponential": stats.expon.fit,
    "Gamma": lambda x: stats.gamma.fit(x, floc=0)[::2],
    "Erlang": lambda x: [2, 2 * stats.gamma.fit(x, fa=2, floc=0)[2]],
    "Weibull": lambda x: stats.weibull_min.fit(x, floc=0)[::2],
    "Lognormal": lambda x: (lambda d: [d.mean(), d.std()])(stats.lognorm(*stats.lognorm.fit(x, floc=0))),
    "Uniform": lambda x: np.cumsum(stats.uniform.fit(x)),
    "Beta": lambda x: stats.beta.fit(x, floc=0, fscale=1)[:2],
    "Pareto": lambda x: stats.pareto.fit(x, floc=0)[::2],
}

# For `goodness_of_fit`, which fits each of its simulated samples again.
SIMULATED = {"Exponential": stats.expon, "Gamma": stats.gamma, "Lognormal": stats.lognorm}


def log_likelihood(curve, values, step):
    if step == 0:
        return curve.logpdf(values).sum()
    return np.log((curve.cdf(values + step / 2) - curve.cdf(values - step / 2)) / step).sum()


def record(family, values, step=0, kept=True):
    make, truth = FAMILIES[family]
    if step == 0 and family in OWN:
        found = OWN[family](values)
    else:
        with np.errstate(all="ignore"):
            cost = lambda p: np.nan_to_num(-log_likelihood(make(*p), values, step), nan=np.inf)
            options = {"xatol": 1e-7, "fatol": 1e-9, "maxfev": 3000}
            found = optimize.minimize(cost, truth, method="Nelder-Mead", options=options).x
    curve = make(*found)
    line = {
        "scipy": scipy.__version__,
        "family": family,
        "step": step,
        "parameters": [float(p) for p in found],
        "mean": curve.mean(),
        "std_dev": curve.std(),
        "log_likelihood": log_likelihood(curve, values, step),
    }
    ranks = stats.rankdata(values) - (len(values) + 1) / 2
    line["correlation"] = ranks[1:] @ ranks[:-1] / (ranks @ ranks)
    if step == 0:
        line["kolmogorov_smirnov"] = stats.kstest(values, curve.cdf).statistic
    # The statistic is infinite where a value is a bound.
    if step == 0 and family not in ["ShiftedExponential", "Uniform", "Pareto"]:
        uniforms, known = curve.cdf(values), {"loc": 0, "scale": 1}
        test = stats.goodness_of_fit(stats.uniform, uniforms, known_params=known, n_mc_samples=1)
        line["anderson_darling"] = test.statistic
    if step == 0 and kept and family in SIMULATED:
        test = stats.goodness_of_fit(SIMULATED[family], values, known_params={"loc": 0}, rng=1)
        line["p_value"] = test.pvalue
    if kept:
        line["values"] = [int(value) if step else value for value in values]
    print(json.dumps(line, separators=(",", ":")))


for family, (make, truth) in FAMILIES.items():
    values = make(*truth).rvs(120, random_state=random)
    record(family, np.array([float(f"{value:.9g}") for value in values]))
    if family not in ["Erlang", "Beta"]:
        record(family, make(*truth).rvs(300, random_state=random).round(), step=1)

# A sample that is too large to keep, and that the test computes in the same way.
state, large = 1, []
for _ in range(50_000):
    state = state * 48271 % 2147483647
    large.append(5 * (-np.log(state / 2147483647)) ** 0.9)
for family in ["Gamma", "Weibull", "Lognormal"]:
    record(family, np.array(large), kept=False)
