"""Multi-view coding after the design of H.264/MVC, in a syntax of our own.

Its subject is the fast reference picture selection of S. Ryu, J. Seo, D. Kim and K. Sohn, "An
Efficient Reference Picture Selection Method for MVC". Clause numbers in this package point to the
counterpart of a stage in ITU-T H.264 (08/2021); docs/multiview.md lists the differences.

Read ``structure`` for the order of pictures and ``reference_selection`` for the paper's rule.
``records`` defines the data that all kernels share. Then follow ``encoder`` into ``mode_decision``,
``inter_decision`` and ``motion_search``, and ``decoder`` into ``syntax`` and ``reconstruction``.
"""
