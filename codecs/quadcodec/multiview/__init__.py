"""Multi-view coding after the design of H.264/MVC, in a syntax of our own.

The fast choice of references is from S. Ryu, J. Seo, D. Kim and K. Sohn, "An Efficient Reference
Picture Selection Method for MVC". Start reading at ``structure`` and ``selection``.
"""
