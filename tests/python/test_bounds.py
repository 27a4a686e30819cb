"""Checks verified bounds in exact rational arithmetic, on models with whole data and a rational optimum."""

import math
import unittest
from fractions import Fraction
from typing import Any

import numpy as np

import hdsdp

Blocks = list[tuple[str, int]]
CONES: Blocks = [("psd", 4), ("hermitian", 3), ("nonneg", 3), ("soc", 3)]


def whole_block(random: np.random.Generator, kind: str, size: int) -> Any:
    if kind not in ("psd", "hermitian"):
        return random.integers(-4, 5, size).astype(float)
    half = random.integers(-3, 4, (size, size)).astype(float)
    if kind == "hermitian":
        half = half + 1j * random.integers(-3, 4, (size, size))
    return half + half.conj().T


def complementary_pair(random: np.random.Generator, kind: str, size: int) -> tuple[Any, Any, Any]:
    """X and S with <X,S> = 0, and a point inside the cone."""
    if kind == "soc":
        return np.array([5.0, 3, -4]), np.array([5.0, -3, 4]), np.array([1.0, 0, 0])
    if kind == "free":
        return whole_block(random, kind, size), np.zeros(size), np.zeros(size)
    if kind == "nonneg":
        return np.arange(size) % 2.0, 1 - np.arange(size) % 2.0, np.ones(size)
    u = whole_block(random, kind, size)[0] + 7 * np.eye(size)[0]
    return np.outer(u, u.conj()), np.vdot(u, u).real * np.eye(size) - np.outer(u, u.conj()), np.eye(size)


def inner(a: list[Any], b: list[Any]) -> int:
    return int(sum(np.vdot(p, q).real for p, q in zip(a, b, strict=True)))


class Planted:
    """The solution is (X / 3, y / 3), which no doubles hold. Both sides have an interior: the first constraint
    is a trace, and the others are blind to the direction from X to a point inside the cone."""

    def __init__(self, seed: int, blocks: Blocks, sense: str) -> None:
        random = np.random.default_rng(seed)
        pairs = [complementary_pair(random, *block) for block in blocks]
        x, s, unit = ([pair[k] for pair in pairs] for k in range(3))
        inward = [inner(unit, x) * e - inner(unit, unit) * part for e, part in zip(unit, x)]
        a = [unit]
        for _ in range(6):
            p, q = ([whole_block(random, *block) for block in blocks] for _ in range(2))
            a.append([inner(q, inward) * f - inner(p, inward) * g for f, g in zip(p, q)])
        y = random.integers(-3, 4, len(a))
        self.blocks, self.sign, self.offset = blocks, 1 if sense == "min" else -1, 0.1 * seed
        self.a = [[3 * part for part in matrix] for matrix in a]
        self.b = [inner(matrix, x) for matrix in a]
        self.c = [self.sign * s[k] + sum(weight * matrix[k] for weight, matrix in zip(y, a)) for k in range(len(s))]
        self.optimum = Fraction(inner(self.c, x), 3) + Fraction(self.offset)
        self.model = hdsdp.Model(self.c, self.a, self.b, blocks, sense=sense, offset=self.offset)

    def is_feasible(self, y: list[Fraction]) -> bool:
        for k, (kind, _) in enumerate(self.blocks):
            c, *a = (rational(matrix[k], kind) for matrix in (self.c, *self.a))
            s = self.sign * (c - sum(weight * matrix for weight, matrix in zip(y, a)))
            if kind == "soc":
                inside = s[0] >= 0 and s[0] ** 2 >= sum(s[1:] ** 2)
            else:
                inside = all(s >= 0) if kind == "nonneg" else is_definite(s)
            if not inside:
                return False
        return True


def rational(block: Any, kind: str) -> Any:
    if kind == "hermitian":
        block = np.block([[block.real, -block.imag], [block.imag, block.real]])
    return np.vectorize(Fraction, otypes=[object])(block)


def is_definite(s: Any) -> bool:
    return len(s) == 0 or (s[0, 0] > 0 and is_definite(s[1:, 1:] - np.outer(s[1:, 0], s[0, 1:]) / s[0, 0]))


class BoundsTest(unittest.TestCase):
    def solve(self, planted: Planted, ranks: int, width: float, **options: Any) -> hdsdp.Solution:
        solution = hdsdp.solve(planted.model, ranks, verify=True, **options)
        assert solution.verified_lower is not None and solution.verified_upper is not None
        self.assertLessEqual(solution.verified_lower, planted.optimum)  # Python compares these exactly.
        self.assertGreaterEqual(solution.verified_upper, planted.optimum)
        self.assertLessEqual(solution.verified_upper - solution.verified_lower, width * abs(planted.optimum))
        return solution

    def test_the_written_y_is_exactly_feasible_and_earns_its_bound(self) -> None:
        settings: list[dict[str, Any]] = [{}, {"tol": 1e-13}, {"max_iterations": 2}, {"no_primal": True}]
        for seed, options in enumerate(settings):
            for sense in ("min", "max"):
                with self.subTest(sense=sense, **options):
                    planted = Planted(seed, CONES, sense)
                    solution = self.solve(planted, 1, math.inf if options else 1e-6, **options)
                    assert solution.verified_y is not None
                    y = [Fraction(value) for value in solution.verified_y]
                    self.assertTrue(planted.is_feasible(y))
                    earned = sum(b * value for b, value in zip(planted.b, y)) + Fraction(planted.offset)
                    bound = solution.verified_lower if sense == "min" else solution.verified_upper
                    assert bound is not None
                    self.assertGreaterEqual(planted.sign * (earned - Fraction(bound)), 0)

    def test_both_sides_with_free_variables_on_one_to_four_ranks(self) -> None:
        for ranks in (1, 2, 3, 4):
            with self.subTest(ranks=ranks):
                self.solve(Planted(ranks, [*CONES, ("free", 2)], "min" if ranks % 2 else "max"), ranks, 1e-6)

    def test_there_are_no_bounds_unless_asked_for(self) -> None:
        solution = hdsdp.solve(Planted(0, CONES, "min").model)
        self.assertEqual((solution.verified_lower, solution.verified_upper, solution.verified_y), (None, None, None))
