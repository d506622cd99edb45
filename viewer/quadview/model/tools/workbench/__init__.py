"""The workbench: seeing a codec's split decisions, overruling them, and testing its model.

Start with ``bench.py``. The codec's side is ``quadcodec.core.workbench``.
"""
