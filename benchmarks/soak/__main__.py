"""Run the soak. The exit status is 1 if anything is wrong, or a wide problem is refused."""

import argparse
import functools
import sys
from collections import Counter
from multiprocessing import Pool

from benchmarks.soak import TRIALS, soak

# The wide problems then take about a third as long as the small ones.
_SMALL_PER_WIDE = 100
# Problems that a worker takes at a time: about ten seconds' worth.
_BATCH = {"small": 250, "wide": 5}


def run(kind: str, seeds: range, workers: int) -> int:
    """Print the faults as they are found, and then the counts. Returns how many were wrong."""
    size = _BATCH[kind]
    batches = [seeds[start : start + size] for start in range(0, len(seeds), size)]
    counts: Counter[str] = Counter()
    wrong = 0
    with Pool(workers) as pool:
        results = pool.imap_unordered(functools.partial(soak, kind=kind), batches)
        for done, (some, faults) in enumerate(results, 1):
            counts += some
            wrong += len(faults)
            print(*(f"{fault}\n" for fault in faults), sep="", end="", flush=True)
            print(f"\r{kind}: {done / len(batches):.1%}", end="", file=sys.stderr, flush=True)
    print(file=sys.stderr)
    for outcome, count in sorted(counts.items()):
        print(f"{count:9,}  {outcome}")
    print(f"{wrong:9,}  wrong", flush=True)
    return wrong


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.soak", description=__doc__)
    parser.add_argument(
        "problems", nargs="?", type=int, default=100_000, help="how many small ones"
    )
    parser.add_argument("first_seed", nargs="?", type=int, default=0)
    parser.add_argument("workers", nargs="?", type=int, default=2)
    parser.add_argument(
        "--wide", type=int, help=f"how many wide ones; 1 in {_SMALL_PER_WIDE} by default"
    )
    given = parser.parse_args()
    wide = given.problems // _SMALL_PER_WIDE if given.wide is None else given.wide
    wrong = 0
    for kind, count in zip(TRIALS, (given.problems, wide), strict=True):
        if count:
            wrong += run(kind, range(given.first_seed, given.first_seed + count), given.workers)
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
