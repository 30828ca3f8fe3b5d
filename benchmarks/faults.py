"""Whole teams in the simulated world, through seeded schedules of faults.

    python benchmarks/faults.py --runs 5000 --jobs 2    # flights
    python benchmarks/faults.py --runs 5000 --game      # the game alone, which is quicker
    python benchmarks/faults.py --runs 1000 --shuffles  # robots out of place, and no other fault
    python benchmarks/faults.py --replay 4711           # the team file and log of one seed

The exit code is 1 if any run failed.
"""

import argparse
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from flights import FlightSchedule
from schedules import Schedule
from shuffles import Shuffle
from tqdm import tqdm


def run(kind, seed):
    began, schedule = time.process_time(), kind(seed)
    outcome = schedule.run()
    return outcome, len(schedule.robots), schedule.world.now, time.process_time() - began


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=200, help="how many seeds to run")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1, help="processes to run them in")
    parser.add_argument("--robots", type=int, help="the size of every team in flight")
    parser.add_argument("--game", action="store_true", help="no vehicles and no flight")
    parser.add_argument("--shuffles", action="store_true", help="robots out of place, no faults")
    parser.add_argument("--replay", type=int, metavar="SEED", help="print all that one seed does")
    args = parser.parse_args()
    flights = partial(FlightSchedule, count=args.robots)
    kind = Schedule if args.game else Shuffle if args.shuffles else flights
    if args.replay is not None:
        schedule = kind(args.replay)
        outcome = schedule.run()
        print(schedule.world.team.text, *schedule.world.transcript(), outcome, sep="\n")
        return bool(outcome.failures)

    seeds = range(args.first, args.first + args.runs)
    counts, figures, failed = Counter(), {}, 0
    simulated, computed = Counter(), Counter()  # seconds, by the size of the team
    with ProcessPoolExecutor(args.jobs) as pool:
        results = tqdm(pool.map(partial(run, kind), seeds), total=args.runs, mininterval=5)
        for seed, (outcome, size, seconds, cpu) in zip(seeds, results, strict=True):
            counts += outcome.counts
            simulated[size] += seconds
            computed[size] += cpu
            for name, value in outcome.figures.items():
                figures.setdefault(name, []).append((value, seed))
            if outcome.failures:
                failed += 1
                print(f"seed {seed} failed: {'; '.join(outcome.failures[:3])}", flush=True)

    print(f"{args.runs} runs, {failed} failed, {simulated.total() / 3600:.1f} simulated hours")
    for name, values in figures.items():
        worst, seed = min(values) if name.startswith("least") else max(values)
        median = sorted(values)[len(values) // 2][0]
        print(f"{name}: {worst:.3g} (seed {seed}), median {median:.3g}")
    for size in sorted(simulated):
        print(f"{size} robots: {simulated[size] / computed[size]:.0f} times real time")
    for name, count in sorted(counts.items()):
        print(f"{count:7} {name}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
