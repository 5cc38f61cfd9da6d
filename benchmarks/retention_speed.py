"""What the tuned and forward rules cost beside permutations, and "ebic" on tall and wide data."""

import functools
import warnings

import rartheory as rt
from benchmarks.harness import met, side_by_side

MOST_TIMES = 10
SETTINGS = {
    "homotopy": {"engine": "homotopy"},
    "homotopy, intercept and standardising": {
        "engine": "homotopy",
        "intercept": True,
        "standardize": True,
    },
    "cvxpy": {},
}


def main() -> None:
    wide = rt.scenario("1A", n=500).sample(500, seed=0)
    for name, settings in SETTINGS.items():
        fit = functools.partial(rt.rar_plus, *wide, tuning="ebic", **settings)
        jobs = (functools.partial(fit, retention=rule) for rule in (None, "tuned", "forward"))
        usual, tuned, forward = side_by_side(*jobs)
        print(
            f"1A, n = 500, {name}: permutations {usual:.3f} s; tuned {tuned / usual:.1f}x, target "
            f"{MOST_TIMES}x {met(tuned <= MOST_TIMES * usual)}; forward {forward / usual:.1f}x"
        )
    tall = rt.scenario("1A", p=500).sample(3000, seed=0)
    fit = functools.partial(rt.rar_plus, tuning="ebic", engine="homotopy")
    on_tall, on_wide = side_by_side(lambda: fit(*tall), lambda: fit(*wide))
    print(f'"ebic" at 3,000 x 500: {on_tall:.3f} s, {on_tall / on_wide:.1f}x that at 500 x 3,199')


if __name__ == "__main__":
    warnings.simplefilter("ignore", rt.FitWarning)
    main()
