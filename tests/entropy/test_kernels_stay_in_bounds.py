from tests.checked_build import run_checked
from tests.conftest import ROOT


def test_the_brute_force_cases_pass_under_sanitizers(tmp_path):
    kernels = sorted(str(path.relative_to(ROOT)) for path in ROOT.glob("haplo_mineo/entropy/*.pyx"))
    tests = [
        "words.py::test_solvers_against_brute_force",
        "words.py::test_the_bound_holds_when_the_classes_cannot_be_listed",
        "words.py::test_the_classes_listed_are_the_maximal_ones",
        "genotypes.py",
        "paper.py::test_dense_graphs_are_solved_by_vertex_orders",
    ]
    run_checked(tmp_path, kernels, [f"tests/entropy/test_{name}" for name in tests])
