"""Solves with the real program, which HDSDP_SOLVER names."""

import contextlib
import io
import os
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import numpy as np

import hdsdp

MATRIX = np.array([[2.0, 1.0, 0.0], [1.0, 3.0, -1.0], [0.0, -1.0, 1.0]])
LEAST_EIGENVALUE = hdsdp.Model(MATRIX, [np.eye(3)], [1])


class SolveTest(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory(prefix="it's a $(name); ")
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def test_every_cone_on_one_to_four_ranks(self) -> None:
        # Independent parts: the least eigenvalue of each matrix, the least of three costs, the norm of (3, 4),
        # and a free variable fixed at -2.
        hermitian = np.array([[1, 2 - 1j], [2 + 1j, -1]])
        unit = np.eye(3)
        model = hdsdp.Model(
            [MATRIX, hermitian, np.array([3.0, 1.0, 2.0]), unit[0], np.ones(1)],
            [{0: unit}, {1: np.eye(2)}, {2: np.ones(3)}, {3: unit[1]}, {3: unit[2]}, {4: np.ones(1)}],
            [1, 1, 1, 3, 4, -2], [("psd", 3), ("hermitian", 2), ("nonneg", 3), ("soc", 3), ("free", 1)], offset=10)
        (values, vectors), (complex_values, complex_vectors) = np.linalg.eigh(MATRIX), np.linalg.eigh(hermitian)
        x = [np.outer(vectors[:, 0], vectors[:, 0]), np.outer(complex_vectors[:, 0], complex_vectors[:, 0].conj()),
             [0, 1, 0], [5, 3, 4], [-2]]
        for ranks in (1, 2, 3, 4):
            with self.subTest(ranks=ranks):
                solution = hdsdp.solve(model, ranks, tol=1e-8)
                self.assertEqual((solution.status, solution.ranks), ("optimal", ranks))
                self.assertAlmostEqual(solution.primal_objective, values[0] + complex_values[0] + 14, 6)
                assert solution.X is not None and solution.y is not None and solution.S is not None
                for found, expected in zip(solution.X, x, strict=True):
                    np.testing.assert_allclose(found, np.asarray(expected), atol=1e-5)
                np.testing.assert_allclose(solution.S[1].toarray(), hermitian - solution.y[1] * np.eye(2), atol=1e-9)
                np.testing.assert_allclose(solution.S[2], [2, 0, 1], atol=1e-5)
                self.assertEqual(len(solution.profile["peak_memory"]), ranks)
        self.assertEqual(os.listdir(), [])

    def test_output_log_and_options(self) -> None:
        with contextlib.redirect_stdout(io.StringIO()) as shown:
            solution = hdsdp.solve(LEAST_EIGENVALUE, output="-kept 'one'.h5", verbose=True, no_primal=True)
        self.assertIsNone(solution.X)
        self.assertIn(solution.status, solution.log)
        self.assertEqual(shown.getvalue(), solution.log)
        kept = hdsdp.read_solution("-kept 'one'.h5", LEAST_EIGENVALUE.blocks)
        self.assertAlmostEqual(kept.dual_objective, np.linalg.eigvalsh(MATRIX)[0], 6)

    def test_double_double(self) -> None:
        solution = hdsdp.solve(LEAST_EIGENVALUE, precision="double-double", tol=1e-13)
        self.assertIn("primal-dual-double-double", solution.log)
        self.assertAlmostEqual(solution.dual_objective, np.linalg.eigvalsh(MATRIX)[0], 12)

    def test_outcomes_without_an_optimum_are_returned(self) -> None:
        self.assertEqual(hdsdp.solve(LEAST_EIGENVALUE, 2, max_iterations=1).status, "iteration_limit")
        solution = hdsdp.solve(hdsdp.Model(MATRIX, [np.eye(3)], [-2]))
        self.assertEqual(solution.status, "primal_infeasible")
        np.testing.assert_allclose(np.asarray(solution.y), [-0.5])

    def test_failures_raise(self) -> None:
        with self.assertRaisesRegex(hdsdp.InputError, "unknown option '--tolerence'"):
            hdsdp.solve(LEAST_EIGENVALUE, 2, tolerence=1e-6)
        with self.assertRaisesRegex(hdsdp.ResourceError, "no such folder"):
            hdsdp.solve(LEAST_EIGENVALUE, output="no such folder/solution.h5")
        with self.assertRaisesRegex(hdsdp.SolverError, "cannot find the program"):
            hdsdp.solve(LEAST_EIGENVALUE, solver="./missing")

    def test_a_failed_launch_does_not_return_an_earlier_solution(self) -> None:
        hdsdp.solve(LEAST_EIGENVALUE, output="solution.h5")
        with self.assertRaisesRegex(hdsdp.SolverError, "exit code 1 and no solution"):
            hdsdp.solve(LEAST_EIGENVALUE, launcher="false", output="solution.h5")

    def test_srun_is_given_the_ranks_and_pmix(self) -> None:
        Path("srun").write_text('#!/bin/sh\necho "$1 $2 $3" >words\nshift 3\nexec "$@"\n')
        Path("srun").chmod(0o755)
        with mock.patch.dict(os.environ, PATH=os.getcwd() + os.pathsep + os.environ["PATH"]):
            os.environ.pop("SLURM_MPI_TYPE", None)
            self.assertEqual(hdsdp.solve(LEAST_EIGENVALUE, 8, launcher="srun").status, "optimal")
        self.assertEqual(Path("words").read_text(), "--mpi=pmix -n 8\n")
