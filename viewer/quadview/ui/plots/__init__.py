"""The plots, drawn with pyqtgraph, one to a file.

Start with ``plot``, their common base, and ``plot_row``, which puts three under the pictures.
Their data comes from ``quadview.model.plot_data``.
"""
