"""``qng report``."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("record", metavar="PATH", help="a record, or the folder that holds it")
    parser.add_argument(
        "--out", metavar="FILE", type=Path, help="default: report.html beside the record"
    )
    parser.add_argument(
        "--animation", metavar="FILE", type=Path, help="also write the run as a short GIF"
    )


def run(args: argparse.Namespace) -> int:
    """Write the report."""
    from qng_ros.record import read_run
    from qng_ros.report.page import write_report

    recorded = read_run(args.record)
    if not recorded.complete:
        print(
            f"{recorded.path} is unfinished or damaged; "
            f"reporting the {recorded.duration:.1f} s that can be read.",
            file=sys.stderr,
        )
    out = args.out or recorded.path.with_name("report.html")
    write_report(recorded, out)
    print(f"Wrote {out}")
    if args.animation:
        from qng_ros.report.animation import write_animation

        write_animation(recorded, args.animation)
        print(f"Wrote {args.animation}")
    return 0
