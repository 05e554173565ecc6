"""Print the lowest `python`, or the lowest `packages`, that pyproject.toml allows."""

import sys
import tomllib
from pathlib import Path

settings = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))
project = settings["project"]
if sys.argv[1] == "python":
    print(f"python=={project['requires-python'].removeprefix('>=')}")
else:
    wanted = [*settings["build-system"]["requires"], *project["dependencies"]]
    wanted += [each for extra in project["optional-dependencies"].values() for each in extra]
    # Only ruff and mypy have no bound, and they run with the newest versions.
    print(*sorted({each.replace(">=", "==") for each in wanted if ">=" in each}), sep="\n")
