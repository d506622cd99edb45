"""Runs: a run codes the open clip, decodes it, post-filters it and measures it, on its own thread.

Start with ``run``. ``recipes`` says where a run's pictures come from, ``series`` holds its
per-frame results, and ``frame_store`` its pictures. ``clip_model`` and ``run_list`` are the two
models that the window watches.
"""
