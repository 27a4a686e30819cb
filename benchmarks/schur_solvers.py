#!/usr/bin/python3
"""Times our own factorisations of the Schur matrix beside ScaLAPACK's and MUMPS's, on shared memory and over TCP.

A time is that of factorising M and solving with it, in one iteration of the primal-dual method. With more
ranks than cores it shows the total work, and says little of waiting.
"""
import argparse
import tempfile
from dataclasses import dataclass
from pathlib import Path

from bench import programs
from bench.command import Failure, make_parser, positive_int, run_main
from bench.solution import read_solution
from bench.table import Table

MIB = 1 << 20
ITERATION_LIMIT_EXIT = 3
TRANSPORTS = {"shared": ["--mca", "pml", "ob1", "--mca", "btl", "self,vader"],
              "tcp": ["--mca", "pml", "ob1", "--mca", "btl", "self,tcp"]}


@dataclass(frozen=True)
class Pairing:
    library: str
    tunings: list[list[str]]  # The library runs with each of these options, and its best time counts.
    recipes: list[str]


PAIRINGS = {
    "look-ahead": Pairing("scalapack", [[], ["--block-size", "64"]],
                          ["theta nodes=100 edges=1000", "theta nodes=200 edges=4000"]),
    "multifrontal": Pairing("sparse", [[]],
                            ["chain blocks=3000 order=10 overlap=5", "chain blocks=30 order=44 overlap=22"]),
}


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    peak_bytes: float
    order: int


def measure(launcher: list[str], model: Path, options: list[str], args: argparse.Namespace) -> Cost:
    """The fastest of the repeated runs."""
    def once() -> Cost:
        path = model.with_name("solution.h5")
        process = programs.run([*launcher, programs.find("hdsdp-mpi"), model, "-o", path, "--threads", "1",
                                "--algorithm", "primal-dual", "--max-iterations", str(args.iterations), *options])
        if process.code not in (0, ITERATION_LIMIT_EXIT):
            raise Failure(process.last_line())
        run = read_solution(path)
        seconds = run.stages()["schur_factor"] + run.stages()["schur_solve"]
        return Cost(seconds / max(1, run.iterations), max(run.profile["peak_memory"]), run.constraints)

    return min(once() for _ in range(args.repeats))


def launchers(ours: str, args: argparse.Namespace) -> list[tuple[int, str, list[str]]]:
    """One rank sends nothing, and takes LAPACK for a dense matrix."""
    interface = ["--mca", "btl_tcp_if_include", args.interface]
    alone: list[tuple[int, str, list[str]]] = [(1, "none", [])] if 1 in args.ranks and ours != "look-ahead" else []
    return alone + [(ranks, transport, [*programs.mpirun(ranks), *TRANSPORTS[transport], *interface])
                    for ranks in args.ranks if ranks > 1 for transport in args.transports]


def main() -> int:
    parser = make_parser(__doc__)
    parser.add_argument("models", nargs="*", type=Path, help="in place of the generated ones")
    parser.add_argument("--solvers", nargs="+", choices=PAIRINGS, default=list(PAIRINGS), help="of ours")
    parser.add_argument("--ranks", nargs="+", type=positive_int, default=[1, 2], help="rank counts")
    parser.add_argument("--transports", nargs="+", choices=TRANSPORTS, default=list(TRANSPORTS), help="of Open MPI")
    parser.add_argument("--interface", default="lo", help="the network interface for TCP")
    parser.add_argument("--iterations", type=positive_int, default=6, help="of each run")
    parser.add_argument("--repeats", type=positive_int, default=3, help="runs of each solver; the fastest counts")
    parser.add_argument("--output", type=Path, default=programs.BUILD / "schur_solvers", help="folder for the results")
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)

    table = Table(["ours", "instance", "m", "ranks", "cores", "transport", "our ms", "library's ms", "ratio",
                   "our MiB", "library's MiB"])
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.h5")
        for name in args.solvers:
            pairing = PAIRINGS[name]
            for instance in args.models or pairing.recipes:
                if isinstance(instance, Path):
                    programs.convert(instance, model)
                else:
                    programs.generate(instance.split(), model)
                for ranks, transport, launcher in launchers(name, args):
                    ours = measure(launcher, model, ["--schur-solver", name], args)
                    library = min(measure(launcher, model, ["--schur-solver", pairing.library, *tuning], args)
                                  for tuning in pairing.tunings)
                    table.rows.append([name, Path(instance).name, ours.order, ranks,
                                       min(ranks, programs.usable_cores()), transport, 1e3 * ours.seconds,
                                       1e3 * library.seconds, library.seconds / ours.seconds, ours.peak_bytes / MIB,
                                       library.peak_bytes / MIB])
    table.write_tsv(args.output / "schur_solvers.tsv")
    print(table.markdown(), end="")
    return 0


if __name__ == "__main__":
    run_main(main)
