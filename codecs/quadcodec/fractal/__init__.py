"""Fractal video after Suh and Chong, *The Fractal Video Coding with Rate Control*.

Each plane is a quadtree of blocks. A block is a copy of the last picture (background), a shifted
copy (motion), or a shrunken, turned and dimmed copy of a larger block (fractal). No residual is
ever sent. The first picture takes its larger blocks from itself, and is decoded by iteration.

Read ``mapping`` for the map itself, then ``encoder`` with ``partition`` and ``trials``, and
``decoder`` with ``painting``.
"""
