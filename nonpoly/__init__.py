from nonpoly._errors import InputError, PrecisionError
from nonpoly._numbers.enclosure import Enclosure, _restore_enclosure
from nonpoly._problem import Oscillator, RationalPotential, _restore_oscillator, _restore_potential
from nonpoly._solver.counting import count_below
from nonpoly._solver.levels import eigenvalue, eigenvalues
