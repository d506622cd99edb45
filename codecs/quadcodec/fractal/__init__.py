"""Fractal video coding after K.-B. Suh and J.-W. Chong, *The Fractal Video Coding with Rate
Control*. Section and equation numbers in this package are those of that paper.

Each plane is a quadtree of range blocks. A range block is a copy of the same place in the previous
picture (background), a displaced copy (motion), or a transformed domain block of twice its side
(fractal). The paper calls these three classes; here they are modes, and a class is one of Fisher's.

Read ``transform`` and ``quadtree`` first. Then follow ``encoder`` into ``mode_decision``,
``candidates``, ``motion_search`` and ``domain_search``, and ``decoder`` into ``parser`` and
``reconstruction``. ``rate_control`` adjusts the thresholds between pictures.
"""
