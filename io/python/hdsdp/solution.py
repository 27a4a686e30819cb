"""solution.h5 as numpy and scipy objects."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Any, Iterable

import h5py
import numpy as np
import scipy.sparse

from .errors import InputError
from .layout import Array, Block, Layout

NEWEST_VERSION = 1


@dataclass
class Solution:
    """X and S hold one item a block. X, y or S is None where the status or the options leave it out."""

    status: str
    primal_objective: float
    dual_objective: float
    dimacs: Array
    iterations: int
    algorithm: str
    schur_solver: str
    ranks: int
    X: list[Array] | None = field(repr=False)
    y: Array | None = field(repr=False)
    S: list[Any] | None = field(repr=False)  # sparse matrices, and arrays for vector blocks
    history: dict[str, Array] = field(repr=False)
    profile: dict[str, Array] = field(repr=False)
    log: str = field(default="", repr=False)
    verified_lower: float | None = None  # with verify=True: bounds on the exact optimum, infinite if not proved
    verified_upper: float | None = None
    verified_y: Array | None = field(default=None, repr=False)  # the y that proves the dual side's bound


def read_solution(path: str | os.PathLike[str], blocks: Iterable[tuple[str, int]]) -> Solution:
    """Reads the solution of a model with these blocks, such as `model.blocks`."""
    layout = Layout(blocks)
    with h5py.File(path, "r") as file:
        said = file.attrs
        if _text(said.get("format", "")) != "hdsdp-solution":
            raise InputError(f"{path} is not a solution file")
        if said["version"] > NEWEST_VERSION:
            raise InputError(f"{path} has version {said['version']}, and this package reads up to {NEWEST_VERSION}")
        if "block_start" in file and not np.array_equal(file["block_start"], layout.start):
            raise InputError(f"{path} is the solution of a model with other blocks")
        return Solution(
            status=_text(said["status"]), primal_objective=float(said["primal_objective"]),
            dual_objective=float(said["dual_objective"]), dimacs=np.asarray(said["dimacs"]),
            iterations=int(said["iterations"]), algorithm=_text(said["algorithm"]),
            schur_solver=_text(said["schur_solver"]), ranks=int(said["ranks"]),
            X=_primal(file, layout) if "X" in file else None, y=file["y"][()] if "y" in file else None,
            S=_slack(_columns(file, "S"), layout) if "S" in file else None,
            history=_columns(file, "history"), profile=_columns(file, "profile"),
            verified_lower=_optional(said, "verified_lower"), verified_upper=_optional(said, "verified_upper"),
            verified_y=file["verified_y"][()] if "verified_y" in file else None)


def _optional(attributes: Any, name: str) -> float | None:
    return float(attributes[name]) if name in attributes else None


def _text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def _columns(file: Any, group: str) -> dict[str, Array]:
    return {name: dataset[()] for name, dataset in file.get(group, {}).items()}


def _primal(file: Any, layout: Layout) -> list[Array]:
    real = file["X"][()]
    imaginary = file["X_imag"][()] if "X_imag" in file else None
    parts = []
    for block, first, last in zip(layout.blocks, layout.start, layout.start[1:]):
        part = real[first:last]
        if block.kind == "hermitian" and imaginary is not None:
            part = part + 1j * imaginary[first:last]
        parts.append(part.reshape(block.shape))
    return parts


def _slack(entries: dict[str, Array], layout: Layout) -> list[Any]:
    value = entries["value"] + 1j * entries["imag"] if "imag" in entries else entries["value"]
    order = np.argsort(entries["block"], kind="stable")
    groups = np.split(order, np.searchsorted(entries["block"][order], np.arange(1, len(layout.blocks))))
    return [_slack_block(block, entries["row"][own], entries["col"][own], value[own])
            for block, own in zip(layout.blocks, groups)]


def _slack_block(block: Block, row: Array, col: Array, value: Array) -> Any:
    if block.kind != "hermitian":
        value = value.real
    if len(block.shape) == 1:
        return np.bincount(row, value, block.size).astype(float)
    off = row != col
    return scipy.sparse.csr_matrix((np.r_[value, value[off].conj()], (np.r_[row, col[off]], np.r_[col, row[off]])),
                                   block.shape)
