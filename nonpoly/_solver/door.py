"""All that states and series may use of the solver."""

from nonpoly._solver.general.charts import Chart, Logarithm
from nonpoly._solver.general.parts import check_inside
from nonpoly._solver.levels import eigenvalue
from nonpoly._solver.linear_form import LinearForm, charted_form, linear_form
from nonpoly._solver.proof.ends import Boundary, Infinity, SingularOrigin
from nonpoly._solver.proof.equation import WALL, End
from nonpoly._solver.proof.fading_ends import FadingEnd, FluxEnd, Outskirts, settling
from nonpoly._solver.proof.linear_equation import LinearEquation
from nonpoly._solver.proof.piece import Piece
from nonpoly._solver.proof.rays import (
    Leg,
    Ray,
    Slopes,
    hand_over,
    leaving,
    opening,
    rescaled,
    travel,
)
from nonpoly._solver.proof.ring import Ring, bend_matrix, monodromy, precision_of
from nonpoly._solver.proof.shots import Course, checked_course
from nonpoly._solver.proof.step import Energy, Integer, cross
from nonpoly._solver.search.route import RingRouter, Router
from nonpoly._solver.search.switch_points import short_of_switches
from nonpoly._solver.search.wells import Wells
from nonpoly._solver.spectrum import Spectrum, spectrum_of

__all__ = [  # noqa: RUF022
    # Proven levels.
    "Spectrum", "spectrum_of", "eigenvalue",
    # A problem as equations, and their ends.
    "LinearForm", "linear_form", "LinearEquation", "Boundary", "Infinity", "SingularOrigin",
    "Piece", "End", "FadingEnd", "FluxEnd", "Outskirts", "settling",
    # Its charts.
    "charted_form", "Chart", "Logarithm", "check_inside",
    # The proven passage of a solution along checked steps. `_states/proof/` uses this and the last.
    "Course", "checked_course", "Energy", "Leg", "Ray", "Slopes", "WALL", "Integer",
    "cross", "hand_over", "leaving", "opening", "rescaled", "travel",
    "Ring", "bend_matrix", "monodromy", "precision_of",
    # Heuristics, which propose the steps of a state.
    "Router", "RingRouter", "Wells", "short_of_switches",
]  # fmt: skip
