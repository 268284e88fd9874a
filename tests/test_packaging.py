"""The wheel and the image hold every package. `.ci/package` then runs the built wheel."""

import re
import tomllib

from tests.samples import ROOT


def test_the_wheel_and_the_image_hold_every_package():
    packages = {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"tests", "benchmarks"}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    assert set(project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]) == packages
    copies = re.findall(r"^COPY (.+) \S+$", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    copied = set(" ".join(copies).split())
    assert copied == packages | {"pyproject.toml", "constraints.txt", project["project"]["readme"]}
    assert set(re.findall(r"^!(.+)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE)) == copied
