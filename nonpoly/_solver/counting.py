"""The number of levels below a given energy."""

from collections.abc import Mapping

from flint import fmpq

from nonpoly import _limits
from nonpoly._errors import InputError, PrecisionError, quoted, reading_warnings_to
from nonpoly._formulas.exact.tree import Constant, Number, Tree, divide, multiply
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._formulas.syntax.reading import read_constant, read_parameters
from nonpoly._numbers.precision import Interval
from nonpoly._numbers.reals import Real, real
from nonpoly._numbers.scales import exponent_of, floor_to
from nonpoly._problem import General, Problem, check_problem
from nonpoly._problem.kinetic import check_unit_texts
from nonpoly._solver.spectrum import Spectrum
from nonpoly._units import result_factor

_FIRST_BITS = 16
_EXACT_TEST_BITS = 64  # only a level this near is worth testing for exactness
_LARGEST_EXPONENT = 16_000


@_limits.watched
def count_below(problem: Problem, energy: object, *, allow_long: bool = False) -> int:
    """The number of levels strictly below `energy`, proven.

    Text may be a constant formula, such as "2*pi", and may use the parameters of a Potential.
    If the energy cannot be told from a level, and is not provably one, raises PrecisionError.

    >>> import nonpoly
    >>> nonpoly.count_below(nonpoly.Oscillator(lam=1, g=1), "7.7")
    2
    """
    spectrum = Spectrum(check_problem(problem), allow_long)
    known, units = (
        (problem._known(), problem._units) if isinstance(problem, General) else ({}, None)
    )
    check_unit_texts(units, [energy], [], known)
    value = multiply(result_factor(units), _energy(energy, known))
    sectors, kinetic, _ = spectrum.reduction(_FIRST_BITS)
    scaled = divide(value, kinetic)
    if isinstance(problem, General) and _reaches_threshold(spectrum, scaled):
        return spectrum.bound_count()
    return sum(_count_in_sector(spectrum, index, scaled) for index in range(len(sectors)))


def _energy(energy: object, parameters: Mapping[str, object]) -> Tree:
    try:  # A plain number may be longer than a formula.
        value = real(energy, "energy")
    except InputError:
        if not isinstance(energy, str):
            raise
        with reading_warnings_to(None):
            known = read_parameters(parameters)
        return read_constant(energy, "energy", known).tree
    if isinstance(value, fmpq) and exponent_of(value) > _LARGEST_EXPONENT:
        raise InputError(f"energy is past the limit of 2^{_LARGEST_EXPONENT}; got {quoted(energy)}")
    return _as_tree(value)


def _as_tree(value: Real) -> Tree:
    """Where it can be, in the form that a potential's constants have, so that equal ones cancel."""
    if isinstance(value, fmpq):
        return Number(value)
    try:
        return read_constant(value, "energy").tree
    except InputError:
        return Constant(value)


def _reaches_threshold(spectrum: Spectrum, energy: Tree) -> bool:
    """Whether the energy is the threshold. Refuses one above it."""
    steps = spectrum.reduction(0).sectors[0].steps
    if steps.threshold is None:
        return False
    low, high = constant_bounds(energy, steps.scale_bits, relative=True)
    if high < steps.threshold[0]:
        return False
    if steps.wavers or all(end.tends_to(energy) for end in steps.open_ends):
        return True
    if low > steps.threshold[1]:
        raise InputError(
            f"the energy lies above the threshold {spectrum.threshold_text()}, in the continuum"
        )
    raise PrecisionError(
        f"the energy cannot be told from the threshold {spectrum.threshold_text()}"
    )


def _count_in_sector(spectrum: Spectrum, index: int, energy: Tree) -> int:
    """Count with ever more precision, until the two bounds agree."""
    length = energy.value.height_bits() if isinstance(energy, Number) else 0
    most_bits = spectrum.patience_bits() + 4 * spectrum.input_bits + 2 * length
    bits = _FIRST_BITS
    while bits <= 2 * most_bits:
        sectors, _, lift = spectrum.reduction(bits + spectrum.input_bits)

        def bounds(places: int, lift: fmpq = lift) -> Interval:
            low, high = constant_bounds(energy, places)
            if low.q.bit_length() > places:
                low, high = floor_to(low, -places), -floor_to(-high, -places)
            return low - lift, high

        fewest, most = sectors[index].counts(bounds, bits)
        if fewest == most:
            return fewest
        if bits == _EXACT_TEST_BITS and not lift and isinstance(energy, Number):
            exact = sectors[index].exact_index(energy.value)
            if exact is not None:
                return exact
        bits *= 2
    if most is None:
        raise PrecisionError(f"could not count the levels at that energy with {bits // 2} bits")
    raise PrecisionError(
        f"the energy cannot be told from a level at {bits // 2} bits, so the count is undecided; "
        "ask for a slightly higher or lower energy"
    )
