"""The state of a ring where its two ends meet (docs/proofs/states.md §7)."""

from flint import arb, arb_mat, fmpq

from nonpoly._errors import require
from nonpoly._numbers.precision import Interval, endpoints, working_precision
from nonpoly._solver.door import Course, Leg, Ray, Ring, bend_matrix, monodromy, precision_of
from nonpoly._states.proof.wave import Bracket, Wave


def _ray(value: arb, slope: arb, leg: Leg) -> Ray:
    """Of a multiple of the solution that enters the leg so. It proves that one is not 0."""
    step, bits = leg[0]
    one, slope = 1 << bits, slope * step.length
    is_flat = abs(value.mid()) >= abs(slope.mid())
    ratio = slope / value if is_flat else value / slope
    require(abs(ratio) < 2)
    low, high = (end * one for end in endpoints(ratio))
    other = max(min(int(((low + high) / 2).floor()), one - 1), 1 - one)
    doubt = int(max(high - other, other - low).ceil())
    return Ray(one, other, doubt, 0) if is_flat else Ray(other, one, doubt, int(other < 0))


def first_rays(ring: Ring, course: Course, factor: int) -> list[Ray]:
    """For both legs. The course must allow a level whose state a period multiplies by `factor`."""
    [[station]], unit = course.islands, fmpq(1)
    with working_precision(bits := precision_of(course)):
        bend = ring.seam.bend(unit, bits) if ring.seam else None
        a, b, c, d = monodromy(course, bend).entries()
        rows = (b, factor - a), (factor - d, c)
        value, slope = max(rows, key=lambda v: (abs(v[0]) + abs(v[1]) * station.unit).mid())
        back = arb_mat([[value], [-slope]])
        if ring.seam:
            back = bend_matrix(ring.seam.bend(-unit, bits), unit) * back
        return [_ray(value, slope, station.from_left), _ray(value, back[1, 0], station.from_right)]


def sign_on(wave: Wave, span: Interval) -> int:
    value = wave.at(*span)
    require(value > 0 or value < 0)
    return 1 if value > 0 else -1


def ring_brackets(wave: Wave, cuts: list[Interval], factor: int, count: int) -> list[Bracket]:
    """As `Wave.brackets`, for `count` nodes in a period. ψ has one sign on each of the `cuts`.

    They lie just inside the ends. A bracket that runs from the last over the seam comes first.
    """
    (first, last), (after, before) = (cuts[0][1], cuts[1][0]), (sign_on(wave, z) for z in cuts)
    across = [(last, first, before)] * (factor * before != after)
    points = [first, *(z for z in wave.edges if first < z < last), last]
    return across + wave.brackets(count - len(across), points)


def at_seam(wave: Wave, bracket: Bracket, factor: int) -> Bracket:
    """A narrower one, for a bracket over the seam. It lies to one side, if ψ has a sign there."""
    (last, first, sign), start, end = bracket, wave.edges[0], wave.edges[-1]
    if seam := wave.sign_at(start):
        return (start, first, seam) if seam == factor * sign else (last, end, sign)
    near = [4 * endpoints(abs(wave.at(z, z) / wave.at(z, z, True)))[1] for z in (start, end)]
    low, high = end - near[1], start + near[0]
    require(last <= low and high <= first)
    require((wave.sign_at(low), wave.sign_at(high)) == (sign, -factor * sign))
    return low, high, sign
