"""The files that repeat the package's version or its dependencies keep in step with it."""

import re
import tomllib
from pathlib import Path

import pytest

from haplo_mineo._version import __version__

ROOT = Path(__file__).parents[1]
CONDA_NAMES = {"isal": "python-isal", "matplotlib": "matplotlib-base", "zlib-ng": "python-zlib-ng"}


@pytest.mark.parametrize(
    ("files", "before"),
    [
        ("CITATION.cff", "\nversion: "),
        ("packaging/conda/meta.yaml", " version: "),
        ("packaging/Containerfile", "haplo-mineo:"),
        ("workflows/galaxy/macros.xml", '"@TOOL_VERSION@">'),
        ("workflows/nextflow/nextflow.config", "(?: version = '|haplo-mineo:)"),
        ("workflows/nextflow/sheet.nf", "haplo-mineo:"),
        ("workflows/nextflow/modules/*/*/main.nf", "haplo-mineo:"),
        ("workflows/nextflow/modules/*/*/environment.yml", "haplo-mineo="),
    ],
)
def test_version_is_the_packages(files, before):
    text = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob(files))
    assert set(re.findall(rf"{before}(\d[\w.]*)", text)) == {__version__}


def test_conda_recipe_has_the_packages_dependencies():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needs = (re.fullmatch(r"([\w-]+)(.*)", need).groups() for need in project["dependencies"])
    wanted = {f"{CONDA_NAMES.get(name, name)} {versions}".strip() for name, versions in needs}
    recipe = (ROOT / "packaging/conda/meta.yaml").read_text()
    listed = re.findall(r"- (.*)", re.search(r"  run:\n((?:    - .*\n)+)", recipe)[1])
    assert set(listed) == wanted | {"python"}
