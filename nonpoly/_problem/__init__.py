"""Problems: immutable values that the methods take."""

from fractions import Fraction
from itertools import chain
from typing import TypeAlias

from flint import fmpq

from nonpoly._errors import InputError, quoted
from nonpoly._formulas.exact.tree import Number, nodes
from nonpoly._numbers.decimals import as_fmpq
from nonpoly._problem.general import General
from nonpoly._problem.geometry import read_gamma
from nonpoly._problem.oscillator import (
    Oscillator,
    _restore_oscillator,
    check_oscillator,
    coupling_of,
)
from nonpoly._problem.potential import Potential, _restore_general
from nonpoly._problem.rational import RationalPotential, _restore_potential
from nonpoly._problem.sturm_liouville import SturmLiouville, _restore_sturm_liouville

__all__ = [
    "General",
    "Oscillator",
    "Potential",
    "Problem",
    "RationalPotential",
    "SturmLiouville",
    "_restore_general",
    "_restore_oscillator",
    "_restore_potential",
    "_restore_sturm_liouville",
    "check_oscillator",
    "check_problem",
    "coupling_of",
    "half_line_level",
    "input_bits",
    "read_gamma",
]

Problem: TypeAlias = Oscillator | RationalPotential | Potential | SturmLiouville


def check_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(
            "the problem must be an Oscillator or a Potential, RationalPotential or "
            f"SturmLiouville; got {quoted(problem)}"
        )
    return problem


def half_line_level(problem: Problem, n: int) -> tuple[fmpq, int]:
    """ζ = γ + 3/2 and the index of level n on the half line; dim=1 alternates the parities."""
    if problem.dim == 1:
        return fmpq(1 + 2 * (n % 2), 2), n // 2
    return as_fmpq(problem.gamma) + fmpq(3, 2), n


def input_bits(problem: Problem) -> int:
    """The length of the longest number that defines the problem."""
    if isinstance(problem, General):
        formulas = problem._regular, problem._kinetic, problem._weight, problem._domain.phase
        trees = filter(None, chain(formulas, problem._domain[:4], *problem._deltas))
        leaves = (node for tree in trees for node in nodes(tree) if isinstance(node, Number))
        return max(x.height_bits() for x in (as_fmpq(problem.gamma), *(n.value for n in leaves)))
    if isinstance(problem, RationalPotential):
        numbers = [*problem._top, *problem._bottom]
    else:
        numbers = [x for x in (problem.lam, problem.g, problem.B) if isinstance(x, Fraction)]
    return max(as_fmpq(x).height_bits() for x in (*numbers, problem.gamma))
