"""import-linter finds cycles among siblings, but not one through a package's own ``__init__``."""

from graphlib import TopologicalSorter

import grimp


def test_no_module_is_in_an_import_cycle_even_for_type_checking():
    graph = grimp.build_graph("quadcodec", "quadview", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    order = list(TopologicalSorter(imports).static_order())  # its CycleError names the cycle
    assert order.index("quadview.model.workspace") < order.index("quadview.ui.window")
