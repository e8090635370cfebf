"""Draw the error of each method against its size. Usage: convergence.py OUT.png"""

import sys
from collections.abc import Callable, Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

import nonpoly
from nonpoly._paper.errata import FITTED_ALPHA

DIGITS = 40
SIZES = (2, 3, 4, 6, 8, 11, 15, 20, 28, 40, 56, 80, 110, 140, 180)
MOMENTS = (2, 3, 4, 6, 8, 11, 15, 20, 28, 40)
FLOOR = 1e-26


def error(estimate: nonpoly.Enclosure, level: nonpoly.Enclosure) -> float:
    return float(abs(estimate.lower - level.lower))


def draw_panel(axes: Axes, g: str) -> None:
    oscillator = nonpoly.Oscillator(lam=1, g=g)
    level = nonpoly.eigenvalue(oscillator, digits=DIGITS)

    def bound(size: int) -> float:
        return error(nonpoly.variational_bound(oscillator, 0, size, None, DIGITS).energy, level)

    def quadrature(alpha: str | None, size: int) -> float:
        return error(nonpoly.qdm(oscillator, 0, size, alpha, DIGITS), level)

    def width(moments: int) -> float:
        bounds = nonpoly.emm_bounds(oscillator, moments)
        return float(bounds.upper - bounds.lower)

    curves: list[tuple[str, str, str, Sequence[int], Callable[[int], float]]] = [
        ("variational bound, best $A$", "#0072B2", "o", (1, *SIZES), bound),
        (r"QDM, fitted $\alpha$", "#D55E00", "s", SIZES, partial(quadrature, FITTED_ALPHA[g])),
        ("QDM, second weight", "#E69F00", "^", SIZES, partial(quadrature, None)),
        ("EMM, width of the bounds", "#009E73", "D", MOMENTS, width),
    ]
    axes.axvspan(0.8, 20, color="0.94", zorder=0)
    for label, colour, marker, sizes, measure in curves:
        errors = [measure(size) for size in sizes]
        axes.loglog(sizes, errors, marker=marker, color=colour, label=label, markersize=3.5)
    axes.set(title=f"$g = {g}$", xlim=(0.8, 230), ylim=(FLOOR, 1e3))
    axes.set_xticks([1, 3, 10, 30, 100], ["1", "3", "10", "30", "100"])
    axes.set_yticks([10.0**k for k in range(0, -26, -5)])
    axes.grid(axis="y", color="0.85", linewidth=0.5)


def main(out: str) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    for axes, g in zip(panels, FITTED_ALPHA, strict=True):
        draw_panel(axes, g)
    panels[0].set_ylabel("distance from the proven level")
    panels[1].set_xlabel("size: basis functions, points or moments (shaded: the paper's $D ≤ 20$)")
    panels[2].legend(loc="lower left", fontsize=9)
    figure.suptitle(r"Ground level for $\lambda = 1$, $N = 3$, $l = 0$")
    figure.savefig(out, dpi=150)


if __name__ == "__main__":
    main(sys.argv[1])
