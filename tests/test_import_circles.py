"""The layers in pyproject.toml order the folders. This orders the modules within them."""

from graphlib import TopologicalSorter

import grimp


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("app", "core", "fairwheel", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    # A circle raises an error that lists its modules.
    assert set(TopologicalSorter(imports).static_order()) == graph.modules
