"""What import-linter's order of the rooms leaves open: circles within one, and loose files."""

import graphlib

import grimp
import pytest

from picket_host.plan import catalog
from tests.conftest import ROOT

LAZY = {"picket_host.present.report", "picket_host.present.scores_csv"}


def circle(imports):
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("picket", "picket_ref", "picket_host", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert circle(imports)  # through the lazy imports, which shows that a circle is seen
    imports["picket_host.run.results"] -= LAZY
    assert circle(imports) is None


@pytest.mark.parametrize("top", ["firmware/picket", "host/picket_host", "tests"])
def test_a_top_folder_stays_small(top):
    assert len(list((ROOT / top).glob("*.py"))) <= 14


def test_the_catalog_names_every_whole_recording_method():
    modules = (ROOT / "host/picket_host/study/whole").glob("[a-z]*.py")
    assert sorted(catalog.WHOLE_METHODS) == sorted(m.stem.replace("_", "-") for m in modules)
