"""syzygy draw: the space-time diagram of a trajectory."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("trajectory", metavar="TRAJECTORY")
    parser.add_argument("-o", "--output", required=True, metavar="FILE")


def run(args: argparse.Namespace) -> None:
    from syzygy.noise.diagrams import draw_trajectory
    from syzygy.tdi.paths import trajectory_letters

    draw_trajectory(trajectory_letters(args.trajectory), args.output, args.trajectory)
