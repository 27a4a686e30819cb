#!/usr/bin/python3
"""Sets a run's time against its floor: the time that its counted flops would take at the dgemm rate."""
from pathlib import Path

from bench import programs
from bench.command import Failure, make_parser, positive, positive_int, run_main
from bench.solution import read_solution
from bench.table import Table


def measure_rate(cores: int) -> float:
    if cores > programs.usable_cores():
        raise Failure(f"cannot measure {cores} cores on {programs.usable_cores()}; give --rate")
    return programs.figures_of([*programs.mpirun(cores), programs.find("hdsdp-kernels"), "--rates"], "dgemm_Gflops")[0]


def main() -> int:
    parser = make_parser(__doc__)
    parser.add_argument("solution", type=Path)
    parser.add_argument("--threads", type=positive_int, default=1, help="that each rank of the run had")
    parser.add_argument("--rate", type=positive, help="dgemm Gflop/s of the run's cores together; else it is measured")
    parser.add_argument("--wall", type=positive,
                        help="seconds of the whole process; else the file's, which lack start-up and writing")
    args = parser.parse_args()
    run = read_solution(args.solution)
    cores = run.ranks * args.threads
    rate = args.rate or measure_rate(cores)
    wall = args.wall or run.seconds()

    stages = run.stages()
    flops, schur_flops = sum(run.profile["flops"]), sum(run.profile["schur_flops"])
    schur_seconds = stages["schur_assembly"] + stages["schur_factor"]
    table = Table(["part", "Gflop", "floor s", "measured s", "measured / floor"])
    parts = [("building and factorising M", schur_flops, schur_seconds),
             ("the rest", flops - schur_flops, wall - schur_seconds)]
    if "factor_flops" in run.profile:
        parts.append(("whole run, against Cholesky and inversion alone", sum(run.profile["factor_flops"]), wall))
    for part, count, seconds in [*parts, ("whole run", flops, wall)]:
        floor = 1e-9 * count / rate
        table.rows.append([part, 1e-9 * count, floor, seconds, seconds / floor if floor > 0 else None])
    print(f"{run.iterations} iterations on {cores} core(s), with m = {run.constraints}. "
          f"dgemm makes {rate:.1f} Gflop/s ({'given' if args.rate else 'measured now'}). "
          f"The time {'is as given' if args.wall else 'leaves out start-up and writing'}.\n")
    print(table.markdown(), end="")
    return 0


if __name__ == "__main__":
    run_main(main)
