"""How often RAR+ recovers the signs under each tuning rule, on the same samples."""

import rartheory as rt
from benchmarks.harness import met

ROUNDS = 200
RULES = ("oracle", "ebic", "cv-1se", "cv", "paper")
SPREAD = {0: 2, 10: -1.5, 20: 1, 30: -1, 40: 1.5}
ADJACENT = {0: 2, 1: -1.5, 2: 1.5, 3: -1, 4: 1}
SETTINGS = {
    **{name: (rt.scenario(name, n=500), 500) for name in ("1A", "1B", "2C", "2D")},
    "AR(1), spread": (rt.Model(rt.AR1(200, 0.7), SPREAD), 1000),
    "AR(1), adjacent": (rt.Model(rt.AR1(1000, 0.5), ADJACENT), 300),
}

if __name__ == "__main__":
    for name, (model, n) in SETTINGS.items():
        rates = {
            rule: rt.simulate(model, n, "RAR+_30", ROUNDS, tuning=rule).rate("RAR+_30")
            for rule in RULES
        }
        listed = ", ".join(f"{rule} {rate:.3f}" for rule, rate in rates.items())
        near = met(rates["ebic"] >= rates["oracle"] - 0.05)
        print(f"{name}, n = {n}: {listed}; ebic within 0.05 of the oracle {near}", flush=True)
