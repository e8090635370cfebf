"""Every kind of problem in the one form that the solver reads."""

from dataclasses import dataclass, replace

from flint import fmpq, fmpq_poly

from nonpoly._errors import InputError, quoted
from nonpoly._formulas.curves.knots import has_curve
from nonpoly._formulas.exact.ratio import Ratio, tree_of
from nonpoly._formulas.exact.tree import (
    ONE,
    ZERO,
    Constant,
    Name,
    Number,
    Tree,
    X,
    add,
    divide,
    is_constant,
    multiply,
    number,
    power,
)
from nonpoly._formulas.syntax.binding import bind
from nonpoly._formulas.syntax.reading import listed
from nonpoly._numbers.decimals import as_fmpq
from nonpoly._numbers.products import compose
from nonpoly._problem import (
    General,
    Oscillator,
    Potential,
    Problem,
    RationalPotential,
    SturmLiouville,
    coupling_of,
)
from nonpoly._problem.deltas import Delta as Delta


@dataclass(frozen=True)
class Statement:
    """-(kinetic·ψ′)′ + (kinetic·γ(γ + 1)/x² + potential + deltas)·ψ = E·weight·ψ on (start, end).

    With a `dim` above 1 the first term is that of -∇·kinetic∇ for the reduced function. Constants
    are proven real, with start < end, each delta strictly between, and a constant kinetic or weight
    above 0. Nothing is yet known of the poles, signs or limits of a formula that varies.

    With a `phase`, ψ and kinetic·ψ′ at `end` are exp(i·phase) times those at `start`. Both are then
    finite, neither has a condition, and the first delta may be at the seam, placed at `start`.
    """

    potential: Tree
    kinetic: Tree
    gamma: fmpq | None  # None in one dimension
    start: Tree | None  # None is infinite
    end: Tree | None
    left: Tree | None  # c of ψ' = cψ; None is Dirichlet or the default
    right: Tree | None
    ends_given: tuple[bool, bool]
    variable: str
    weight: Tree = ONE
    deltas: tuple[Delta, ...] = ()
    dim: int | None = None
    no_flux: tuple[bool, bool] = (False, False)  # c = 0 was given as "neumann": kinetic·ψ′ = 0
    subjects: tuple[str, str, str] = ("kinetic", "the potential", "w")  # p, q and w in messages
    phase: Tree | None = None  # None unless the ends are periodic

    @property
    def is_plain(self) -> bool:
        """Whether it is Schrödinger's equation with one mass, no delta and separate ends."""
        is_schrodinger = is_constant(self.kinetic) and self.weight == ONE
        return is_schrodinger and not self.deltas and self.phase is None


def _oscillator_tree(oscillator: Oscillator, kept: str | None) -> Tree:
    coupling = coupling_of(oscillator)
    values: dict[str, Tree] = {
        "lam": Number(coupling) if isinstance(coupling, fmpq) else Constant(coupling),
        "g": Number(as_fmpq(oscillator.g)),
        "B": Number(as_fmpq(oscillator.B)),
    }
    lam, g, B = (Name(name) if name == kept else value for name, value in values.items())
    square = power(X, number(2))
    return add(multiply(B, square), divide(multiply(lam, square), add(ONE, multiply(g, square))))


def statement_of(problem: Problem) -> Statement:
    gamma = None if problem.dim == 1 else as_fmpq(problem.gamma)
    if isinstance(problem, General):
        statement = Statement(
            problem._regular,
            problem._kinetic,
            gamma,
            *problem._domain[:5],
            problem._variable,
            weight=problem._weight,
            deltas=problem._deltas,
            dim=problem.dim,
            no_flux=problem._no_flux(),
            phase=problem._domain.phase,
        )
        if "mass" in problem._arguments:
            return replace(statement, subjects=("ħ²/(2 mass)", *statement.subjects[1:]))
        is_potential = isinstance(problem, Potential)
        return statement if is_potential else replace(statement, subjects=("p", "q", "w"))
    if isinstance(problem, RationalPotential):
        ratio, square = problem._ratio(), fmpq_poly([0, 0, 1])
        potential = tree_of(Ratio(compose(ratio.top, square), compose(ratio.bottom, square)))
    else:
        potential = _oscillator_tree(problem, None)
    start, variable = (None, "x") if gamma is None else (ZERO, "r")
    domain = start, None, None, None, (False, False)
    return Statement(potential, ONE, gamma, *domain, variable, dim=problem.dim)


def phase_of(problem: Problem) -> Tree | None:
    """None unless the ends are periodic."""
    return problem._domain.phase if isinstance(problem, General) else None


def parameter_names(problem: Problem) -> tuple[str, ...]:
    if isinstance(problem, General):
        return tuple(problem.parameters)
    return ("lam", "g", "B") if isinstance(problem, Oscillator) else ()


def unbound_potential(problem: Oscillator | RationalPotential | Potential, name: str) -> Tree:
    """The potential, bound and folded but for the parameter `name`, which stays a Name."""
    names = parameter_names(problem)
    if name not in names or isinstance(problem, RationalPotential):
        held = f"it has {listed(names)}" if names else "it has none"
        raise InputError(f"{quoted(name)} is not a parameter of the problem; {held}")
    if isinstance(problem, Oscillator):
        return _oscillator_tree(problem, name)
    check_schrodinger(problem, "a series")
    if name in problem._in_constants:
        raise InputError(f"{name} is also in kinetic, interval or ends, and only V may vary")
    return bind(problem._unbound, {key: tree for key, tree in problem._values if key != name})


def check_schrodinger(problem: Problem, method: str) -> Oscillator | RationalPotential | Potential:
    """For a method that knows only one mass and a V that is a function."""
    if isinstance(problem, SturmLiouville):
        fault = "a SturmLiouville problem"
    elif phase_of(problem):
        fault = "a problem with periodic ends"
    elif isinstance(problem, Potential) and not is_constant(problem._kinetic):
        fault = "a kinetic that varies"
    elif isinstance(problem, Potential) and problem._names_delta:
        fault = "a potential with a delta"
    elif isinstance(problem, Potential) and has_curve(problem._unbound):
        fault = "a potential with a curve"
    else:
        return problem
    raise InputError(f"{method} does not apply to {fault}; eigenvalue gives its levels")
