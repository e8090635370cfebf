"""Prints pip constraints that hold each dependency at its stated lower bound."""

import tomllib
from pathlib import Path


def lower_bounds():
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())[
        "project"
    ]
    extras = project["optional-dependencies"]
    wanted = project["dependencies"] + extras["plot"] + extras["cluster"]
    return [requirement.replace(">=", "==") for requirement in wanted]


if __name__ == "__main__":
    print("\n".join(lower_bounds()))
